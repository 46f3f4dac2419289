"""The mother's rate by a PPG or a monitor, which no fault of the ECG can fool."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.median import median
from fetoscope.values.recording import Channel, Recording, Role

_SPAN_S = 8.0
_RANGE_BPM = (35.0, 200.0)
_LOWEST_PPG_HZ = 20.0
_TOLERANCE = 0.08


@dataclass(frozen=True, eq=False)
class MaternalRateReference:
    name: str
    places: Floats  # sample numbers within the window
    bpm: Floats

    def agreement(self, centres: Floats, factor: float = 1.0) -> float:
        """The share of her readings, times `factor`, that this train's own rate matches."""
        reach = _SPAN_S / 2 * RATE_HZ
        matches = [
            abs(60 * RATE_HZ / median(np.diff(near)) / (factor * bpm) - 1) < _TOLERANCE
            for place, bpm in zip(self.places, self.bpm, strict=True)
            if len(near := centres[np.abs(centres - place) < reach]) > 2
        ]
        return float(np.mean(matches)) if matches else 0.5


def read_maternal_rate(recording: Recording, start: int, stop: int) -> MaternalRateReference | None:
    """The first channel that gives her rate for at least half of the samples `start:stop`."""
    start_s, duration_s = start / RATE_HZ, (stop - start) / RATE_HZ
    span_s = min(_SPAN_S, duration_s)
    starts_s = np.arange(0, duration_s - span_s + 1e-6, span_s / 2)
    for role, name, read_bpm in (
        (Role.PPG, "her PPG", _pulse_bpm),
        (Role.MHR, "her rate channel", _stated_bpm),
    ):
        for channel in recording.with_role(role):
            bpm = np.array([read_bpm(channel, start_s + s, span_s) for s in starts_s])
            valid = (bpm >= _RANGE_BPM[0]) & (bpm <= _RANGE_BPM[1])
            if valid.mean() >= 0.5:
                return MaternalRateReference(
                    name, (starts_s[valid] + span_s / 2) * RATE_HZ, bpm[valid]
                )
    return None


def _stated_bpm(channel: Channel, start_s: float, span_s: float) -> float:
    values = channel.read(start_s, start_s + span_s)
    return float(median(values[values > 0])) if np.any(values > 0) else np.nan


def _pulse_bpm(channel: Channel, start_s: float, span_s: float) -> float:
    if channel.rate_hz < _LOWEST_PPG_HZ:
        return np.nan
    wave = band_pass(bridge(channel.read(start_s, start_s + span_s)), channel.rate_hz, 0.6, 5.0)
    alike = scipy.signal.correlate(wave, wave)[len(wave) - 1 :]
    shortest, longest = (round(60 / bpm * channel.rate_hz) for bpm in _RANGE_BPM[::-1])
    lags = scipy.signal.find_peaks(alike[: longest + 1], 0.5 * alike[0] + 1e-30)[0]
    lags = lags[lags >= shortest]
    if len(lags) == 0:
        return np.nan
    return float(60 * channel.rate_hz / lags[np.argmax(alike[lags] > 0.85 * alike[lags].max())])

"""Samples as they are shown, kept in tiles so that panning filters nothing twice."""

from dataclasses import dataclass, field, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass, bridge, robust_sigma
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.review.derived.traces import is_ecg, shown_rate_hz, shown_samples
from fetoscope.values.recording import Channel, Role

TILE_S = 12.0
_SETTLING_S = 1.0
_SAMPLED_STRETCHES = 16
_PLAIN_PROMINENCE = 2.5  # an R peak over the deviation of the trace around it


class DisplayFilter(Enum):
    """For the eye alone: no result rests on it."""

    USUAL = "0.7–150 Hz, as analysed", None
    STEADY = "3–70 Hz, steadier", (3.0, 70.0)
    QRS = "10–45 Hz, the QRS alone", (10.0, 45.0)
    NONE = "Unfiltered leads", None

    def __init__(self, caption: str, band_hz: tuple[float, float] | None) -> None:
        self.caption, self.band_hz = caption, band_hz


@dataclass(frozen=True)
class _Source:
    """A channel is made anew with each state, but its samples stay the same object."""

    channel: Channel = field(compare=False)
    identity: int
    role: str
    band_hz: tuple[float, float] | None


@lru_cache(maxsize=600)
def _tile(source: _Source, index: int, length: int) -> Floats:
    start, stop, rate_hz = index * length, (index + 1) * length, shown_rate_hz(source.channel)
    if source.band_hz is None:
        return shown_samples(source.channel, start, stop).astype(np.float32)
    first = max(start - round(_SETTLING_S * rate_hz), 0)
    values = shown_samples(source.channel, first, stop + round(_SETTLING_S * rate_hz))
    filtered = np.where(
        np.isnan(values), np.nan, band_pass(bridge(values), rate_hz, *source.band_hz)
    )
    return filtered[start - first :][:length].astype(np.float32)


def clearest_filter(fecg: Channel, beats_s: Floats) -> DisplayFilter:
    """The widest band in which the fetal beats stand out, or else the one that comes nearest."""
    sampled_s = beats_s[:: len(beats_s) // _SAMPLED_STRETCHES + 1]
    prominences = {}
    for shown in (DisplayFilter.USUAL, DisplayFilter.STEADY, DisplayFilter.QRS):
        ratios = []
        for beat_s in sampled_s:
            values = fecg.read(max(beat_s - _SETTLING_S, 0), beat_s + _SETTLING_S)
            values = band_pass(bridge(values), fecg.rate_hz, *(shown.band_hz or BAND_HZ))
            peak = min(round(min(beat_s, _SETTLING_S) * fecg.rate_hz), len(values) - 1)
            ratios.append(abs(values[peak]) / (robust_sigma(values) + 1e-12))
        prominences[shown] = float(np.median(ratios)) if ratios else np.inf
        if prominences[shown] >= _PLAIN_PROMINENCE:
            return shown
    return max(prominences, key=lambda shown: prominences[shown])


def forget_tiles() -> None:
    _tile.cache_clear()


def trace(
    channel: Channel, start_s: float, end_s: float, shown: DisplayFilter = DisplayFilter.USUAL
) -> tuple[Floats, Floats]:
    """Times and values."""
    if shown == DisplayFilter.NONE and is_ecg(channel):
        times_s, values = trace(replace(channel, role=Role.OTHER), start_s, end_s)
        return times_s, values * channel.microvolts_per_unit
    rate_hz = shown_rate_hz(channel)
    length = max(round(TILE_S * rate_hz), 1)
    start = max(int(start_s * rate_hz), 0)
    stop = max(int(end_s * rate_hz) + 2, start + 1)
    source = _Source(channel, id(channel.samples), channel.role, shown.band_hz)
    first = start // length
    values = np.concatenate(
        [_tile(source, n, length) for n in range(first, (stop - 1) // length + 1)]
    )
    return np.arange(start, stop) / rate_hz, values[start - first * length :][: stop - start]

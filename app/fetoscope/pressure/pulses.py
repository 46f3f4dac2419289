"""Clean a PPG, find its pulses, and tell the good ones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.dsp.filters import bridge, moving_mean
from fetoscope.dsp.resampling import resample
from fetoscope.dsp.smoothing import savitzky_golay

RATE_HZ = 250.0
_BASELINE_S = 1.5
_SMOOTHING_S = 0.1
_INTERVAL_S = (0.3, 1.7)
_RISE_S = (0.06, 0.4)
_MOST_ROUGHNESS = 0.25
_LEAST_LIKENESS = 0.9
_LONGEST_FLAT_S = 0.12


@dataclass(frozen=True, eq=False)
class Pulses:
    """Pulse `i` runs from `feet[i]` to `feet[i + 1]` of the cleaned `values`."""

    values: Floats
    feet: Ints
    upstrokes: Ints  # the steepest point after each foot
    good: Mask  # one fewer than the feet

    def wave(self, index: int) -> Floats:
        return self.values[self.feet[index] : self.feet[index + 1] + 1]


def find_pulses(raw: Floats, rate_hz: float) -> Pulses:
    count = int(len(raw) / rate_hz * RATE_HZ)
    if count < RATE_HZ:
        return Pulses(np.zeros(count), np.empty(0, int), np.empty(0, int), np.empty(0, bool))
    rough = resample(bridge(raw), rate_hz, RATE_HZ, count)
    span = min(round(_BASELINE_S * RATE_HZ), count - 1) | 1
    rough = rough - moving_mean(scipy.signal.savgol_filter(rough, span, 1, mode="mirror"), span)
    values = moving_mean(savitzky_golay(rough, RATE_HZ, _SMOOTHING_S), round(0.02 * RATE_HZ))
    feet, upstrokes = _feet(values)
    span = max(round(_LONGEST_FLAT_S * rate_hz), 3)
    unusable = np.isnan(raw) | (
        scipy.ndimage.maximum_filter1d(raw, span) == scipy.ndimage.minimum_filter1d(raw, span)
    )
    unusable = unusable[
        np.minimum((np.arange(count) * rate_hz / RATE_HZ).astype(int), len(raw) - 1)
    ]
    return Pulses(values, feet, upstrokes, _good(values, rough, unusable, feet))


def _feet(values: Floats) -> tuple[Ints, Ints]:
    slope = np.gradient(values)
    steepest = scipy.ndimage.maximum_filter1d(slope, round(1.6 * RATE_HZ))
    upstrokes, _ = scipy.signal.find_peaks(
        slope, height=0.55 * steepest + 1e-30, distance=round(_INTERVAL_S[0] * RATE_HZ)
    )
    feet: list[np.intp] = []
    kept: list[int] = []
    for upstroke in upstrokes:
        level = np.flatnonzero(slope[:upstroke] < 0.03 * slope[upstroke])
        if len(level) and (not kept or level[-1] > kept[-1]):
            feet.append(level[-1])
            kept.append(upstroke)
    return np.array(feet, int), np.array(kept, int)


def _good(values: Floats, rough: Floats, unusable: Mask, feet: Ints) -> Mask:
    """A pulse rises quickly, falls back, is smooth, and looks like its neighbours."""
    good, shapes = [], []
    for start, stop in pairwise(feet):
        wave = values[start : stop + 1]
        rise_s, size = np.argmax(wave) / RATE_HZ, np.ptp(wave)
        good.append(
            _INTERVAL_S[0] <= len(wave) / RATE_HZ <= _INTERVAL_S[1]
            and _RISE_S[0] <= rise_s <= min(_RISE_S[1], 0.48 * len(wave) / RATE_HZ)
            and abs(wave[-1] - wave[0]) < 0.5 * size
            and np.std(rough[start : stop + 1] - wave) < _MOST_ROUGHNESS * wave.std()
            and not unusable[start:stop].any()
        )
        shape = levelled(wave, 50)
        shapes.append((shape - shape.mean()) / (np.linalg.norm(shape - shape.mean()) + 1e-30))
    if len(good) < 3:
        return np.array(good, bool)
    usual = scipy.ndimage.median_filter(np.array(shapes), (min(9, len(good)), 1), mode="mirror")
    return np.asarray(
        np.array(good)
        & (np.sum(usual * shapes, axis=1) > _LEAST_LIKENESS * np.linalg.norm(usual, axis=1))
    )


def levelled(wave: Floats, count: int) -> Floats:
    """`count` points of one pulse, with both feet at 0 and its peak at 1."""
    wave = wave - np.linspace(wave[0], wave[-1], len(wave))
    return np.asarray(
        np.interp(
            np.linspace(0, len(wave) - 1, count), np.arange(len(wave)), wave / (wave.max() + 1e-30)
        )
    )

"""Zero-phase filters and smoothers along the last axis."""

from functools import lru_cache

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.median import median

MAD_TO_SIGMA = 1.4826
_PASS_ALL = 1, 0, 0, 1, 0, 0


@lru_cache(maxsize=64)
def _butterworth(low_hz: float | None, high_hz: float | None, rate_hz: float, order: int) -> Floats:
    """An even number of sections."""
    sections = [
        section
        for edge_hz, kind in ((low_hz, "highpass"), (high_hz, "lowpass"))
        if edge_hz is not None and edge_hz < 0.48 * rate_hz
        for section in scipy.signal.butter(order, edge_hz, kind, fs=rate_hz, output="sos")
    ]
    return np.array(sections + [_PASS_ALL] * (len(sections) % 2), float).reshape(-1, 6)


def band_pass(
    values: Floats, rate_hz: float, low_hz: float | None, high_hz: float | None, order: int = 2
) -> Floats:
    """Butterworth, forwards and backwards. An edge of None, or past Nyquist, is left open."""
    padding = min(round(rate_hz / (low_hz or high_hz or rate_hz)), values.shape[-1] - 1)
    rows = np.require(values.reshape(-1, values.shape[-1]), np.float64, ["C", "W"])
    sections = _butterworth(low_hz, high_hz, rate_hz, order)
    return _both_ways(rows, sections, padding).reshape(values.shape)


@compiled
def _both_ways(rows: Floats, sections: Floats, padding: int) -> Floats:
    """SciPy's `sosfiltfilt` with even padding, at several times its speed."""
    out, length = np.empty_like(rows), rows.shape[1]
    work = np.empty(length + 2 * padding)
    for number in range(len(rows)):
        row, middle, result = rows[number], work[padding:], out[number]
        for n in range(length):
            middle[n] = row[n]
        for n in range(padding):
            work[n], middle[length + n] = row[padding - n], row[length - 2 - n]
        for first in range(0, len(sections), 2):
            _two_sections(work, sections[first], sections[first + 1])
        for first in range(0, len(sections), 2):
            _two_sections(work[::-1], sections[first], sections[first + 1])
        for n in range(length):
            result[n] = middle[n]
    return out


@compiled
def _two_sections(values: Floats, one: Floats, other: Floats) -> None:
    """In place, from the steady state. One section alone would wait on its own last result."""
    b0, b1, b2, a1, a2 = one[0], one[1], one[2], one[4], one[5]
    d0, d1, d2, c1, c2 = other[0], other[1], other[2], other[4], other[5]
    x1 = x2 = values[0]
    y1 = y2 = x1 * (b0 + b1 + b2) / (1 + a1 + a2)
    z1 = z2 = y1 * (d0 + d1 + d2) / (1 + c1 + c2)
    for n in range(len(values)):
        x = values[n]
        y = b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1
        z = d0 * y + d1 * y1 + d2 * y2 - c2 * z2 - c1 * z1
        x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
        values[n] = z


def moving_mean(values: Floats, length: int) -> Floats:
    return np.asarray(scipy.ndimage.uniform_filter1d(values, length | 1, axis=-1, mode="reflect"))


def robust_sigma(values: Floats) -> Floats:
    """The standard deviation of zero-mean noise, unmoved by the beats in it."""
    return np.asarray(MAD_TO_SIGMA * median(np.abs(values), axis=-1))


def deviation(values: Floats) -> Floats:
    """The standard deviation of a signal whose mean is small, in one pass."""
    power = np.vecdot(values, values) / values.shape[-1]
    return np.asarray(np.sqrt(np.maximum(power - values.mean(axis=-1) ** 2, 0)))


def mean_frequency_hz(waves: Floats, rate_hz: float) -> float:
    """The RMS frequency of short waves, from the energy of their slope."""
    ratio = np.sum(np.diff(waves, axis=-1) ** 2) / (np.sum(waves**2) + 1e-30)
    return float(np.sqrt(ratio) * rate_hz / (2 * np.pi))


def bridge(values: Floats) -> Floats:
    """Draw straight lines over NaN in one row; all NaN becomes all zero."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    if missing.all():
        return np.zeros(len(values))
    places = np.arange(len(values))
    return np.asarray(np.interp(places, places[~missing], values[~missing]))

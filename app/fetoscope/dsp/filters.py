"""Zero-phase filters and smoothers along the last axis."""

from functools import lru_cache

import numpy as np
import scipy

from fetoscope.arrays import Floats

MAD_TO_SIGMA = 1.4826


@lru_cache(maxsize=64)
def _butterworth(
    low_hz: float | None, high_hz: float | None, rate_hz: float, order: int
) -> tuple[Floats, Floats]:
    """The sections, and their steady state for an input of 1, which is slow to work out."""
    parts = [
        scipy.signal.butter(order, edge_hz, kind, fs=rate_hz, output="sos")
        for edge_hz, kind in ((low_hz, "highpass"), (high_hz, "lowpass"))
        if edge_hz is not None and edge_hz < 0.48 * rate_hz
    ]
    sections = np.vstack(parts) if parts else np.array([[1.0, 0, 0, 1, 0, 0]])
    return sections, scipy.signal.sosfilt_zi(sections)


def band_pass(
    values: Floats, rate_hz: float, low_hz: float | None, high_hz: float | None, order: int = 2
) -> Floats:
    """Butterworth, forwards and backwards. An edge of None, or past Nyquist, is left open."""
    padding = min(round(rate_hz / (low_hz or high_hz or rate_hz)), values.shape[-1] - 1)
    sections, steady = _butterworth(low_hz, high_hz, rate_hz, order)
    rows = np.pad(values.reshape(-1, values.shape[-1]), ((0, 0), (padding, padding)), "reflect")
    for _ in range(2):
        rows = scipy.signal.sosfilt(sections, rows, zi=steady[:, None] * rows[:, :1])[0][:, ::-1]
    return np.ascontiguousarray(rows[:, padding : padding + values.shape[-1]]).reshape(values.shape)


def moving_mean(values: Floats, length: int) -> Floats:
    return np.asarray(scipy.ndimage.uniform_filter1d(values, length | 1, axis=-1, mode="reflect"))


def robust_sigma(values: Floats) -> Floats:
    """The standard deviation of zero-mean noise, unmoved by the beats in it."""
    return np.asarray(MAD_TO_SIGMA * np.median(np.abs(values), axis=-1))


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

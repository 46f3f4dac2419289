"""Ways to clean a trace: wavelet shrinkage, Savitzky-Golay, a subtracted low-pass."""

import numpy as np
import pywt
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass, robust_sigma

_WAVELET = "sym4"
_LOWEST_SHRUNK_HZ = 12.0


def wavelet_denoised(values: Floats, rate_hz: float) -> Floats:
    """Each level has a threshold of its own, which is lower where the QRS complex lives."""
    levels = min(
        int(np.log2(rate_hz / _LOWEST_SHRUNK_HZ)) - 1, pywt.dwt_max_level(len(values), _WAVELET)
    )
    if levels < 1:
        return values
    coarse, *details = pywt.wavedec(values, _WAVELET, level=levels)
    for level, detail in enumerate(reversed(details), start=1):
        threshold = 2.5 * robust_sigma(detail) / np.log2(level + 1)
        detail *= np.maximum(1 - threshold**2 / np.maximum(detail**2, 1e-30), 0)
    return np.asarray(pywt.waverec([coarse, *details], _WAVELET)[: len(values)])


def savitzky_golay(
    values: Floats, rate_hz: float, span_s: float = 0.018, derivative: int = 0
) -> Floats:
    """A cubic fitted around each sample, or its derivative with respect to seconds."""
    length = max(round(span_s * rate_hz) | 1, 5)
    return np.asarray(
        scipy.signal.savgol_filter(values, length, 3, derivative, 1 / rate_hz, mode="nearest")
    )


def without_slow_part(values: Floats, rate_hz: float) -> Floats:
    """The baseline removal of the CBLS paper: subtract a first-order low-pass at 5 Hz."""
    return values - band_pass(values, rate_hz, None, 5.0, order=1)

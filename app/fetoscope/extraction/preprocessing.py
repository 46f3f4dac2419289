"""Optional cleaning of the leads, beyond the band-pass and mains removal that all get."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.dsp.emd import without_emd_baseline
from fetoscope.dsp.impulses import without_impulses
from fetoscope.dsp.smoothing import savitzky_golay, wavelet_denoised, without_slow_part
from fetoscope.extraction.window import Window

_STEPS: dict[str, Callable[[Floats, float], Floats]] = {
    "cbls": lambda row, rate_hz: without_impulses(without_slow_part(row, rate_hz), rate_hz),
    "emd": without_emd_baseline,
    "wavelet": wavelet_denoised,
    "savgol": savitzky_golay,
}


def preprocessed(window: Window, name: str, progress: Progress) -> tuple[Window, Floats]:
    """Also the matrix that takes rows of the new abdominal leads back to the recorded leads."""
    count = len(window.abdominal)
    if name == "none":
        return window, np.eye(count)

    def cleaned(leads: Leads) -> Leads:
        values = np.empty_like(leads.values)
        for index, row in enumerate(leads.values):
            progress(index / len(leads))
            values[index] = _STEPS[name](row, RATE_HZ)
        return leads.with_values(values)

    abdominal = cleaned(window.abdominal)
    back: Floats = np.eye(count)
    if name == "cbls":
        abdominal, back = whitened(abdominal)
    return replace(window, abdominal=abdominal, chest=cleaned(window.chest)), back


def whitened(leads: Leads) -> tuple[Leads, Floats]:
    """Uncorrelated rows of the leads' mean size, each still most like its own lead (ZCA)."""
    values = leads.values * leads.usable
    values = values - values.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(values @ values.T / leads.length)
    sizes = np.sqrt(
        np.maximum(variances, 1e-6 * variances[-1] + 1e-30) / (variances.mean() + 1e-30)
    )
    return leads.with_values(
        directions / sizes @ directions.T @ values
    ), directions * sizes @ directions.T

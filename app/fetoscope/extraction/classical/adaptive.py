"""Adaptive noise cancelling (Widrow et al., 1975) from a maternal reference, by LMS or RLS."""

from collections.abc import Callable

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.adaptive import nlms, rls, tapped
from fetoscope.dsp.filters import band_pass
from fetoscope.extraction.classical.reference import maternal_references
from fetoscope.extraction.window import Separation, Settings, Window

_SPLIT_HZ = 5.0
_TAP_SPACING = 2


def separate_lms(window: Window, settings: Settings, progress: Progress) -> Separation:
    return _cancelled(window, nlms, float(settings["step"]), int(settings["taps"]), progress)


def separate_rls(window: Window, settings: Settings, progress: Progress) -> Separation:
    forgetting = 1 - 1 / (float(settings["memory_s"]) * RATE_HZ)
    return _cancelled(window, rls, forgetting, int(settings["taps"]), progress)


def _cancelled(
    window: Window,
    adapt: Callable[[Floats, Floats, Floats, float], Floats],
    setting: float,
    taps: int,
    progress: Progress,
) -> Separation:
    """Wander would swamp the error that steers the filter, so slow waves get one fixed gain."""
    leads = window.abdominal
    mecg = np.empty_like(leads.values)
    for index, references in enumerate(maternal_references(window)):
        progress(index / len(leads))
        rows = np.vstack([leads.values[index], references]) * leads.usable[index]
        fast = band_pass(rows, RATE_HZ, _SPLIT_HZ, None)
        slow = rows - fast
        inputs = tapped(fast[1:], taps, _TAP_SPACING)
        weights = np.zeros(inputs.shape[1])
        for _ in range(2):  # the first pass only lets the filter settle
            predicted = adapt(inputs, fast[0], weights, setting)
        mecg[index] = predicted + np.linalg.lstsq(slow[1:].T, slow[0])[0] @ slow[1:]
    return window.without(mecg)

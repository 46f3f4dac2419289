"""Wavelet separation (after Khamene and Negahdaripour, 2000).

A lead's coefficients are the mother's wherever her reference has large ones at that scale.
"""

import numpy as np
import pywt

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import samples
from fetoscope.dsp.filters import moving_mean, robust_sigma
from fetoscope.extraction.classical.reference import maternal_references
from fetoscope.extraction.window import Separation, Settings, Window

_LEVELS = 5  # what is left lies below 8 Hz, and is all taken for the mother's


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads, wavelet = window.abdominal, str(settings["wavelet"])

    def transform(row: Floats) -> list[Floats]:
        padded = np.pad(row, (0, -len(row) % 2**_LEVELS), "reflect")
        return list(pywt.swt(padded, wavelet, _LEVELS, trim_approx=True))

    mecg = np.empty_like(leads.values)
    for index, references in enumerate(maternal_references(window)):
        progress(index / len(leads))
        coarse, *details = transform(leads.values[index])
        for detail, guide in zip(details, transform(references[0])[1:], strict=True):
            own, hers = (np.abs(moving_mean(rows**2, samples(0.02))) for rows in (detail, guide))
            expected = hers * (own @ hers) / (hers @ hers + 1e-30)
            detail *= expected / (
                expected + (float(settings["threshold"]) * robust_sigma(detail)) ** 2 + 1e-30
            )
        mecg[index] = pywt.iswt([coarse, *details], wavelet)[: leads.length]
    return window.without(mecg)

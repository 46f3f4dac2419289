"""The three networks as methods. Each sees one lead at a time."""

import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.dsp.impulses import without_impulses
from fetoscope.extraction.preprocessing import whitened
from fetoscope.extraction.window import Separation, Settings, Window


def separate_mca_fm(window: Window, settings: Settings, progress: Progress) -> Separation:
    return _reconstructed(window, window.abdominal, "mca-fm", settings, progress)


def separate_cbls(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads = window.abdominal
    leads = leads.with_values(np.array([without_impulses(row, RATE_HZ) for row in leads.values]))
    if settings["whiten"] and len(leads) > 1:
        white = whitened(leads)[0]
        leads = Leads(
            np.vstack([leads.values, white.values]), np.vstack([leads.usable, white.usable])
        )
    return _reconstructed(window, leads, "cbls-cyclegan", settings, progress)


def separate_attention(window: Window, settings: Settings, progress: Progress) -> Separation:
    return _reconstructed(window, window.abdominal, "attention-cyclegan", settings, progress)


def _reconstructed(
    window: Window, leads: Leads, name: str, settings: Settings, progress: Progress
) -> Separation:
    from fetoscope.extraction.neural.reconstruction import reconstructed  # it loads PyTorch

    return reconstructed(window, leads, name, settings, progress)

"""Independent component analysis of all leads (De Lathauwer et al., 2000), by FastICA."""

import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.sequences import near_mask
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.separation import unmixing_matrix
from fetoscope.extraction.window import Separation, Settings, Window

_FIT_BAND_HZ = (8.0, 90.0)
_MATERNAL_EXCESS = 3.0  # power within her QRS complexes over the power outside them


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads, count = window.abdominal, len(window.abdominal)
    rows = np.vstack([leads.values * leads.usable, window.chest.values * window.chest.usable])
    banded = band_pass(rows, RATE_HZ, *_FIT_BAND_HZ)
    scales = banded.std(axis=1) + 1e-30
    unmixing = unmixing_matrix(banded / scales[:, None], int(settings["components"])) / scales
    if len(unmixing) == 0:
        return window.without(np.zeros_like(leads.values))
    progress(0.5)
    sharp, components = unmixing @ banded, unmixing @ rows
    mixing = banded[:count] @ sharp.T / leads.length
    hers = near_mask(window.mother.centres, samples(0.05), leads.length)
    inside, outside = (sharp**2 @ mask / max(mask.sum(), 1) for mask in (hers, ~hers))
    maternal = inside > _MATERNAL_EXCESS * outside
    in_microvolts = components * np.abs(mixing).max(axis=0)[:, None]
    usable = np.tile(leads.usable.any(axis=0), (len(components), 1))
    return Separation(mixing[:, maternal] @ components[maternal], Leads(in_microvolts, usable))

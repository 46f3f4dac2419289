"""The fetus's mean QRS complex in each lead, as it changes through a stretch."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.parameters import LEAST_BEATS
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs, paste_epochs

REACH = samples(0.05)
_MEMORY_S = 6.0


def local_templates(leads: Leads, centres: Floats, places: Floats) -> Floats:
    """`(place, lead, sample)`: the mean of the beats near each place, noisy ones weighted down."""
    beats = cut_epochs(band_pass(leads.values, RATE_HZ, 4.0, None), centres, REACH, REACH)
    misfit = np.mean((beats - median(beats, axis=0)) ** 2, axis=2) + 1e-12
    usable = leads.usable[:, np.clip(centres.astype(int), 0, leads.length - 1)].T
    trust = usable * np.minimum(1.0, 2 * median(misfit, axis=0) / misfit)
    nearness = np.exp(-0.5 * ((places[:, None] - centres) / (_MEMORY_S * RATE_HZ)) ** 2) + 0.01
    sums = nearness @ (beats * trust[..., None]).reshape(len(centres), -1)
    counts = np.maximum(nearness @ trust, 1e-9)
    return np.asarray(sums.reshape(len(places), len(leads), -1) / counts[..., None])


def fetal_model(leads: Leads, centres: Floats) -> Floats:
    """The leads as they would be with nothing in them but these QRS complexes."""
    templates = local_templates(leads, centres, centres) * scipy.signal.windows.tukey(
        2 * REACH + 1, 0.3
    )
    return paste_epochs(templates, centres, REACH, leads.length)


def without_beats(leads: Leads, centres: Floats) -> Leads:
    """The leads less these QRS complexes, if they are enough for a template."""
    if len(centres) < LEAST_BEATS:
        return leads
    return leads.with_values(leads.values - fetal_model(leads, centres))

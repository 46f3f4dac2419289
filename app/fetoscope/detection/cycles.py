"""Cut leads into the mother's heart cycles, and put modelled cycles back."""

from collections.abc import Callable

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs, paste_epochs

BEFORE, AFTER = samples(0.26), samples(0.5)
QRS_REACH = samples(0.076)
QRS = slice(BEFORE - QRS_REACH, BEFORE + QRS_REACH + 1)
LEAST_CYCLES = 4
_FADE = samples(0.03)
_WANDER_HZ = 3.0


def ownership(centres: Floats) -> Floats:
    """Each beat's share of the samples around it; neighbours fade into each other."""
    intervals = np.diff(centres)
    starts = np.r_[BEFORE, np.minimum(0.36 * intervals, BEFORE - _FADE / 2)]
    ends = np.r_[np.minimum(intervals - starts[1:], AFTER - _FADE / 2), AFTER - _FADE / 2]
    starts[0] -= _FADE / 2
    lags = np.arange(-BEFORE, AFTER + 1)
    inside = np.minimum(lags + starts[:, None], ends[:, None] - lags)
    return np.asarray(np.clip(inside / _FADE + 0.5, 0, 1))


def modelled_cycles(
    leads: Leads, centres: Floats, model: Callable[[Floats, Floats], Floats]
) -> Floats:
    """An MECG from `model(cycles, weights)`, all three being `(beat, lead, sample)`.

    The model never sees wander; below its band, every cycle is the mean cycle.
    """
    if len(centres) < LEAST_CYCLES:
        return np.zeros_like(leads.values)
    fast = band_pass(leads.values, RATE_HZ, _WANDER_HZ, None)
    shares = ownership(centres)[:, None, :]
    weights = shares * (cut_epochs(leads.usable * 1.0, centres, BEFORE, AFTER) > 0.99)
    slow = mean_cycle(cut_epochs(leads.values - fast, centres, BEFORE, AFTER), weights)
    cycles = model(cut_epochs(fast, centres, BEFORE, AFTER), weights) + slow
    return paste_epochs(cycles * shares, centres, BEFORE, leads.length)


def mean_cycle(cycles: Floats, weights: Floats) -> Floats:
    return np.asarray(np.sum(cycles * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-9))


def mean_cycle_train(leads: Leads, centres: Floats) -> Floats:
    """Each lead's mean cycle, repeated at the mother's beats. The fetus has averaged out."""
    return modelled_cycles(
        leads, centres, lambda cycles, weights: 0 * cycles + mean_cycle(cycles, weights)
    )

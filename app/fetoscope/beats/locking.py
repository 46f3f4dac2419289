"""Whether beats keep step with the mother, as whatever is left of her ECG does."""

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.beats.leads import samples
from fetoscope.dsp.median import median

_REACH = samples(0.016)


def locking(centres: Floats, maternal_centres: Floats) -> Floats:
    """For each beat, from 0 to 1: how many others, beyond chance, share its lag from her beats."""
    if len(maternal_centres) < 3 or len(centres) < 2:
        return np.zeros(len(centres))
    after = np.searchsorted(maternal_centres, centres)
    padded = np.r_[np.nan, maternal_centres, np.nan]
    lags = (
        centres - padded[after],
        padded[after + 1] - centres,
        offset_from_nearest(maternal_centres, centres),
    )
    company = np.max([np.sum(np.abs(lag[:, None] - lag) < _REACH, axis=1) for lag in lags], axis=0)
    chance = 2 * _REACH / median(np.diff(maternal_centres))
    beyond_chance = company - 1 - 2 * chance * len(centres)
    most = 0.7 * min(len(centres) - 1, len(maternal_centres))
    return np.asarray(np.clip(beyond_chance / most, 0, 1))


def shared(centres: Floats, others: Floats, reach: int = samples(0.05)) -> float:
    """The share of these beats that are among the others."""
    if len(centres) == 0:
        return 0.0
    return float(np.mean(np.abs(offset_from_nearest(others, centres)) < reach))

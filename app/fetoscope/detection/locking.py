"""Whether beats keep step with the mother, as whatever is left of her ECG does."""

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.leads import samples
from fetoscope.dsp.median import median

_REACH = samples(0.016)


def locking(centres: Floats, maternal_centres: Floats, among: Floats | None = None) -> Floats:
    """For each beat, from 0 to 1: how many others, beyond chance, share its lag from her beats.

    The others are those of `among`, or else the beats themselves.
    """
    others = centres if among is None else among
    if len(maternal_centres) < 3 or len(others) < 2:
        return np.zeros(len(centres))
    company = np.zeros(len(centres), int)
    for lags, other_lags in zip(
        *(_lags(c, maternal_centres) for c in (centres, others)), strict=True
    ):
        known = np.sort(other_lags[np.isfinite(other_lags)])
        counts = np.searchsorted(known, lags + _REACH) - np.searchsorted(known, lags - _REACH)
        company = np.maximum(company, counts)
    chance = 2 * _REACH / median(np.diff(maternal_centres))
    beyond_chance = company - 1 - 2 * chance * len(others)
    most = 0.7 * min(len(others) - 1, len(maternal_centres))
    return np.asarray(np.clip(beyond_chance / most, 0, 1))


def _lags(centres: Floats, maternal_centres: Floats) -> tuple[Floats, Floats, Floats]:
    """From her last beat, to her next, and from the nearest."""
    after = np.searchsorted(maternal_centres, centres)
    padded = np.r_[np.nan, maternal_centres, np.nan]
    nearest = offset_from_nearest(maternal_centres, centres)
    return centres - padded[after], padded[after + 1] - centres, nearest


def shared(centres: Floats, others: Floats, reach: int = samples(0.05)) -> float:
    """The share of these beats that are among the others."""
    if len(centres) == 0:
        return 0.0
    return float(np.mean(np.abs(offset_from_nearest(others, centres)) < reach))

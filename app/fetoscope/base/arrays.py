"""Array types, and small helpers for masks and sorted arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def true_runs(mask: Mask) -> Ints:
    """Each run of True as a row `(first, one past the last)`."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def nearest_index(ordered: Floats | Ints, targets: Floats | Ints) -> Ints:
    """For each target, the index of the closest value in a sorted, non-empty array."""
    after = np.minimum(np.searchsorted(ordered, targets), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    earlier_wins = np.abs(targets - ordered[before]) <= np.abs(ordered[after] - targets)
    return np.where(earlier_wins, before, after)


def offset_from_nearest(ordered: Floats | Ints, targets: Floats | Ints) -> Floats:
    """Each target minus the closest value in a sorted array; infinite if that is empty."""
    if len(ordered) == 0:
        return np.full(len(targets), np.inf)
    return np.asarray(targets - ordered[nearest_index(ordered, targets)], dtype=np.float64)


def epochs(signals: Floats, centres: Ints, before: int, after: int) -> Floats:
    """Cut `(..., beat, sample)` out of the last axis; the edge samples repeat past the ends."""
    index = centres[:, None] + np.arange(-before, after + 1)
    return signals[..., np.clip(index, 0, signals.shape[-1] - 1)]

"""Which labels a round learns from, and how much each counts."""

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics import pairwise_distances_argmin_min

from fetoscope.base.arrays import Floats, Ints, Mask

_MOST_SINGLE, _MOST_GROUPED = 600, 200  # of each answer; the fit takes the cube of their number
_GROUPED_WEIGHT = 0.5  # against a single label
_ALIKE = 1.0


def label_weights(places: Floats, abnormal: Mask, kinds: Ints, grouped: Mask, seed: int) -> Floats:
    """0 for a label that others stand in for."""
    counted = ~grouped
    for side in (abnormal, ~abnormal):
        # Whoever labelled a single beat looked at it. That overrules a group for beats like it.
        members, contrary = np.flatnonzero(grouped & side), places[~grouped & ~side]
        counted[members] = True
        if len(members) and len(contrary):
            counted[members] = pairwise_distances_argmin_min(places[members], contrary)[1] > _ALIKE
    weights = np.zeros(len(places))
    answers = np.unique(np.c_[abnormal, kinds, grouped], axis=0, return_inverse=True)[1].ravel()
    for answer in np.unique(answers[counted]):
        members = np.flatnonzero(counted & (answers == answer))
        together = grouped[members[0]]
        if len(members) > (most := _MOST_GROUPED if together else _MOST_SINGLE):
            # Spread over all their shapes, so that a small group is not lost beside a large one.
            members = members[kmeans_plusplus(places[members], most, random_state=seed)[1]]
        weights[members] = _GROUPED_WEIGHT if together else 1
    return weights

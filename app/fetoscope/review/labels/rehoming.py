"""Give labels from elsewhere to the heart that has their beats here.

Twins' letters are arbitrary, and either side may have reassigned a train.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetoscope.base.arrays import Floats, Ints, offset_from_nearest
from fetoscope.review.items import SAME_BEAT_S, Labelling
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_HEARTS = tuple(Heart)
_CLOSE_S = 0.01
_TIMES_CLOSER = 4
_NEIGHBOURS, _NEIGHBOURS_WITHIN_S = 2, 5.0  # on each side


def rehomed(state: ReviewState, labellings: Sequence[Labelling]) -> list[Labelling]:
    trains_s = [
        np.sort(np.r_[state.beats[heart].all_labels.times_s, state.removed_s(heart)])
        for heart in _HEARTS
    ]
    found = []
    for stated, heart in enumerate(_HEARTS):
        if not (own := [each for each in labellings if each.heart == heart]):
            continue
        times_s = np.unique(np.concatenate([each.ordered_s for each in own]))
        homes = _homes(times_s, trains_s, stated)
        for each in own:
            home = homes[np.searchsorted(times_s, each.ordered_s)]
            found += [
                Labelling.of_times(each.opinion, _HEARTS[n], each.ordered_s[home == n])
                for n in np.unique(home).tolist()
            ]
    return found


def _homes(times_s: Floats, trains_s: Sequence[Floats], stated: int) -> Ints:
    """Two hearts often beat together by chance, so a label's neighbours have a say."""
    offs_s = np.minimum(np.abs([offset_from_nearest(s, times_s) for s in trains_s]), SAME_BEAT_S)
    numbers = np.pad(np.arange(len(times_s)), _NEIGHBOURS, "reflect")
    around = sliding_window_view(numbers, 2 * _NEIGHBOURS + 1)
    near = np.abs(times_s[around] - times_s[:, None]) <= _NEIGHBOURS_WITHIN_S
    usual_s = np.nanmedian(np.where(near, offs_s[:, around], np.nan), axis=-1)
    best_s = usual_s.min(axis=0)
    elsewhere = (best_s <= _CLOSE_S) & (_TIMES_CLOSER * best_s < usual_s[stated])
    return np.where(elsewhere, usual_s.argmin(axis=0), stated)

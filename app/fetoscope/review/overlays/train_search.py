"""Find a train of beats again in another analysis, which may split it between owners."""

from collections.abc import Sequence

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, nearest_index, offset_from_nearest, true_runs
from fetoscope.review.items import SAME_BEAT_S
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Beats

LEAST_BEATS = 2  # a single pulse is no train: it has no rate, and cannot be found again
_CONTEXT_BEATS = 25  # more than two trains of different rates stay in step for
_LEAST_SHARE = 0.45  # where a train passes from one owner to another, each has half
_LEAST_PART = 0.6  # by chance, a quarter of the beats of two fetal trains match


def holders_of(
    times_s: Floats,
    span_s: tuple[float, float],
    trains: Sequence[tuple[Owner, Beats]],
    likeliest: Owner,
) -> list[tuple[Owner | None, Floats]]:
    """Who has these beats over which part of the span, as one row each. None is nobody."""
    if len(times_s) < LEAST_BEATS:
        return []
    owners = sorted(Owner, key=lambda owner: owner != likeliest)  # the first wins a tie
    likeness = np.zeros((len(owners), len(times_s) - 1))
    for owner, beats in trains:
        row = likeness[owners.index(owner)]
        row[:] = np.maximum(row, _likeness(times_s, beats.times_s))
    found = _around(1.0 * (likeness > 0)) >= _LEAST_SHARE
    chosen = np.where(found.any(axis=0), np.argmax(found * _around(likeness), axis=0), -1)
    for first, last in true_runs(chosen < 0):
        if last - first < min(_CONTEXT_BEATS, len(chosen)):  # too short to say that it is gone
            chosen[first:last] = chosen[first - 1 if first else last]
    cuts = 1 + np.flatnonzero(np.diff(chosen))
    edges_s = np.r_[span_s[0], (times_s[cuts] + times_s[cuts + 1]) / 2, span_s[1]]
    return [
        (owners[number] if number >= 0 else None, edges_s[None, n : n + 2])
        for n, number in enumerate(chosen[np.r_[0, cuts]])
    ]


def is_part_of(part_s: Floats, train_s: Floats) -> bool:
    matched = np.abs(offset_from_nearest(train_s, part_s)) <= SAME_BEAT_S
    return bool(matched.sum() > _LEAST_PART * len(part_s))


def _likeness(times_s: Floats, other_s: Floats) -> Floats:
    """For each interval: zero unless the other train has it too, and more the closer it lies."""
    likeness = np.zeros(len(times_s) - 1)
    if len(other_s) < LEAST_BEATS:
        return likeness
    first, last = np.searchsorted(times_s, [other_s[0] - SAME_BEAT_S, other_s[-1] + SAME_BEAT_S])
    if last - first > 1:
        nearest = nearest_index(other_s, times_s[first:last])
        offsets_s = np.abs(other_s[nearest] - times_s[first:last])
        further_s = np.maximum(offsets_s[:-1], offsets_s[1:])
        shared = (np.diff(nearest) == 1) & (further_s <= SAME_BEAT_S)
        likeness[first : last - 1] = shared * (2 * SAME_BEAT_S - further_s)
    return likeness


def _around(rows: Floats) -> Floats:
    return np.asarray(scipy.ndimage.uniform_filter1d(rows, _CONTEXT_BEATS, axis=1, mode="reflect"))

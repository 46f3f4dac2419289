"""Lay a person's edits over a method's beats. The edits outlast any one analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask, nearest_index, offset_from_nearest, true_runs
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.review.items import SAME_BEAT_S, Labelling, Mark
from fetoscope.review.labels.opinions import NOISE
from fetoscope.review.labels.placing import BeatLabels, beats_at, places_of
from fetoscope.values.recording import Beats

_VOUCHED_S = 0.08  # the signal counts as readable this far around a mark
_NOISE_REACH_S = 0.05
_LINKED_S = 1.6  # and between two marks this close


@dataclass(frozen=True, eq=False)
class CorrectedBeats(Beats):
    """Beats after edits. `marks` has, by index, those that a person placed or labelled."""

    marks: dict[int, Mark]
    loss_s: Floats
    by_hand: frozenset[int]  # placed or moved, and not merely labelled
    labels: BeatLabels
    # These two are numbered alike, and take in the beats that are noise or unreadable.
    all_labels: BeatLabels
    all_marks: dict[int, Mark]

    @cached_property
    def rate(self) -> HeartRate:
        return HeartRate.from_beats(self.times_s, self.loss_s, self.confidence)

    def label(self, index: int) -> str:
        return self.labels[index].words

    def held(self, labelling: Labelling) -> list[Labelling]:
        """Split up, so that a beat that was placed by hand holds its label by its mark."""
        places = beats_at(self.times_s, labelling.ordered_s)
        by_hand = np.isin(places, list(self.by_hand))
        parts = [
            replace(labelling, times_s=(mark.time_s,), mark_id=mark.id)
            for mark in map(self.marks.__getitem__, places[by_hand].tolist())
        ]
        rest_s = tuple(labelling.ordered_s[~by_hand].tolist())
        return [replace(labelling, times_s=rest_s), *parts] if rest_s else parts


def surviving(detected: Beats, removed_s: Floats) -> Beats:
    """Each removal takes the one detected beat that is nearest to it, if that is near."""
    if len(detected) == 0 or len(removed_s) == 0:
        return detected
    nearest = nearest_index(detected.times_s, removed_s)
    keep = np.ones(len(detected), bool)
    keep[nearest[np.abs(detected.times_s[nearest] - removed_s) <= SAME_BEAT_S]] = False
    return detected.where(keep)


def correct(
    detected: Beats,
    detected_loss_s: Floats,
    analysis_id: str,
    marks: Sequence[Mark],
    removed_s: Floats,
    unreadable_s: Floats,
    labellings: Sequence[Labelling],
) -> CorrectedBeats:
    marks = sorted(marks, key=lambda mark: mark.time_s)
    marked_s = np.array([mark.time_s for mark in marks])
    # A mark placed on another analysis stands in for the same beat of this one.
    older_s = marked_s[np.array([mark.analysis_id != analysis_id for mark in marks], bool)]
    kept = surviving(detected, removed_s)
    kept = kept.where(np.abs(offset_from_nearest(older_s, kept.times_s)) > SAME_BEAT_S)
    times_s = np.r_[marked_s, kept.times_s]
    order = np.argsort(times_s, kind="stable")
    times_s, confidence = times_s[order], np.r_[np.ones(len(marks)), kept.confidence][order]
    is_marked = order < len(marks)
    all_marks = dict(zip(np.flatnonzero(is_marked).tolist(), marks, strict=True))
    places = places_of(
        labellings, times_s, {mark.id: n for n, mark in all_marks.items()}, removed_s
    )
    labels = BeatLabels.placed(times_s, labellings, places)
    noise = labels.among(NOISE)
    unreadable_s = stretches.merged(np.vstack([unreadable_s, _noise_s(times_s, noise)]))
    shown = ~stretches.contains(unreadable_s, times_s)
    numbers = np.flatnonzero(is_marked[shown]).tolist()
    by_index = dict(zip(numbers, compress(marks, shown[is_marked]), strict=True))
    loss_s = _loss_left(detected_loss_s, times_s[is_marked & ~noise], times_s[shown])
    loss_s = stretches.merged(np.vstack([loss_s, unreadable_s]))
    # Labelling a detected beat replaces it by a mark at the very same time.
    replaced_s = set(removed_s.tolist())
    by_hand = frozenset(index for index, mark in by_index.items() if mark.time_s not in replaced_s)
    return CorrectedBeats(
        times_s[shown], confidence[shown], by_index, loss_s, by_hand,
        labels.of_beats(shown), labels, all_marks,
    )  # fmt: skip


def _noise_s(times_s: Floats, noise: Mask) -> Floats:
    """Dropping a beat that is called noise could invent a pause, so it leaves a gap instead."""
    runs = true_runs(noise)
    return np.asarray(times_s[runs - [0, 1]] + [-_NOISE_REACH_S, _NOISE_REACH_S])


def _loss_left(loss_s: Floats, marked_s: Floats, beats_s: Floats) -> Floats:
    """Marks win back lost signal: between each other, and up to a beat one usual interval off."""
    marked_s = marked_s[stretches.contains(loss_s, marked_s)]
    if len(marked_s) == 0:
        return loss_s
    vouched = [(time_s - _VOUCHED_S, time_s + _VOUCHED_S) for time_s in marked_s]
    vouched = list(stretches.merged(vouched, join_s=_LINKED_S - 2 * _VOUCHED_S))
    for time_s in marked_s:
        index = int(np.searchsorted(beats_s, time_s))
        around_s = beats_s[max(index - 8, 0) : index + 9]
        if len(around_s) > 2:
            near_s = around_s[np.abs(around_s - time_s) < 1.5 * np.median(np.diff(around_s))]
            vouched += [(min(other_s, time_s), max(other_s, time_s)) for other_s in near_s]
    left = stretches.without(loss_s, stretches.merged(vouched))
    return np.asarray(left[left[:, 1] - left[:, 0] > 1e-6])

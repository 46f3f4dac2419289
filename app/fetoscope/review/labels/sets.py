"""A recording's labels apart from its review, to be compared, sent away and merged."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.formats.signature import Signature, matches, short_signature
from fetoscope.review.items import SAME_BEAT_S, Labelling
from fetoscope.review.labels.opinions import Consensus, Opinion
from fetoscope.review.labels.placing import NOWHERE, BeatLabels, beats_at, places_of
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart


@dataclass(frozen=True)
class Label:
    heart: Heart
    time_s: float
    opinion: Opinion
    consensus: Consensus  # of its beat

    @property
    def counts(self) -> bool:
        return self.opinion in self.consensus.upheld and self.opinion.label == self.consensus.label


@dataclass(frozen=True, eq=False)
class LabelSet:
    name: str  # of the recording's file
    signature: Signature  # empty where it is not known
    labellings: tuple[Labelling, ...]  # by their times alone

    @classmethod
    def of(cls, state: ReviewState) -> "LabelSet":
        return cls(state.source.name, short_signature(state.source), timed_labellings(state))

    @cached_property
    def labels(self) -> dict[Heart, BeatLabels]:
        """Labels that lie close together are of one beat, wherever each analysis placed it."""
        found = {}
        for heart in Heart:
            own = [labelling for labelling in self.labellings if labelling.heart == heart]
            times_s = np.unique(np.concatenate([[], *(each.ordered_s for each in own)]))
            starts = np.diff(times_s, prepend=-np.inf) > SAME_BEAT_S
            places = [np.searchsorted(times_s[starts], o.ordered_s, "right") - 1 for o in own]
            found[heart] = BeatLabels.placed(times_s[starts], own, places)
        return found

    def __iter__(self) -> Iterator[Label]:
        """Each person's latest label of each beat, in order of time."""
        for heart, labels in self.labels.items():
            for time_s, case in zip(labels.times_s.tolist(), labels.case_of.tolist(), strict=True):
                own = labels.cases[case]
                yield from (Label(heart, time_s, opinion, own) for opinion in own.opinions)

    def is_of_same_recording(self, other: "LabelSet") -> bool:
        if any(old and new for old, new in zip(self.signature, other.signature, strict=False)):
            return matches(self.signature, other.signature)
        return self.name == other.name and not (self.signature and other.signature)


def timed_labellings(state: ReviewState) -> tuple[Labelling, ...]:
    """With the labels at which this analysis has no beat, but not those of deleted beats."""
    found = []
    for heart, beats in state.beats.items():
        own, times_s = state.labellings(heart), beats.all_labels.times_s
        removed_s = np.sort(state.removed_s(heart))
        beat_of_mark = {mark.id: n for n, mark in beats.all_marks.items()}
        places = places_of(own, times_s, beat_of_mark, removed_s)
        by_opinion: dict[Opinion, list[Floats]] = defaultdict(list)
        for labelling, place in zip(own, places, strict=True):
            by_opinion[labelling.opinion].append(times_s[place[place != NOWHERE]])
            if not labelling.mark_id:
                astray_s = labelling.ordered_s[place == NOWHERE]
                deleted = np.abs(offset_from_nearest(removed_s, astray_s)) <= SAME_BEAT_S
                by_opinion[labelling.opinion].append(astray_s[~deleted])
        for opinion, parts in by_opinion.items():
            if len(given_s := np.concatenate(parts)):
                found.append(Labelling.of_times(opinion, heart, given_s))
    return tuple(found)


def labels_of(state: ReviewState) -> list[Label]:
    labels = LabelSet("", (), timed_labellings(state))
    return [label for label in labels if label.opinion.label]


def not_among(known: Iterable[Labelling], offered: Iterable[Labelling]) -> list[Labelling]:
    """What is new in `offered`. A label is known by its id, its text and its beat."""
    have: dict[tuple[str, str, Heart], Floats] = defaultdict(lambda: np.empty(0))
    new = []
    for is_offered, labellings in ((False, known), (True, offered)):
        for own in labellings:
            key = own.opinion.id, own.opinion.label, own.heart
            fresh_s = own.ordered_s[beats_at(have[key], own.ordered_s) == NOWHERE]
            have[key] = np.sort(np.r_[have[key], fresh_s])
            if is_offered and len(fresh_s):
                new.append(Labelling.of_times(own.opinion, own.heart, fresh_s))
    return new


def pooled(sets: Sequence[LabelSet]) -> list[LabelSet]:
    """One for each recording; where its id is missing, the name decides."""
    pool: list[LabelSet] = []
    for own in sorted(sets, key=lambda each: not each.signature):
        same = [n for n, known in enumerate(pool) if known.is_of_same_recording(own)]
        if len(same) == 1:
            known = pool[same[0]]
            new = not_among(known.labellings, own.labellings)
            pool[same[0]] = replace(known, labellings=(*known.labellings, *new))
        else:
            pool.append(own)
    return pool

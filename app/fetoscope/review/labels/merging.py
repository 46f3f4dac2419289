"""Add other people's labels to the reviews that they belong to. Nothing is replaced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.phrases import counted
from fetoscope.formats.signature import full_signature
from fetoscope.review.items import Change, Labelling
from fetoscope.review.labels.opinions import UNNAMED
from fetoscope.review.labels.placing import NOWHERE, places_of
from fetoscope.review.labels.rehoming import rehomed
from fetoscope.review.labels.sets import LabelSet, not_among, timed_labellings
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_LEAST_ON_BEATS = 0.8  # by chance, about a quarter of any times lie on a beat


@dataclass(frozen=True)
class Merge:
    """What merging would do to one review."""

    name: str
    change: Change | None
    new: int
    known: int
    astray: int  # of the new ones: kept, but at no beat of this analysis
    disputed: int  # beats, afterwards

    def __str__(self) -> str:
        parts = (
            f"{counted(self.new, 'label')} added",
            self.known and f"{self.known} there already",
            self.astray and f"{self.astray} kept but at no beat of this analysis",
            self.disputed and f"{counted(self.disputed, 'beat')} in dispute",
        )
        return f"{self.name}: {', '.join(part for part in parts if part)}"


def plan_merges(
    states: Sequence[ReviewState], sets: Sequence[LabelSet]
) -> tuple[list[Merge | None], list[str]]:
    """For each review its merge, if any labels are of it; and why other labels are left out."""
    own = [LabelSet(state.source.name, full_signature(state.source), ()) for state in states]
    offered: list[list[Labelling]] = [[] for _ in states]
    problems = []
    for labels in (each for each in sets if each.labellings):
        fits = [n for n, state in enumerate(states) if _fits(labels, own[n], state)]
        if len(fits) > 1:  # as with copies of one recording
            fits = [n for n in fits if own[n].name == labels.name] or fits
        if len(fits) == 1:
            offered[fits[0]] += rehomed(states[fits[0]], labels.labellings)
        else:
            why = "several of these recordings" if fits else "another recording"
            problems.append(
                f"{counted(_count(labels.labellings), 'label')} of {labels.name} left out:"
                f" they are of {why}"
            )
    merges = [_merge(s, o) if o else None for s, o in zip(states, offered, strict=True)]
    return merges, problems


def _fits(labels: LabelSet, own: LabelSet, state: ReviewState) -> bool:
    """A name is no proof: many files are called alike. So then the beats must fit too."""
    if not labels.is_of_same_recording(own):
        return False
    if labels.signature:
        return True
    astray = _astray(state, rehomed(state, labels.labellings))
    return astray / _count(labels.labellings) <= 1 - _LEAST_ON_BEATS


def _merge(state: ReviewState, offered: Sequence[Labelling]) -> Merge:
    # As stored too, or the labels of a beat that was deleted or moved here would come again.
    stored = [labelling for heart in Heart for labelling in state.labellings(heart)]
    fresh = not_among([*timed_labellings(state), *stored], offered)
    new = [part for own in fresh for part in state.beats[own.heart].held(own)]
    people = ", ".join(sorted({own.opinion.annotator or UNNAMED for own in new}))
    count = _count(new)
    change = Change(f"Import {counted(count, 'label')} by {people}", tuple(new)) if new else None
    after = replace(state, items=(*state.items, *new))
    disputed = sum(int(beats.all_labels.disputed.sum()) for beats in after.beats.values())
    return Merge(
        state.source.name, change, count, _count(offered) - count, _astray(state, new), disputed
    )


def _count(labellings: Sequence[Labelling]) -> int:
    return sum(len(own.times_s) for own in labellings)


def _astray(state: ReviewState, labellings: Sequence[Labelling]) -> int:
    count = 0
    for heart, beats in state.beats.items():
        timed = [own for own in labellings if own.heart == heart and not own.mark_id]
        places = places_of(timed, beats.all_labels.times_s, {}, state.removed_s(heart))
        count += sum(int(np.sum(own == NOWHERE)) for own in places)
    return count

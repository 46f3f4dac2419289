"""Find the beat that each label is of. Beats with the same labels share one consensus."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from fetoscope.arrays import Floats, Ints, Mask, nearest_index
from fetoscope.review.items import SAME_BEAT_S, Labelling
from fetoscope.review.labels.opinions import Consensus, Opinion, consensus

NOWHERE = -1


@dataclass(frozen=True, eq=False)
class BeatLabels:
    times_s: Floats
    cases: Sequence[Consensus]
    case_of: Ints  # for each beat

    @classmethod
    def placed(
        cls, times_s: Floats, labellings: Sequence[Labelling], places: Sequence[Ints]
    ) -> "BeatLabels":
        stacks: list[tuple[Opinion, ...]] = [()]
        stack_of = np.zeros(len(times_s), int)
        for labelling, beats in zip(labellings, places, strict=True):
            if len(beats) == 1 and (beat := int(beats[0])) != NOWHERE:  # the usual case, quickly
                stacks.append((*stacks[stack_of[beat]], labelling.opinion))
                stack_of[beat] = len(stacks) - 1
            elif len(beats := beats[beats != NOWHERE]):
                old, new = np.unique(stack_of[beats], return_inverse=True)
                stack_of[beats] = len(stacks) + new
                stacks += [(*stacks[number], labelling.opinion) for number in old.tolist()]
        used, case_of = np.unique(stack_of, return_inverse=True)
        return cls(times_s, [consensus(stacks[number]) for number in used.tolist()], case_of)

    def __getitem__(self, beat: int) -> Consensus:
        return self.cases[int(self.case_of[beat])]

    def of_beats(self, chosen: Ints | Mask) -> "BeatLabels":
        return BeatLabels(self.times_s[chosen], self.cases, self.case_of[chosen])

    def where(self, holds: Callable[[Consensus], object]) -> Mask:
        return np.array([bool(holds(case)) for case in self.cases], bool)[self.case_of]

    def among(self, *labels: str) -> Mask:
        return self.where(lambda case: case.label in labels)

    def tally(self) -> Iterator[tuple[Consensus, int]]:
        counts = np.bincount(self.case_of, minlength=len(self.cases)).tolist()
        return ((case, n) for case, n in zip(self.cases, counts, strict=True) if n)

    def counts(self) -> Counter[str]:
        """Of the labels that count."""
        counts: Counter[str] = Counter()
        for case, beats in self.tally():
            if case.label:
                counts[case.label] += beats
        return counts

    @cached_property
    def disputed(self) -> Mask:
        return self.where(lambda case: case.disputed)

    @cached_property
    def judged(self) -> Mask:
        """Whether anybody has labelled the beat, be it in dispute or not."""
        return self.where(lambda case: case.upheld)


def beats_at(times_s: Floats, sought_s: Floats) -> Ints:
    if len(times_s) == 0:
        return np.full(len(sought_s), NOWHERE)
    nearest = nearest_index(times_s, sought_s)
    return np.where(np.abs(times_s[nearest] - sought_s) <= SAME_BEAT_S, nearest, NOWHERE)


def places_of(
    labellings: Sequence[Labelling], times_s: Floats, beat_of_mark: Mapping[str, int]
) -> list[Ints]:
    """For each labelling its beats: that of its mark, or else those at its times."""
    timed = [own.ordered_s for own in labellings if not own.mark_id]
    found = beats_at(times_s, np.concatenate([np.empty(0), *timed]))
    ends = accumulate(map(len, timed))
    parts = (found[end - len(own) : end] for own, end in zip(timed, ends, strict=True))
    return [
        np.array([beat_of_mark.get(own.mark_id, NOWHERE)]) if own.mark_id else next(parts)
        for own in labellings
    ]

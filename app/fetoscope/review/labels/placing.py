"""Find the beat that each label is of. Beats with the same labels share one consensus."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, nearest_index, offset_from_nearest
from fetoscope.review.items import SAME_BEAT_S, Labelling
from fetoscope.review.labels.opinions import Consensus, Opinion, consensus

NOWHERE = -1
_ROUNDING_S = 0.0002  # of stored times
_HEARD_WITHIN_S = 0.5  # further from any beat, a label lies in lost signal
_LEAST_TO_JUDGE, _JUDGED_TOGETHER = 10, 61
_LEAST_ON_TRAIN = 0.45  # by chance, about a quarter of any times lie on a beat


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
        return self.where(lambda case: case.is_among(labels))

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
    labellings: Sequence[Labelling],
    times_s: Floats,
    beat_of_mark: Mapping[str, int],
    removed_s: Floats,
) -> list[Ints]:
    """For each labelling its beats: that of its mark, or else those at its times."""
    timed = [own.ordered_s for own in labellings if not own.mark_id]
    found = _own_beats(times_s, np.sort(removed_s), np.concatenate([np.empty(0), *timed]))
    ends = accumulate(map(len, timed))
    parts = (found[end - len(own) : end] for own, end in zip(timed, ends, strict=True))
    return [
        np.array([beat_of_mark.get(own.mark_id, NOWHERE)]) if own.mark_id else next(parts)
        for own in labellings
    ]


def _own_beats(times_s: Floats, removed_s: Floats, labelled_s: Floats) -> Ints:
    """A label passes neither to the neighbour of a deleted beat, nor to another heart's train."""
    found = beats_at(times_s, labelled_s)
    off_s, off_removed_s = (
        np.abs(offset_from_nearest(s, labelled_s)) for s in (times_s, removed_s)
    )
    found[off_removed_s + _ROUNDING_S < off_s] = NOWHERE
    off_s = np.minimum(off_s, off_removed_s)
    heard = np.flatnonzero(off_s <= _HEARD_WITHIN_S)
    if len(heard) >= _LEAST_TO_JUDGE and off_s[heard].max() > SAME_BEAT_S:
        heard = heard[np.argsort(labelled_s[heard])]
        fitting = np.cumsum(np.r_[0, off_s[heard] <= SAME_BEAT_S])
        count = min(_JUDGED_TOGETHER, len(heard))
        firsts = np.clip(np.arange(len(heard)) - count // 2, 0, len(heard) - count)
        by_chance = heard[fitting[firsts + count] - fitting[firsts] < _LEAST_ON_TRAIN * count]
        found[by_chance[off_s[by_chance] > _ROUNDING_S]] = NOWHERE
    return found

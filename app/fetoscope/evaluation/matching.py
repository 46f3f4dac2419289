"""Match detected beats to reference beats, one to one."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Ints

TOLERANCE_S = 0.05
UNANNOTATED_GAP_S = 1.5


@dataclass(frozen=True, eq=False)
class Match:
    """`scored` indexes the detections that count; `pairs` holds `(reference, detection)`."""

    reference_s: Floats
    detected_s: Floats
    scored: Ints
    pairs: Ints

    @property
    def hits(self) -> int:
        return len(self.pairs)

    @property
    def misses(self) -> int:
        return len(self.reference_s) - self.hits

    @property
    def false_beats(self) -> int:
        return len(self.scored) - self.hits

    @property
    def sensitivity(self) -> float:
        return _percent(self.hits, self.hits + self.misses)

    @property
    def ppv(self) -> float:
        return _percent(self.hits, self.hits + self.false_beats)

    @property
    def f1(self) -> float:
        return _percent(2 * self.hits, 2 * self.hits + self.misses + self.false_beats)

    @property
    def accuracy(self) -> float:
        return _percent(self.hits, self.hits + self.misses + self.false_beats)

    def paired_intervals_s(self) -> tuple[Floats, Floats]:
        """Reference and detected RR intervals, wherever two beats in a row were both found."""
        reference = np.diff(self.reference_s[self.pairs[:, 0]])
        detected = np.diff(self.detected_s[self.pairs[:, 1]])
        adjacent = (np.diff(self.pairs[:, 0]) == 1) & (reference <= UNANNOTATED_GAP_S)
        return reference[adjacent], detected[adjacent]


def match_beats(reference_s: Floats, detected_s: Floats, tolerance_s: float = TOLERANCE_S) -> Match:
    """Only the annotated stretches count: first to last reference beat, less its long gaps."""
    reach_s = tolerance_s + 1e-9
    annotated = stretches.merged(
        ((t - reach_s, t + reach_s) for t in reference_s),
        join_s=UNANNOTATED_GAP_S - 2 * tolerance_s,
    )
    scored = np.flatnonzero(stretches.contains(annotated, detected_s))
    # On a line, pairing in order of time gives the greatest number of pairs.
    pairs, position = [], 0
    for index, time_s in enumerate(reference_s):
        while position < len(scored) and detected_s[scored[position]] < time_s - reach_s:
            position += 1
        if position < len(scored) and detected_s[scored[position]] <= time_s + reach_s:
            pairs.append((index, scored[position]))
            position += 1
    return Match(reference_s, detected_s, scored, np.array(pairs, dtype=int).reshape(-1, 2))


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0

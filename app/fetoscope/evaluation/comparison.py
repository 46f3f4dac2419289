"""Several methods on one recording: their scores, and where their beats disagree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.analysis import Analysis
from fetoscope.arrays import offset_from_nearest
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.recording import FETUSES

_GROUPING_S = 2.0


@dataclass(frozen=True)
class Disagreement:
    start_s: float
    end_s: float
    counts: tuple[int, ...]  # each method's beats in this stretch


def disagreements(analyses: Sequence[Analysis]) -> list[Disagreement]:
    """The stretches with a fetal beat that one method has and another lacks, of whichever twin."""
    trains = [
        np.sort(
            np.concatenate([own.beats[heart].times_s for heart in FETUSES if heart in own.beats])
        )
        for own in analyses
    ]
    unshared = [
        own[np.abs(offset_from_nearest(other, own)) > TOLERANCE_S]
        for own in trains
        for other in trains
    ]
    times_s = np.unique(np.concatenate([[], *unshared]))
    found = []
    for group in np.split(times_s, np.flatnonzero(np.diff(times_s) > _GROUPING_S) + 1):
        if len(group):
            span_s = [group[0] - TOLERANCE_S, group[-1] + TOLERANCE_S]
            counts = tuple(int(np.diff(np.searchsorted(train, span_s))[0]) for train in trains)
            found.append(Disagreement(float(group[0]), float(group[-1]), counts))
    return found

"""Match the fetuses that were found to those of the reference. Which twin is A is arbitrary."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fetoscope.evaluation.matching import UNANNOTATED_GAP_S, Match, match_beats
from fetoscope.values.recording import FETUSES, Beats, Heart


def match_fetuses(
    reference: Mapping[Heart, Beats], found: Mapping[Heart, Beats], tolerance_s: float
) -> dict[Heart, Match]:
    """By the reference's fetus. One pairing holds throughout, so a change of identity costs.

    Against a reference of one fetus, every beat of a second one is a false beat.
    """
    trains_s = [found.get(heart, Beats.certain()).times_s for heart in FETUSES]
    known = [heart for heart in FETUSES if heart in reference]
    pairings = [
        [
            match_beats(reference[known[n % len(known)]].times_s, own_s, tolerance_s)
            for n, own_s in enumerate(order)
        ]
        for order in (trains_s, trains_s[::-1])
    ]
    first, second = max(pairings, key=lambda pair: sum(own.hits for own in pair[: len(known)]))
    if len(known) == 1:
        missed_nothing = replace(second, reference_s=np.empty(0), pairs=second.pairs[:0])
        return {known[0]: pooled(first, missed_nothing)}
    return dict(zip(known, (first, second), strict=True))


def pooled(first: Match, second: Match) -> Match:
    """One after the other, so that counts add up and no interval runs between them."""
    later_s = first.reference_s.max(initial=0) + 2 * UNANNOTATED_GAP_S
    counts = np.array([len(first.reference_s), len(first.detected_s)])
    return Match(
        np.r_[first.reference_s, second.reference_s + later_s],
        np.r_[first.detected_s, second.detected_s + later_s],
        np.r_[first.scored, second.scored + counts[1]],
        np.vstack([first.pairs, second.pairs + counts]),
    )

"""Lay a person's word on whose a train is over a result that does not follow it yet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical.heart_rate import LONGEST_INTERVAL_S
from fetoscope.review.overlays.train_search import LEAST_BEATS, holders_of, is_part_of
from fetoscope.review.overlays.trains import Train, inside, joined
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE, Analysis
from fetoscope.values.attribution import HEART_OF, Assignment, LossCause, OtherSource, Owner
from fetoscope.values.recording import Beats, Heart

_WHY = {
    Owner.DEVICE: "the reviewer says that it is a device",
    Owner.UNATTRIBUTED: "a reassignment left it with no owner",
}


def unsettled(
    analysis: Analysis, wanted: Sequence[Assignment]
) -> tuple[Sequence[Assignment], Sequence[Assignment]]:
    """Those that the analysis follows but that were taken back, and those that it lacks."""
    followed, shared = analysis.assignments, 0
    while shared < min(len(followed), len(wanted)) and followed[shared] == wanted[shared]:
        shared += 1
    return followed[shared:], wanted[shared:]


def reattributed(analysis: Analysis, wanted: Sequence[Assignment]) -> Analysis:
    """Beats, loss and other sources follow. The traces can only do so in a new analysis."""
    withdrawn, added = unsettled(analysis, wanted)
    return _overlaid(analysis, tuple(withdrawn), tuple(added)) if withdrawn or added else analysis


@lru_cache(maxsize=1)
def _overlaid(
    analysis: Analysis, withdrawn: tuple[Assignment, ...], added: tuple[Assignment, ...]
) -> Analysis:
    """Kept from one state to the next: over a day's beats it takes a second."""
    for own in reversed(withdrawn):
        analysis = _follow(analysis, replace(own, was=own.now, now=own.was))
        if own.displaced_s:
            back = replace(own, was=Owner.UNATTRIBUTED, times_s=own.displaced_s)
            analysis = _follow(analysis, back)
    for own in added:
        analysis = _follow(analysis, own)
    return analysis


def train_of(analysis: Analysis, heart: Heart) -> Train:
    if heart not in analysis.beats:
        return Train.silent(analysis.duration_s)
    return Train(analysis.beats[heart], analysis.loss_s[heart])


def covered_s(times_s: Sequence[float], start_s: float, end_s: float) -> Floats:
    """Where in a stretch a train is present."""
    reach_s = LONGEST_INTERVAL_S / 2
    around = stretches.merged((time_s - reach_s, time_s + reach_s) for time_s in times_s)
    return stretches.clipped(around, start_s, end_s)


def _follow(analysis: Analysis, assignment: Assignment) -> Analysis:
    now, end_s = assignment.now, min(assignment.end_s, analysis.duration_s)
    times_s = np.array([time_s for time_s in assignment.times_s if time_s <= end_s])
    trains = [(owner, train_of(analysis, heart).beats) for owner, heart in HEART_OF.items()]
    trains += [(other.owner, other.beats) for other in analysis.others]
    for holder, span_s in holders_of(times_s, (assignment.start_s, end_s), trains, assignment.was):
        if holder == now:
            continue
        if holder in HEART_OF and now in HEART_OF:
            analysis = _swap(analysis, HEART_OF[holder], HEART_OF[now], span_s)
            continue
        own_s = times_s[stretches.contains(span_s, times_s)]
        spans_s = covered_s(own_s.tolist(), *span_s[0])
        if holder is None:  # this analysis did not find the train, but a person has seen it
            train = Train.of_pulses(Beats(own_s, np.full(len(own_s), DOUBTFUL_CONFIDENCE)))
        elif holder in HEART_OF:
            analysis, train = _take_from_heart(analysis, HEART_OF[holder], spans_s)
        else:
            analysis, train = _take_from_others(analysis, holder, own_s, spans_s)
        analysis = _give(analysis, train, now, spans_s)
        if now == Owner.DEVICE and holder in (Owner.FETUS, Owner.FETUS_B):
            causes = (LossCause(a_s, b_s, "a device") for a_s, b_s in spans_s.tolist())
            analysis = replace(analysis, loss_causes=(*analysis.loss_causes, *causes))
    return analysis


def _with_part(analysis: Analysis, heart: Heart, part: Train, spans_s: Floats) -> Analysis:
    train = train_of(analysis, heart).with_part_of(part, spans_s, analysis.duration_s)
    return replace(
        analysis,
        beats={**analysis.beats, heart: train.beats},
        loss_s={**analysis.loss_s, heart: train.loss_s},
    )


def _swap(analysis: Analysis, one: Heart, other: Heart, span_s: Floats) -> Analysis:
    first, second = train_of(analysis, one), train_of(analysis, other)
    return _with_part(_with_part(analysis, one, second, span_s), other, first, span_s)


def _take_from_heart(analysis: Analysis, heart: Heart, spans_s: Floats) -> tuple[Analysis, Train]:
    silence = Train.silent(analysis.duration_s)
    return _with_part(analysis, heart, silence, spans_s), train_of(analysis, heart)


def _take_from_others(
    analysis: Analysis, owner: Owner, times_s: Floats, spans_s: Floats
) -> tuple[Analysis, Train]:
    left: list[OtherSource] = []
    taken = []
    for other in analysis.others:
        pulses = inside(other.beats, spans_s)
        if other.owner != owner or not is_part_of(pulses.times_s, times_s):
            left.append(other)
            continue
        taken.append(pulses)
        rest = other.beats.where(~stretches.contains(spans_s, other.beats.times_s))
        for row in stretches.without(np.array([[other.start_s, other.end_s]]), spans_s):
            if len(own := inside(rest, row[None])) >= LEAST_BEATS:
                left.append(replace(other, start_s=float(row[0]), end_s=float(row[1]), beats=own))
    return replace(analysis, others=tuple(left)), Train.of_pulses(joined(*taken))


def _give(analysis: Analysis, train: Train, owner: Owner, spans_s: Floats) -> Analysis:
    if owner in HEART_OF:
        displaced = train_of(analysis, HEART_OF[owner])
        analysis = _with_part(analysis, HEART_OF[owner], train, spans_s)
        train, owner = displaced, Owner.UNATTRIBUTED
    sources = [
        OtherSource(
            owner,
            float(row[0]),
            float(row[1]),
            1 / float(np.median(np.diff(pulses.times_s))),
            "pulses",
            (_WHY[owner],),
            pulses,
        )
        for row in spans_s
        if len(pulses := inside(train.beats, row[None])) >= LEAST_BEATS
    ]
    return replace(analysis, others=(*analysis.others, *sources))

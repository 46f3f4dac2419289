"""The intervals of a review: suggested on a stretch's averaged beat, under a person's calipers."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.phrases import elapsed
from fetoscope.base.progress import Progress, silent
from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, LEAST_BEATS, AveragedBeat, Calipers
from fetoscope.clinical.shape.delineation import Delineation, delineate
from fetoscope.clinical.shape.intervals import IntervalStanding, Placing
from fetoscope.review.derived.shapes import (
    averaged_fetal_beat,
    clearest_minute_s,
    placed_of,
    sound_beats,
)
from fetoscope.review.items import BeatMeasurement, Change
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import Heart, Role

Stretch = tuple[float, float]
SHORTEST_TREND_S = 180.0
_MOST_TREND_MINUTES = 120
_LOWEST_RATE_HZ = 250.0
# By the beats that each was made of, because an edit leaves most minutes alone.
_LATEST_TREND: WeakKeyDictionary[Analysis, dict[Heart, dict[object, Delineation]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True)
class Measured:
    stretch_s: Stretch
    placing: Placing


class TrendPoints(NamedTuple):
    times_s: Floats
    lengths_ms: Floats
    confirmed: Mask


def why_no_suggestions(state: ReviewState) -> str:
    """Empty if the FECG is one whose averaged beat is known to be true."""
    if (analysis := state.analysis) is None or state.fecg is None:
        return "there is no fetal ECG"
    if analysis.reconstruction:
        return "the FECG is a network's reconstruction"
    if analysis.method != "auto" or analysis.parameters.get("preprocessing", "none") != "none":
        return "suggestions need the method auto, without preprocessing"
    leads = (own for own in state.recording.with_role(Role.ABDOMINAL) if own.name in analysis.mecg)
    if any(round(lead.rate_hz) < _LOWEST_RATE_HZ for lead in leads):
        return f"the leads are sampled at under {_LOWEST_RATE_HZ:g} Hz"
    return ""


def suggest_calipers(state: ReviewState, beat: AveragedBeat | None) -> Delineation:
    if beat is None and state.fecg:
        return Delineation.none(f"fewer than {LEAST_BEATS} clear fetal beats")
    if (reason := why_no_suggestions(state)) or beat is None:
        return Delineation.none(reason)
    return delineate(beat)


def main_stretch_s(state: ReviewState) -> Stretch:
    """Where a person last worked on the calipers, or else the clearest minute."""
    latest = state.measurement
    return (latest.start_s, latest.end_s) if latest else clearest_minute_s(state)


def placing_of(state: ReviewState, stretch_s: Stretch, delineation: Delineation) -> Placing:
    if (kept := state.measurement_of(stretch_s)) is None:
        return Placing(delineation)
    placed_s = {name: getattr(kept, name) for name in placed_of(kept)}
    return Placing(delineation, placed_s, frozenset(CALIPER_NAMES).intersection(kept.rejected))


def measure(state: ReviewState, stretch_s: Stretch) -> Measured:
    delineation = suggest_calipers(state, averaged_fetal_beat(state, *stretch_s))
    return Measured(stretch_s, placing_of(state, stretch_s, delineation))


def other_stretches_s(state: ReviewState) -> list[Stretch]:
    """Those beside the main one on which a person has worked, in order of time."""
    return sorted((own.start_s, own.end_s) for own in state.measurements[:-1])


def interval_trend(state: ReviewState, progress: Progress = silent) -> list[Measured]:
    """Each minute, or evenly spaced ones of a long recording, and those that a person measured."""
    if state.analysis is None or state.analysed_s < SHORTEST_TREND_S:
        return []
    stretches_s = {(own.start_s, own.end_s) for own in state.measurements}
    if not why_no_suggestions(state):
        minutes = int(state.analysed_s // 60)
        every = -(-minutes // _MOST_TREND_MINUTES)
        stretches_s |= {(60.0 * n, 60.0 * n + 60) for n in range(0, minutes, every)}
    times_s, sound = state.beats[state.fetus].times_s, sound_beats(state)
    latest = _LATEST_TREND.setdefault(state.analysis, {})
    known, used, trend = latest.setdefault(state.fetus, {}), {}, []
    for number, stretch_s in enumerate(sorted(stretches_s)):
        progress(number / len(stretches_s))
        inside = slice(*np.searchsorted(times_s, stretch_s))
        key: object = stretch_s, times_s[inside].tobytes(), sound[inside].tobytes()
        if key not in known:
            known[key] = suggest_calipers(state, averaged_fetal_beat(state, *stretch_s))
        used[key] = known[key]
        trend.append(Measured(stretch_s, placing_of(state, stretch_s, used[key])))
    latest[state.fetus] = used
    return trend


def trend_points(trend: list[Measured], name: str) -> TrendPoints:
    """Of one interval, wherever it is assessable."""
    rows = [
        (sum(each.stretch_s) / 2, own.length_ms, own.standing == IntervalStanding.CONFIRMED)
        for each in trend
        for own in each.placing.intervals
        if own.name == name and own.length_ms is not None
    ]
    times_s, lengths_ms, confirmed = np.array(rows, float).reshape(-1, 3).T
    return TrendPoints(times_s, lengths_ms, confirmed > 0)


def keep_calipers(state: ReviewState, measured: Measured, deed: str) -> Change | None:
    """Only what a person did is stored, and only this stretch's calipers are replaced."""
    placing, old = measured.placing, state.measurement_of(measured.stretch_s)
    new = BeatMeasurement(
        *measured.stretch_s,
        **(vars(Calipers()) | dict(placing.placed_s)),
        fetus=state.fetus,
        placed=tuple(name for name in CALIPER_NAMES if name in placing.placed_s),
        rejected=tuple(name for name in CALIPER_NAMES if name in placing.rejected),
    )
    added, dropped = (new,) * placing.is_reviewed, (old,) if old else ()
    whose = f" of fetus {state.letter}" if state.letter else ""
    summary = f"{deed} the beat{whose} averaged from {elapsed(new.start_s)}"
    return None if added == dropped else Change(summary, added, dropped)

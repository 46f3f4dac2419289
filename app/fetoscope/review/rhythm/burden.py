"""How much of a recording's rhythm is abnormal, by the intervals and by people's labels."""

import numpy as np

from fetoscope.arrhythmia.kinds import KINDS
from fetoscope.base.phrases import counted, lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.measures import NOT_ASSESSABLE
from fetoscope.clinical.events import Kind, Standing
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.odd_intervals import RHYTHM_KINDS
from fetoscope.clinical.rhythm.predicted_runs import ABNORMAL_FROM, predicted_run_lengths
from fetoscope.review.rhythm.patterns import LEAST_INTERVALS
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Predictions

_LEAST_RUN = 3


def rhythm_summary(state: ReviewState) -> tuple[str, str]:
    """A few words, and what they rest on."""
    rate = state.rates[state.fetus]
    if state.is_monitor_trace:
        return NOT_ASSESSABLE, "needs single beats; this is a monitor's heart rate"
    count, left_out = int(rate.sure.sum()), _left_out(rate)
    if count < LEAST_INTERVALS:
        return NOT_ASSESSABLE, f"needs {LEAST_INTERVALS} fetal intervals, has {count}{left_out}"
    early, pauses = (int(mask.sum()) for mask in state.odd_intervals)
    parts = [f"{counted(early, 'early beat')}", f"{counted(pauses, 'pause')}"]
    has_runs = False
    for kind in (Kind.FAST_RUN, Kind.SLOW_RUN):
        if runs := [event.duration_s for event in state.events if event.kind == kind]:
            parts.append(f"{counted(len(runs), kind.label.lower())} for {lasting(sum(runs))}")
            has_runs = True
    basis = f"{', '.join(parts)} in {count} intervals{left_out}"
    rhythm = (event for event in state.every_event if event.kind in RHYTHM_KINDS)
    if rejected := sum(event.standing == Standing.REJECTED for event in rhythm):
        basis += f"; {counted(rejected, 'finding')} rejected"
    if has_runs:
        return "fast or slow runs", basis
    if early + pauses:
        return f"{100 * (early + pauses) / max(count, early + pauses):.1f}% irregular", basis
    if _marked_irregular_s(state):
        return "irregular in places", f"by the reviewer; {basis}"
    # The odd beats of an arrhythmia may be the very ones that are doubtful.
    return "regular" if 2 * count > rate.known.sum() else NOT_ASSESSABLE, basis


def _marked_irregular_s(state: ReviewState) -> float:
    """By a person's word alone: the intervals there need not stand out."""
    irregular = (event for event in state.events if event.kind == Kind.IRREGULAR_RHYTHM)
    return sum(event.duration_s for event in irregular if event.is_drawn or event.gone)


def _left_out(rate: HeartRate) -> str:
    count = int(np.sum(rate.known & rate.doubtful))
    return f"; {count} doubtful left out" if count else ""


def rhythm_warning(state: ReviewState) -> str | None:
    """A FIGO class can be normal beside an arrhythmia, so that must not go unsaid."""
    rate = state.rates[state.fetus]
    odd, count = sum(int(mask.sum()) for mask in state.odd_intervals), int(rate.sure.sum())
    if fast := [event for event in state.events if event.kind == Kind.FAST_RUN]:
        if all(event.is_drawn for event in fast):
            return f"The reviewer marked {counted(len(fast), 'fast run')}"
        return f"The fetal rate runs at over {thresholds.FAST_RUN_BPM} bpm in places"
    if odd >= max(thresholds.IRREGULAR_SHARE * count, _LEAST_RUN):
        return (
            f"Irregular rhythm in {100 * odd / max(count, odd):.0f}% of intervals; the figures"
            f" rest on the others{_left_out(rate)}"
        )
    if (marked_s := _marked_irregular_s(state)) > thresholds.IRREGULAR_SHARE * state.analysed_s:
        return f"Irregular rhythm for {lasting(marked_s)}, by the reviewer"
    return None


def predicted_burden(state: ReviewState) -> tuple[str, str] | None:
    """The model's view of the beats that no person has labelled, and what that rests on."""
    judged = int(np.isfinite(state.predicted).sum())
    if state.own_predictions is None or judged == 0:
        return None
    lengths = predicted_run_lengths(state.beats[state.fetus].times_s, state.predicted)
    runs = [length for length in lengths if length >= _LEAST_RUN]
    basis = (
        f"{sum(lengths)} of {judged} unlabelled beats; {counted(len(runs), 'run')} of {_LEAST_RUN}"
        " or more"
    )
    basis += f", the longest of {max(runs)} beats" if runs else ""
    kinds = state.predicted_kinds[state.predicted >= ABNORMAL_FROM]
    if named := [f"{np.sum(kinds == n)} {kind}" for n, kind in enumerate(KINDS) if n in kinds]:
        basis += f"; likeliest kinds: {', '.join(named)}"
    return (
        f"{100 * sum(lengths) / judged:.1f}% abnormal",
        f"{basis}; by the {state.own_predictions.model}, unvalidated on real fetal beats",
    )


def kind_name(made: Predictions, beat: int) -> str:
    """Empty for a beat that the model takes for normal, or for which it knows no kind."""
    if made.kinds is None or not made.chances[beat] >= ABNORMAL_FROM:
        return ""
    return KINDS[made.kinds[beat]] if 0 <= made.kinds[beat] < len(KINDS) else ""

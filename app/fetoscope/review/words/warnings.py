"""What a reader must know before trusting a review's figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.events import Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.other_sources import by_source, described, total_s
from fetoscope.clinical.rhythm.odd_intervals import ODD_KINDS
from fetoscope.clinical.signal_loss import why_lost
from fetoscope.extraction.pipeline import SHORTEST_S
from fetoscope.review.derived.traces import is_ecg
from fetoscope.review.items import Labelling, Mark, Removal, Verdict
from fetoscope.review.labour.alerts import labour_alerts
from fetoscope.review.rhythm.burden import rhythm_warning
from fetoscope.review.state import CLASS_KEYS, ReviewState
from fetoscope.review.words.trace_words import decision, doubts
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Heart, Role

NO_FETAL_SIGNAL = "No fetal signal"
TWINS_UNTESTED = "Twin detection is untested on real twins"
_MOST_SOURCES = 3
_LONGEST_BRIEF = 67
# The findings behind a reason for a class, by the first of these words that it holds.
_KINDS_BY_WORD = {
    "low rate": (Kind.LOW_RATE,),
    "variability": (Kind.REDUCED_VARIABILITY, Kind.INCREASED_VARIABILITY),
    "sinusoidal": (Kind.SINUSOIDAL,),
    "deceleration": (Kind.DECELERATION,),
    "tachycardia": (Kind.TACHYCARDIA,),
    "baseline": (Kind.BRADYCARDIA,),
}


class Rank(IntEnum):
    LOW_RATE = auto()
    NO_SIGNAL = auto()
    UNATTRIBUTED = auto()
    LONE_HEART = auto()
    SEVERE_OBSERVATION = auto()
    PATHOLOGICAL = auto()
    COINCIDENCE = auto()
    RATE = auto()
    RHYTHM = auto()
    SUSPICIOUS = auto()
    LOST_AT_END = auto()
    OBSERVATION = auto()
    FALSE_SIGNAL = auto()
    POOR_SIGNAL = auto()
    UNUSED_TRACE = auto()
    INTERFERENCE = auto()
    OUT_OF_DATE = auto()
    TRACES = auto()
    TWINS = auto()


@dataclass(frozen=True)
class Concern:
    rank: Rank
    text: str
    brief: str = ""  # for the banner, where the text is too long
    kinds: tuple[Kind, ...] = ()  # of the findings that show it
    fetus: Heart | None = None


def has_no_fetal_signal(state: ReviewState) -> bool:
    return state.analysed_s >= SHORTEST_S and state.median_bpm(state.fetus) is None


def is_stale(state: ReviewState) -> bool:
    """Whether the analysis was made with other leads, or other reassignments."""
    return _leads_changed(state) or len(state.unsettled_s) > 0


def warnings(state: ReviewState, twin_note: bool = True) -> list[str]:
    """Of every fetus, most serious first. `twin_note` is off where it has its own place."""
    # An only fetus's rate and class are always in view. A twin's may be behind the other's.
    found = concerns(state, rate_and_class=state.has_twins)
    return [
        *(own.text for own in found if twin_note or own.rank != Rank.TWINS),
        *(state.analysis.warnings if state.analysis else ()),
        *state.source.warnings,
    ]


def concerns(state: ReviewState, rate_and_class: bool) -> list[Concern]:
    found = [
        replace(own, fetus=view.fetus)
        for view in state.fetuses
        for own in _of_fetus(view, rate_and_class)
    ]
    found += [*_of_other_sources(state), *_of_results(state), *_of_monitor(state)]
    found += [
        Concern(Rank.SEVERE_OBSERVATION if own.severe else Rank.OBSERVATION, own.text, own.brief)
        for own in labour_alerts(state)
    ]
    found += [Concern(Rank.TWINS, TWINS_UNTESTED)] * state.has_twins
    return sorted(found, key=lambda own: own.rank)


def _of_fetus(view: ReviewState, rate_and_class: bool) -> Iterator[Concern]:
    why = why_lost(view.loss_s, view.loss_causes)
    yield from (_named(view, own) for own in (*_of_low_rates(view), *_of_false_signal(view)))
    if view.analysis is None and view.uterine and not view.is_monitor_trace:
        brief = "No lead serves for a fetal ECG, which needs 100 Hz"
        yield Concern(Rank.OUT_OF_DATE, f"{brief}; only contractions are derived", brief)
        return
    if has_no_fetal_signal(view):
        where = f" for fetus {view.letter}" * view.has_twins + f", {why}" * bool(why)
        yield Concern(
            Rank.NO_SIGNAL,
            f"{NO_FETAL_SIGNAL} was found{where}; that does not show that the fetal heart is"
            " silent",
            f"{NO_FETAL_SIGNAL} was found",
            (Kind.UNATTRIBUTED, Kind.SIGNAL_LOSS),
        )
        maternal_bpm = view.rates[Heart.MATERNAL].median_bpm() or 0
        if maternal_bpm >= thresholds.NORMAL_LOW_BPM and not view.has_twins:
            yield Concern(
                Rank.LONE_HEART,
                "The one heartbeat found is taken for the mother's; check it against her pulse",
            )
        return
    found = list(_of_signal(view, why))
    if rate_and_class:
        found += [*_of_class(view), *_of_rate(view)]
    yield from (_named(view, own) for own in found)


def _named(view: ReviewState, own: Concern) -> Concern:
    named = f"Fetus {view.letter}: {own.text[0].lower()}{own.text[1:]}"
    return replace(own, text=named if view.letter else own.text, brief=own.brief or own.text)


def _unheard_from_s(view: ReviewState) -> float:
    heard = np.flatnonzero(np.isfinite(view.ctg.trace.shown_bpm))
    return float(heard[-1] + 1) / GRID_RATE_HZ if len(heard) else 0.0


def _of_low_rates(view: ReviewState) -> Iterator[Concern]:
    """Before all else if it is long, or is the last that was heard."""
    if not (low := view.ctg.of_kind(Kind.LOW_RATE)):
        return
    is_last = low[-1].end_s >= _unheard_from_s(view) - thresholds.EXCURSION_S
    event = low[-1] if is_last else max(low, key=lambda own: own.duration_s)
    grave = is_last or event.duration_s > thresholds.PATHOLOGICAL_DECELERATION_S
    text = f"Low rate for {lasting(event.duration_s)} from {elapsed(event.start_s)}"
    text += f"{', not heard to recover' * is_last}; {event.detail}"
    text += f" (and {len(low) - 1} more)" * (len(low) > 1)
    cause = "prolonged deceleration" + (" or her pulse" if view.monitor else "?")
    brief = f"Low rate at {elapsed(event.start_s)}: {cause}"
    yield Concern(Rank.LOW_RATE if grave else Rank.RATE, text, brief, (Kind.LOW_RATE,))


def _of_false_signal(view: ReviewState) -> Iterator[Concern]:
    if (false_s := _lasting_s(view, Kind.FALSE_SIGNAL)) >= thresholds.COINCIDENCE_S:
        brief = f"False signal for {lasting(false_s)}"
        longest = max(view.ctg.of_kind(Kind.FALSE_SIGNAL), key=lambda own: own.duration_s)
        what = longest.detail or "not the fetus"
        text = f"{brief}, in no figure; the longest, from {elapsed(longest.start_s)}, is {what}"
        long = false_s >= min(thresholds.BASELINE_S, view.analysed_s / 2)
        rank = Rank.COINCIDENCE if long else Rank.FALSE_SIGNAL
        yield Concern(rank, text, f"{brief}: {what}", (Kind.FALSE_SIGNAL,))


def _of_signal(view: ReviewState, why: str) -> Iterator[Concern]:
    if (lost_s := view.analysed_s - _unheard_from_s(view)) >= thresholds.BASELINE_S:
        text = f"No fetal signal in the last {lasting(lost_s)}"
        yield Concern(Rank.LOST_AT_END, text, kinds=(Kind.SIGNAL_LOSS,))
    if coincident_s := _lasting_s(view, Kind.COINCIDENCE):
        text = f"Coincidence with the mother's pulse for {lasting(coincident_s)}"
        yield Concern(Rank.COINCIDENCE, text, kinds=(Kind.COINCIDENCE,))
    if irregular := rhythm_warning(view):
        kinds = (Kind.FAST_RUN,) if _lasting_s(view, Kind.FAST_RUN) else ODD_KINDS
        yield Concern(Rank.RHYTHM, irregular, irregular.partition(";")[0], kinds)
    if view.analysed_s < SHORTEST_S:
        return
    rate, lost = view.rates[view.fetus], view.signal_loss_fraction
    doubtful = float(np.nansum(rate.intervals_s[rate.doubtful])) / view.analysed_s
    if lost + doubtful >= thresholds.POOR_SIGNAL_SHARE:
        parts = [f"lost for {lost:.0%} of the time" + f", {why}" * bool(why)] * (lost >= 0.005)
        parts += [f"doubtful for {doubtful:.0%}" + " of the time" * (not parts)] * (
            doubtful >= 0.005
        )
        yield Concern(
            Rank.POOR_SIGNAL,
            f"The fetal signal is poor: {'; '.join(parts)}",
            f"Poor signal: lost or doubtful for {min(lost + doubtful, 1):.0%} of the time",
            (Kind.SIGNAL_LOSS, Kind.DOUBTFUL_BEATS),
        )


def _of_class(view: ReviewState) -> Iterator[Concern]:
    """Before labour there is no class, but what would have lowered it is still said."""
    whole, chosen = view.assessment.whole, view.detail(view.class_key)
    for figo_class, rank in (
        (FigoClass.PATHOLOGICAL, Rank.PATHOLOGICAL),
        (FigoClass.SUSPICIOUS, Rank.SUSPICIOUS),
    ):
        reason = whole.reasons[0] if whole.figo_class == figo_class else ""
        kinds = next((own for word, own in _KINDS_BY_WORD.items() if word in reason), ())
        if chosen == figo_class:
            yield Concern(rank, f"The clinician's FIGO class is {chosen}", kinds=kinds)
        elif reason and not chosen:
            text, lead = (
                f"The suggested FIGO class is {figo_class} ({reason})",
                f"{figo_class.capitalize()} (suggested)",
            )
            if view.is_antenatal:
                text, lead = f"Before labour: {reason}", "Before labour"
            elif (latest := view.timeline[-1].suggestion.figo_class) != figo_class:
                text += f"; the latest half hour is {latest}"
                lead = f"Now {latest}; was {figo_class}"
            brief = f"{lead}: {reason.partition(' from ')[0]}"
            if len(brief) > _LONGEST_BRIEF:
                brief = brief.partition(" for ")[0].partition(", no")[0]
            yield Concern(rank, text, brief, kinds)


def _of_rate(view: ReviewState) -> Iterator[Concern]:
    bpm = round(view.median_bpm(view.fetus) or thresholds.NORMAL_LOW_BPM)
    slow = [event for event in view.events if event.kind == Kind.SLOW_RUN]
    if not thresholds.NORMAL_LOW_BPM <= bpm <= thresholds.NORMAL_HIGH_BPM:
        low = bpm < thresholds.NORMAL_LOW_BPM
        kinds = (Kind.BRADYCARDIA, Kind.SLOW_RUN) if low else (Kind.TACHYCARDIA, Kind.FAST_RUN)
        yield Concern(Rank.RATE, f"The median rate is {bpm} bpm", kinds=kinds)
    elif slow:
        how = "slow" if any(e.is_drawn for e in slow) else f"under {thresholds.SLOW_RUN_BPM} bpm"
        text = f"The rate is {how} for {lasting(_lasting_s(view, Kind.SLOW_RUN))}"
        yield Concern(Rank.RATE, text, kinds=(Kind.SLOW_RUN,))


def _of_other_sources(state: ReviewState) -> Iterator[Concern]:
    """One line for each kind, however many stretches there are."""
    if undecided := [own for own in state.others if own.owner == Owner.UNATTRIBUTED]:
        sources, start_s = by_source(undecided), min(own.start_s for own in undecided)
        what = described(sources[0])
        if len(sources) > 1:
            what = f"{len(sources)} trains for {lasting(total_s(undecided))}"
        yield Concern(
            Rank.UNATTRIBUTED,
            f"Unattributed: {what} from {elapsed(start_s)}, in no figure until you say whose it is",
            f"Unattributed pulses for {lasting(total_s(undecided))}: say whose they are",
            (Kind.UNATTRIBUTED,),
        )
    if sources := by_source(own for own in state.others if own.owner == Owner.DEVICE):
        parts = [described(source) for source in sources[:_MOST_SOURCES]]
        if more := len(sources) - len(parts):
            parts.append(counted(more, "other source"))
        yield Concern(
            Rank.INTERFERENCE,
            f"Interference: {'; '.join(parts)}",
            f"Interference: {parts[0]}",
            (Kind.INTERFERENCE,),
        )


def _of_monitor(state: ReviewState) -> Iterator[Concern]:
    if state.monitor is None:
        return
    if same_s := _lasting_s(state, Kind.SAME_HEART):
        brief = f"The twins' traces coincide for {lasting(same_s)}"
        text = f"{brief}: both sensors may be on one heart, and the other unheard"
        yield Concern(Rank.COINCIDENCE, text, brief, (Kind.SAME_HEART,))
    yield from (Concern(Rank.UNUSED_TRACE, *own) for own in doubts(state.monitor))
    if decided := decision(state.monitor):
        yield Concern(Rank.TRACES, decided)
    if not state.has_twins:
        count = sum(own.fetus == Heart.FETAL_B for own in state.of_type(Verdict))
        chosen = state.detail(CLASS_KEYS[Heart.FETAL_B])
        kept = [counted(count, "verdict")] * bool(count) + [f"the class {chosen}"] * bool(chosen)
        if kept:
            text = f"Kept for a second fetus, and in no figure: {' and '.join(kept)}"
            yield Concern(Rank.OUT_OF_DATE, text)


def _of_results(state: ReviewState) -> Iterator[Concern]:
    if _leads_changed(state):
        yield Concern(
            Rank.OUT_OF_DATE, "Channel roles have changed since the analysis; run it again"
        )
    if len(state.unsettled_s):
        yield Concern(
            Rank.OUT_OF_DATE,
            "The FECG and MECG follow a reassignment only once the analysis has run again",
            "The traces follow the reassignment after the next analysis",
        )
    edited = {item.heart for item in state.items if isinstance(item, Mark | Removal | Labelling)}
    edited |= {verdict.fetus for verdict in state.of_type(Verdict)}
    lost = not state.monitor and state.analysis and Heart.FETAL_B not in state.analysis.beats
    if lost and not len(state.detected(Heart.FETAL_B)) and Heart.FETAL_B in edited:
        yield Concern(
            Rank.OUT_OF_DATE, "This analysis found no second fetus; the edits to fetus B are kept"
        )


def _lasting_s(view: ReviewState, kind: Kind) -> float:
    return sum(event.duration_s for event in view.events if event.kind == kind)


def _leads_changed(state: ReviewState) -> bool:
    if state.analysis is None:
        return False
    abdominal, chest = (
        [c.name for c in state.recording.with_role(role) if is_ecg(c)]
        for role in (Role.ABDOMINAL, Role.CHEST)
    )
    return abdominal != list(state.analysis.mecg) or chest != list(state.analysis.chest_leads)

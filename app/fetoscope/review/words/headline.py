"""The one most serious thing about a review, for a banner."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from fetoscope.base.phrases import elapsed, lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.events import SHARED_KINDS, SIGNAL_KINDS, Event, Kind, Standing
from fetoscope.review.labour.alerts import labour_alerts
from fetoscope.review.overlays.verdict_matching import gravity
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_words import lettered, title_of
from fetoscope.review.words.warnings import Concern, Rank, concerns

_LONGEST_TEXT = 70
_LEAST_SHOWN_S = 2.0
_SIGNAL_RANKS = (Rank.OBSERVATION, Rank.FALSE_SIGNAL, Rank.POOR_SIGNAL, Rank.UNUSED_TRACE)
_GRAVE_KINDS = (
    Kind.BRADYCARDIA, Kind.TACHYCARDIA, Kind.SINUSOIDAL, Kind.REDUCED_VARIABILITY,
    Kind.INCREASED_VARIABILITY,
)  # fmt: skip


class Severity(IntEnum):
    NONE = 0
    NOTE = 1
    WARNING = 2
    ALARM = 3


@dataclass(frozen=True)
class Headline:
    text: str
    severity: Severity
    finding: Event | None = None  # to go to


def headline(state: ReviewState) -> Headline:
    """Across both fetuses."""
    if state.analysis is None and not state.is_monitor_trace:
        if severe := [own for own in labour_alerts(state) if own.severe]:
            return Headline(severe[0].brief, Severity.ALARM)
        lead = "Contractions only" if state.uterine else "Not analysed"
        return Headline(f"{lead}: nothing is known of the fetal heart", Severity.NOTE)
    worst = max(_candidates(state), key=lambda own: own.severity)
    if len(worst.text) <= _LONGEST_TEXT:
        return worst
    return Headline(worst.text[: _LONGEST_TEXT - 1] + "…", worst.severity, worst.finding)


def _candidates(state: ReviewState) -> Iterator[Headline]:
    """Among those of one severity, the first wins."""
    found = concerns(state, rate_and_class=True)
    of_heart = [e for e in state.all_findings if e.kind not in SIGNAL_KINDS]
    yield from (_of_concern(state, own) for own in found if own.rank <= Rank.LOST_AT_END)
    if grave := [e for e in of_heart if e.kind in _GRAVE_KINDS or gravity(e)]:
        yield _of_finding(state, grave[0], Severity.WARNING)
    yield from (_of_concern(state, own) for own in found if own.rank in _SIGNAL_RANKS)
    if any(view.median_bpm(view.fetus) is None for view in state.fetuses):
        yield Headline("Too short to find a fetal heart rate", Severity.WARNING)
    yield from (_of_concern(state, own) for own in found if own.rank == Rank.OUT_OF_DATE)
    if of_heart:
        yield _of_finding(state, of_heart[0], Severity.NOTE)
    for view in state.fetuses:
        chosen = view.detail(view.class_key)
        if view.is_antenatal and not chosen:
            continue
        if (chosen or view.suggestion.figo_class) == FigoClass.NOT_ASSESSABLE:
            why = "" if chosen else f": {view.suggestion.reasons[0]}"
            yield Headline(lettered(view.letter, f"Class not assessable{why}"), Severity.NOTE)
    yield from (_of_concern(state, own) for own in found if own.rank == Rank.INTERFERENCE)
    if state.all_findings:
        yield _of_finding(state, state.all_findings[0], Severity.NOTE)
    chosen_for_all = all(view.detail(view.class_key) for view in state.fetuses)
    whose = "clinician's" if chosen_for_all else "suggested"
    left = " left" * any(e.standing == Standing.REJECTED for e in state.listed_findings)
    if state.is_antenatal and not chosen_for_all:
        yield Headline(f"No findings{left}; before labour there is no FIGO class", Severity.NONE)
    yield Headline(f"No findings{left}; the {whose} FIGO class is normal", Severity.NONE)


def _of_concern(state: ReviewState, concern: Concern) -> Headline:
    view = state.view_of(concern.fetus) if concern.fetus else None
    showing = (
        finding
        for finding in state.all_findings
        if finding.kind in concern.kinds
        and (finding.kind in SHARED_KINDS or finding.fetus == concern.fetus)
    )
    text = lettered(view.letter if view else "", concern.brief or concern.text)
    # Of decelerations the gravest; otherwise the first, which is the most pressing.
    return Headline(text, _severity(concern.rank, view), max(showing, key=gravity, default=None))


def _severity(rank: Rank, view: ReviewState | None) -> Severity:
    if rank in (Rank.LOW_RATE, Rank.NO_SIGNAL, Rank.SEVERE_OBSERVATION, Rank.PATHOLOGICAL):
        return Severity.ALARM
    # A recording can be too short for a class, and its rate leave no doubt.
    bpm = view.median_bpm(view.fetus) if view and rank == Rank.RATE else None
    if bpm and not thresholds.PATHOLOGICAL_BASELINE_BPM <= round(bpm) <= thresholds.FAST_RUN_BPM:
        return Severity.ALARM
    return Severity.WARNING if rank <= Rank.UNUSED_TRACE else Severity.NOTE


def _of_finding(state: ReviewState, finding: Event, severity: Severity) -> Headline:
    text = f"{title_of(state, finding)} at {elapsed(finding.start_s)}"
    if finding.duration_s >= _LEAST_SHOWN_S:
        text += f", for {lasting(finding.duration_s)}"
    if (
        more := sum((e.kind, e.fetus) == (finding.kind, finding.fetus) for e in state.all_findings)
        - 1
    ):
        text += f", and {more} more"
    return Headline(text, severity, finding)

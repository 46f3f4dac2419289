"""What a reader must know before trusting a review's figures."""

from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np

from fetoscope.attribution import Owner
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Kind
from fetoscope.clinical.figo import FigoClass
from fetoscope.clinical.other_sources import by_source, described, total_s
from fetoscope.clinical.signal_loss import why_lost
from fetoscope.extraction.pipeline import SHORTEST_S
from fetoscope.phrases import counted, elapsed, lasting
from fetoscope.recording import Heart, Role
from fetoscope.review.items import Mark, Removal
from fetoscope.review.rhythm_burden import rhythm_warning
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import is_ecg

NO_FETAL_SIGNAL = "No fetal signal"
TWINS_UNTESTED = "Twin detection is untested on real twins"
_MOST_SOURCES = 3


class _Rank(IntEnum):
    NO_SIGNAL = auto()
    UNATTRIBUTED = auto()
    LONE_HEART = auto()
    PATHOLOGICAL = auto()
    COINCIDENCE = auto()
    RATE = auto()
    RHYTHM = auto()
    SUSPICIOUS = auto()
    POOR_SIGNAL = auto()
    INTERFERENCE = auto()
    OUT_OF_DATE = auto()
    TWINS = auto()


_Ranked = Iterator[tuple[_Rank, str]]


def has_no_fetal_signal(state: ReviewState) -> bool:
    return state.analysed_s >= SHORTEST_S and state.median_bpm(state.fetus) is None


def is_stale(state: ReviewState) -> bool:
    """Whether the analysis was made with other leads, or other reassignments."""
    return _leads_changed(state) or len(state.unsettled_s) > 0


def warnings(state: ReviewState, twin_note: bool = True) -> list[str]:
    """Of every fetus, most serious first. `twin_note` is off where it has its own place."""
    found = [own for view in state.fetuses for own in _of_fetus(view)]
    found += [*_of_other_sources(state), *_of_results(state)]
    found += [(_Rank.TWINS, TWINS_UNTESTED)] * (twin_note and state.has_twins)
    return [
        *(text for _, text in sorted(found, key=lambda own: own[0])),
        *(state.analysis.warnings if state.analysis else ()),
        *state.source.warnings,
    ]


def _of_fetus(view: ReviewState) -> _Ranked:
    why = why_lost(view.loss_s, view.loss_causes)
    if has_no_fetal_signal(view):
        where = f" for fetus {view.letter}" * view.has_twins + f", {why}" * bool(why)
        yield (
            _Rank.NO_SIGNAL,
            f"{NO_FETAL_SIGNAL} was found{where}; that does not show that the fetal heart is"
            " silent",
        )
        maternal_bpm = view.rates[Heart.MATERNAL].median_bpm() or 0
        if maternal_bpm >= thresholds.NORMAL_LOW_BPM and not view.has_twins:
            yield (
                _Rank.LONE_HEART,
                "The one heartbeat found is taken for the mother's; check it against her pulse",
            )
        return
    for rank, text in (*_of_signal(view, why), *(_of_twin(view) if view.has_twins else ())):
        yield rank, f"Fetus {view.letter}: {text[0].lower()}{text[1:]}" if view.letter else text


def _of_signal(view: ReviewState, why: str) -> _Ranked:
    if coincident_s := _lasting_s(view, Kind.COINCIDENCE):
        yield _Rank.COINCIDENCE, f"Coincidence with the mother's pulse for {lasting(coincident_s)}"
    if irregular := rhythm_warning(view):
        yield _Rank.RHYTHM, irregular
    if view.analysed_s < SHORTEST_S:
        return
    rate, lost = view.rates[view.fetus], view.signal_loss_fraction
    doubtful = float(np.nansum(rate.intervals_s[rate.doubtful])) / view.analysed_s
    if lost + doubtful >= thresholds.POOR_SIGNAL_SHARE:
        parts = [f"lost for {lost:.0%} of the time" + f", {why}" * bool(why)] * (lost >= 0.005)
        parts += [f"doubtful for {doubtful:.0%}" + " of the time" * (not parts)] * (
            doubtful >= 0.005
        )
        yield _Rank.POOR_SIGNAL, f"The fetal signal is poor: {'; '.join(parts)}"


def _of_twin(view: ReviewState) -> _Ranked:
    """An only fetus's rate and class are always in view. A twin's may be behind the other's."""
    suggested, chosen = view.suggestion.figo_class, view.detail(view.class_key)
    for figo_class, rank in (
        (FigoClass.PATHOLOGICAL, _Rank.PATHOLOGICAL),
        (FigoClass.SUSPICIOUS, _Rank.SUSPICIOUS),
    ):
        if chosen == figo_class:
            yield rank, f"The clinician's FIGO class is {chosen}"
        elif suggested == figo_class and not chosen:
            yield rank, f"The suggested FIGO class is {suggested} ({view.suggestion.reasons[0]})"
    bpm = round(view.median_bpm(view.fetus) or thresholds.NORMAL_LOW_BPM)
    if not thresholds.NORMAL_LOW_BPM <= bpm <= thresholds.NORMAL_HIGH_BPM:
        yield _Rank.RATE, f"The median rate is {bpm} bpm"
    elif slow_s := _lasting_s(view, Kind.SLOW_RUN):
        yield _Rank.RATE, f"The rate is under {thresholds.SLOW_RUN_BPM} bpm for {lasting(slow_s)}"


def _of_other_sources(state: ReviewState) -> _Ranked:
    """One line for each kind, however many stretches there are."""
    if undecided := [own for own in state.others if own.owner == Owner.UNATTRIBUTED]:
        sources, start_s = by_source(undecided), min(own.start_s for own in undecided)
        what = described(sources[0])
        if len(sources) > 1:
            what = f"{len(sources)} trains for {lasting(total_s(undecided))}"
        yield (
            _Rank.UNATTRIBUTED,
            f"Unattributed: {what} from {elapsed(start_s)}, in no figure until you say whose it is",
        )
    if sources := by_source(own for own in state.others if own.owner == Owner.DEVICE):
        parts = [described(source) for source in sources[:_MOST_SOURCES]]
        if more := len(sources) - len(parts):
            parts.append(counted(more, "other source"))
        yield _Rank.INTERFERENCE, f"Interference: {'; '.join(parts)}"


def _of_results(state: ReviewState) -> _Ranked:
    if _leads_changed(state):
        yield _Rank.OUT_OF_DATE, "Channel roles have changed since the analysis; run it again"
    if len(state.unsettled_s):
        yield (
            _Rank.OUT_OF_DATE,
            "The FECG and MECG follow a reassignment only once the analysis has run again",
        )
    edits = (item for item in state.items if isinstance(item, Mark | Removal))
    lost = state.analysis and Heart.FETAL_B not in state.analysis.beats
    if (
        lost
        and not len(state.detected(Heart.FETAL_B))
        and any(e.heart == Heart.FETAL_B for e in edits)
    ):
        yield (
            _Rank.OUT_OF_DATE,
            "This analysis found no second fetus; the edits to fetus B are kept",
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

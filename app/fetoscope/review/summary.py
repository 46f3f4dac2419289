"""The figures and warnings of a review, for `summary.json`, the report and the window."""

from typing import Any

from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Kind
from fetoscope.extraction.pipeline import SHORTEST_S
from fetoscope.phrases import lasting
from fetoscope.recording import Heart, Role
from fetoscope.review.items import Mark, Removal, Unreadable
from fetoscope.review.rhythm_burden import predicted_burden, rhythm_warning
from fetoscope.review.state import FIGO_CLASS, ReviewState
from fetoscope.review.traces import is_ecg

NO_FETAL_SIGNAL = "No fetal signal"
DISCLAIMER = "Fetoscope is review and research software, not a certified medical device."


def has_no_fetal_signal(state: ReviewState) -> bool:
    return state.analysed_s >= SHORTEST_S and state.median_bpm(Heart.FETAL) is None


def is_stale(state: ReviewState) -> bool:
    """Whether the leads are no longer those that were analysed."""
    if state.analysis is None:
        return False
    abdominal, chest = (
        [c.name for c in state.recording.with_role(role) if is_ecg(c)]
        for role in (Role.ABDOMINAL, Role.CHEST)
    )
    return abdominal != list(state.analysis.mecg) or chest != list(state.analysis.chest_leads)


def warnings(state: ReviewState) -> list[str]:
    """Most serious first."""
    found = []
    if has_no_fetal_signal(state):
        found.append(
            f"{NO_FETAL_SIGNAL} was found; that does not show that the fetal heart is silent"
        )
        if (state.rates[Heart.MATERNAL].median_bpm() or 0) >= thresholds.NORMAL_LOW_BPM:
            found.append(
                "The one heartbeat found is taken for the mother's; check it against her pulse"
            )
    if coincident_s := sum(e.duration_s for e in state.events if e.kind == Kind.COINCIDENCE):
        found.append(f"Coincidence with the mother's pulse for {lasting(coincident_s)}")
    if irregular := rhythm_warning(state):
        found.append(irregular)
    if is_stale(state):
        found.append("Channel roles have changed since the analysis; run it again")
    return [*found, *(state.analysis.warnings if state.analysis else ()), *state.source.warnings]


def edit_counts(state: ReviewState) -> dict[str, int]:
    """A beat that was moved or labelled counts as one removed and one placed."""
    return {
        "beats_placed": len(state.of_type(Mark)),
        "beats_removed": len(state.of_type(Removal)),
        "unreadable_stretches": len(state.of_type(Unreadable)),
    }


def summarise(state: ReviewState) -> dict[str, Any]:
    analysis = state.analysis
    medians = {heart: state.median_bpm(heart) for heart in (Heart.FETAL, Heart.MATERNAL)}
    return {
        "recording": state.source.name,
        "simulated": state.source.simulated,
        "duration_s": state.source.duration_s,
        "method": "monitor" if state.is_monitor_trace else analysis and analysis.method,
        "parameters": dict(analysis.parameters) if analysis else {},
        "software_version": analysis and analysis.software_version,
        **{f"{heart}_hr_median_bpm": bpm and round(bpm, 2) for heart, bpm in medians.items()},
        **{f"{heart}_beats": len(state.beats[heart]) for heart in (Heart.FETAL, Heart.MATERNAL)},
        "signal_loss_fraction": round(state.signal_loss_fraction, 5),
        "lead_quality": {
            name: round(float(quality.fetal.mean()), 3)
            for name, quality in (analysis.quality if analysis else {}).items()
        },
        "measures": {
            m.key: {"value": m.value and round(m.value, 2), "basis": m.basis}
            for m in state.measures
        },
        "figo": {
            "suggested": str(state.suggestion.figo_class),
            "reasons": list(state.suggestion.reasons),
            "limits": list(state.suggestion.limits),
            "clinician": state.detail(FIGO_CLASS) or None,
        },
        "model_prediction": (burden := predicted_burden(state)) and ": ".join(burden),
        "edits": edit_counts(state),
        "warnings": warnings(state),
        "events": [
            {
                "kind": str(event.kind),
                "start_s": round(float(event.start_s), 3),
                "end_s": round(float(event.end_s), 3),
                "detail": event.detail,
                **({"type": str(event.type)} if event.type else {}),
            }
            for event in state.events
        ],
    }

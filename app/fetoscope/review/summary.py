"""The figures of a review, as `summary.json` has them."""

from collections.abc import Iterable
from typing import Any

from fetoscope.attribution import Assignment
from fetoscope.clinical.events import SHARED_KINDS, Event
from fetoscope.recording import Heart
from fetoscope.review.evidence import heart_evidence
from fetoscope.review.items import Mark, Removal, SetAside, Unreadable
from fetoscope.review.rhythm_burden import predicted_burden
from fetoscope.review.state import ReviewState
from fetoscope.review.warnings import warnings

DISCLAIMER = "Fetoscope is review and research software, not a certified medical device."


def edit_counts(state: ReviewState) -> dict[str, int]:
    """A beat that was moved or labelled counts as one removed and one placed."""
    return {
        "beats_placed": len(state.of_type(Mark)),
        "beats_removed": len(state.of_type(Removal)),
        "unreadable_stretches": len(state.of_type(Unreadable)),
        "reassignments": len(state.of_type(Assignment)),
        "beat_edits_set_aside": len(state.of_type(SetAside)),
    }


def summarise(state: ReviewState) -> dict[str, Any]:
    analysis, (first, *twins) = state.analysis, state.fetuses
    medians = {heart: state.median_bpm(heart) for heart in state.hearts}
    return {
        "recording": state.source.name,
        "simulated": state.source.simulated,
        "duration_s": state.source.duration_s,
        "method": "monitor" if state.is_monitor_trace else analysis and analysis.method,
        "parameters": dict(analysis.parameters) if analysis else {},
        "software_version": analysis and analysis.software_version,
        "fetuses": (medians[Heart.FETAL] is not None) + len(twins),
        **{f"{heart}_hr_median_bpm": bpm and round(bpm, 2) for heart, bpm in medians.items()},
        **{f"{heart}_beats": len(state.beats[heart]) for heart in state.hearts},
        "lead_quality": {
            name: round(float(quality.fetal.mean()), 3)
            for name, quality in (analysis.quality if analysis else {}).items()
        },
        **_of_fetus(first),
        "evidence": {str(heart): own for heart, own in heart_evidence(state).items()},
        "edits": edit_counts(state),
        "warnings": warnings(state),
        "events": _listed(first.events),
        **{
            str(view.fetus): _of_fetus(view)
            | {"events": _listed(e for e in view.events if e.kind not in SHARED_KINDS)}
            for view in twins
        },
    }


def _of_fetus(view: ReviewState) -> dict[str, Any]:
    return {
        "signal_loss_fraction": round(view.signal_loss_fraction, 5),
        "measures": {
            m.key: {"value": m.value and round(m.value, 2), "basis": m.basis} for m in view.measures
        },
        "figo": {
            "suggested": str(view.suggestion.figo_class),
            "reasons": list(view.suggestion.reasons),
            "limits": list(view.suggestion.limits),
            "clinician": view.detail(view.class_key) or None,
        },
        "model_prediction": (burden := predicted_burden(view)) and ": ".join(burden),
    }


def _listed(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [
        {
            "kind": str(event.kind),
            "start_s": round(float(event.start_s), 3),
            "end_s": round(float(event.end_s), 3),
            "detail": event.detail,
            **({"type": str(event.type)} if event.type else {}),
            **(
                {"rate_hz": round(event.rate_hz, 3), "evidence": list(event.evidence)}
                if event.rate_hz is not None
                else {}
            ),
        }
        for event in events
    ]

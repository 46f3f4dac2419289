"""The figures of a review, as `summary.json` has them."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.events import SHARED_KINDS, Event, Standing
from fetoscope.review.derived.edit_counts import edit_counts
from fetoscope.review.derived.intervals import Measured, main_stretch_s, measure, other_stretches_s
from fetoscope.review.rhythm.burden import predicted_burden
from fetoscope.review.rhythm.patterns import ectopy
from fetoscope.review.state import ReviewState
from fetoscope.review.words.class_words import ANTENATAL_KEYS
from fetoscope.review.words.evidence import heart_evidence
from fetoscope.review.words.warnings import warnings

DISCLAIMER = "Fetoscope is review and research software, not a certified medical device."


def summarise(state: ReviewState) -> dict[str, Any]:
    analysis, (first, *twins) = state.analysis, state.fetuses
    medians = {heart: state.median_bpm(heart) for heart in state.hearts}
    heard = [
        view
        for view in state.fetuses
        if medians[view.fetus] is not None or (view in twins and not state.is_monitor_trace)
    ]
    return {
        "recording": state.source.name,
        "simulated": state.source.simulated,
        "duration_s": state.source.duration_s,
        "method": "monitor" if state.is_monitor_trace else analysis and analysis.method,
        "parameters": dict(analysis.parameters) if analysis else {},
        "software_version": analysis and analysis.software_version,
        "fetuses": len(heard),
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
        **_events(first.every_event),
        **{
            str(view.fetus): _of_fetus(view)
            | _events([e for e in view.every_event if e.kind not in SHARED_KINDS])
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
            "timeline": [
                {
                    "start_s": own.start_s,
                    "end_s": own.end_s,
                    "suggested": str(own.suggestion.figo_class),
                    "reasons": list(own.suggestion.reasons),
                }
                for own in view.timeline
            ],
        },
        "antenatal": _antenatal(view) if view.is_antenatal else None,
        "ectopy": (counts := ectopy(view))
        and {"burden": round(counts.burden, 5), **asdict(counts)},
        "intervals": _intervals(measure(view, main_stretch_s(view)))
        | {"others": [_intervals(measure(view, own)) for own in other_stretches_s(view)]},
        "model_prediction": (burden := predicted_burden(view)) and ": ".join(burden),
    }


def _intervals(measured: Measured) -> dict[str, Any]:
    intervals = measured.placing.intervals
    return {
        **{f"{own.key}_ms": own.length_ms for own in intervals},
        "standing": {own.key: str(own.standing) for own in intervals},
        "reasons": {own.key: own.reason for own in intervals if own.reason},
        "start_s": measured.stretch_s[0],
        "end_s": measured.stretch_s[1],
    }


def _antenatal(view: ReviewState) -> dict[str, Any]:
    figures = {
        m.key: m.value and round(m.value, 2) for m in view.measures if m.key in ANTENATAL_KEYS
    }
    whole = view.assessment.whole
    abnormal = whole.figo_class in (FigoClass.SUSPICIOUS, FigoClass.PATHOLOGICAL)
    gestation = view.detail("gestation") or None
    return {"gestation": gestation, **figures, "concerns": list(whole.reasons) if abnormal else []}


def _events(events: list[Event]) -> dict[str, list[dict[str, Any]]]:
    return {
        "events": _listed(e for e in events if e.counts),
        "rejected_events": _listed(e for e in events if e.standing == Standing.REJECTED),
    }


def _listed(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [
        {
            "kind": str(event.kind),
            "start_s": round(float(event.start_s), 3),
            "end_s": round(float(event.end_s), 3),
            "detail": event.detail,
            "standing": str(event.standing),
            "comment": event.comment,
            **({"type": str(event.type)} if event.type else {}),
            **({"source": event.source} if event.source else {}),
            **({"evidence": list(event.evidence)} if event.evidence else {}),
            **(
                {"rate_hz": round(event.rate_hz, 3), "evidence": list(event.evidence)}
                if event.rate_hz is not None
                else {}
            ),
        }
        for event in events
    ]

"""What keeps a trace from being normal by FIGO 2015, and when."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.phrases import elapsed, lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.ctg.repetition import repetitive_late_s
from fetoscope.clinical.ctg.trace import long_runs_s
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import grid_times_s

_PATTERNS = (Kind.REDUCED_VARIABILITY, Kind.INCREASED_VARIABILITY, Kind.SINUSOIDAL)
_LEAST_OVERLAP_S = 120.0


class FigoClass(StrEnum):
    NORMAL = "normal"
    SUSPICIOUS = "suspicious"
    PATHOLOGICAL = "pathological"
    NOT_ASSESSABLE = "not assessable"


@dataclass(frozen=True)
class Sign:
    figo_class: FigoClass
    start_s: float
    end_s: float
    reason: str

    def bears_on(self, start_s: float, end_s: float) -> bool:
        shared_s = min(self.end_s, end_s) - max(self.start_s, start_s)
        return shared_s >= min(_LEAST_OVERLAP_S, (self.end_s - self.start_s) / 2)


def lasting_signs(ctg: Ctg) -> Iterator[Sign]:
    """Those that have a beginning and an end of their own, the gravest kinds first."""
    low = np.round(ctg.baseline_bpm) < thresholds.PATHOLOGICAL_BASELINE_BPM
    low &= ~stretches.contains(ctg.overruled_s, grid_times_s(ctg.trace.duration_s))
    for start_s, end_s in long_runs_s(low, thresholds.BASELINE_SHIFT_S).tolist():
        reason = (
            f"baseline under {thresholds.PATHOLOGICAL_BASELINE_BPM} bpm from {elapsed(start_s)}"
        )
        yield Sign(FigoClass.PATHOLOGICAL, start_s, end_s, reason)
    for event in ctg.events:
        if event.kind in _PATTERNS:
            what = f"{event.kind.label.lower()} {event.detail}".strip()
            yield _of_event(FigoClass.PATHOLOGICAL, what, event)
        elif (
            event.kind == Kind.DECELERATION
            and event.duration_s > thresholds.PATHOLOGICAL_DECELERATION_S
        ):
            yield _of_event(FigoClass.PATHOLOGICAL, "a deceleration", event)
    for span_s in repetitive_late_s(ctg).tolist():
        what = "repetitive late or prolonged decelerations"
        yield _of_event(FigoClass.PATHOLOGICAL, what, Event(Kind.DECELERATION, *span_s))
    for event in ctg.of_kind(Kind.LOW_RATE):
        yield _of_event(FigoClass.SUSPICIOUS, "a low rate between losses", event)
    for event in (*ctg.of_kind(Kind.TACHYCARDIA), *ctg.of_kind(Kind.BRADYCARDIA)):
        yield _of_event(FigoClass.SUSPICIOUS, f"{event.kind.label.lower()} ({event.detail})", event)


def _of_event(figo_class: FigoClass, what: str, event: Event) -> Sign:
    reason = f"{what} for {lasting(event.duration_s)} from {elapsed(event.start_s)}"
    return Sign(figo_class, event.start_s, event.end_s, reason)

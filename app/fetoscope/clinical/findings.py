"""The places in a recording that are worth a look, most pressing first."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import true_runs
from fetoscope.base.phrases import counted
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE, QUALITY_STEP_S, LeadQuality
from fetoscope.values.recording import Beats

_GROUPING_S = 3.0
_LEAST_RUN_BEATS = 4
_UNREMARKABLE = (Kind.ACCELERATION, Kind.CONTRACTION)
_WEIGHTS = {
    Kind.UNATTRIBUTED: 20.0,  # above all others, however long they last
    Kind.LOW_RATE: 12.0,
    Kind.COINCIDENCE: 10.0,
    Kind.FALSE_SIGNAL: 8.0,
    Kind.SAME_HEART: 10.0,
    Kind.BRADYCARDIA: 9.0,
    Kind.SINUSOIDAL: 9.0,
    Kind.TACHYCARDIA: 7.0,
    Kind.REDUCED_VARIABILITY: 7.0,
    Kind.INCREASED_VARIABILITY: 7.0,
    Kind.DECELERATION: 6.0,
    Kind.UNCLEAR_FALL: 5.0,
    Kind.FAST_RUN: 9.0,
    Kind.SLOW_RUN: 9.0,
    Kind.IRREGULAR_RHYTHM: 7.0,
    Kind.PAUSE: 7.0,
    Kind.EARLY_BEAT: 6.0,
    Kind.PREDICTED_ABNORMAL: 5.0,
    Kind.SIMILAR_RATES: 5.0,
    Kind.SIGNAL_LOSS: 4.0,
    Kind.DOUBTFUL_BEATS: 4.0,
    Kind.INTERFERENCE: 2.0,
    Kind.LEAD_OFF: 1.0,
    Kind.ACCELERATION: -5.0,
    Kind.CONTRACTION: -10.0,
}


def ranked(events: Iterable[Event], unremarkable: bool = False) -> list[Event]:
    """By kind, and within a kind by length: ten times as long counts one step more.

    Accelerations and contractions come last, and only with `unremarkable`.
    """

    def urgency(event: Event) -> tuple[float, float]:
        return -_WEIGHTS[event.kind] - math.log10(max(event.duration_s, 1.0)), event.start_s

    return sorted((e for e in events if unremarkable or e.kind not in _UNREMARKABLE), key=urgency)


def find_doubtful_beats(beats: Beats, rate: HeartRate) -> list[Event]:
    """They make no run, so an alarming rate among them is said here."""
    doubtful = beats.where(beats.confidence < DOUBTFUL_CONFIDENCE)
    cuts = np.flatnonzero(np.diff(doubtful.times_s) > _GROUPING_S) + 1
    events = []
    for times_s, confidence in zip(
        np.split(doubtful.times_s, cuts), np.split(doubtful.confidence, cuts), strict=True
    ):
        if len(times_s) == 0:
            continue
        detail = f"{counted(len(times_s), 'beat')}, confidence {confidence.min():.2f}"
        bpm = rate.median_bpm(times_s[0], times_s[-1]) if len(times_s) >= _LEAST_RUN_BEATS else None
        if bpm and not thresholds.SLOW_RUN_BPM <= bpm <= thresholds.FAST_RUN_BPM:
            detail += f"; {bpm:.0f} bpm if they are real"
        events.append(Event(Kind.DOUBTFUL_BEATS, times_s[0], times_s[-1], detail))
    return events


def find_leads_off(quality: Mapping[str, LeadQuality], duration_s: float) -> list[Event]:
    return [
        Event(Kind.LEAD_OFF, start_s, min(end_s, duration_s), f"{name} is flat, clipped or missing")
        for name, lead in quality.items()
        for start_s, end_s in stretches.merged(true_runs(lead.usable < 0.75) * QUALITY_STEP_S, 10.0)
    ]

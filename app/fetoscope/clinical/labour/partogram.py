"""The course of a labour: values derived from a recording, the classic lines, and alerts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from fetoscope.base import stretches
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.baseline import LEAST_SIGNAL_S
from fetoscope.clinical.ctg.excursions import Type
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.labour.observations import (
    ESTIMATE_ROWS,
    OF_LEADS,
    ROW_BY_KEY,
    Reading,
    are_of_twins,
    rows_for,
)

SLOT = timedelta(minutes=30)
_HOUR = timedelta(hours=1)
_PULSE_SPAN_S = 600.0
_LEAST_PULSE_S = 30.0
_WORST_FIRST = (Type.LATE, Type.PROLONGED, Type.VARIABLE, Type.GRADUAL, Type.EARLY)


@dataclass(frozen=True)
class Alert:
    time: datetime
    key: str
    text: str
    severe: bool = False


def slot_start(time: datetime) -> datetime:
    return time.replace(minute=time.minute // 30 * 30, second=0, microsecond=0)


def is_alerting(reading: Reading, alerts: Sequence[Alert]) -> bool:
    return any(alert.key == reading.key and alert.time == reading.time for alert in alerts)


def by_slot(
    readings: Iterable[Reading], start: datetime, alerts: Sequence[Alert]
) -> dict[int, Reading]:
    """What a person observed outranks a derived value, unless only that one alerts."""
    ranked = sorted(readings, key=lambda r: (is_alerting(r, alerts), not r.derived_from, r.time))
    return {(reading.time - start) // SLOT: reading for reading in ranked}


def derive_readings(ctg: Ctg, maternal: HeartRate, start: datetime, name: str) -> Iterator[Reading]:
    """Values for each half hour of the clock in which the recording has enough signal."""
    slot = slot_start(start)
    while (from_s := max((slot - start).total_seconds(), 0)) < ctg.trace.duration_s:
        to_s = min((slot + SLOT - start).total_seconds(), ctg.trace.duration_s)
        time = (start + timedelta(seconds=(from_s + to_s) / 2)).replace(second=0, microsecond=0)
        for key, value in _slot_values(ctg, from_s, to_s).items():
            of_leads = key == "contractions" and any(
                own.source == "abdominal" for own in _contractions(ctg, from_s, to_s)
            )
            yield Reading(time, key, value, OF_LEADS * of_leads + name)
        if pulse := _pulse(maternal, from_s, to_s):
            at = (start + timedelta(seconds=pulse[0])).replace(second=0, microsecond=0)
            yield Reading(at, "pulse", pulse[1], name)
        slot += SLOT


def _slot_values(ctg: Ctg, from_s: float, to_s: float) -> dict[str, str]:
    values = {}
    inside = [event for event in ctg.events if from_s <= (event.peak_s or event.start_s) < to_s]
    level = ctg.median_baseline_bpm(from_s, to_s)
    known = ctg.trace.known[steps(from_s) : steps(to_s)]
    if level and known.sum() >= steps(LEAST_SIGNAL_S):
        values["fetal_rate"] = f"{level:.0f}"
        types = {event.type for event in inside if event.kind == Kind.DECELERATION}
        if types or known.mean() >= 1 - thresholds.MOST_LOSS_SHARE:
            values["deceleration"] = next((str(t) for t in _WORST_FIRST if t in types), "none")
    count = len(_contractions(ctg, from_s, to_s))
    unheard_s = stretches.total_s(stretches.clipped(ctg.uterus.unheard_s, from_s, to_s))
    if count and (heard_s := to_s - from_s - unheard_s) >= 600:
        values["contractions"] = f"{600 * count / heard_s:.0f}"
    return values


def _contractions(ctg: Ctg, from_s: float, to_s: float) -> list[Event]:
    return [e for e in ctg.of_kind(Kind.CONTRACTION) if from_s <= (e.peak_s or e.start_s) < to_s]


def _pulse(maternal: HeartRate, from_s: float, to_s: float) -> tuple[float, str] | None:
    """When, and the median: of the worst ten minutes if they alert, lest the rest hide them."""
    row = ROW_BY_KEY["pulse"]

    def median(start_s: float, end_s: float, least_s: float) -> list[tuple[float, str]]:
        inside = slice(*np.searchsorted(maternal.times_s, [start_s, end_s]))
        # A monitor gives several values for each beat.
        steps_s = np.diff(maternal.times_s[inside], prepend=start_s)
        heard_s = np.nansum(np.minimum(steps_s, maternal.intervals_s[inside]))
        bpm = maternal.median_bpm(start_s, end_s)
        return [((start_s + end_s) / 2, f"{bpm:.0f}")] if bpm and heard_s >= least_s else []

    starts_s = np.arange(from_s, to_s - _PULSE_SPAN_S + 1, _PULSE_SPAN_S / 2)
    parts = (median(s, s + _PULSE_SPAN_S, _PULSE_SPAN_S / 2) for s in starts_s.tolist())
    found = median(from_s, to_s, _LEAST_PULSE_S)
    found += [own for part in parts for own in part if row.is_alert(own[1])]
    return max(found, key=lambda own: row.excess(own[1]), default=None)


def dilations(readings: Sequence[Reading]) -> list[tuple[datetime, float]]:
    return sorted((r.time, float(r.value)) for r in readings if r.key == "dilation")


def alert_line_start(readings: Sequence[Reading]) -> datetime | None:
    """When the alert line stands at 4 cm, given that it passes through the first active reading."""
    for time, cm in dilations(readings):
        if cm >= thresholds.ACTIVE_PHASE_CM:
            return time - _HOUR * (cm - thresholds.ACTIVE_PHASE_CM) / thresholds.ALERT_CM_PER_H
    return None


def partograph_alerts(readings: Sequence[Reading]) -> list[Alert]:
    start, alerts = alert_line_start(readings), []
    for time, cm in dilations(readings):
        if start and cm >= thresholds.ACTIVE_PHASE_CM:
            due_h = (cm - thresholds.ACTIVE_PHASE_CM) / thresholds.ALERT_CM_PER_H
            behind_h = (time - start) / _HOUR - due_h
            if behind_h >= thresholds.ACTION_DELAY_H:
                text = f"Cervix {cm:g} cm: on or past the action line"
                alerts.append(Alert(time, "dilation", text, severe=True))
            elif behind_h > 1e-9:
                alerts.append(Alert(time, "dilation", f"Cervix {cm:g} cm: past the alert line"))
    return alerts


def care_guide_alerts(readings: Sequence[Reading], first_birth: bool | None) -> list[Alert]:
    """`first_birth` is None where the parity is not known; then the shorter limit applies."""
    alerts = []
    rows = ROW_BY_KEY | {row.key: row for row in rows_for(are_of_twins(readings))}
    for reading in readings:
        row = rows[reading.key]
        if row.is_alert(reading.value):
            text = f"{row.label}: {reading.value} {row.unit}".strip()
            text += f" ({reading.origin})" * bool(reading.origin)
            alerts.append(Alert(reading.time, row.key, text, row.is_severe(reading.value)))
    return sorted([*alerts, *_delays(readings, first_birth)], key=lambda alert: alert.time)


def classic_alerts(readings: Sequence[Reading], first_birth: bool | None) -> list[Alert]:
    """The partograph has lines of its own for the cervix, and the guide's limits for the rest."""
    others = (own for own in care_guide_alerts(readings, first_birth) if own.key != "dilation")
    return sorted([*partograph_alerts(readings), *others], key=lambda alert: alert.time)


def progress_alerts(readings: Sequence[Reading], first_birth: bool | None) -> list[Alert]:
    """Of slow progress, by either chart."""
    return [*partograph_alerts(readings), *_delays(readings, first_birth)]


def _delays(readings: Sequence[Reading], first_birth: bool | None) -> list[Alert]:
    alerts = []
    first_seen: dict[float, datetime] = {}
    for time, cm in dilations(readings):
        hours = (time - first_seen.setdefault(cm, time)) / _HOUR
        if hours >= thresholds.HOURS_AT_CM.get(int(cm), np.inf):
            alerts.append(Alert(time, "dilation", f"Cervix at {cm:g} cm for {hours:.1f} h"))
    stages = {
        r.value: r.time
        for r in sorted(readings, key=lambda r: r.time, reverse=True)
        if r.key == "stage"
    }
    if pushing := stages.get("pushing begins"):
        limit_h = (
            thresholds.SECOND_STAGE_FIRST_H if first_birth else thresholds.SECOND_STAGE_LATER_H
        )
        until = stages.get("birth") or max(
            r.time for r in readings if ROW_BY_KEY[r.key] not in ESTIMATE_ROWS
        )
        if (hours := (until - pushing) / _HOUR) >= limit_h:
            alerts.append(Alert(until, "stage", f"Active second stage for {hours:.1f} h"))
    return alerts

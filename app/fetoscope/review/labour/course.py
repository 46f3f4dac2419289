"""A review's labour: what people observed, and the rows that its recordings fill in."""

import uuid
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.labour.observations import (
    DETAILS,
    ESTIMATE_ROWS,
    ROW_BY_KEY,
    TWIN_ROWS,
    Reading,
    check_together,
)
from fetoscope.clinical.labour.partogram import SLOT, derive_readings, slot_start
from fetoscope.review.derived.pulse import pressure_trend
from fetoscope.review.edits.editing import set_detail
from fetoscope.review.items import Change, Detail, Item, LinkedReview, Observation
from fetoscope.review.labour.demo_labour import simulated_readings
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

LONGEST_LABOUR = timedelta(days=4)  # further apart than this, a date is taken to be mistyped


def readings(state: ReviewState) -> list[Reading]:
    """In order of time. This recording's rows are derived afresh, so they follow its edits."""
    every = [*stored_readings(state), *own_readings(state), *_estimates(state)]
    return sorted(every, key=lambda reading: reading.time)


def stored_readings(state: ReviewState) -> list[Reading]:
    """What people entered and other recordings supplied, and what comes with the demo."""
    observed = state.of_type(Observation)
    stored = [Reading(own.time, own.key, own.value, own.derived_from) for own in observed]
    return stored + simulated_readings(state)


def own_readings(state: ReviewState, start: datetime | None = None) -> list[Reading]:
    """`start` serves where the recording's own is not known."""
    if (start := state.start_time or start) is None:
        return []
    rate = _maternal_rate(state)
    first, *twins = (
        list(derive_readings(view.ctg, rate, start, state.source.name)) for view in state.fetuses
    )
    return first + [
        replace(reading, key=TWIN_ROWS[reading.key].key)
        for own in twins
        for reading in own
        if reading.key in TWIN_ROWS
    ]


def _maternal_rate(state: ReviewState) -> HeartRate:
    """By her ECG, or else a channel of her rate, or else her PPG."""
    if (rate := state.rates[Heart.MATERNAL]).known.any():
        return rate
    if (given_bpm := state.given_maternal_bpm) is not None:
        return HeartRate.from_grid(given_bpm)
    return state.pulse_rate or rate


def _estimates(state: ReviewState) -> Iterator[Reading]:
    """The median of the PPG's estimates in each half hour of the clock."""
    trend, start = pressure_trend(state), state.start_time
    if trend is None or start is None:
        return
    times_s, pressures_mmhg, _ = trend
    slots = (times_s + (start - slot_start(start)).total_seconds()) // SLOT.total_seconds()
    known = np.isfinite(pressures_mmhg[:, 0])
    for slot in np.unique(slots[known]):
        own = known & (slots == slot)
        time = start + timedelta(seconds=float(np.median(times_s[own])))
        for row, value in zip(ESTIMATE_ROWS, np.median(pressures_mmhg[own], axis=0), strict=True):
            yield Reading(time, row.key, f"{value:.0f}", state.source.name)


def is_first_birth(state: ReviewState) -> bool | None:
    return state.detail("para") == "0" if state.detail("para") else None


def observe(state: ReviewState, time: datetime, entered: dict[str, str]) -> Change | None:
    """Blank entries are no observation. A value replaces that of the same row and minute."""
    time = time.replace(second=0, microsecond=0)
    values = {key: ROW_BY_KEY[key].checked(text) for key, text in entered.items() if text.strip()}
    if not values:
        return None
    same_minute = [o for o in state.of_type(Observation) if o.time == time and not o.derived_from]
    check_together({item.key: item.value for item in same_minute} | values)
    _check_same_labour(state, [time])
    return Change(
        f"Observe {', '.join(ROW_BY_KEY[key].label.lower() for key in values)} at {time:%H:%M}",
        tuple(
            Observation(uuid.uuid4().hex, time, key, value, "", "") for key, value in values.items()
        ),
        tuple(item for item in same_minute if item.key in values),
    )


def remove_observations(observations: list[Observation]) -> Change | None:
    if not observations:
        return None
    return Change(f"Remove {counted(len(observations), 'observation')}", (), tuple(observations))


def set_patient_detail(state: ReviewState, key: str, text: str) -> Change | None:
    row = next(row for row in DETAILS if row.key == key)
    return set_detail(state, key, row.checked(text) if text.strip() else "")


def add_recording(
    state: ReviewState, own_sha256: str, other: ReviewState, other_sha256: str, path: str
) -> Change:
    """Take in another review of this labour. Doing so again brings its derived rows up to date."""
    if other_sha256 == own_sha256:
        raise FetoscopeError(f"{other.source.name} is the recording that is open")
    if other.start_time is None:
        raise FetoscopeError(f"{other.source.name} has no start time; set it in that review first")
    for key in ("patient", "hospital_number"):
        ours, theirs = (
            next((d.text for d in s.of_type(Detail) if d.key == key), "") for s in (state, other)
        )
        if ours and theirs and ours.casefold() != theirs.casefold():
            raise FetoscopeError(f"{other.source.name} is of another patient: {theirs}")
    _check_same_labour(state, [other.start_time])
    own = state.of_type(Observation)
    ids, sources = {item.id for item in own}, {item.source_sha256 for item in own} - {""}
    added: list[Item] = [LinkedReview(other_sha256, other.source.name, path)]
    added += [
        Observation(uuid.uuid4().hex, r.time, r.key, r.value, r.derived_from, other_sha256)
        for r in own_readings(other)
    ]
    added += [
        item
        for item in other.of_type(Observation)
        if item.id not in ids and item.source_sha256 not in sources | {own_sha256, other_sha256}
    ]
    missing = {row.key for row in DETAILS} - {detail.key for detail in state.of_type(Detail)}
    added += [detail for detail in other.of_type(Detail) if detail.key in missing]
    dropped: list[Item] = [item for item in own if item.source_sha256 == other_sha256]
    dropped += [link for link in state.of_type(LinkedReview) if link.sha256 == other_sha256]
    return Change(f"Add {other.source.name} to the labour", tuple(added), tuple(dropped))


def _check_same_labour(state: ReviewState, times: list[datetime]) -> None:
    times = times + [item.time for item in state.of_type(Observation)]
    times += [state.start_time] if state.start_time else []
    if max(times) - min(times) > LONGEST_LABOUR:
        raise FetoscopeError(
            f"{min(times):%d %b %Y} and {max(times):%d %b %Y} cannot be one labour; check the date"
        )

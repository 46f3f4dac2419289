"""What the labour's observations call attention to: one line for each row, most serious first."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from fetoscope.base.phrases import elapsed
from fetoscope.clinical import thresholds
from fetoscope.clinical.labour.observations import ROW_BY_KEY, Reading, Row, are_of_twins, rows_for
from fetoscope.clinical.labour.partogram import Alert, progress_alerts
from fetoscope.review.labour.course import is_first_birth, own_readings, stored_readings
from fetoscope.review.state import ReviewState

_NO_CLOCK = datetime(2000, 1, 1)  # stands in for a start that is not known
_MOST_TIMES = 4
_PRESSURES = ("systolic", "diastolic")
_PRESSURE = "pressure"
# Among those of one severity; any other row follows these.
_ORDER = (
    _PRESSURE, "temperature", "pulse", "fluid", "fetal_rate", "fetal_rate_b", "deceleration",
    "deceleration_b", "protein", "dilation", "stage", "contractions", "contraction_s", "moulding",
    "caput", "position", "acetone",
)  # fmt: skip

_Clock = Callable[[datetime], str]


@dataclass(frozen=True)
class LabourAlert:
    """Its words hold no name, date or free text, so they suit a de-identified report."""

    key: str  # of the row; "pressure" for the two of a blood pressure
    text: str
    brief: str  # under 65 characters
    severe: bool


@dataclass(frozen=True)
class _Value:
    """A reading, or the two of a blood pressure."""

    time: datetime
    words: str
    origin: str
    alerting: bool
    severe: bool
    excess: float


def labour_alerts(state: ReviewState) -> list[LabourAlert]:
    """Of what people entered, of linked recordings, and of the mother in this one."""
    start = state.start_time or _NO_CLOCK
    stored, own = stored_readings(state), own_readings(state, start)
    readings = sorted([*stored, *filter(_is_news, own)], key=lambda reading: reading.time)
    if not readings:
        return []
    unplaced = {reading.time for reading in own} if state.start_time is None else set()
    placed = [reading for reading in readings if reading.time not in unplaced]

    def clock(time: datetime) -> str:
        if time in unplaced:
            return f"{elapsed((time - start).total_seconds())} of the recording"
        is_long = placed and placed[-1].time - placed[0].time >= timedelta(days=1)
        day = f" on day {(time.date() - placed[0].time.date()).days + 1}" if is_long else ""
        return f"{time:%H:%M} h{day}"  # as on the charts, where 9:30 alone is time elapsed

    rows = rows_for(state.has_twins or are_of_twins(readings))
    found = [alert for row in _rows(rows, readings) if (alert := _of_row(*row, clock))]
    course = [*stored, *own] if state.start_time else stored
    found += _of_progress(progress_alerts(course, is_first_birth(state)), clock)
    return sorted(found, key=lambda alert: (not alert.severe, _place(alert.key)))


def _place(key: str) -> int:
    return _ORDER.index(key) if key in _ORDER else len(_ORDER)


def _is_news(reading: Reading) -> bool:
    """The trace's own rules speak for its fetus."""
    return reading.key in ("pulse", "contractions")


def _is_alert(reading: Reading) -> bool:
    """Few contractions in a recording may only be few that it picked up."""
    if reading.key == "contractions" and reading.derived_from:
        return float(reading.value) >= thresholds.CONTRACTION_COUNT_BAND[1]
    return ROW_BY_KEY[reading.key].is_alert(reading.value)


def _rows(
    rows: Sequence[Row], readings: Sequence[Reading]
) -> Iterator[tuple[str, str, list[_Value]]]:
    """The key, the name and the values in order of time."""
    cuffs: dict[datetime, dict[str, Reading]] = {}
    for reading in readings:
        if reading.key in _PRESSURES:
            cuffs.setdefault(reading.time, {})[reading.key] = reading
    pressures = [
        _value("/".join(pair[k].value if k in pair else "–" for k in _PRESSURES), *pair.values())
        for pair in cuffs.values()
    ]
    yield _PRESSURE, "Mother's blood pressure", pressures
    for row in rows:
        if row.key not in _PRESSURES and (row.normal or row.alerting):
            name = f"Mother's {row.label.lower()}" if row.group == "Woman" else row.label
            values = [_value(own.value, own) for own in readings if own.key == row.key]
            yield row.key, name + ":" * bool(row.choices), values


def _value(words: str, *readings: Reading) -> _Value:
    pairs = [(ROW_BY_KEY[own.key], own.value) for own in readings]
    return _Value(
        readings[0].time,
        f"{words} {pairs[0][0].unit}".strip(),
        readings[0].origin,
        any(map(_is_alert, readings)),
        any(row.is_severe(value) for row, value in pairs),
        max(row.excess(value) for row, value in pairs),
    )


def _of_row(key: str, name: str, values: Sequence[_Value], clock: _Clock) -> LabourAlert | None:
    """The worst value leads. It stays an alert when later ones are better, and those are told."""
    if not (alerting := [own for own in values if own.alerting]):
        return None
    worst, last = max(alerting, key=lambda own: (own.severe, own.excess, own.time)), values[-1]
    what, origin = f"{name} {worst.words}", f" ({worst.origin})" * bool(worst.origin)
    text = f"{what} at {clock(worst.time)}{origin}"
    others = [clock(own.time) for own in alerting if own is not worst and own is not last]
    if len(others) > _MOST_TIMES:
        text += f"; {len(others)} more alerts from {others[0]} to {others[-1]}"
    elif others:
        text += f"; also an alert at {', '.join(others)}"
    if last is not worst:
        origin_of_last = f" ({last.origin})" * (last.origin not in ("", worst.origin))
        text += f"; {'still' if last.alerting else 'last'} {last.words} at {clock(last.time)}"
        text += origin_of_last
    return LabourAlert(key, text, _brief(what, clock(worst.time), origin), worst.severe)


def _of_progress(alerts: Sequence[Alert], clock: _Clock) -> Iterator[LabourAlert]:
    for key in dict.fromkeys(alert.key for alert in alerts):
        own = [alert for alert in alerts if alert.key == key]
        worst = max(own, key=lambda alert: (alert.severe, alert.time))
        text = f"{worst.text} at {clock(worst.time)}"
        if (first := min(alert.time for alert in own)) < worst.time:
            text += f"; slow since {clock(first)}"
        yield LabourAlert(key, text, _brief(worst.text, clock(worst.time), ""), worst.severe)


def _brief(what: str, when: str, origin: str) -> str:
    forms = (f"{what} at {when}{origin}", f"{what}{origin}", what)
    return next((form for form in forms if len(form) < 65), what[:63] + "…")

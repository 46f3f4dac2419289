"""When a table's rows were sampled, and what has to be asked or guessed to know it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.shared.roles import LEAD_ROLES, SLOWEST_LEAD_HZ
from fetoscope.formats.tables.survey import Survey
from fetoscope.formats.tables.table import Column
from fetoscope.formats.timing.axis import TimeAxis, TimeEvidence, find_axis
from fetoscope.formats.timing.counters import Stride
from fetoscope.formats.timing.placement import Placement
from fetoscope.formats.timing.units import Face, seconds_per
from fetoscope.formats.timing.unwrapping import unwrapped
from fetoscope.formats.timing.zones import from_unix
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.recording import Role, microvolts_per
from fetoscope.values.samples import Samples

_SLOWEST_IN_SECONDS_HZ = 3.3  # larger steps are as likely to be milliseconds or samples
_FASTEST_TREND_HZ = 50.0
_FASTEST_USUAL_HZ = 4100.0
_UNSET_RATE_HZ = 1.0  # LabVIEW's default, and `1.000 Hz` where a point marks thousands
_ZONE_STEP_S = 900
_DAY_S = 86400


@dataclass(frozen=True, eq=False)
class TableTime:
    axis: TimeAxis
    start_time: datetime | None
    begin_s: float  # on the clock that the file's tables share
    warnings: tuple[str, ...]
    guesses: frozenset[Guess]


@dataclass(frozen=True, eq=False)
class _ZeroWhereLost:
    """A recorder that writes zeros for a lost packet may do so in its clock and counter too."""

    values: Samples
    present: Samples

    def __len__(self) -> int:
        return len(self.values)

    def read(self, start: int, stop: int) -> Floats:
        values = self.values.read(start, stop)
        return np.where(values == 0, self.present.read(start, stop), values)


def time_of(
    survey: Survey,
    choices: ImportChoices,
    roles: Sequence[Role | None],
    leads: Sequence[Column],
    witnesses: Sequence[Samples],
    present: Placement,
    progress: Progress,
) -> TableTime:
    table, clock, counter = survey.table, survey.clock(choices), survey.counter(choices)

    def samples(index: int) -> Samples:
        own = table.columns[index].samples
        whole = len(present.lengths) == 1
        return own if whole else _ZeroWhereLost(own, present.apply(own))

    stated_hz = (
        None if table.rate_hz == _UNSET_RATE_HZ and (leads or clock is not None) else table.rate_hz
    )
    evidence = TimeEvidence(
        present.length,
        stated_hz,
        segment_starts_s=table.segment_starts_s,
        witnesses=witnesses
        or [
            own.samples
            for own, keeper in zip(table.columns, survey.keepers, strict=True)
            if keeper.is_channel
        ],
    )
    if counter is not None:
        evidence = replace(
            evidence, counter=(samples(counter), survey.keepers[counter].stride or Stride(1, 1))
        )
    known_hz, guessed = choices.rate_hz or stated_hz, False
    if clock is not None:
        keeper = survey.keepers[clock]
        unit = choices.time_unit or keeper.unit
        unit_s, guessed = seconds_per(unit), not (unit or known_hz)
        if unit and not (unit_s or known_hz):
            raise _unit_needed(
                survey.names[clock], f"is in '{unit}', which is no known unit of time"
            )
        stamps = unwrapped(samples(clock), keeper.face, unit_s, part(progress, 0, 0.2))
        evidence = replace(evidence, stamps=stamps, seconds_per_unit=1.0 if guessed else unit_s)
    elif not known_hz:
        raise RateNeededError(f"{_lack(survey)}, so the sampling rate is needed (--rate HZ)")
    name = "" if clock is None else survey.names[clock]
    try:
        axis = find_axis(evidence, choices.rate_hz, part(progress, 0.2, 1))
    except FetoscopeError as error:
        if guessed:  # in another unit it may be within the limits
            raise RateNeededError(
                f"if its time column is in seconds, {error}; otherwise give its unit (--time-unit)"
            ) from error
        raise
    warnings, guesses = list(axis.warnings), {Guess.RATE} if axis.in_doubt else set()
    found = survey.clock(ImportChoices()), survey.counter(ImportChoices())
    if (clock, counter) == (None, None) != found and not table.segment_starts_s:
        unused = " and ".join(f"'{survey.names[n]}'" for n in found if n is not None)
        warnings.append(f"The rows are taken to be evenly spaced, whatever {unused} may show")
    if guessed:
        if not _could_be_seconds(axis.rate_hz, roles, leads):
            raise _unit_needed(name, "has no unit")
        guesses.add(Guess.TIME_UNIT)
        warnings.append(
            f"The time column '{name}' states no unit; as seconds it gives"
            f" {axis.rate_hz:g} Hz (--time-unit)"
        )
    first_s = (axis.first_stamp or 0.0) * (evidence.seconds_per_unit or 0.0)
    face = None if clock is None else survey.keepers[clock].face
    start = _start_time(survey, first_s if face == Face.UTC else None)
    return TableTime(axis, start, table.offset_s + first_s, tuple(warnings), frozenset(guesses))


def _unit_needed(name: str, fault: str) -> FetoscopeError:
    return RateNeededError(
        f"its time column '{name}' {fault}, so its unit (--time-unit) or the sampling rate"
        " (--rate HZ) is needed"
    )


def _lack(survey: Survey) -> str:
    stopped = (not own.is_channel and not own.stride and not own.is_clock for own in survey.keepers)
    if name := next((name for name, bad in zip(survey.names, stopped, strict=True) if bad), ""):
        return f"its column '{name}' does not run on as time does"
    return "has no time column and states no rate"


def _could_be_seconds(
    rate_hz: float, roles: Sequence[Role | None], leads: Sequence[Column]
) -> bool:
    """Not where minutes or milliseconds would explain the steps as well."""
    if rate_hz > _FASTEST_USUAL_HZ and abs(rate_hz / 60 - round(rate_hz / 60)) < 0.01:
        return False
    if set(roles) & set(LEAD_ROLES) or any(microvolts_per(lead.unit) for lead in leads):
        return rate_hz >= SLOWEST_LEAD_HZ
    return rate_hz > _SLOWEST_IN_SECONDS_HZ and (
        Role.FHR not in roles or rate_hz < _FASTEST_TREND_HZ
    )


def _start_time(survey: Survey, unix_s: float | None) -> datetime | None:
    """Where the ward's clock is written beside UTC, the two give its zone."""
    firsts_s = {}
    for column, keeper in zip(survey.table.columns, survey.keepers, strict=True):
        head = column.samples.read(0, min(len(column.samples), 100))
        head = head[(head > 0) & (head < 1e30)]
        if keeper.face and keeper.is_clock and len(head):
            firsts_s[keeper.face] = float(head[0]) * (seconds_per(keeper.unit) or 1.0)
    if survey.table.start_time or Face.UTC not in firsts_s:
        return survey.table.start_time
    start = from_unix(unix_s or firsts_s[Face.UTC])
    ahead_s = firsts_s.get(Face.TIME_OF_DAY, 0.0) - firsts_s[Face.UTC]
    ahead_s = (ahead_s + 11 * 3600) % _DAY_S - 11 * 3600
    offset_s = round(ahead_s / _ZONE_STEP_S) * _ZONE_STEP_S
    if start and firsts_s.get(Face.TIME_OF_DAY, 0) > 1 and abs(ahead_s - offset_s) < 2:
        return start.astimezone(timezone(timedelta(seconds=offset_s)))
    return start

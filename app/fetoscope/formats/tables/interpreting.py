"""Turn a table into a recording: its clock, its counter, its leads and its gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.base.progress import Progress, part
from fetoscope.formats.shared.content import flows
from fetoscope.formats.shared.limits import check_channel_count, check_duration
from fetoscope.formats.shared.roles import LEAD_ROLES, guess_role, screened, with_roles
from fetoscope.formats.tables.survey import Survey, survey_of
from fetoscope.formats.tables.table import Table
from fetoscope.formats.tables.table_time import TableTime, time_of
from fetoscope.formats.timing.axis import amount
from fetoscope.formats.timing.placement import Jumps, Placement
from fetoscope.formats.timing.zeros import empty_rows, zeroed_rows
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.recording import Beats, Channel, Note, Recording, Role
from fetoscope.values.samples import Samples


@dataclass(frozen=True, eq=False)
class _Part:
    recording: Recording
    roles: list[Role | None]
    time: TableTime


def recording_of(tables: Sequence[Table], choices: ImportChoices, progress: Progress) -> Recording:
    """Several tables are groups of channels, each with a clock of its own."""
    empty = [own for own in tables if not (own.columns and len(own.columns[0].samples))]
    tables = [own for own in tables if own not in empty]
    if not tables:
        raise FetoscopeError("holds no samples")
    surveys = [survey_of(table) for table in tables]
    check_channel_count(sum(keeper.is_channel for own in surveys for keeper in own.keepers))
    for name in (choices.time_column, choices.counter_column):
        Survey.check_named(surveys, name)
    parts = [
        _part(survey, choices, part(progress, n / len(tables), (n + 1) / len(tables)))
        for n, survey in enumerate(surveys)
    ]
    whole = _joined(parts)
    return replace(
        whole, warnings=(*(text for own in empty for text in own.warnings), *whole.warnings)
    )


def _part(survey: Survey, choices: ImportChoices, progress: Progress) -> _Part:
    table, clock, counter = survey.table, survey.clock(choices), survey.counter(choices)
    kept = [n for n, keeper in enumerate(survey.keepers) if keeper.is_channel]
    columns, stated = [table.columns[n] for n in kept], []
    for n, column in zip(kept, columns, strict=True):
        keeps_time = survey.keepers[n].is_clock or survey.keepers[n].stride or n in (clock, counter)
        stated.append(
            Role.OTHER if keeps_time else column.role or guess_role(column.name, column.unit)
        )
    roles = screened(stated, [column.samples for column in columns])
    leads = [own for own, role in zip(columns, roles, strict=True) if role in (None, *LEAD_ROLES)]
    live = [own.samples for own in leads if flows(own.samples)]
    row_count = len(table.columns[0].samples)
    zeroed = zeroed_rows(live, part(progress, 0, 0.3)) if live else np.zeros((0, 2), np.int64)
    present = Placement.without(row_count, zeroed)
    time = time_of(survey, choices, roles, leads, live, present, part(progress, 0.3, 1))
    axis, channels, done = time.axis, [], part(progress, 1, 1)
    warnings, guesses = [*table.warnings, *time.warnings], set(time.guesses)
    for n, column in zip(kept, columns, strict=True):
        samples = present.apply(column.samples) if column in leads else column.samples
        if (
            len(live) > 1
            and column.samples in live
            and len(own := zeroed_rows([samples], done, True))
        ):
            samples = Placement.without(row_count, own).apply(samples)
            warnings.append(_zeros_warning(survey.names[n], own, row_count, axis.rate_hz))
        channels.append(
            Channel(
                survey.names[n],
                Role.OTHER,
                axis.rate_hz,
                column.unit,
                axis.placement.apply(samples),
            )
        )
    if len(zeroed):
        warnings.append(_zeros_warning("Every lead", zeroed, row_count, axis.rate_hz))
    if live and (empty := empty_rows(live, done)):
        warnings.append(f"No lead has a value for {amount(empty, row_count, axis.rate_hz)}")
    if table.part_is_guess:
        guesses.add(Guess.PART)
        warnings.append(
            f"Of {', '.join(table.parts)}, the signals are taken from {table.part} (--part)"
        )
    rows = np.array([min(row, row_count - 1) for row, _ in table.notes], np.int64)
    notes = map(Note, axis.times_s(rows).tolist(), (text for _, text in table.notes))
    recording = Recording(
        tuple(channels),
        table.format,
        start_time=time.start_time,
        reference={
            heart: Beats.certain(axis.times_s(own)) for heart, own in table.beat_rows.items()
        },
        notes=(*notes, *axis.notes),
        warnings=tuple(warnings),
        simulated=table.simulated,
        guesses=frozenset(guesses),
    )
    return _Part(recording, roles, time)


def _zeros_warning(which: str, zeroed: Ints, row_count: int, rate_hz: float) -> str:
    lost = amount(int(np.diff(zeroed).sum()), row_count, rate_hz)
    return f"{which} is written as 0 for {lost} in {counted(len(zeroed), 'gap')}, taken as lost"


def _joined(parts: Sequence[_Part]) -> Recording:
    delays_s = _delays_s([own.time for own in parts])
    channels: list[Channel] = []
    notes: list[Note] = []
    warnings = [text for own in parts for text in own.recording.warnings]
    for own, delay_s in zip(parts, delays_s.tolist(), strict=True):
        late = round(delay_s * own.time.axis.rate_hz)
        channels += [replace(c, samples=_delayed(c.samples, late)) for c in own.recording.channels]
        notes += [replace(note, time_s=note.time_s + delay_s) for note in own.recording.notes]
        if late and own.recording.channels:
            names = ", ".join(channel.name for channel in own.recording.channels)
            warnings.append(
                f"These begin {delay_s:.6g} s after the start, and are kept so: {names}"
            )
    roles = [role for own in parts for role in own.roles]
    if Role.ABDOMINAL in roles:
        roles = [role or Role.OTHER for role in roles]
    return replace(
        parts[int(np.argmin(delays_s))].recording,
        channels=with_roles(channels, roles),
        notes=tuple(sorted(notes, key=lambda note: note.time_s)),
        warnings=tuple(dict.fromkeys(warnings)),
        guesses=frozenset().union(*(own.recording.guesses for own in parts)),
    )


def _delays_s(times: Sequence[TableTime]) -> Floats:
    """By their dates where they have any. A table without one starts with the first that has."""
    starts = [own.start_time for own in times]
    first = next(filter(None, starts), None)
    begins_s = np.array([own.begin_s for own in times])
    dated = np.zeros(len(times), bool)
    for n, start in enumerate(starts):
        if start and first and bool(start.tzinfo) == bool(first.tzinfo):
            dated[n], begins_s[n] = True, (start - first).total_seconds()
    for group in (dated, ~dated):
        begins_s[group] -= begins_s[group].min(initial=np.inf)
    check_duration(float(begins_s.max()))
    return begins_s


def _delayed(samples: Samples, count: int) -> Samples:
    return Placement.of(len(samples), Jumps(np.array([0]), np.array([count]))).apply(samples)

"""Make a table of the signals among a file's variables."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from fetoscope.base.progress import Progress
from fetoscope.formats.readers.arrays.choice import (
    Choice,
    choose,
    is_clock,
    is_component,
    named_role,
    unread_in,
)
from fetoscope.formats.readers.arrays.facts import Facts
from fetoscope.formats.readers.arrays.variables import Numbers, Variable, spooled
from fetoscope.formats.shared.limits import (
    FREE_ARRAY_BYTES,
    check_channel_count,
    check_duration,
)
from fetoscope.formats.tables.layout import split_unit
from fetoscope.formats.tables.table import Column, Table
from fetoscope.formats.timing.units import unix_unit
from fetoscope.values.recording import Role
from fetoscope.values.samples import Samples


def table_of_variables(
    variables: Sequence[Variable], format: str, part: str, first_index: int, progress: Progress
) -> Table:
    """`first_index` is the number that the file's language gives the first sample."""
    choice = choose(variables, part)
    facts = Facts(variables, choice.main[0], choice.rivals)
    rate_hz = facts.rate_hz()
    check_size(choice.arrays, rate_hz)
    signals = spooled(choice.arrays, progress)
    by_array = {
        array: _columns(array, own, choice)
        for array, own in zip(choice.arrays, signals, strict=True)
    }
    main = [own for array in choice.main if not is_clock(array) for own in by_array[array]]
    labels, units = facts.labels(len(main)), facts.units(len(main))
    stated = {
        own: _described(own, labels[n] if labels else "", units[n] if units else "")
        for n, own in enumerate(main)
    }
    columns = tuple(stated.get(own, own) for group in by_array.values() for own in group)
    beat_rows = facts.beat_rows(first_index)
    if unread := unread_in(variables):
        facts.warnings.append(f"These variables are not read: {unread}")
    return Table(
        format,
        columns,
        rate_hz,
        _start_time(columns),
        beat_rows=beat_rows,
        warnings=tuple(facts.warnings),
        part=choice.part,
        parts=choice.parts,
        part_is_guess=choice.is_guess,
    )


def check_size(arrays: Sequence[Numbers], rate_hz: float | None) -> None:
    """A small array's length is judged later, by when the user may have corrected the rate."""
    check_channel_count(sum(own.width for own in arrays if not is_clock(own)))
    if rate_hz and sum(own.size * own.dtype.itemsize for own in arrays) > FREE_ARRAY_BYTES:
        check_duration(arrays[0].length / rate_hz)


def _described(column: Column, label: str, unit: str) -> Column:
    name, own_unit = split_unit(label) if label else (column.name, column.unit)
    return replace(column, name=name, unit=own_unit or unit)


def _columns(array: Numbers, signals: Sequence[Samples], choice: Choice) -> list[Column]:
    name, unit = split_unit(array.address[-1])
    if is_clock(array):
        return [Column(name, array.unit or unit, signals[0], face=array.face)]
    leads = (own for own in choice.main if named_role(own) in (None, Role.ABDOMINAL))
    beside_leads = any(not is_component(own) and not is_clock(own) for own in leads)
    role = Role.OTHER if is_component(array) and beside_leads else None
    if len(signals) == 1:
        return [Column(name, unit, signals[0], role)]
    is_plain = choice.main == (array,) and named_role(array) is None
    return [
        Column("" if is_plain else f"{name} {n}", unit, own, role)
        for n, own in enumerate(signals, start=1)
    ]


def _start_time(columns: Sequence[Column]) -> datetime | None:
    firsts_s = (float(own.samples.read(0, 1)[0]) for own in columns if own.face)
    first_s = next((own for own in firsts_s if unix_unit(own) == "s"), None)
    return None if first_s is None else datetime(1970, 1, 1) + timedelta(seconds=first_s)

"""Read a table from lines of delimited text, in one pass."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, islice, pairwise

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.tables.heading import Heading, HeadingReader, Signal
from fetoscope.formats.tables.layout import Field, TableLayout, find_layout, is_comment
from fetoscope.formats.tables.rows import Rows
from fetoscope.formats.tables.stated_rate import stated_rate_hz
from fetoscope.formats.tables.table import Column, Table
from fetoscope.formats.tables.vendors import HEADING_READERS
from fetoscope.formats.tables.written_times import Stamp, is_date, on_day, read_stamp
from fetoscope.formats.timing.units import Face
from fetoscope.values.recording import Role, microvolts_per

_LAYOUT_LINES = 600
_BLOCK_HEADING_LINES = 30
_NUMBER_STARTS = frozenset("0123456789")


def table_of_lines(lines: Iterable[str], format: str) -> Table:
    """`format` is what it is called unless a vendor's heading is found."""
    rest = iter(lines)
    top = list(islice(rest, _LAYOUT_LINES))
    readings = ((reader, reader(top)) for reader in HEADING_READERS)
    reader, heading = next(((own, found) for own, found in readings if found), (None, None))
    if heading:
        layout = _layout_below(heading, top)
        signals = _signals(heading, layout)
    else:
        layout = find_layout(top)
        signals = [Signal(own.name, own.unit) for own in layout.columns]
        heading = Heading(
            format, layout.first_data_line, (), stated_rate_hz(top[: layout.first_data_line])
        )
    first_rows = [layout.dialect.split(line) for line in top[layout.first_data_line :][:5]]
    stamps = [_first_stamp(own, first_rows) for own in layout.columns]
    rows = Rows(
        layout, [own.index for own, stamp in zip(layout.columns, stamps, strict=True) if stamp]
    )
    rows.zeros, rows.gains = np.array([(own.zero, own.gain) for own in signals]).reshape(-1, 2).T
    for note in heading.notes:
        rows.notes.add(0, note)
    numbered = enumerate(chain(top[layout.first_data_line :], rest), layout.first_data_line + 1)
    # In a lone column an empty line is an empty cell, unless the file is double-spaced.
    above, below = top[: layout.first_data_line], top[layout.first_data_line :]
    lone = layout.width == 1 and any(a.strip() and b.strip() for a, b in pairwise(below))
    starts_s = _read_rows(numbered, above, layout, heading, reader, rows, lone)
    dates = {own: cell for own in layout.texts if is_date(cell := _first_cell(own, first_rows))}
    left_out = (own.name or f"column {own.index + 1}" for own in layout.texts if own not in dates)
    columns = [
        _column(signal, stamp, rows, index)
        for index, (signal, stamp) in enumerate(zip(signals, stamps, strict=True))
    ]
    return Table(
        heading.format,
        tuple(columns),
        heading.rate_hz,
        heading.start_time or _start_time(signals, stamps, list(dates.values())),
        tuple(rows.notes.found),
        segment_starts_s=starts_s,
        warnings=(
            *heading.warnings,
            *(f"Column '{name}' holds text and is left out" for name in left_out),
            *rows.notes.warnings,
        ),
    )


def _layout_below(heading: Heading, top: Sequence[str]) -> TableLayout:
    below = top[heading.line_count :]
    if heading.note_mark:
        below = [line.partition(heading.note_mark)[0] for line in below]
    layout = find_layout(below)
    return replace(layout, first_data_line=layout.first_data_line + heading.line_count)


def _signals(heading: Heading, layout: TableLayout) -> list[Signal]:
    """One for each column of numbers."""
    width = max((own.index + 1 for own in layout.columns), default=0)
    if width < len(heading.signals):
        raise FetoscopeError(
            f"its heading names {len(heading.signals)} columns, but it has {width}"
        )
    if heading.times_come_first:
        every = (Signal("Time", role=Role.OTHER),) * (
            width - len(heading.signals)
        ) + heading.signals
    else:
        every = heading.signals + (Signal("", role=Role.OTHER),) * width
    return [every[own.index] for own in layout.columns]


def _read_rows(
    lines: Iterator[tuple[int, str]],
    above: Sequence[str],
    layout: TableLayout,
    heading: Heading,
    reader: HeadingReader | None,
    rows: Rows,
    blanks_are_lost: bool,
) -> dict[int, float]:
    """Returns when each further block starts, by its first row."""
    again = {line for line in above if line.strip()}  # where two exports were joined
    starts_s: dict[int, float] = {}
    waiting: list[tuple[int, str]] = []
    blanks = 0
    while numbered := (waiting.pop() if waiting else next(lines, None)):
        number, line = numbered
        if line[:1] not in _NUMBER_STARTS:
            if reader and heading.block_mark and line.startswith(heading.block_mark):
                ahead = [numbered, *reversed(waiting)]
                ahead += islice(lines, max(_BLOCK_HEADING_LINES - len(ahead), 0))
                block = reader([text for _, text in ahead])
                starts_s[len(rows)] = _begin_block(block, heading, layout, rows, number)
                waiting = ahead[block.line_count if block else 1 :][::-1]
                continue
            if layout.dialect.is_blank(line):
                blanks += 1
                continue
            if is_comment(line) and line not in again:
                rows.notes.add(len(rows), line.lstrip(" #%/`"))
                continue
        if line in again:
            continue
        if heading.note_mark and heading.note_mark in line:
            line, _, note = line.partition(heading.note_mark)
            rows.notes.add(len(rows), note.removeprefix("*"))
        for _ in range(blanks if blanks_are_lost else 0):
            rows.add(number, "NaN")
        rows.add(number, line)
        blanks = 0
    rows.flush()
    return {row: start_s for row, start_s in starts_s.items() if row < len(rows)}


def _begin_block(
    block: Heading | None, first: Heading, layout: TableLayout, rows: Rows, line_number: int
) -> float:
    """Returns when it starts: NaN if that is not stated."""
    if block is None or [s.name for s in block.signals] != [s.name for s in first.signals]:
        raise FetoscopeError(f"its channels change at line {line_number}; export each block apart")
    if block.rate_hz != first.rate_hz:
        raise FetoscopeError(f"its rate changes at line {line_number}; export each block apart")
    rows.flush()
    pairs = zip(_signals(block, layout), _signals(first, layout), strict=True)
    rows.gains = np.array([unit_ratio(now.unit, was.unit, line_number) for now, was in pairs])
    if block.start_time and first.start_time:
        return (block.start_time - first.start_time).total_seconds()
    return np.nan


def unit_ratio(now: str, first: str, line_number: int) -> float:
    """What brings the values of a later segment into the unit of the first."""
    if now == first:
        return 1.0
    if (new := microvolts_per(now)) and (old := microvolts_per(first)):
        return new / old
    raise FetoscopeError(f"a unit changes from '{first}' to '{now}' at line {line_number}")


def _first_cell(field: Field, rows: Sequence[Sequence[str]]) -> str:
    return next((row[field.index] for row in rows if field.index < len(row)), "")


def _first_stamp(field: Field, rows: Sequence[Sequence[str]]) -> Stamp | None:
    stamps = (read_stamp(_first_cell(field, [row])) for row in rows)
    return next(filter(None, stamps), None)


def _says_utc(signal: Signal) -> bool:
    return any(word in f"{signal.name} {signal.unit}".upper() for word in ("UTC", "GMT"))


def _column(signal: Signal, stamp: Stamp | None, rows: Rows, index: int) -> Column:
    column = Column(signal.name, signal.unit, rows.spool.column(index), signal.role)
    if stamp is None:
        return column
    face = Face.UTC if stamp.face == Face.LOCAL and _says_utc(signal) else stamp.face
    written = signal.unit.casefold()
    unit = "min" if written == "hh:mm" else "s" if stamp.is_clear or written == "mm:ss" else ""
    return replace(column, unit="s" if stamp.is_clear else unit, face=face)


def _start_time(
    signals: Sequence[Signal], stamps: Sequence[Stamp | None], dates: Sequence[str]
) -> datetime | None:
    for signal, stamp in zip(signals, stamps, strict=True):
        if stamp and (
            start := stamp.moment or (on_day(dates[0], stamp.seconds) if dates else None)
        ):
            return start.replace(tzinfo=UTC) if _says_utc(signal) and not start.tzinfo else start
    return None

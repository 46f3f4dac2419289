"""Read LabVIEW measurement text files (.lvm).

The lvm_read package is not used: it loads any pickle that lies beside the file.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.labview.lvm_header import (
    TIME_HEADING,
    SegmentHeader,
    Timing,
    unescaped,
)
from fetoscope.formats.readers.text import reported
from fetoscope.formats.shared.decoding import text_lines
from fetoscope.formats.shared.limits import check_channel_count
from fetoscope.formats.tables.cells import Dialect, decimal_mark
from fetoscope.formats.tables.lines import unit_ratio
from fetoscope.formats.tables.rows import BATCH_LINES, RowNotes
from fetoscope.formats.tables.table import Column, Table
from fetoscope.values.samples import Spool

SIGNATURE = "LabVIEW Measurement"
_HEADER_LINES = 2000
_SEGMENT_STARTS = ("Channels", "Notes", "Test_", "UUT_", SIGNATURE)
_NOTE_KEYS = ("Description", "Notes")


class _Group:
    """Channels that share their timing, through all segments."""

    def __init__(self, header: SegmentHeader, columns: list[int], clock: int | None) -> None:
        self.notes = RowNotes()
        self._header, self._columns, self._clock = header, columns, clock
        self._spool = Spool(1 + len(columns), np.float64)
        self._used = np.zeros(1 + len(columns), bool)
        self._gains = np.ones(len(columns))
        self._first = header.timing(columns[0])
        self.rate_hz = self._first.rate_hz or 0.0
        self._starts: dict[int, Timing] = {}
        self._last_x, self._restarts = -np.inf, False

    def __len__(self) -> int:
        return len(self._spool)

    def begin_segment(self, header: SegmentHeader) -> None:
        line, timing = header.line_number, header.timing(self._columns[0])
        if header.headings != self._header.headings:
            raise FetoscopeError(f"its channels change at line {line}")
        if timing.rate_hz != self._first.rate_hz:
            raise FetoscopeError(
                f"its rate changes from {self._first.rate_hz or 0:g} Hz to {timing.rate_hz or 0:g}"
                f" Hz at line {line}; save each segment as a file of its own"
            )
        units = (
            [own.field("Y_Unit_Label", n) for own in (header, self._header)] for n in self._columns
        )
        self._gains = np.array([unit_ratio(now, first, line) for now, first in units])
        self._starts[len(self)] = timing

    def add(self, rows: Floats, is_fastest: bool) -> None:
        """A slower channel leaves cells empty where it has no more samples."""
        x = np.full(len(rows), np.nan) if self._clock is None else rows[:, self._clock]
        own = np.c_[x, rows[:, self._columns] * self._gains]
        known = np.isfinite(own)
        self._spool.append(own if is_fastest else own[known.any(axis=1)])
        self._used |= known.any(axis=0)
        x = np.r_[self._last_x, x[known[:, 0]]]
        self._last_x, self._restarts = x[-1], self._restarts or bool(np.any(x[1:] < x[:-1]))

    def table(self) -> Table:
        header, first = self._header, self._first
        columns, warnings = [], self.notes.warnings
        for place, index in enumerate(self._columns, start=1):
            name, unit = header.field(TIME_HEADING, index), header.field("Y_Unit_Label", index)
            if self._used[place]:
                columns.append(Column(name, unit, self._spool.column(place)))
            else:
                warnings.append(f"Channel '{name}' is empty and is left out")
        notes = tuple(self.notes.found)
        table = Table("LabVIEW LVM", tuple(columns), first.rate_hz, first.start_time, notes)
        if columns and self._used[0] and len(self) > 1 and not (self._restarts and first.rate_hz):
            clock = Column("Time", header.x_unit(self._columns[0]), self._spool.column(0))
            return replace(table, columns=(clock, *columns), warnings=tuple(warnings))
        starts_s = self._starts_s()
        if self._restarts and not starts_s:
            warnings.append(
                "X_Value starts again with no new start time; time may be missing there"
            )
        return replace(
            table, segment_starts_s=starts_s, warnings=tuple(warnings), offset_s=first.x0_s
        )

    def _starts_s(self) -> dict[int, float]:
        """X0 runs on through the segments of some files; in others only the time of day does."""
        first, starts = (
            self._first,
            {r: own for r, own in self._starts.items() if 0 < r < len(self)},
        )
        if np.all(np.diff([first.x0_s, *(own.x0_s for own in starts.values())]) > 0):
            return {row: own.x0_s - first.x0_s for row, own in starts.items()}
        return {
            row: (own.start_time - first.start_time).total_seconds()
            for row, own in starts.items()
            if own.start_time and first.start_time and own.start_time != first.start_time
        }


def load_lvm(path: Path, progress: Progress) -> list[Table]:
    groups: list[_Group] = []
    with closing(text_lines(path)) as lines:
        delimiter = _delimiter(path)
        numbered = _data_lines(enumerate(reported(lines, path, progress), start=1), delimiter)
        for _, segment in groupby(numbered, key=lambda each: each[0].line_number):
            for n, batch in enumerate(iter(lambda: list(islice(segment, BATCH_LINES)), [])):  # noqa: B023
                header, texts = batch[0][0], [(number, line) for _, number, line in batch]
                width = len(header.headings) - (header.headings[-1] == "Comment")
                if not groups:
                    groups, dialect = _groups(header, width), _dialect(delimiter, texts, width)
                if n == 0:
                    _begin_segment(header, groups)
                for row, (_, line) in enumerate(texts, start=len(groups[0])):
                    if line.count(delimiter) >= width:
                        groups[0].notes.add(
                            row, unescaped(line.split(delimiter, width)[-1].strip(delimiter))
                        )
                rows = dialect.rows(texts, range(width))
                for group in groups:
                    group.add(rows, group.rate_hz == max(own.rate_hz for own in groups))
    return [group.table() for group in groups]


def _begin_segment(header: SegmentHeader, groups: list[_Group]) -> None:
    for group in groups:
        group.begin_segment(header)
    for text in (header.field(key, 1) for key in _NOTE_KEYS):
        if all(text != earlier for _, earlier in groups[0].notes.found[-len(_NOTE_KEYS) :]):
            groups[0].notes.add(len(groups[0]), text)


def _groups(header: SegmentHeader, width: int) -> list[_Group]:
    """An X column serves the channel after it, and any others with the same timing."""
    signals = [n for n in range(1, width) if header.headings[n] != TIME_HEADING]
    check_channel_count(len(signals))
    if not signals:
        raise FetoscopeError("holds no signals")
    columns: dict[tuple[int | None, Timing], list[int]] = {}
    for index in signals:
        clock = max(n for n in range(index) if header.headings[n] == TIME_HEADING)
        timing = header.timing(index)
        shared = timing == header.timing(clock + 1) or timing.rate_hz is None
        columns.setdefault(
            (clock, header.timing(clock + 1)) if shared else (None, timing), []
        ).append(index)
    return [_Group(header, own, clock) for (clock, _), own in columns.items()]


def _delimiter(path: Path) -> str:
    with closing(text_lines(path)) as lines:
        found = (re.match(r"Writer_Version([\t,;])", line) for line in islice(lines, _HEADER_LINES))
        return next((own[1] for own in found if own), "\t")


def _dialect(delimiter: str, lines: list[tuple[int, str]], width: int) -> Dialect:
    cells = [cell for _, line in lines[:100] for cell in Dialect(delimiter).split(line)[:width]]
    return Dialect(delimiter, decimal_mark(cells))


def _data_lines(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[SegmentHeader, int, str]]:
    """The stated sample counts are often wrong and are not used."""
    dialect, in_header, in_special = Dialect(delimiter), True, False
    rows: dict[str, list[str]] = {}
    header = None
    for number, line in lines:
        if line.startswith(("***Start_Special", "***End_Special")):
            in_special = line.startswith("***Start")
        elif in_special or dialect.is_blank(line):
            continue
        elif header and not in_header and not line.startswith((*_SEGMENT_STARTS, TIME_HEADING)):
            yield header, number, line
        else:  # what a segment's header does not state stays as it was
            cells = dialect.split(line.rstrip(delimiter + " "))
            rows[cells[0]], in_header = cells, cells[0] != TIME_HEADING
            if not in_header:
                header, rows = (
                    SegmentHeader(rows, number),
                    {k: v for k, v in rows.items() if k not in _NOTE_KEYS},
                )
            elif len(rows) > _HEADER_LINES:
                break
    if header is None:
        raise FetoscopeError("its LabVIEW header has no row of column headings (X_Value)")

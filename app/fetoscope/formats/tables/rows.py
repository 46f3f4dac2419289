"""Gather the rows of numbers, and the notes among them, from lines of text."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.formats.tables.layout import TableLayout
from fetoscope.values.samples import Spool

BATCH_LINES = 5000
_MISSING_CODE = -32768
_MOST_NOTES = 20_000


class RowNotes:
    """Text that stands on row after row is one note."""

    def __init__(self) -> None:
        self.found: list[tuple[int, str]] = []
        self._latest: dict[int, tuple[int, str]] = {}
        self._left_out = 0

    def add(self, row: int, text: str, column: int = -1) -> None:
        if not (text := text.strip()):
            return
        goes_on = self._latest.get(column) == (row - 1, text)
        self._latest[column] = row, text
        if not goes_on and len(self.found) < _MOST_NOTES:
            self.found.append((row, text))
        elif not goes_on:
            self._left_out += 1

    @property
    def warnings(self) -> list[str]:
        text = (
            f"After the first {_MOST_NOTES} notes, {counted(self._left_out, 'note')} are left out"
        )
        return [text] * bool(self._left_out)


class Rows:
    """`zeros` and `gains` turn what is written into values; set them only after `flush`."""

    def __init__(self, layout: TableLayout, clocks: Sequence[int]) -> None:
        self.spool = Spool(len(layout.columns), np.float64)
        self.notes = RowNotes()
        self.zeros: Floats = np.zeros(len(layout.columns))
        self.gains: Floats = np.ones(len(layout.columns))
        self._layout, self._clocks = layout, clocks
        self._batch: list[tuple[int, str]] = []

    def __len__(self) -> int:
        return len(self.spool) + len(self._batch)

    def add(self, line_number: int, line: str) -> None:
        if len(self._batch) >= BATCH_LINES:
            self.flush()
        self._batch.append((line_number, line))

    def flush(self) -> None:
        batch, layout, self._batch = self._batch, self._layout, []
        if not batch:
            return
        self._refuse_extra_cells(batch)
        for row, (_, line) in enumerate(batch if layout.notes else (), start=len(self.spool)):
            cells = layout.dialect.split(line)
            for index in (own.index for own in layout.notes if own.index < len(cells)):
                self.notes.add(row, self._note(cells, index), index)
        values = layout.dialect.rows(batch, [own.index for own in layout.columns], self._clocks)
        values[values == _MISSING_CODE] = np.nan
        self.spool.append((values - self.zeros) * self.gains)

    def _note(self, cells: list[str], index: int) -> str:
        """One in the last column may hold the delimiter."""
        delimiter = self._layout.dialect.delimiter or ""
        is_last = index >= self._layout.width - 1 and index == self._layout.notes[-1].index
        return f"{delimiter} ".join(filter(None, cells[index:])) if is_last else cells[index]

    def _refuse_extra_cells(self, batch: list[tuple[int, str]]) -> None:
        """An extra cell shifts values into another channel, as does a lost one between spaces."""
        layout, delimiter = self._layout, self._layout.dialect.delimiter
        for number, line in () if layout.texts or layout.notes else batch:
            if (count := len(line.split(delimiter))) == layout.width:
                continue
            cells = layout.dialect.split(line)
            if any(cells[layout.width :]) or (
                delimiter is None and count < layout.width and number != batch[-1][0]
            ):
                raise FetoscopeError(f"line {number} has {len(cells)} cells, not {layout.width}")

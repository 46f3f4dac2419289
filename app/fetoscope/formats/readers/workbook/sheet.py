"""Turn a sheet's rows into lines of text, one at a time.

openpyxl's parser is used directly. Its read-only sheet cannot tell an uncomputed formula from an
empty cell, rounds times to milliseconds, and keeps the height of every row.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import IO, Any
from xml.etree.ElementTree import Element, XMLPullParser

from openpyxl.utils import get_column_letter
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.base.progress import Progress
from fetoscope.formats.shared.limits import MAX_CHANNELS, MAX_HEADER_BYTES, check_channel_count

_LAST_ROW = 1 << 20  # of a sheet in Excel
_LAST_COLUMN = 2 * MAX_CHANNELS
_MOST_UNCOMPUTED = 20  # more are a column of them, and not a few sums beside the table
_MISSING = "NaN"
_FIRST_DATE = 61  # a smaller number of days is a time of day or a duration
_READ_BYTES = 1 << 16


@dataclass(frozen=True)
class Book:
    """What a workbook's sheets share."""

    strings: Sequence[str]
    epoch: datetime
    time_styles: Mapping[int, str]  # "date", "time" or "datetime"
    is_uncomputed: bool  # then the program that wrote it stores 0 for each formula


class Sheet:
    def __init__(self, source: IO[bytes], book: Book, progress: Progress) -> None:
        """`progress` is told the number of bytes read."""
        self._source, self._book, self._progress = source, book, progress
        self._parser = WorkSheetParser(None, book.strings, data_only=True)
        self._errors, self._uncomputed = _Cells(), _Cells()
        self._last_row = 0

    def rows(self) -> Iterator[list[str]]:
        """Empty ones too, so that a line's number is its row's."""
        count = 0
        for element in self._row_elements():
            number, cells = self._parser.parse_row(element)
            self._parser.row_dimensions.clear()
            if not count < number <= 16 * _LAST_ROW:
                raise ValueError(f"row {number} is out of order")
            texts = {
                cell["column"]: text
                for cell, own in zip(cells, element, strict=True)
                if (text := self._text(cell, own))
            }
            if not texts:
                continue
            if max(texts) > _LAST_COLUMN:
                check_channel_count(len(texts))
                raise FetoscopeError(f"row {number} has a cell beyond column {_LAST_COLUMN}")
            yield from ([] for _ in range(number - count - 1))
            count = self._last_row = number
            yield [texts.get(column, "") for column in range(1, max(texts) + 1)]

    def check_formulas(self) -> None:
        if self._uncomputed.count > _MOST_UNCOMPUTED:
            raise FetoscopeError(
                f"has formulas without a stored value, from {self._uncomputed.first} on; open it"
                " in a spreadsheet program, recalculate and save it"
            )

    @property
    def warnings(self) -> list[str]:
        found = [
            f"Taken as missing: {counted(own.count, 'cell')} with {what}, the first at {own.first}"
            for own, what in (
                (self._errors, "an error"),
                (self._uncomputed, "a formula but no stored value"),
            )
            if own.count
        ]
        full = "The sheet is as long as Excel allows, so the recording's end may have been cut off"
        return found + [full] * (self._last_row == _LAST_ROW)

    def _row_elements(self) -> Iterator[Element]:
        parser: Any = XMLPullParser(("start", "end"))
        table, unfinished_bytes = None, 0
        while raw := self._source.read(_READ_BYTES):
            self._progress(self._source.tell())
            if (unfinished_bytes := unfinished_bytes + len(raw)) > 4 * MAX_HEADER_BYTES:
                raise FetoscopeError("has a row or heading of over 4 MiB")
            parser.feed(raw)
            for event, element in parser.read_events():
                if event == "start":
                    table = element if element.tag.endswith("}sheetData") else table
                elif element.tag == ROW_TAG and table is not None:
                    yield element
                    table.clear()
                    unfinished_bytes = 0
                elif element is table:
                    while self._source.read(1 << 20):  # the checksum is tested at the end
                        pass
                    return
        parser.close()

    def _text(self, cell: dict[str, Any], element: Element) -> str:
        value = cell["value"]
        if element.find(FORMULA_TAG) is not None:
            is_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            if (value is None and not is_empty_text) or (value == 0 and self._book.is_uncomputed):
                self._uncomputed.add(cell)
                return _MISSING
        if value is None:
            return ""
        if cell["data_type"] == "e":
            self._errors.add(cell)
            return _MISSING
        if isinstance(value, str):
            text = " ".join(value.split())
            return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
        if isinstance(value, int | float):
            style = self._book.time_styles.get(cell["style_id"])
            return _time_text(value, style, self._book.epoch) if style else repr(value + 0)
        if isinstance(value, timedelta):
            return _clock_text(value.total_seconds())
        is_timed = isinstance(value, datetime | time)
        return str(value.isoformat(timespec="microseconds") if is_timed else value)


@dataclass
class _Cells:
    count: int = 0
    first: str = ""

    def add(self, cell: dict[str, Any]) -> None:
        self.count += 1
        self.first = self.first or f"{get_column_letter(cell['column'])}{cell['row']}"


def _time_text(days: float, style: str, epoch: datetime) -> str:
    if not 0 <= days < 2e6:
        return repr(days)
    if days < _FIRST_DATE:
        return _clock_text(days * 86400)
    # A date has about a microsecond of rounding noise.
    moment = epoch + timedelta(days=days // 1, seconds=round(days % 1 * 86400, 5))
    if style == "date" and days % 1 == 0:
        return moment.date().isoformat()
    return moment.isoformat(timespec="microseconds")


def _clock_text(time_s: float) -> str:
    seconds, microseconds = divmod(round(time_s * 1e6), 10**6)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{microseconds:06}"

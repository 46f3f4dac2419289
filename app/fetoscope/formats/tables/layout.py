"""Find where the numbers of a text table start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.limits import check_channel_count
from fetoscope.formats.tables.cells import Dialect, decimal_mark
from fetoscope.formats.tables.stated_rate import stated_rate_hz
from fetoscope.formats.timing.units import seconds_per
from fetoscope.values.recording import microvolts_per

TIME_NAME = re.compile(
    r"time|zeit|temps\b|tiempo|tempo\b|czas|elapsed|stamp|heure|время|时间|時間|"
    r"^(t|ts|date|clock|unix|epoch)$",
    re.IGNORECASE,
)
_NOTE_NAME = re.compile(
    r"comment|note|remark|annotation|event|label|marker|bemerkung|kommentar", re.IGNORECASE
)
_OTHER_UNITS = {"bpm", "mmhg", "nu", "au", "nd", "adu", "%", "hh:mm:ss.mmm"}
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]\s*([^\d\[\]()][^\[\]()]*?)\s*[\])]")
_TRAILING_UNIT = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,]+)([^\s_/,]+)")
_DELIMITERS = ("\t", ";", "|", ",", None)


@dataclass(frozen=True)
class Field:
    index: int
    name: str
    unit: str


@dataclass(frozen=True)
class TableLayout:
    dialect: Dialect
    first_data_line: int  # counted from 0
    width: int
    columns: tuple[Field, ...]  # those that hold numbers
    notes: tuple[Field, ...]
    texts: tuple[Field, ...]  # those that hold other text


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("# ", "##", "%", "//", "```")) or line.strip() == "#"


def find_layout(lines: Sequence[str]) -> TableLayout:
    """The layout of a table, from its first few hundred lines."""
    delimiter, width = _delimiter_and_width(lines)
    check_channel_count(width - 1)
    splitter = Dialect(delimiter)
    rows = [splitter.split(line) for line in lines]
    filled = [n for n, line in enumerate(lines) if any(rows[n]) and not is_comment(line)]
    body = [rows[n] for n in filled if _is_numeric(rows[n])]
    dialect = Dialect(delimiter, decimal_mark([cell for row in body for cell in row]))
    numeric = [
        index
        for index in range(width)
        if 2 * sum(dialect.number(_cell(row, index)) is not None for row in body) > len(body)
    ]
    first = next((n for n in filled if _starts_data(rows[n], numeric, dialect, width)), None)
    if first is None:
        raise FetoscopeError("holds no table of numbers")
    above = [n for n in filled if n < first]
    if len(above) > 1 and width == len(rows[above[-1]]) == 2 and _is_number(rows[above[-1]][0]):
        first = above[-1]  # a time beside a spoilt value is no heading
    headings = [
        row
        for row, line in zip(rows[:first], lines, strict=False)
        if any(row) and not stated_rate_hz([line])
    ]
    names, units = _names_and_units(headings[-2:], width, delimiter)
    fields = [Field(n, *named) for n, named in enumerate(zip(names, units, strict=True))]
    body = [rows[n] for n in filled if n >= first]
    notes = [own for own in fields if _holds_notes(own, body, dialect)]
    others = [own for own in fields[:width] if own not in notes]
    used = (own for own in others if own.name or any(_cell(row, own.index) for row in body))
    return TableLayout(
        dialect,
        first,
        width,
        tuple(own for own in used if own.index in numeric),
        tuple(notes),
        tuple(own for own in others if own.index not in numeric),
    )


def _holds_notes(field: Field, body: Sequence[Sequence[str]], dialect: Dialect) -> bool:
    """Named so, and not a column of numbers: as a rule it is empty at first."""
    cells = [cell for row in body if (cell := _cell(row, field.index))]
    worded = not cells or any(dialect.number(cell) is None for cell in cells)
    return worded and _NOTE_NAME.search(field.name) is not None


def _cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_number(cell: str) -> bool:
    readings = (Dialect(None, mark).number(cell) for mark in ".,")
    return any(char.isdigit() for char in cell) and any(value is not None for value in readings)


def _is_numeric(cells: Sequence[str]) -> bool:
    numbers = sum(map(_is_number, cells))
    return numbers > 0 and numbers >= sum(
        Dialect(None).number(c) is None and not _is_number(c) for c in cells
    )


def _delimiter_and_width(lines: Sequence[str]) -> tuple[str | None, int]:
    """The first delimiter that cuts most of the last lines into several cells of numbers."""
    tail = [line for line in lines if any(c.isdigit() for c in line) and not is_comment(line)][-60:]
    for delimiter in _DELIMITERS:
        rows = [Dialect(delimiter).split(line) for line in tail]
        good = [row for row in rows if _is_numeric(row) and (len(row) > 1 or delimiter is None)]
        if delimiter == "," and _commas_are_decimal(lines, tail):
            continue
        if 2 * len(good) > len(tail):
            widths = Counter(len(row) for row in good)
            return delimiter, max(
                w for w, count in widths.items() if count * 10 >= max(widths.values())
            )
    raise FetoscopeError("is text, but holds no table of numbers")


def _commas_are_decimal(lines: Sequence[str], tail: Sequence[str]) -> bool:
    """True for `0,5 1,25`, and for one column of `0,5` under a heading of one name."""
    if not all(re.fullmatch(r"\s*([+-]?\d+(,\d+)?([eE][+-]?\d+)?(\s+|$))+", line) for line in tail):
        return False
    if any(len(line.split()) > 1 for line in tail):
        return True
    headings = [line for line in lines if re.search(r"[^\W\d_eE]", line)]
    return bool(headings) and "," not in headings[-1]


def _starts_data(row: Sequence[str], numeric: Sequence[int], dialect: Dialect, width: int) -> bool:
    cells = [_cell(row, index) for index in numeric]
    # Headings that are just 0, 1, 2… or 1, 2, 3… are how data frames name unnamed columns.
    counted = [cell for cell in cells if cell]
    if len(counted) > 2 and any(
        counted == [str(n + k) for n in range(len(counted))] for k in (0, 1)
    ):
        return False
    return (
        2 * len(row) > width
        and any(map(_is_number, cells))
        and 2 * sum(dialect.number(cell) is None for cell in cells) < len(cells)
    )


def _is_unit(text: str) -> bool:
    word = text.strip("[]() ").casefold()
    return microvolts_per(word) is not None or seconds_per(word) is not None or word in _OTHER_UNITS


def _names_and_units(
    headings: list[list[str]], width: int, delimiter: str | None
) -> tuple[list[str], list[str]]:
    names, units = [""] * width, [""] * width
    row = [cell.strip("-–— ") for cell in headings[-1]] if headings else []  # a dash is no unit
    if headings and (2 * sum(map(_is_unit, row)) > sum(map(bool, row)) or not any(row)):
        headings.pop()
        units = [_cell(row, n).strip("[]() ") for n in range(width)]
    if not headings:
        return names, units
    row = [headings[-1][0].lstrip("#% "), *headings[-1][1:]]
    if delimiter is None:
        row = _rejoined([cell for cell in row if cell], width)
    is_title = width > 2 and sum(map(bool, row)) < 2
    if is_title or (delimiter is None and len(row) != width):
        return names, units
    for index in range(width):
        names[index], unit = split_unit(_cell(row, index))
        units[index] = units[index] or unit
    beyond = row[width:]  # such as a column of notes, which most rows end before
    return names + beyond, units + [""] * len(beyond)


def _rejoined(words: list[str], width: int) -> list[str]:
    """Undo the splitting of `Abdomen 1 (uV)` where spaces are the delimiter."""
    if len(words) <= width:
        return words
    cells: list[str] = []
    for word in words:
        if cells and (word[0] in "([" or word.isdigit()):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return [" ".join(cells)] if width == 1 else cells


def split_unit(heading: str) -> tuple[str, str]:
    heading = " ".join(heading.split())
    if match := _BRACKETED_UNIT.fullmatch(heading):
        return match[1], match[2]
    match = _TRAILING_UNIT.fullmatch(heading)
    if match and _is_unit(match[2]) and match[1].casefold() not in ("lead", "ecg"):
        is_time = TIME_NAME.search(match[1])
        if is_time or match[2].casefold() not in ("d", "h", "hr", "std"):  # `Abd d`, `Fetal HR`
            return match[1], match[2]
    return heading, ""

"""Split lines of delimited text into numbers, however a spreadsheet or a person wrote them."""

import csv
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.tables.written_times import read_stamp

_MISSING = {"?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.IGNORECASE)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,12}", re.IGNORECASE)
_SPACES = re.compile(r"'[^']*'|\"[^\"]*\"|\S+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u00a0\u202f’])\d{3}(\1\d{3})*([.,]\d+)?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None for runs of spaces
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        if self.delimiter is None:
            cells = _SPACES.findall(line)
        elif '"' in line:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = line.split(self.delimiter)
        return [cell.strip().strip("'\"").strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, seconds for a time of day, None for anything else."""
        if cell.casefold() in _MISSING or not cell.strip("-–—"):
            return math.nan
        if _HEXADECIMAL.fullmatch(cell):
            return float(int(cell, 16))
        written, grouped = cell, _GROUPED.fullmatch(cell)
        if grouped and grouped[1] != self.decimal:
            cell = cell.replace(grouped[1], "")
        if self.decimal == ",":
            if "." in cell and ":" not in cell:
                return None
            cell = cell.replace(",", ".")
        if _NUMBER.fullmatch(cell):
            return float(cell)
        return stamp.seconds if (stamp := read_stamp(written)) else None

    def is_blank(self, line: str) -> bool:
        return not line.strip(f' \t\u00a0"{self.delimiter or ""}')

    def rows(
        self, lines: Sequence[tuple[int, str]], columns: Sequence[int], clocks: Sequence[int] = ()
    ) -> Floats:
        """The chosen columns of numbered lines. Absent cells are missing samples."""
        texts = [text for _, text in lines]
        if self.decimal == ".":
            plain = texts
        elif self.delimiter != "," and not any("." in text for text in texts):
            plain = [text.replace(",", ".") for text in texts]
        else:
            plain = []
        if plain and all(text.strip() for text in plain):
            with suppress(ValueError):  # the fast way, for clean text
                return np.loadtxt(
                    plain,
                    delimiter=self.delimiter,
                    usecols=columns,
                    comments=None,
                    ndmin=2,
                    converters=dict.fromkeys(clocks, _clock_seconds) or None,
                )
        return np.array([self._row(number, text, columns) for number, text in lines])

    def _row(self, line_number: int, text: str, columns: Sequence[int]) -> list[float]:
        cells = self.split(text)
        row = []
        for column in columns:
            value = self.number(cells[column]) if column < len(cells) else math.nan
            if value is None:
                raise FetoscopeError(
                    f"line {line_number}, column {column + 1}: {cells[column][:30]!r} is not a"
                    f" number with the decimal mark '{self.decimal}'; correct or empty that cell"
                )
            row.append(value)
        return row


def _clock_seconds(cell: str) -> float:
    if (stamp := read_stamp(cell.strip())) is None:
        raise ValueError(cell)
    return stamp.seconds


def decimal_mark(cells: Sequence[str]) -> str:
    """The decimal mark that these cells prove; `1,234` alone could be either, and proves none."""
    votes = {".": 0, ",": 0}
    unproven = {".": 0, ",": 0}
    for cell in cells:
        if match := re.fullmatch(r"[+-]?[\d.,' \u00a0\u202f’]*([.,])\d+([eE][+-]?\d+)?", cell):
            grouped = _GROUPED.fullmatch(cell)
            (unproven if grouped and not grouped[3] else votes)[match[1]] += 1
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    if unproven[","] and any(re.fullmatch(r"[+-]?\d{1,3}", cell) for cell in cells):
        example = next(cell for cell in cells if "," in cell)
        raise FetoscopeError(
            f"the comma in {example!r} could mark decimals or thousands;"
            " save the file without thousands separators"
        )
    return "," if unproven[","] > unproven["."] else "."

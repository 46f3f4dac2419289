"""The header of a segment of a LabVIEW measurement file."""

import re
from dataclasses import dataclass
from datetime import datetime

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.tables.cells import Dialect
from fetoscope.formats.tables.stated_rate import rate_of_interval
from fetoscope.formats.tables.written_times import read_stamp
from fetoscope.formats.timing.units import seconds_per

TIME_HEADING = "X_Value"


@dataclass(frozen=True)
class Timing:
    rate_hz: float | None
    start_time: datetime | None
    x0_s: float


@dataclass(frozen=True)
class SegmentHeader:
    """A row starts with its key, so its cells line up with the columns."""

    rows: dict[str, list[str]]
    line_number: int

    @property
    def headings(self) -> list[str]:
        return self.rows[TIME_HEADING]

    def field(self, key: str, column: int) -> str:
        cells = self.rows.get(key, [])
        return unescaped(cells[column]) if column < len(cells) else ""

    def x_unit(self, column: int) -> str:
        if (dimension := self.field("X_Dimension", column)).casefold() not in ("", "time"):
            name = self.field(TIME_HEADING, column)
            raise FetoscopeError(f"'{name}' runs along {dimension}, not along time")
        label = self.field("X_Unit_Label", column)
        return "s" if label.casefold() in ("", "time") else label

    def timing(self, column: int) -> Timing:
        unit_s = seconds_per(self.x_unit(column))
        day, time = (self.field(key, column) or self.field(key, 1) for key in ("Date", "Time"))
        stamp = read_stamp(f"{day} {time}")
        start = stamp.moment if stamp and stamp.moment and stamp.moment.year > 1904 else None
        x0 = Dialect(None).number(self.field("X0", column).replace(",", "."))
        rate_hz = rate_of_interval(self.field("Delta_X", column), unit_s)
        return Timing(rate_hz, start, (x0 if x0 and abs(x0) < 1e12 else 0.0) * (unit_s or 0.0))


def unescaped(text: str) -> str:
    """The separator, a line break or a backslash is written as a backslash and its code."""
    return re.sub(r"\\([0-7][0-9A-Fa-f])", lambda code: chr(int(code[1], 16)), text)

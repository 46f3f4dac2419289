"""Columns of numbers as a file holds them, before it is known which is time and which a lead."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from fetoscope.base.arrays import Ints
from fetoscope.formats.timing.units import Face
from fetoscope.values.recording import Heart, Role
from fetoscope.values.samples import Samples


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty if the file gives none
    unit: str
    samples: Samples  # one for each row
    role: Role | None = None  # only where the format itself says so
    face: Face | None = None  # of a column of dates or times of day, which is held in seconds


@dataclass(frozen=True, eq=False)
class Table:
    format: str
    columns: tuple[Column, ...]
    rate_hz: float | None = None  # as the file states it
    start_time: datetime | None = None  # naive if it is the ward's time already
    notes: tuple[tuple[int, str], ...] = ()  # each with its row
    beat_rows: Mapping[Heart, Ints] = field(default_factory=dict)  # reference beats
    segment_starts_s: Mapping[int, float] = field(default_factory=dict)  # by their first rows
    warnings: tuple[str, ...] = ()
    part: str = ""  # the variable or sheet that was read
    parts: tuple[str, ...] = ()  # all that could hold signals
    part_is_guess: bool = False
    simulated: bool = False
    offset_s: float = 0.0  # after the other tables of its file, where it has no start time

"""What the heading of a vendor's text export says about the rows below it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from fetoscope.values.recording import Role


@dataclass(frozen=True)
class Signal:
    """A column. Its value in `unit` is `gain * (written - zero)`."""

    name: str
    unit: str = ""
    role: Role | None = None
    gain: float = 1.0
    zero: float = 0.0


@dataclass(frozen=True)
class Heading:
    format: str
    line_count: int
    signals: tuple[Signal, ...]
    rate_hz: float | None = None
    start_time: datetime | None = None
    times_come_first: bool = False  # columns without a name are clocks, before the signals
    block_mark: str = ""  # what the heading of a further block begins with
    note_mark: str = ""  # what a note at the end of a row begins with
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


# Given a file's first lines; None if they are not that vendor's.
HeadingReader = Callable[[Sequence[str]], Heading | None]

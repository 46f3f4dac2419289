"""Find the columns that count time, samples or packets, by their values and their names."""

import re
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.formats.shared.roles import guess_role
from fetoscope.formats.tables.layout import TIME_NAME
from fetoscope.formats.tables.table import Column
from fetoscope.formats.timing.counters import Stride, stride_of
from fetoscope.formats.timing.units import Face, seconds_per, unix_unit
from fetoscope.values.recording import Role

_HEAD_ROWS = 20_000
_LAGS = (1, 32, 512)
_COUNTER_NAME = re.compile(r"(sample|index|idx|row|n|no|nr|#)[\s_]*(#|no|nr|number|index|s)?\.?")
_NO_TIME_UNITS = ("sample", "samples", "#")
_HIGHEST_COUNT = 2.0**32  # of a converter


@dataclass(frozen=True)
class Timekeeper:
    """What one column can tell of time. Most tell nothing."""

    is_clock: bool = False
    unit: str = ""  # as stated, or as its size shows
    face: Face | None = None
    stride: Stride | None = None  # of a counter
    is_plain_count: bool = False  # a counter that, at first, neither jumps nor comes round
    is_channel: bool = True
    levels: int = 0  # that a counter takes

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """A sample clock with a unit is the best; those with a date are often arrival stamps."""
        faces = (None, Face.UTC, Face.LOCAL, Face.TIME_OF_DAY)
        return (
            seconds_per(self.unit) is None,
            self.is_channel and not self.face,
            faces.index(self.face),
        )


def timekeeper(column: Column, is_first: bool) -> Timekeeper:
    head = column.samples.read(0, min(len(column.samples), _HEAD_ROWS))
    head = np.where(np.abs(head) < 1e30, head, np.nan)
    values = head[np.isfinite(head)]
    unit = column.unit or _unit_in(column.name)
    named = bool(column.face or TIME_NAME.search(column.name) or seconds_per(unit))
    role = column.role or guess_role(column.name, column.unit)
    if not named and role not in (None, Role.OTHER, Role.ABDOMINAL):
        return Timekeeper()
    steps = np.diff(values)
    rising = len(steps) > 2 and bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.05)
    leading = rising and (is_first or bool(_COUNTER_NAME.fullmatch(column.name.casefold())))
    is_channel = not (named or leading)
    size_unit = unix_unit(float(np.median(values))) if len(values) else None
    if named and unit.casefold() not in _NO_TIME_UNITS:
        is_clock = _runs_one_way(values, 0.8)
    elif size_unit:
        beyond_counts = np.median(values) > _HIGHEST_COUNT or np.any(values % 1)
        is_clock = _runs_one_way(values, 0.9) and bool(beyond_counts or np.mean(steps >= 0) > 0.99)
    elif stride := stride_of(head):
        plain = bool(np.isin(steps, (0, stride.counts)).all())
        return Timekeeper(
            stride=stride,
            is_plain_count=plain,
            is_channel=is_channel,
            levels=len(np.unique(values)),
        )
    else:
        is_clock = leading or (role != Role.ABDOMINAL and _is_steady(values, is_first))
    if (
        is_clock
        and size_unit
        and not column.face
        and seconds_per(unit) in (None, seconds_per(size_unit))
    ):
        return Timekeeper(True, size_unit, Face.UTC, is_channel=is_channel)
    return Timekeeper(is_clock, unit, column.face, is_channel=is_channel)


def _unit_in(name: str) -> str:
    """As in `seconds`, `milliSec` and `timeMs`."""
    if len(name) > 1 and name.casefold() not in ("hr", "us", "std") and seconds_per(name):
        return name
    words = re.findall(r"[A-Z]?[a-zµμ]+|[A-Z]+", name) if TIME_NAME.search(name) else []
    return next((word for word in words[1:] if seconds_per(word)), "")


def _runs_one_way(values: Floats, share: float) -> bool:
    """Backwards too, so that such a file is refused for that reason."""
    for lag in (lag for lag in _LAGS if lag == 1 or lag < len(values) / 3):
        signs = np.sign(values[lag:] - values[:-lag])
        if signs.any() and abs(signs.sum()) >= share * np.abs(signs).sum():
            return True
    return False


def _is_steady(values: Floats, is_first: bool) -> bool:
    """For a column with no name: whether it climbs as no electrode drifts."""
    if len(values) < 100:
        return False
    steps = np.diff(values)
    usual = np.median(steps)
    if usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.4) > 0.95:
        return bool(np.mean(steps >= 0) > 0.999)
    from_zero = abs(values[0]) < 0.05 * np.ptp(values)
    return bool(is_first and from_zero and np.all(values[32:] > values[:-32]))

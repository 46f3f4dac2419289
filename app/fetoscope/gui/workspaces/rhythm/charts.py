"""The fetal intervals three ways: in order, each against the one before, and counted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Signal

from fetoscope.arrays import Floats, Ints, Mask
from fetoscope.gui.plots.canvas import DASHED, Canvas, Stroke, Symbol
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.review.state import ReviewState

_BIN_MS = 10
_CELLS = 140  # to a side; beats that share one are drawn once
_NONE = "Not assessable: there are no sure fetal intervals"


@dataclass(frozen=True, eq=False)
class Intervals:
    """Those between two sure beats, each by the beat that ends it."""

    times_s: Floats
    lengths_ms: Floats
    before_ms: Floats  # NaN where that one is not sure
    early: Mask
    colour: str

    @classmethod
    def of(cls, view: ReviewState) -> "Intervals":
        rate = view.rates[view.fetus]
        lengths_ms, sure = np.where(rate.sure, 1000 * rate.intervals_s, np.nan), rate.sure
        before_ms = np.r_[np.nan, lengths_ms][:-1]
        return cls(
            rate.times_s[sure], lengths_ms[sure], before_ms[sure], view.early[1:][sure], view.fetus
        )

    @cached_property
    def range_ms(self) -> tuple[float, float]:
        return float(self.lengths_ms.min()) - 30, float(self.lengths_ms.max()) + 30

    def distinct(self, xs: Floats) -> Ints:
        """One beat for each small cell of a chart, and a second if it also holds an early one."""
        own = np.flatnonzero(np.isfinite(xs))
        cells = self.early[own].astype(int)
        for values in (xs[own], self.lengths_ms[own]) if len(own) else ():
            steps = _CELLS * (values - values.min()) / max(np.ptp(values), 1e-9)
            cells = cells * (_CELLS + 1) + steps.astype(int)
        return own[np.unique(cells, return_index=True)[1]]

    @cached_property
    def thinned(self) -> dict[str, Ints]:
        """For a worker to ask first."""
        return {"in order": self.distinct(self.times_s), "paired": self.distinct(self.before_ms)}


class IntervalChart(Chart):
    intervals: Intervals | None = None
    _why_none = ""
    beat_chosen = Signal(float)

    def show_intervals(self, intervals: Intervals | None) -> None:
        """None while they are being worked out."""
        self.intervals = intervals if intervals and len(intervals.times_s) else None
        self._why_none = _NONE if intervals else ""
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if self.intervals is None:
            self.say(self._why_none)
        else:
            self.draw_intervals(canvas, self.intervals)

    def draw_intervals(self, canvas: Canvas, intervals: Intervals) -> None:
        raise NotImplementedError

    def draw_beats(self, canvas: Canvas, intervals: Intervals, xs: Floats, shown: Ints) -> None:
        xs, ys, early = xs[shown], intervals.lengths_ms[shown], intervals.early[shown]
        canvas.marks(xs[~early], ys[~early], Symbol("o", 4, intervals.colour))
        canvas.marks(xs[early], ys[early], Symbol("d", 8, "alert"))
        self.aim_at(xs, ys, intervals.times_s[shown].tolist())

    def clicked(self, place: QPointF, event: Any) -> None:
        if (time_s := self.thing_at(place)) is not None:
            self.beat_chosen.emit(time_s)

    def data(self) -> Data:
        own = self.intervals
        columns = (own.times_s, own.lengths_ms, own.before_ms, own.early * 1) if own else ()
        rows = zip(*(np.round(column, 4).tolist() for column in columns), strict=True)
        return ("time_s", "rr_ms", "rr_before_ms", "early"), (
            [value if value == value else None for value in row] for row in rows
        )


class Tachogram(IntervalChart):
    def __init__(self) -> None:
        super().__init__("Tachogram", "Time, min", "RR, ms")

    def draw_intervals(self, canvas: Canvas, intervals: Intervals) -> None:
        self.show_range(0, 1.005 * intervals.times_s[-1] / 60, *intervals.range_ms)
        self.draw_beats(canvas, intervals, intervals.times_s / 60, intervals.thinned["in order"])


class Poincare(IntervalChart):
    def __init__(self) -> None:
        super().__init__("Poincaré plot", "RR before, ms", "RR, ms")

    def draw_intervals(self, canvas: Canvas, intervals: Intervals) -> None:
        self.show_range(*intervals.range_ms, *intervals.range_ms)
        canvas.curve(intervals.range_ms, intervals.range_ms, Stroke("faint", 1, DASHED))
        self.draw_beats(canvas, intervals, intervals.before_ms, intervals.thinned["paired"])


class Histogram(IntervalChart):
    def __init__(self) -> None:
        super().__init__("Histogram", "RR, ms", "Intervals")

    def draw_intervals(self, canvas: Canvas, intervals: Intervals) -> None:
        starts_ms, counts = _binned(intervals)
        self.show_range(*intervals.range_ms, 0, 1.05 * counts.max())
        least = 2 * counts.max() / max(self.box.height(), 1)  # a lone interval must still show
        canvas.boxes(
            starts_ms, starts_ms + 0.9 * _BIN_MS, 0, np.maximum(counts, least), intervals.colour
        )

    def clicked(self, place: QPointF, event: Any) -> None:
        if own := self.intervals:
            self.beat_chosen.emit(own.times_s[np.argmin(np.abs(own.lengths_ms - place.x()))])

    def data(self) -> Data:
        columns = _binned(self.intervals) if self.intervals else ()
        return ("rr_from_ms", "intervals"), zip(*(own.tolist() for own in columns), strict=True)


def _binned(intervals: Intervals) -> tuple[Floats, Any]:
    return np.unique(intervals.lengths_ms // _BIN_MS * _BIN_MS, return_counts=True)

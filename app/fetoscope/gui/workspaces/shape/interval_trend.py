"""PR, QRS and QT over the whole recording."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from fetoscope.clinical.shape.beat_shape import INTERVAL_ENDS
from fetoscope.gui.plots.canvas import Canvas, Symbol
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.review.derived.intervals import Measured, Stretch, trend_points

_SHAPES = {"PR": "o", "QRS": "s", "QT": "t1"}
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}


class IntervalTrend(Chart):
    """A click, or an arrow key, asks for a stretch."""

    asked = Signal(float, float)

    def __init__(self) -> None:
        super().__init__("Intervals: hollow are suggested, filled are confirmed", "Time, min", "ms")
        self.trend: list[Measured] = []
        self._whole_s, self._why_none, self._shown_s = 1.0, "", (0.0, 0.0)
        self.setMinimumHeight(160)
        self.setToolTip("Click to see that minute's beat")

    def show_trend(self, trend: list[Measured], whole_s: float, why_none: str) -> None:
        self.trend, self._whole_s, self._why_none = trend, max(whole_s, 1.0), why_none
        self.redraw()

    def mark(self, stretch_s: Stretch) -> None:
        self._shown_s = stretch_s
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        points = {name: trend_points(self.trend, name) for name in INTERVAL_ENDS}
        top_ms = 1.12 * max(own.lengths_ms.max(initial=250) for own in points.values())
        whole_min = self._whole_s / 60
        self.show_range(0, 1.08 * whole_min, 0, top_ms)
        if not any(len(own.times_s) for own in points.values()):
            self.say(self._why_none)
            return
        start_min, end_min = np.divide(self._shown_s, 60)
        canvas.boxes(start_min, max(end_min, start_min + whole_min / 200), 0, top_ms, "choice")
        canvas.levels(np.arange(100, top_ms, 100), 0, whole_min, "grid")
        for name, (times_s, lengths_ms, confirmed) in points.items():
            for which, symbol in (
                (~confirmed, Symbol(_SHAPES[name], 5, None, "model")),
                (confirmed, Symbol(_SHAPES[name], 9, "ink")),
            ):
                canvas.marks(times_s[which] / 60, lengths_ms[which], symbol)
            if len(times_s):
                canvas.text(1.01 * whole_min, float(np.median(lengths_ms)), name, "ink", 0)

    def _nearest(self, time_s: float) -> int:
        return int(np.argmin([abs(sum(own.stretch_s) / 2 - time_s) for own in self.trend]))

    def clicked(self, place: QPointF, event: Any) -> None:
        if self.trend:
            self.asked.emit(*self.trend[self._nearest(60 * place.x())].stretch_s)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.trend and (step := _STEPS.get(Qt.Key(event.key()))):
            stretches_s = [own.stretch_s for own in self.trend][::step]
            beyond_s = (own for own in stretches_s if own != self._shown_s)
            if found := next((s for s in beyond_s if (s > self._shown_s) == (step > 0)), None):
                self._shown_s = found
                self.asked.emit(*found)
        else:
            super().keyPressEvent(event)

    def data(self) -> Data:
        keys = [f"{name.lower()}_{part}" for name in INTERVAL_ENDS for part in ("ms", "standing")]
        return ("start_s", "end_s", *keys), map(_row, self.trend)


def _row(measured: Measured) -> list[object]:
    pairs = ((own.length_ms, str(own.standing)) for own in measured.placing.intervals)
    return [*measured.stretch_s, *(value for pair in pairs for value in pair)]

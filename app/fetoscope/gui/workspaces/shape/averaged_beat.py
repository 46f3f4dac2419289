"""The averaged beat with its spread, and four calipers to drag."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent

from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, AveragedBeat
from fetoscope.clinical.shape.delineation import Delineation
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.gui.plots.canvas import DASHED, DOTTED, Canvas, Stroke
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.gui.widgets import theme

_KEY_STEP_S = 0.002
_MOST_GAIN = 8.0
_SIDEWAYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Return: 0, Qt.Key.Key_Enter: 0}
_TO_ANOTHER = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class AveragedBeatView(Chart):
    """A person's caliper is solid, a suggested one dashed. A dotted one measures nothing."""

    changed = Signal()  # a caliper, or which of them is held
    let_go = Signal()

    def __init__(self) -> None:
        super().__init__("Averaged beat", "Time from the R peak, ms", "µV")
        self.beat: AveragedBeat | None = None
        self.placing = Placing(Delineation.none(""))
        self.why_none, self.held, self._colour = "", next(iter(CALIPER_NAMES)), "fetal"
        self._gain = 1.0
        self._edges = pg.PlotCurveItem(pen=None), pg.PlotCurveItem(pen=None)
        self._spread = pg.FillBetweenItem(*self._edges)
        self._spread.setZValue(-1)
        self.box.addItem(self._spread, ignoreBounds=True)
        self.lines = {
            name: pg.InfiniteLine(pen=QColor(0, 0, 0, 0), movable=True) for name in CALIPER_NAMES
        }
        for name, line in self.lines.items():
            line.setZValue(50)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.sigDragged.connect(partial(self._line_dragged, name))
            line.sigPositionChangeFinished.connect(lambda: self.later(self.let_go.emit))
            self.box.addItem(line, ignoreBounds=True)

    def show_beat(self, beat: AveragedBeat | None, colour: str, why_none: str) -> None:
        self.beat, self._colour, self.why_none = beat, colour, why_none
        self.redraw()

    def show_placing(self, placing: Placing) -> None:
        if not any(line.moving for line in self.lines.values()):
            self.placing = placing
            self.redraw()

    def draw(self, canvas: Canvas) -> None:
        for item in (self._spread, *self.lines.values()):
            item.setVisible(self.beat is not None)
        if (beat := self.beat) is None:
            self.say(self.why_none)
            return
        lags_ms, lows, highs = (
            1000 * beat.lags_s,
            beat.mean - beat.deviation,
            beat.mean + beat.deviation,
        )
        low, high = lows.min() / self._gain, highs.max() / self._gain
        margin = 0.08 * (high - low) + 1e-9
        self.show_range(lags_ms[0], lags_ms[-1], low - margin / 2, high + margin)
        for edge, values in zip(self._edges, (lows, highs), strict=True):
            edge.setData(lags_ms, values)
        self._spread.setBrush(theme.colour("spread"))
        canvas.levels([0], lags_ms[0], lags_ms[-1], "grid")
        canvas.curve(lags_ms, beat.mean, Stroke(self._colour, 2))
        beside_ms = 4 * np.ptp(lags_ms) / max(self.box.width(), 1)
        for number, (name, lag_s) in enumerate(asdict(self.placing.calipers).items()):
            stroke = self._stroke(name)
            canvas.curve([1000 * lag_s] * 2, [low - margin, high + margin], stroke)
            self.lines[name].setHoverPen(Stroke("ink", 3).pen(self.devicePixelRatioF()))
            self.lines[name].setValue(1000 * lag_s)
            x_ms = 1000 * lag_s + (beside_ms if number > 1 else -beside_ms)
            canvas.text(x_ms, high + margin / 2, CALIPER_NAMES[name], stroke.colour, number < 2)

    def _stroke(self, name: str) -> Stroke:
        width_px = 2.5 if self.hasFocus() and name == self.held else 1.3
        if name in self.placing.placed_s:
            return Stroke("ink", width_px)
        if name in self.placing.suggested_s:
            return Stroke("model", width_px, DASHED)
        return Stroke("faint", width_px, DOTTED)

    def _hold(self, name: str) -> None:
        self.held = name
        self.changed.emit()
        self.redraw()

    def _place(self, name: str, lag_s: float) -> None:
        if self.beat:
            lag_s = float(np.clip(lag_s, *self.beat.lags_s[[0, -1]]))
            self.placing = self.placing.moved(name, lag_s)
            self._hold(name)

    def _line_dragged(self, name: str, line: pg.InfiniteLine) -> None:
        self._place(name, line.value() / 1000)

    def clicked(self, place: QPointF, event: Any) -> None:
        """A double click puts the nearest caliper there."""
        lags_s = asdict(self.placing.calipers)
        self._hold(min(lags_s, key=lambda name: abs(1000 * lags_s[name] - place.x())))
        if event.double() and self.beat:
            self._place(self.held, place.x() / 1000)
            self.let_go.emit()

    def wheeled(self, turns: float, event: Any) -> bool:
        """P and T are small beside the QRS."""
        self._gain = min(max(self._gain * 1.4**turns, 1.0), _MOST_GAIN)
        self.redraw()
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, names = Qt.Key(event.key()), list(CALIPER_NAMES)
        if key in _TO_ANOTHER:
            self._hold(names[(names.index(self.held) + _TO_ANOTHER[key]) % len(names)])
        elif key in _SIDEWAYS and self.beat:
            self._place(
                self.held, getattr(self.placing.calipers, self.held) + _SIDEWAYS[key] * _KEY_STEP_S
            )
            self.let_go.emit()
        else:
            super().keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.redraw()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.redraw()

    def data(self) -> Data:
        beat = self.beat
        columns = (1000 * beat.lags_s, beat.mean, beat.deviation) if beat else ()
        rows = zip(*(np.round(own, 5).tolist() for own in columns), strict=True)
        return ("lag_ms", "mean", "standard_deviation"), rows

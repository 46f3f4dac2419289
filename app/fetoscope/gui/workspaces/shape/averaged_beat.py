"""The averaged beat with its spread, and four calipers to drag."""

from dataclasses import asdict, astuple, replace
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent

from fetoscope.clinical.beat_shape import AFTER_S, BEFORE_S, CALIPER_NAMES, AveragedBeat, Calipers
from fetoscope.gui.plots.canvas import DOTTED, Canvas, Stroke
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.gui.widgets import theme

_APART_S = 0.004
_KEY_STEP_S = 0.002
_SIDEWAYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Return: 0, Qt.Key.Key_Enter: 0}
_TO_ANOTHER = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class AveragedBeatView(Chart):
    """A caliper is dotted, and measures nothing, until a person has placed it."""

    moved = Signal()
    let_go = Signal()

    def __init__(self) -> None:
        super().__init__("Averaged beat", "Time from the R peak, ms", "µV")
        self.beat: AveragedBeat | None = None
        self.calipers, self.placed = Calipers(), set[str]()
        self._why_none, self._held, self._colour = "", next(iter(CALIPER_NAMES)), "fetal"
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
        self.beat, self._colour, self._why_none = beat, colour, why_none
        self.redraw()

    def show_calipers(self, calipers: Calipers, placed: set[str]) -> None:
        if not any(line.moving for line in self.lines.values()):
            self.calipers, self.placed = calipers, placed
            self.redraw()

    def draw(self, canvas: Canvas) -> None:
        for item in (self._spread, *self.lines.values()):
            item.setVisible(self.beat is not None)
        if (beat := self.beat) is None:
            self.say(self._why_none)
            return
        lags_ms, lows, highs = (
            1000 * beat.lags_s,
            beat.mean - beat.deviation,
            beat.mean + beat.deviation,
        )
        margin = 0.08 * (highs.max() - lows.min()) + 1e-9
        self.show_range(lags_ms[0], lags_ms[-1], lows.min() - margin / 2, highs.max() + margin)
        for edge, values in zip(self._edges, (lows, highs), strict=True):
            edge.setData(lags_ms, values)
        self._spread.setBrush(theme.colour("spread"))
        canvas.levels([0], lags_ms[0], lags_ms[-1], "grid")
        canvas.curve(lags_ms, beat.mean, Stroke(self._colour, 2))
        beside_ms = 4 * np.ptp(lags_ms) / max(self.box.width(), 1)
        for number, (name, lag_s) in enumerate(asdict(self.calipers).items()):
            width_px = 2.5 if self.hasFocus() and name == self._held else 1.3
            stroke = (
                Stroke("ink", width_px)
                if name in self.placed
                else Stroke("muted", width_px, DOTTED)
            )
            canvas.curve([1000 * lag_s] * 2, [lows.min() - margin, highs.max() + margin], stroke)
            self.lines[name].setHoverPen(Stroke("ink", 3).pen(self.devicePixelRatioF()))
            self.lines[name].setValue(1000 * lag_s)
            x_ms = 1000 * lag_s + (beside_ms if number > 1 else -beside_ms)
            canvas.text(
                x_ms, highs.max() + margin / 2, CALIPER_NAMES[name], stroke.colour, number < 2
            )

    def _place(self, name: str, lag_s: float) -> None:
        lags_s, number = (
            [-BEFORE_S, *astuple(self.calipers), AFTER_S],
            list(CALIPER_NAMES).index(name),
        )
        lag_s = round(min(max(lag_s, lags_s[number] + _APART_S), lags_s[number + 2] - _APART_S), 3)
        self.calipers, self._held = replace(self.calipers, **{name: lag_s}), name
        self.placed = self.placed | {name}
        self.moved.emit()
        self.redraw()

    def _line_dragged(self, name: str, line: pg.InfiniteLine) -> None:
        self._place(name, line.value() / 1000)

    def clicked(self, place: QPointF, event: Any) -> None:
        """A double click puts the nearest caliper there."""
        lags_s = asdict(self.calipers)
        self._held = min(lags_s, key=lambda name: abs(1000 * lags_s[name] - place.x()))
        self.redraw()
        if event.double() and self.beat:
            self._place(self._held, place.x() / 1000)
            self.let_go.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, names = Qt.Key(event.key()), list(CALIPER_NAMES)
        if key in _TO_ANOTHER:
            self._held = names[(names.index(self._held) + _TO_ANOTHER[key]) % len(names)]
            self.redraw()
        elif key in _SIDEWAYS and self.beat:
            self._place(
                self._held, getattr(self.calipers, self._held) + _SIDEWAYS[key] * _KEY_STEP_S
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

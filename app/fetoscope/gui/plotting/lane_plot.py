"""Lanes of traces over a shared stretch of time, to pan and zoom."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from fetoscope.errors import FetoscopeError, describe
from fetoscope.gui import theme
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.gui.plotting.lane_painter import Spot, draw_annotations, draw_curves, draw_marks
from fetoscope.gui.plotting.lanes import Lane, trace
from fetoscope.gui.viewport import Viewport
from fetoscope.phrases import elapsed, round_scale
from fetoscope.recording import FETUSES
from fetoscope.review.traces import shown_unit

_AXIS_PX = 17
_DRAG_PX = 4


class LanePlot(QWidget):
    def __init__(self, view: Viewport, name: str, empty_text: str = "") -> None:
        super().__init__()
        self.view, self.empty_text = view, empty_text
        self.lanes: Sequence[Lane] = ()
        self.gain = 1.0
        self.drawn: list[tuple[Lane, Axes, list[Spot]]] = []
        self._ranges: dict[tuple[str, str], tuple[float, float]] = {}
        self._grip: tuple[float, float] | None = None  # where a drag began, and the view then
        self.setAccessibleName(name)
        self.setMinimumSize(200, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        view.moved.connect(self.update)
        view.chosen.connect(self.update)

    def show_lanes(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        self.update()

    def fit_gain(self) -> None:
        self.gain, self._ranges = 1.0, {}
        self.update()

    def change_gain(self, factor: float) -> None:
        self.gain = float(np.clip(self.gain * factor, 1 / 64, 64))
        self.update()

    def time_axes(self) -> Axes:
        return Axes(
            QRectF(0, 0, self.width(), self.height() - _AXIS_PX), self.view.start_s, self.view.end_s
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            whole, self.drawn = self.time_axes(), []
            if not self.lanes:
                drawing.centred_message(painter, whole.box, self.empty_text)
                return
            drawing.small_font(painter)
            self._draw_paper(painter, whole)
            edges = np.cumsum([0, *(lane.weight for lane in self.lanes)])
            edges = np.round(edges / edges[-1] * whole.box.height())
            for lane, top, bottom in zip(self.lanes, edges[:-1], edges[1:], strict=True):
                box = QRectF(0, top, self.width(), bottom - top)
                painter.setClipRect(box)
                try:
                    self._draw_lane(painter, lane, box)
                except (FetoscopeError, OSError) as error:  # as when the file has been taken away
                    drawing.centred_message(painter, box, describe(error))
            painter.setClipping(False)
            drawing.grid(painter, whole.box, [], edges[1:], "faint")
            self.draw_choice(painter, whole)

    def draw_choice(self, painter: QPainter, whole: Axes) -> None:
        painter.setPen(theme.pen("muted", style=drawing.DOTTED))
        x = whole.x(self.view.cursor_s)
        if 0 < x < self.width():
            painter.drawLine(QPointF(x, 0), QPointF(x, whole.box.bottom()))

    def _draw_paper(self, painter: QPainter, whole: Axes) -> None:
        """Large squares are 0.2 s and small ones 0.04 s, as on ECG paper, while they fit."""
        for step_s, least_px, colour in (
            (0.04, 4.5, "fine grid"),
            (0.2, 7, "grid"),
            (1.0, 0, "grid"),
        ):
            if whole.box.width() * step_s / self.view.width_s > least_px:
                drawing.grid(painter, whole.box, whole.x(whole.ticks(step_s)), [], colour)
        step_s = whole.time_step_s(70)
        for time_s in whole.ticks(step_s):
            drawing.text(
                painter,
                whole.x(time_s) + 2,
                self.height() - 4,
                elapsed(time_s, 2 if step_s < 0.1 else int(step_s < 1)),
            )

    def _draw_lane(self, painter: QPainter, lane: Lane, box: QRectF) -> None:
        middle, size = self._range(lane)
        reach = (0.72 if lane.heart in FETUSES else 0.6) * size / self.gain
        axes = Axes(box, self.view.start_s, self.view.end_s, middle - reach, middle + reach)
        step = round_scale(2 * reach * 16 / max(box.height(), 32))
        drawing.grid(
            painter,
            box,
            [],
            axes.y(np.arange(np.ceil(axes.low / step), axes.high / step) * step),
            "grid",
        )
        draw_curves(painter, lane, axes)
        draw_annotations(painter, lane, axes)
        self.drawn.append((lane, axes, draw_marks(painter, lane, axes)))
        title_y = box.top() + (24 if box.height() > 45 and "maternal" in lane.beats else 13)
        drawing.text(painter, 5, title_y, lane.title, "ink", backed=True)
        drawing.text(
            painter,
            box.right() - 5,
            title_y,
            f"{step:g} {shown_unit(lane.curves[0][0])}/div",
            anchor=1,
            backed=True,
        )

    def _range(self, lane: Lane) -> tuple[float, float]:
        """The middle and the size. Fitted once, so that sizes can be compared while panning."""
        alike = [other for other in self.lanes if other.scale == lane.scale]
        for other in alike:
            if (other.scale, other.title) not in self._ranges:
                values = trace(
                    other.curves[0][0],
                    self.view.start_s,
                    self.view.start_s + max(self.view.width_s, 4),
                )[1]
                low, high = (
                    np.nanquantile(values, [0.001, 0.999]) if np.isfinite(values).any() else (0, 0)
                )
                if high > low:
                    self._ranges[other.scale, other.title] = (
                        float(low + high) / 2,
                        float(high - low),
                    )
        sizes = sorted(
            own[1] for other in alike if (own := self._ranges.get((other.scale, other.title)))
        )
        # One wild lead must not flatten the others.
        size = min(sizes[-1], 2 * sizes[(len(sizes) - 1) // 2]) if sizes else 100.0
        return self._ranges.get((lane.scale, lane.title), (0.0, 0.0))[0], size

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, keys = (event.angleDelta().y() or event.angleDelta().x()) / 120, event.modifiers()
        if keys & Qt.KeyboardModifier.ControlModifier:
            self.view.zoom(0.8**turn, self.time_axes().value_at(event.position().x()))
        elif keys & Qt.KeyboardModifier.ShiftModifier:
            self.change_gain(1.25**turn)
        else:
            self.view.move_to(self.view.start_s - 0.12 * turn * self.view.width_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._grip = event.position().x(), self.view.start_s

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip and abs(moved := event.position().x() - self._grip[0]) > _DRAG_PX:
            self.view.move_to(self._grip[1] - moved / self.width() * self.view.width_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip and abs(event.position().x() - self._grip[0]) <= _DRAG_PX:
            self.view.place_cursor(self.time_axes().value_at(event.position().x()), follow=False)
        self._grip = None

"""The heart-rate trend, which also navigates the traces."""

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from fetoscope.gui import theme
from fetoscope.gui.model import Model
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.gui.traces.trend_painter import draw_trend

_USUAL_WIDTH_S = 1800.0
_LEAST_WIDTH_S = 20.0
_LEFT_PX = 28
_BAR_PX = 9


class TrendView(QWidget):
    """Its picture is kept between frames, so that panning the traces costs it nothing."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model, self._view = model, model.view
        self.start_s, self.width_s = 0.0, 1.0
        self.pressure = False
        self._picture: QPixmap | None = None
        self._span_from_s: float | None = None
        self._on_bar = False
        self.setAccessibleName("Heart-rate trend")
        self.setToolTip(
            "Click to go there; the wheel pans, with Ctrl it zooms; drag with Shift to choose"
            " a stretch"
        )
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumHeight(150)
        model.opened.connect(self._start)
        model.changed.connect(self.redraw)
        model.interpreted.connect(self.redraw)
        model.view.moved.connect(self._follow)
        model.view.chosen.connect(self.update)

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        about_s = self._view.start_s if about_s is None else about_s
        share = float(np.clip((about_s - self.start_s) / self.width_s, 0, 1))
        self.width_s = min(
            max(self.width_s * factor, _LEAST_WIDTH_S), max(self._view.duration_s, 1.0)
        )
        self._move_to(about_s - share * self.width_s)

    def axes(self) -> Axes:
        return Axes(
            QRectF(_LEFT_PX, 2, self.width() - _LEFT_PX - 4, self.height() - _BAR_PX - 2),
            self.start_s,
            self.start_s + self.width_s,
        )

    def _bar(self) -> Axes:
        return Axes(
            QRectF(_LEFT_PX, self.height() - _BAR_PX + 1, self.width() - _LEFT_PX - 4, _BAR_PX - 3),
            0,
            max(self._view.duration_s, 1.0),
        )

    def _start(self) -> None:
        self.start_s, self.width_s = 0.0, max(min(self._view.duration_s, _USUAL_WIDTH_S), 1.0)

    def _move_to(self, start_s: float) -> None:
        self.start_s = max(min(start_s, self._view.duration_s - self.width_s), 0.0)
        self.redraw()

    def _follow(self) -> None:
        if self._view.end_s < self.start_s or self._view.start_s > self.start_s + self.width_s:
            self._move_to(self._view.start_s - self.width_s / 2)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        axes, view, bar = self.axes(), self._view, self._bar()
        if self._picture is None:
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(theme.colour("paper"))
            if state := self._model.shown:
                with QPainter(self._picture) as painter:
                    drawing.small_font(painter)
                    draw_trend(painter, axes, state, self._model.shown_reading, self.pressure)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.fillRect(bar.box, theme.colour("grid"))
            painter.fillRect(bar.span(axes.left, axes.right), theme.colour("faint"))
            painter.fillRect(
                bar.span(view.start_s, view.end_s).adjusted(-1, 0, 1, 0), theme.colour("fetal")
            )
            painter.setClipRect(axes.box.adjusted(-1, 0, 1, -15))
            if view.span_s and view.span_s[1] > axes.left:
                painter.fillRect(axes.span(*view.span_s), theme.colour("choice"))
            if view.end_s > axes.left:
                painter.fillRect(
                    shown := axes.span(view.start_s, view.end_s), theme.colour("choice")
                )
                drawing.grid(painter, shown, [shown.left(), shown.right()], [], "fetal")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def changeEvent(self, event: QEvent) -> None:
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = (event.angleDelta().y() or event.angleDelta().x()) / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(0.75**turn, self.axes().value_at(event.position().x()))
        else:
            self._move_to(self.start_s - 0.12 * turn * self.width_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            choosing = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._span_from_s = self.axes().value_at(event.position().x()) if choosing else None
            self._on_bar = event.position().y() >= self.height() - _BAR_PX - 2
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons() & Qt.MouseButton.LeftButton:
            return
        axes = self._bar() if self._on_bar else self.axes()
        time_s = float(np.clip(axes.value_at(event.position().x()), axes.left, axes.right))
        if self._span_from_s is not None:
            self._view.choose_span(self._span_from_s, time_s)
            return
        if self._on_bar:
            self._move_to(time_s - self.width_s / 2)
        self._view.go_to(time_s)

"""The main traces, with beats to choose, drag and add, and calipers."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from fetoscope.gui import theme
from fetoscope.gui.model import Model
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.gui.plotting.lane_painter import Spot
from fetoscope.gui.plotting.lane_plot import LanePlot
from fetoscope.gui.plotting.lanes import Lane, forget_tiles, trace
from fetoscope.gui.traces.editor import Editor
from fetoscope.gui.traces.layouts import Layout, first_shown, review_lanes
from fetoscope.phrases import lasting
from fetoscope.recording import Channel
from fetoscope.review.items import Strip
from fetoscope.review.traces import is_ecg, shown_unit

_GRAB_PX = 11
_DRAG_PX = 3
_LONGEST_INTERVAL_S = 3.0


class TraceView(LanePlot):
    def __init__(self, model: Model, editor: Editor) -> None:
        super().__init__(model.view, "ECG traces", "Tick a channel to show it")
        self._model, self._editor = model, editor
        self.shown: set[str] = set()
        self.added: list[Channel] = []
        self.arrangement = Layout.LEADS
        self.ppg_points = False
        self.calipers = False  # whether a plain drag measures
        self._span_from_s: float | None = None
        self._measured: Lane | None = None
        self._dragged: tuple[Spot, Lane, float] | None = None  # and the x that it has reached
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        model.opened.connect(self._start)
        model.changed.connect(self.rebuild)

    def _start(self) -> None:
        state = self._model.state
        self.shown, self.added = first_shown(state.recording) if state else set(), []
        self._dragged = self._measured = None
        forget_tiles()
        self.fit_gain()

    def rebuild(self) -> None:
        state = self._model.shown
        self.show_lanes(
            review_lanes(state, self.shown, self.arrangement, self.ppg_points, self.added)
            if state
            else []
        )

    def draw_choice(self, painter: QPainter, whole: Axes) -> None:
        super().draw_choice(painter, whole)
        view, state = self.view, self._model.state
        for strip in state.of_type(Strip) if state else ():
            if strip.start_s < view.end_s and strip.end_s > view.start_s:
                box = whole.span(strip.start_s, strip.end_s)
                painter.fillRect(
                    QRectF(box.left(), box.bottom() - 2, box.width(), 3), theme.colour("reference")
                )
                drawing.text(
                    painter,
                    box.right() - 4,
                    box.bottom() - 6,
                    "in the report",
                    "reference",
                    1,
                    True,
                )
        if view.span_s and view.span_s[0] <= view.end_s and view.span_s[1] >= view.start_s:
            painter.fillRect(box := whole.span(*view.span_s), theme.colour("choice"))
            drawing.grid(painter, box, [box.left(), box.right()], [], "fetal")
            drawing.text(
                painter,
                float(np.clip(box.center().x(), 90, self.width() - 90)),
                38,
                self.caliper_text(),
                "ink",
                0.5,
                True,
            )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(theme.pen("ink", 1.6))
        chosen = self._editor.chosen_index()
        for spot in (spot for _, _, spots in self.drawn for spot in spots):
            if spot.heart == view.heart and spot.index == chosen:
                painter.drawEllipse(
                    QPointF(self._dragged[2] if self._dragged else spot.place.x(), spot.place.y()),
                    8,
                    8,
                )

    def caliper_text(self) -> str:
        start_s, end_s = self.view.span_s or (0.0, 0.0)
        if not 0 < end_s - start_s <= _LONGEST_INTERVAL_S:
            return lasting(end_s - start_s)
        words = f"{1000 * (end_s - start_s):.0f} ms · {60 / (end_s - start_s):.0f} bpm"
        if self._measured:
            channel = self._measured.curves[0][0]
            values = trace(channel, start_s, end_s)[1]
            if np.isfinite(values).any():
                words += (
                    f" · {np.nanmax(values) - np.nanmin(values):.3g} {shown_unit(channel)} peak to"
                    " peak"
                )
        return words

    def _under(self, place: QPointF) -> tuple[Lane | None, Spot | None]:
        for lane, axes, spots in self.drawn:
            if axes.box.contains(place):
                near = min(
                    spots, key=lambda spot: (spot.place - place).manhattanLength(), default=None
                )
                return lane, near if near and (
                    near.place - place
                ).manhattanLength() <= _GRAB_PX else None
        return None, None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        (lane, spot), time_s = (
            self._under(event.position()),
            self.time_axes().value_at(event.position().x()),
        )
        left = event.button() == Qt.MouseButton.LeftButton
        if left and (self.calipers or event.modifiers() & Qt.KeyboardModifier.ShiftModifier):
            self._span_from_s, self._measured = time_s, lane
            self.view.choose_span(None)
        elif spot and lane:
            self.view.place_cursor(spot.time_s, spot.heart, follow=False)
            self._dragged = (spot, lane, spot.place.x()) if left else None
        elif left:
            super().mousePressEvent(event)
        else:
            self.view.place_cursor(time_s, lane.heart if lane else None, follow=False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._span_from_s is not None:
            self.view.choose_span(
                self._span_from_s, self.time_axes().value_at(event.position().x())
            )
        elif self._dragged:
            self._dragged = (*self._dragged[:2], event.position().x())
            self.update()
        else:
            over = (
                Qt.CursorShape.SizeHorCursor
                if self._under(event.position())[1]
                else Qt.CursorShape.ArrowCursor
            )
            self.setCursor(Qt.CursorShape.CrossCursor if self.calipers else over)
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragged, self._span_from_s = self._dragged, None, None
        if dragged and abs(dragged[2] - dragged[0].place.x()) > _DRAG_PX:
            self._editor.move(
                self.time_axes().value_at(event.position().x()), _lead_of(dragged[1]), _snaps(event)
            )
        super().mouseReleaseEvent(event)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        lane, spot = self._under(event.position())
        if lane and not spot and event.button() == Qt.MouseButton.LeftButton:
            self._editor.add(
                self.time_axes().value_at(event.position().x()),
                lane.heart,
                _lead_of(lane),
                _snaps(event),
            )


def _lead_of(lane: Lane) -> Channel | None:
    return lane.curves[0][0] if is_ecg(lane.curves[0][0]) else None


def _snaps(event: QMouseEvent) -> bool:
    return not event.modifiers() & Qt.KeyboardModifier.ControlModifier

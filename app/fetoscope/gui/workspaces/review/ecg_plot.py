"""The ECG, with beats to choose, drag and add, calipers, and the findings above it."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu

from fetoscope.base.phrases import lasting
from fetoscope.clinical.events import CALM_KINDS, Event, Kind
from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.canvas import Canvas, Symbol
from fetoscope.gui.plots.lane_drawing import Spot
from fetoscope.gui.plots.lane_plot import LanePlot
from fetoscope.gui.plots.lanes import Lane
from fetoscope.gui.plots.time_plot import Region
from fetoscope.gui.workspaces.review.editor import Editor
from fetoscope.gui.workspaces.review.finding_region import FindingRegion
from fetoscope.gui.workspaces.review.judge import Judge
from fetoscope.review.derived.traces import is_ecg, shown_unit
from fetoscope.review.items import Strip
from fetoscope.review.words.finding_words import title_of
from fetoscope.values.recording import Channel

_LONGEST_INTERVAL_S = 3.0
_MOST_NOTES = 12


class EcgPlot(LanePlot):
    header_px = 19
    menu_wanted = Signal(QMenu)

    def __init__(self, model: Model, editor: Editor, judge: Judge) -> None:
        super().__init__(model.view, "ECG", "Choose what to show under Leads and method")
        self._model, self._editor, self._judge = model, editor, judge
        self.calipers = False  # whether a plain drag measures
        self._measuring = False
        self._measured: Lane | None = None
        self._held: Spot | None = None
        self._held_at_s = 0.0
        self._span, self.finding = Region(self, "fetal", "choice"), FindingRegion(self, judge, 2)
        judge.changed.connect(self.redraw)
        model.opened.connect(self._start)

    def _start(self) -> None:
        self._held = self._measured = None
        self.fit_gain()

    def draw_choice(self, canvas: Canvas) -> None:
        super().draw_choice(canvas)
        view, words_px = self.view, self.height_px - 7
        if self._held:
            canvas.marks(self._held_at_s, self._held.y_px, Symbol("o", 17, None, "ink"))
        self._span.place(view.span_s)
        if view.span_s:
            canvas.text(self._middle_s(*view.span_s), words_px, self.caliper_text(), "ink")
        self._draw_findings(canvas, words_px)
        if (state := self._model.state) is None:
            return
        for strip in state.of_type(Strip):
            canvas.boxes(strip.start_s, strip.end_s, 0, 3, "ink")
            canvas.text(
                self._middle_s(strip.start_s, strip.end_s), words_px, "in the report", "ink"
            )
        notes = [own for own in state.source.notes if view.start_s <= own.time_s < view.end_s]
        for note in notes[:_MOST_NOTES]:
            canvas.text(note.time_s, words_px, f"| {note.text[:60]}", "reference", 0)

    def _middle_s(self, start_s: float, end_s: float) -> float:
        return (max(start_s, self.view.start_s) + min(end_s, self.view.end_s)) / 2

    def _draw_findings(self, canvas: Canvas, words_px: float) -> None:
        view, reading, foot_px = self.view, self._model.reading, self.height_px - self.header_px
        pixel_s = view.width_s / self.width_px
        # Its ends stay above the lanes, where they would lie on the very beats that are dragged.
        self.finding.setSpan(foot_px / self.height_px, 1)
        self.finding.follow(pixel_s, when_narrow=True)
        shown = list(filter(_shows_on_ecg, self._judge.on_show(view.start_s, view.end_s)))
        for own in sorted(
            shown, key=lambda own: own.kind not in CALM_KINDS
        ):  # the calm lie beneath
            canvas.boxes(
                own.start_s, own.end_s + 2 * pixel_s, foot_px + 1, foot_px + 4, _colour(own)
            )
        for own in sorted(shown, key=lambda own: own.duration_s):
            title = title_of(reading, own) if reading else ""
            canvas.text(self._middle_s(own.start_s, own.end_s), words_px, title, _colour(own))

    def caliper_text(self) -> str:
        start_s, end_s = self.view.span_s or (0.0, 0.0)
        if not 0 < end_s - start_s <= _LONGEST_INTERVAL_S:
            return lasting(end_s - start_s)
        words = f"{1000 * (end_s - start_s):.0f} ms · {60 / (end_s - start_s):.0f} bpm"
        if self._measured and np.isfinite(values := self._measured.trace(start_s, end_s)[1]).any():
            unit = shown_unit(self._measured.curves[0][0])
            words += f" · {np.nanmax(values) - np.nanmin(values):.3g} {unit} peak to peak"
        return words

    def clicked(self, place: QPointF, event: Any) -> None:
        lane = self.lane_at(place)
        if lane is None:
            self._choose_finding(place)
            if event.double():
                self._judge.ask_change()
        elif event.double() and self.thing_at(place) is None:
            self._editor.add(place.x(), lane.heart, _lead_of(lane), _snaps(event))
        else:
            self.choose_at(place)

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        if event.isStart():
            self._measuring = self.calipers or bool(
                event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            )
            self._held = None if self._measuring else self.thing_at(began)
            self._measured = self.lane_at(began)
            if self._held:
                self.view.place_cursor(self._held.time_s, self._held.heart, follow=False)
        if self._measuring:
            self.view.choose_span(began.x(), reached.x())
            return True
        if self._held is None:
            return False
        self._held_at_s = float(np.clip(reached.x(), self.view.start_s, self.view.end_s))
        if event.isFinish():
            self._held, lead, snaps = None, _lead_of(self._measured), _snaps(event)
            self.later(lambda: self._editor.move(self._held_at_s, lead, snaps))
        self.redraw()
        return True

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons():
            return
        if self.calipers:
            self.box.setCursor(Qt.CursorShape.CrossCursor)
        elif self.thing_at(self.place_of(event.position().toPoint())):
            self.box.setCursor(Qt.CursorShape.SizeHorCursor)
        else:
            self.box.unsetCursor()

    def fill_menu(self, menu: QMenu, place: QPointF | None) -> None:
        if place is not None:
            lane = self.lane_at(place)
            self.view.place_cursor(place.x(), lane.heart if lane else None, follow=False)
            self.choose_at(place)
            self._choose_finding(place)
        self.menu_wanted.emit(menu)

    def _choose_finding(self, place: QPointF) -> None:
        self._judge.choose_at(place.x(), 6 * self.view.width_s / self.width_px, _shows_on_ecg)


def _colour(finding: Event) -> str:
    return "muted" if finding.kind in CALM_KINDS else "alert"


def _shows_on_ecg(finding: Event) -> bool:
    return finding.kind != Kind.CONTRACTION and finding.counts


def _lead_of(lane: Lane | None) -> Channel | None:
    return lane.curves[0][0] if lane and is_ecg(lane.curves[0][0]) else None


def _snaps(event: Any) -> bool:
    return not event.modifiers() & Qt.KeyboardModifier.ControlModifier

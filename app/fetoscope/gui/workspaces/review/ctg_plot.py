"""The cardiotocogram, which also navigates the ECG."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QMenu

from fetoscope.clinical.events import Kind
from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.canvas import Canvas
from fetoscope.gui.plots.plot import Data
from fetoscope.gui.plots.rates import rates_data
from fetoscope.gui.plots.time_plot import Region, TimePlot
from fetoscope.gui.widgets.commands import Offer, Offers
from fetoscope.gui.workspaces.review import ctg_drawing
from fetoscope.gui.workspaces.review.ctg_paper import Paper, reach_bpm
from fetoscope.gui.workspaces.review.finding_region import FindingRegion
from fetoscope.gui.workspaces.review.judge import Judge
from fetoscope.review.derived.trend import CTG_PAPER
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart, Role

_LEAST_WIDTH_S = 20.0
_SHORT_S = 900.0  # on paper, less than this is a few centimetres
_REACH_PX = 4
_USUAL_REACH_BPM = 110.0, 160.0


class CtgPlot(TimePlot):
    """It is drawn again only when it changes, so that panning the ECG costs it nothing."""

    shifted = Signal()
    menu_wanted = Signal(QMenu)

    def __init__(self, model: Model, judge: Judge) -> None:
        super().__init__("CTG")
        self._model, self._view, self._judge = model, model.view, judge
        self.cm_per_min = 3 if str(model.settings.value("ctg speed")) == "3" else 1
        self.start_s, self.width_s = 0.0, 1.0
        self.zoomed_s: float | None = None  # a width that is not the paper's
        self.shows_pressure = self.sinus_only = False
        self.marks_ecg = True  # or else only the cursor
        self._reach_bpm = _USUAL_REACH_BPM
        self.paper = Paper.fitted(100, 1, self._reach_bpm, False, False)
        self._marked: object = None
        self._followed = 0.0, 0.0
        self._here, self._span = Region(self, "fetal", "choice"), Region(self, "ink", "choice")
        self._here.setZValue(90)  # it may be a pixel wide, and a line of the grid would hide it
        self.finding = FindingRegion(self, judge, 1)
        self.setMinimumHeight(130)
        model.opened.connect(self._start)
        model.changed.connect(self.redraw)
        model.interpreted.connect(self._take_reading)
        model.view.moved.connect(self._follow)
        model.view.chosen.connect(self._follow)
        judge.changed.connect(self.redraw)

    @property
    def end_s(self) -> float:
        return self.start_s + self.width_s

    def offers(self) -> Offers:
        whole_s = max(self._view.duration_s, 1.0)
        offers: Offers = {
            f"{speed} cm/min": Offer(
                partial(self.set_speed, speed), self.zoomed_s is None and self.cm_per_min == speed
            )
            for speed in CTG_PAPER
        }
        offers |= {
            "whole": Offer(partial(self._set_width, whole_s), self.zoomed_s == whole_s),
            "ctg in": lambda: self._set_width(self.width_s / 2),
            "ctg out": lambda: self._set_width(self.width_s * 2),
        }
        if self.width_s < whole_s:
            offers["next ctg page"] = partial(self.turn_page, 1)
            offers["previous ctg page"] = partial(self.turn_page, -1)
        if self._model.state and self._model.state.pulse:
            offers["pressure"] = Offer(self._switch_pressure, self.shows_pressure)
        if self._model.state and self._model.state.analysis:
            offers["sinus"] = Offer(self._switch_sinus, self.sinus_only)
        return offers

    def set_speed(self, cm_per_min: int) -> None:
        self.cm_per_min = cm_per_min
        self._model.settings.setValue("ctg speed", cm_per_min)
        self._set_width(None)

    def turn_page(self, direction: int) -> None:
        self.move_to(self.start_s + direction * self.width_s)

    def move_to(self, start_s: float) -> None:
        self.start_s = max(min(start_s, self._view.duration_s - self.width_s), 0.0)
        self.redraw()

    def centre_on(self, time_s: float) -> None:
        self.move_to(time_s - self.width_s / 2)

    def _set_width(self, width_s: float | None) -> None:
        about_s = float(np.clip(self._view.cursor_s, self.start_s, self.end_s))
        share, whole_s = (about_s - self.start_s) / self.width_s, max(self._view.duration_s, 1.0)
        self.zoomed_s = width_s and min(max(width_s, _LEAST_WIDTH_S), whole_s)
        self._fit_paper()
        self.move_to(about_s - share * self.width_s)

    def _switch_pressure(self) -> None:
        self.shows_pressure = not self.shows_pressure
        self.redraw()

    def _switch_sinus(self) -> None:
        self.sinus_only = not self.sinus_only
        self.redraw()

    def _start(self) -> None:
        self.sinus_only = False  # nobody should meet a new patient with her arrhythmia hidden
        whole_s = max(self._view.duration_s, 1.0)
        self.start_s, self.zoomed_s = 0.0, whole_s if whole_s < _SHORT_S else None

    def _take_reading(self) -> None:
        self._reach_bpm = (
            reach_bpm(reading) if (reading := self._model.reading) else _USUAL_REACH_BPM
        )
        self.redraw()

    def _fit_paper(self) -> None:
        state, reading = self._model.state, self._model.reading
        has_toco = bool(state and state.recording.with_role(Role.TOCO))
        has_toco |= bool(
            reading and (reading.ctg.contractions_recorded or reading.contraction_trace)
        )
        has_pressure = bool(self.shows_pressure and state and state.pulse)
        self.paper = Paper.fitted(
            self.height_px, self.cm_per_min, self._reach_bpm, has_toco, has_pressure
        )
        self.width_s = self.zoomed_s or 60 * self.width_px / (
            self.paper.px_per_cm * self.cm_per_min
        )

    def draw(self, canvas: Canvas) -> None:
        state, reading = self._model.shown, self._model.shown_reading
        self._fit_paper()
        self.move_to(self.start_s)
        self.show_range(self.start_s, self.end_s)
        if state is None:
            return
        paper = self.paper
        sheet = ctg_drawing.Sheet(canvas, paper, self.start_s, self.end_s, round(self.width_px))
        self.time_axis.set_start_time(state.start_time)
        derived = bool(reading and (trace := reading.contraction_trace) and trace.is_derived)
        self.show_captions(ctg_drawing.numbers(paper, derived))
        ctg_drawing.draw_grid(sheet)
        if not (state.monitor and state.monitor.awaits_merging):
            ctg_drawing.draw_rates(sheet, state, reading, self.sinus_only)
        ctg_drawing.draw_legend(sheet, state, _has_mother(state), derived, self.scale_text)
        if reading:
            ctg_drawing.draw_events(sheet, reading)
        if reading and paper.toco:
            ctg_drawing.draw_toco(sheet, paper.toco, reading)
        if paper.pressure:
            ctg_drawing.draw_pressure(sheet, paper.pressure, state)
        self.blank_after(self._view.duration_s, paper.rates.high_px)
        for region in (self._here, self._span, self.finding):
            region.setSpan(0, paper.rates.high_px / self.height_px)  # clear of the legend
        self.finding.follow(sheet.pixel_s, when_narrow=not self.marks_ecg)
        self._mark()
        self.shifted.emit()

    @property
    def scale_text(self) -> str:
        if self.zoomed_s:
            return "Not at paper scale"
        size = self.paper.px_per_cm / (10 * self.px_per_mm)
        return (
            f"{self.cm_per_min} cm/min, {self.paper.bpm_per_cm} bpm/cm, at {size:.0%} of paper size"
        )

    def _follow(self) -> None:
        """Only when the ECG or the cursor has gone elsewhere: this plot may be paged on its own."""
        before = self._followed
        here_s = self._followed = self._here_s()
        if here_s != before and (here_s[1] < self.start_s or here_s[0] > self.end_s):
            self.centre_on(here_s[0])
        if self._marks() != self._marked:
            self._mark()

    def _here_s(self) -> tuple[float, float]:
        view = self._view
        return (view.start_s, view.end_s) if self.marks_ecg else (view.cursor_s, view.cursor_s)

    def _marks(self) -> object:
        """Equal for as long as they would be drawn the same."""
        here_px = round(self._here_s()[0] / self.width_s * self.width_px)
        return self._view.span_s, here_px, self._view.width_s

    def _mark(self) -> None:
        self._marked = self._marks()
        self._here.place(self._here_s())
        self._span.place(self._view.span_s)

    def moved(self, start_s: float, end_s: float) -> None:
        if abs((end_s - start_s) / self.width_s - 1) > 1e-6:
            self._set_width(end_s - start_s)
        self.move_to(start_s)

    def clicked(self, place: QPointF, event: Any) -> None:
        if place.y() < self.paper.rates.low_px:
            self._choose_finding(place)
        self._view.go_to(place.x())
        if event.double() and self._judge.finding and place.y() < self.paper.rates.low_px:
            self._judge.ask_change()

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        if choosing := bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier):
            self._view.choose_span(began.x(), reached.x())
        return choosing

    def fill_menu(self, menu: QMenu, place: QPointF | None) -> None:
        if place is not None:
            self._choose_finding(place)
            self._view.go_to(place.x())
        self.menu_wanted.emit(menu)

    def _choose_finding(self, place: QPointF) -> None:
        on_toco = bool(self.paper.toco and place.y() <= self.paper.toco.high_px)
        self._judge.choose_at(
            place.x(),
            _REACH_PX * self.width_s / self.width_px,
            lambda finding: (finding.kind == Kind.CONTRACTION) == on_toco,
        )

    def data(self) -> Data:
        return rates_data(self._model.shown, self.start_s, self.end_s)


def _has_mother(state: ReviewState) -> bool:
    return bool(len(state.beats[Heart.MATERNAL]) or state.recording.with_role(Role.MHR))

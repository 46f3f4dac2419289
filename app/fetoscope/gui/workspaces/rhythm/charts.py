"""The fetal intervals three ways: in order, each against the one before, and counted."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.gui.plots.canvas import DASHED, Canvas, Stroke, Symbol
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.gui.workspaces.rhythm.lasso import Lasso
from fetoscope.gui.workspaces.rhythm.selection import Selection
from fetoscope.gui.workspaces.rhythm.sheet import Sheet

_BIN_MS = 10
_CELL_PX = 3  # beats that share one are drawn once
_REACH_PX = 10
_LEAST_WIDTH_MIN = 0.5


class IntervalChart(Chart):
    """Of the intervals between two sure beats, each by the beat that ends it."""

    def __init__(self, selection: Selection, title: str, across: str, up: str) -> None:
        super().__init__(title, across, up)
        self.selection = selection
        selection.changed.connect(self.redraw)

    @property
    def sheet(self) -> Sheet | None:
        own = self.selection.sheet
        return own if own and np.isfinite(own.rr_ms).any() else None

    def draw(self, canvas: Canvas) -> None:
        if sheet := self.sheet:
            self.draw_sheet(canvas, sheet)
        elif self.selection.sheet:
            self.say("Not assessable: no sure fetal intervals")

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        raise NotImplementedError


def _range_ms(sheet: Sheet) -> tuple[float, float]:
    return float(np.nanmin(sheet.rr_ms)) - 30, float(np.nanmax(sheet.rr_ms)) + 30


class Scatter(IntervalChart):
    def __init__(self, selection: Selection, title: str, across: str) -> None:
        super().__init__(selection, title, across, "RR, ms")
        self._lasso = Lasso(self)

    def across(self, sheet: Sheet) -> Floats:
        raise NotImplementedError

    def _pixels(self, xs: Any, ys: Any) -> tuple[Floats, Floats]:
        (left, right), (low, high) = self.box.viewRange()
        return (
            (xs - left) / (right - left) * self.box.width(),
            (ys - low) / (high - low) * self.box.height(),
        )

    def draw_beats(self, canvas: Canvas, sheet: Sheet) -> None:
        xs, chosen = self.across(sheet), self.selection.chosen
        columns, rows = self._pixels(xs, sheet.rr_ms)
        shown = (columns >= 0) & (columns <= self.box.width()) & (rows >= 0)
        cells = np.zeros(len(xs), int)
        cells[shown] = (rows[shown] / _CELL_PX).astype(int) * (self.width() + 1)
        cells[shown] += (columns[shown] / _CELL_PX).astype(int)
        others = "faint" if chosen.any() else None
        for which, symbol in (
            (~chosen & ~sheet.odd, Symbol("o", 4, others or sheet.colour)),
            (~chosen & sheet.odd, Symbol("d", 7, others or "alert")),
            (chosen & ~sheet.odd, Symbol("o", 5, sheet.colour)),
            (chosen & sheet.odd, Symbol("d", 9, "alert")),
            (chosen & (chosen.sum() <= 3), Symbol("o", 15, None, "ink")),
        ):
            own = _one_to_a_cell(cells, which & shown)
            canvas.marks(xs[own], sheet.rr_ms[own], symbol)

    def clicked(self, place: QPointF, event: Any) -> None:
        if sheet := self.sheet:
            columns, rows = self._pixels(self.across(sheet), sheet.rr_ms)
            column, row = self._pixels(place.x(), place.y())
            apart_px = np.nan_to_num(np.hypot(columns - column, rows - row), nan=np.inf)
            if apart_px.min() <= _REACH_PX:
                self.selection.choose_one(int(np.argmin(apart_px)), event.modifiers())

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        self._lasso.extend(began, reached)
        if event.isFinish():
            sheet = self.selection.sheet
            places = (self.across(sheet), sheet.rr_ms) if sheet else (np.empty(0), np.empty(0))
            inside = self._lasso.close_around(*places)
            self.selection.choose(np.flatnonzero(inside), event.modifiers())
        return True

    def data(self) -> Data:
        heading = "time_s", "rr_ms", "rr_before_ms", "early"
        if (own := self.sheet) is None:
            return heading, ()
        columns = own.beats.times_s, own.rr_ms, own.rr_before_ms, own.view.early * 1
        sure = np.isfinite(own.rr_ms)
        rows = zip(*(np.round(column[sure], 4).tolist() for column in columns), strict=True)
        return heading, ([value if value == value else None for value in row] for row in rows)


def _one_to_a_cell(cells: Ints, which: Mask) -> Ints:
    beats = np.flatnonzero(which)
    holders = np.full(cells.max(initial=0) + 1, -1)
    holders[cells[beats]] = beats
    return holders[holders >= 0]


class Tachogram(Scatter):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "Tachogram", "Time, min")
        self.zoomed_min: tuple[float, float] | None = None

    def across(self, sheet: Sheet) -> Floats:
        return sheet.beats.times_s / 60

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        left, right = self.zoomed_min or (0, sheet.view.analysed_s / 60)
        self.show_range(left, right, *_range_ms(sheet))
        self.draw_beats(canvas, sheet)

    def wheeled(self, turns: float, event: Any) -> bool:
        if sheet := self.sheet:
            (left, right), whole = self.box.viewRange()[0], sheet.view.analysed_s / 60
            width = max((right - left) / 1.5**turns, _LEAST_WIDTH_MIN)
            about = self.box.mapToView(event.pos()).x()
            left = min(max(about - (about - left) * width / (right - left), 0), whole - width)
            self.zoomed_min = (left, left + width) if width < whole else None
            self.redraw()
        return True


class Poincare(Scatter):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "Poincaré plot", "RR before, ms")

    def across(self, sheet: Sheet) -> Floats:
        return sheet.rr_before_ms

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        range_ms = _range_ms(sheet)
        self.show_range(*range_ms, *range_ms)
        canvas.curve(range_ms, range_ms, Stroke("faint", 1, DASHED))
        self.draw_beats(canvas, sheet)


class Histogram(IntervalChart):
    def __init__(self, selection: Selection) -> None:
        super().__init__(selection, "Histogram", "RR, ms", "Intervals")
        self._dragged_ms: tuple[float, float] | None = None

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        chosen, tallest = self.selection.chosen, _binned(sheet.rr_ms)[1].max()
        self.show_range(*_range_ms(sheet), 0, 1.05 * tallest)
        if self._dragged_ms:
            canvas.boxes(*self._dragged_ms, 0, 1.05 * tallest, "choice")
        least = 3 * tallest / max(self.box.height(), 1)  # a lone interval must still show
        for rr_ms, colour in (
            (sheet.rr_ms, "faint" if chosen.any() else sheet.colour),
            (sheet.rr_ms[chosen], sheet.colour),
        ):
            starts_ms, counts = _binned(rr_ms)
            canvas.boxes(starts_ms, starts_ms + 0.9 * _BIN_MS, 0, np.maximum(counts, least), colour)

    def clicked(self, place: QPointF, event: Any) -> None:
        if sheet := self.sheet:
            nearest_ms = sheet.rr_ms[np.nanargmin(np.abs(sheet.rr_ms - place.x()))]
            self._choose(sheet, nearest_ms, nearest_ms, event)

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        low_ms, high_ms = sorted((began.x(), reached.x()))
        self._dragged_ms = None if event.isFinish() else (low_ms, high_ms)
        if event.isFinish() and (sheet := self.sheet):
            self._choose(sheet, low_ms, high_ms, event)
        self.redraw()
        return True

    def _choose(self, sheet: Sheet, low_ms: float, high_ms: float, event: Any) -> None:
        """Whole bars."""
        bins = np.floor(sheet.rr_ms / _BIN_MS)
        inside = (bins >= np.floor(low_ms / _BIN_MS)) & (bins <= np.floor(high_ms / _BIN_MS))
        self.selection.choose(np.flatnonzero(inside), event.modifiers())

    def data(self) -> Data:
        columns = _binned(sheet.rr_ms) if (sheet := self.sheet) else ()
        return ("rr_from_ms", "intervals"), zip(*(own.tolist() for own in columns), strict=True)


def _binned(rr_ms: Floats) -> tuple[Ints, Ints]:
    counts = np.bincount((rr_ms[np.isfinite(rr_ms)] / _BIN_MS).astype(int))
    return np.flatnonzero(counts) * _BIN_MS, counts[counts > 0]

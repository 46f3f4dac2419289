"""The chosen beats one by one, each among its neighbours, a page at a time."""

import numpy as np
from PySide6.QtCore import QPointF

from fetoscope.base.arrays import Ints
from fetoscope.base.phrases import elapsed
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.gui.plots.canvas import Canvas, Stroke, Symbol
from fetoscope.gui.workspaces.rhythm.beat_plot import PagedPlot, letter_of
from fetoscope.gui.workspaces.rhythm.selection import Selection
from fetoscope.gui.workspaces.rhythm.sheet import Sheet
from fetoscope.review.rhythm.groups import beat_waves

ORDERS = ("In order of time", "Least typical first", "Shortest interval first", "Longest first")
_LAGS_S = np.arange(-1.0, 0.7, 0.002)  # far enough back to hold a pause
_CELL_PX = 165, 66
_WORDS_PX = 14


class Gallery(PagedPlot):
    def __init__(self, selection: Selection) -> None:
        super().__init__("Gallery", selection)
        self.order = ORDERS[0]
        self._first = 0
        self._lined_up: tuple[object, ...] = ()
        self._beats: Ints = np.empty(0, int)

    @property
    def beats(self) -> Ints:
        """All that can be paged through, in order."""
        sheet, browsed = self.selection.sheet, self.selection.browsed
        key = sheet, browsed.tobytes(), self.order
        if key != self._lined_up:
            self._lined_up, self._beats = key, np.flatnonzero(browsed)
            if sheet and self.order != ORDERS[0]:
                keys = -sheet.grouping.misfits, sheet.rr_ms, -sheet.rr_ms
                own = keys[ORDERS.index(self.order) - 1][self._beats]
                self._beats = self._beats[np.argsort(own, kind="stable")]
        return self._beats

    @property
    def _grid(self) -> tuple[int, int]:
        width_px, height_px = self.size_px
        return max(int(width_px // _CELL_PX[0]), 1), max(int(height_px // _CELL_PX[1]), 1)

    @property
    def _per_page(self) -> int:
        return int(np.prod(self._grid))

    def set_order(self, order: str) -> None:
        self.order, self._first = order, 0
        self.redraw()

    def turn_page(self, direction: int) -> None:
        self._first = max(self._first + direction * self._per_page, 0)
        self.redraw()

    def turn_to(self, beat: int) -> None:
        alone = self.selection.chosen.sum() <= 1 or not self.selection.chosen[self.beats].all()
        self._first = int(np.argmax(self.beats == beat)) if alone else 0
        self.redraw()

    def step(self, direction: int) -> None:
        """Choose the next beat alone, or else the first on the page."""
        self.draw_now()
        if len(beats := self.beats):
            chosen = np.flatnonzero(self.selection.chosen[beats])
            place = chosen[0] + direction if len(chosen) == 1 else self._first
            self.selection.choose_one(int(beats[np.clip(place, 0, len(beats) - 1)]))

    def centre_of(self, cell: int) -> tuple[float, float]:
        (columns, rows), (width_px, height_px) = self._grid, self.size_px
        return (cell % columns + 0.5) * width_px / columns, (
            cell // columns + 0.5
        ) * height_px / rows

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        beats, per_page, (columns, rows) = self.beats, self._per_page, self._grid
        self._first = min(self._first, len(beats) - 1) // per_page * per_page
        self.shown = beats[self._first : self._first + per_page]
        self.caption = f"{self._first + 1:,}–{self._first + len(self.shown):,} of {len(beats):,}"
        (width_px, height_px), cells = self.size_px, np.arange(len(self.shown))
        half_px = width_px / columns / 2, height_px / rows / 2
        xs, ys = np.transpose([self.centre_of(cell) for cell in cells.tolist()])
        lefts, tops, rights, feet = (
            xs - half_px[0],
            ys - half_px[1],
            xs + half_px[0],
            ys + half_px[1],
        )
        chosen = self.is_chosen(self.shown)
        canvas.boxes(lefts[chosen], rights[chosen], tops[chosen], feet[chosen], "choice")
        canvas.uprights(np.arange(1, columns) * 2 * half_px[0], 0, height_px, "rule")
        canvas.levels(np.arange(1, rows) * 2 * half_px[1], 0, width_px, "rule")
        assert sheet.view.fecg is not None
        times_s = sheet.beats.times_s
        waves = beat_waves(sheet.view.fecg, times_s[self.shown], _LAGS_S)
        for cell, beat in enumerate(self.shown.tolist()):
            across_px = [lefts[cell] + 3, rights[cell] - 3]
            lags_s, values = peak_preserving(_LAGS_S, waves[cell], round(2 * half_px[0]))
            heights_px = (2 * half_px[1] - _WORDS_PX - 8) * sheet.shares(values)
            canvas.curve(
                np.interp(lags_s, _LAGS_S[[0, -1]], across_px),
                feet[cell] - 7 - heights_px,
                Stroke(sheet.colour),
            )
            near = slice(*np.searchsorted(times_s, times_s[beat] + _LAGS_S[[0, -1]]))
            marks_px = np.interp(times_s[near] - times_s[beat], _LAGS_S[[0, -1]], across_px)
            canvas.marks(marks_px, feet[cell] - 5, Symbol("o", 3, "muted"))
            symbol = Symbol("d", 10, "alert") if sheet.odd[beat] else Symbol("t1", 8, "ink")
            canvas.marks(marks_px[beat - near.start], feet[cell] - 6, symbol)
            rr = f" · {sheet.rr_ms[beat]:.0f} ms" if np.isfinite(sheet.rr_ms[beat]) else ""
            canvas.text(across_px[0], tops[cell] + 9, elapsed(times_s[beat], 1) + rr, "muted", 0)
            canvas.text(across_px[1], tops[cell] + 9, letter_of(sheet, beat), "reference", 1)

    def _cell_at(self, place: QPointF) -> int:
        grid = np.array(self._grid)
        column, row = np.clip(grid * [place.x(), place.y()] // self.size_px, 0, grid - 1)
        return int(row * grid[0] + column)

    def beat_at(self, place: QPointF) -> int | None:
        return int(self.shown[cell]) if (cell := self._cell_at(place)) < len(self.shown) else None

    def beats_between(self, one: QPointF, other: QPointF) -> Ints:
        first, last = sorted((self._cell_at(one), self._cell_at(other)))
        return self.shown[first : last + 1]

"""Full disclosure: the whole FECG in rows, a minute or more to a page."""

import numpy as np
import scipy
from PySide6.QtCore import QPointF

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Ints, nearest_index
from fetoscope.base.phrases import elapsed
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.dsp.filters import bridge
from fetoscope.gui.plots.canvas import Canvas, Stroke, Symbol
from fetoscope.gui.workspaces.rhythm.beat_plot import PagedPlot, letter_of
from fetoscope.gui.workspaces.rhythm.selection import Selection
from fetoscope.gui.workspaces.rhythm.sheet import Sheet
from fetoscope.review.labels.opinions import NORMAL

# By name, the rows of a page and the seconds in each.
PAGES = {"1 min a page": (4, 15.0), "2 min a page": (6, 20.0), "5 min a page": (10, 30.0)}
_GUTTER_PX = 50
_REACH_S = 0.25
_LEVEL_S = 0.4


class Disclosure(PagedPlot):
    fills_gallery = True

    def __init__(self, selection: Selection) -> None:
        super().__init__("Full disclosure", selection)
        self.rows, self.row_s = next(iter(PAGES.values()))
        self.start_s = 0.0

    @property
    def page_s(self) -> float:
        return self.rows * self.row_s

    def set_page(self, name: str) -> None:
        self.rows, self.row_s = PAGES[name]
        self.redraw()

    def turn_page(self, direction: int) -> None:
        self.start_s = max(self.start_s + direction * self.page_s, 0.0)
        self.redraw()

    def turn_to(self, beat: int) -> None:
        if sheet := self.selection.sheet:
            self.start_s = float(sheet.beats.times_s[beat])
            self.redraw()

    def step(self, direction: int) -> None:
        """Choose the next beat alone, or else the first on the page."""
        self.draw_now()
        chosen = np.flatnonzero(self.selection.chosen)
        for beat in chosen + direction if len(chosen) == 1 else self.shown[:1]:
            self.selection.choose_one(int(np.clip(beat, 0, len(self.selection.chosen) - 1)))

    def place_of_time(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Across, and the top of its row."""
        rows, within_s = np.divmod(times_s - self.start_s, self.row_s)
        return self._across_px(within_s), rows * self.size_px[1] / self.rows

    def _across_px(self, within_s: Floats) -> Floats:
        return _GUTTER_PX + within_s / self.row_s * (self.size_px[0] - _GUTTER_PX - 4)

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        whole_s, row_px = sheet.view.analysed_s, self.size_px[1] / self.rows
        self.start_s = max(min(self.start_s, whole_s - 0.01), 0) // self.page_s * self.page_s
        end_s = min(self.start_s + self.page_s, whole_s)
        self.caption = f"{elapsed(self.start_s)}–{elapsed(end_s)} of {elapsed(whole_s)}"
        times_s = sheet.beats.times_s
        self.shown = np.arange(*np.searchsorted(times_s, [self.start_s, end_s]))
        xs, tops = self.place_of_time(times_s[self.shown])
        chosen, odd = self.is_chosen(self.shown), sheet.odd[self.shown]
        half_px = float(np.diff(self._across_px(np.array([0, 0.14])))[0])
        left_px, top_px = xs[chosen] - half_px, tops[chosen]
        canvas.boxes(left_px, left_px + 2 * half_px, top_px, top_px + row_px, "choice")
        for number, start_s in enumerate(np.arange(self.start_s, end_s, self.row_s).tolist()):
            self._draw_row(
                canvas, sheet, start_s, min(start_s + self.row_s, end_s), number * row_px
            )
        canvas.marks(xs[~odd], tops[~odd] + row_px - 3, Symbol("o", 3, "muted"))
        canvas.marks(xs[odd], tops[odd] + row_px - 5, Symbol("d", 9, "alert"))
        labels = sheet.beats.labels.of_beats(self.shown)
        for n in np.flatnonzero(labels.judged & ~labels.among(NORMAL)):
            canvas.text(xs[n] + 4, tops[n] + 7, letter_of(sheet, self.shown[n]), "reference", 0)

    def _draw_row(
        self, canvas: Canvas, sheet: Sheet, start_s: float, end_s: float, top_px: float
    ) -> None:
        fecg, (width_px, height_px) = sheet.view.fecg, self.size_px
        assert fecg is not None
        foot_px = top_px + height_px / self.rows
        lost_px = self._across_px(stretches.clipped(sheet.beats.loss_s, start_s, end_s) - start_s)
        canvas.boxes(lost_px[:, 0], lost_px[:, 1], top_px, foot_px, "loss")
        canvas.levels([foot_px], 0, width_px, "grid")
        canvas.text(4, (top_px + foot_px) / 2, elapsed(start_s), "muted", 0)
        if len(values := fecg.read(start_s, end_s)) > 1:
            # A row is too low to spare room for a wandering baseline.
            values -= scipy.ndimage.uniform_filter1d(bridge(values), round(_LEVEL_S * fecg.rate_hz))
            lags_s: Floats = np.arange(len(values)) / fecg.rate_hz
            lags_s, values = peak_preserving(lags_s, values, round(width_px))
            ys = foot_px - 3 - (foot_px - top_px - 3) * sheet.shares(values)
            canvas.curve(self._across_px(lags_s), ys, Stroke(sheet.colour, smooth=False))

    def _time_at(self, place: QPointF) -> float:
        row = np.clip(place.y() * self.rows // self.size_px[1], 0, self.rows - 1)
        within = np.interp(place.x(), self._across_px(np.array([0, self.row_s])), [0, 1])
        return float(self.start_s + (row + within) * self.row_s)

    def beat_at(self, place: QPointF) -> int | None:
        if (sheet := self.selection.sheet) is None or len(self.shown) == 0:
            return None
        time_s, times_s = self._time_at(place), sheet.beats.times_s
        beat = int(nearest_index(times_s, np.array([time_s]))[0])
        return beat if abs(times_s[beat] - time_s) < _REACH_S else None

    def beats_between(self, one: QPointF, other: QPointF) -> Ints:
        if (sheet := self.selection.sheet) is None:
            return np.empty(0, int)
        ends_s = sorted((self._time_at(one), self._time_at(other)))
        return np.arange(*np.searchsorted(sheet.beats.times_s, ends_s))

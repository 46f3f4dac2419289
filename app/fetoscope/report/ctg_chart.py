"""The cardiotocogram: a whole-recording overview, and strips at true paper scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from fetoscope import stretches
from fetoscope.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Kind
from fetoscope.phrases import elapsed
from fetoscope.recording import Heart
from fetoscope.report import sheet as ink
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BOLD, SMALL, TINY, Box, Sheet, Style
from fetoscope.review.state import ReviewState
from fetoscope.review.trend import (
    CTG_PAPER,
    DECELERATION_MARKS,
    grid_curve,
    rate_curve,
    unattributed_s,
)

_OVERVIEW_MM = 54.0
_TOCO_MM = 20.0
_TOCO_TOP = 100.0
_EVENT_ROW_MM = 3.5
_TIME_ROW_MM = 5.0
_BINS_PER_MM = 8
_MARK = Style(6.5, True)
_LEGEND = (
    "Solid: fetus · dotted: mother · dashed: baseline · grey: signal loss · A acceleration ·"
    " decelerations: E early, V variable, L late, P prolonged, G gradual · triangle: off the scale"
)


@dataclass(frozen=True)
class _Axes:
    box: Box
    start_s: float
    end_s: float
    low: float
    high: float

    def x(self, times_s: Floats | float) -> Floats:
        share = (np.asarray(times_s) - self.start_s) / (self.end_s - self.start_s)
        return np.asarray(self.box.left + self.box.width * share)

    def y(self, values: Floats | float) -> Floats:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return np.asarray(self.box.bottom - self.box.height * share)

    def grid_xs(self, step_s: float) -> Floats:
        return self.x(np.arange(self.start_s, self.end_s + 1e-6, step_s))

    def span(self, start_s: float, end_s: float) -> Box:
        left, right = self.x(np.clip([start_s, end_s], self.start_s, self.end_s))
        return Box(left, self.box.top, right - left, self.box.height)


def draw_overview(pages: Pages, views: Sequence[ReviewState]) -> None:
    """Twins share the room, one above the other, and the contractions and times below them."""
    end_s = max(pages.state.source.duration_s, 1.0)
    fastest = max(np.quantile(np.nan_to_num(np.r_[0, v.ctg_trace.shown_bpm]), 0.995) for v in views)
    high = 310 if fastest > 240 else 240 if fastest > 210 else 210
    step_s = next(
        (s for s in (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200) if end_s / s <= 12), 21600
    )
    pages.heading("Heart rate", "the whole recording, in bpm; the band is 110–160")
    for view in views:
        rates = _Axes(pages.take(_OVERVIEW_MM / len(views)), 0, end_s, 40, high)
        _draw_heart(pages, view, rates, step_s, 20 * len(views))
    _draw_foot(pages, rates, 11.0 if _has_contractions(pages.state) else 0.0, step_s, step_s)
    pages.paragraph(_LEGEND, TINY)


def draw_paper_ctg(pages: Pages) -> None:
    state, speed = pages.state, pages.options.speed_cm_per_min
    low, high, bpm_per_cm = CTG_PAPER[speed]
    strip_s = 60 * WIDTH_MM / (10 * speed)
    height_mm = 10 * (high - low) / bpm_per_cm
    toco_mm = _TOCO_MM if _has_contractions(state) else 0.0
    count = math.ceil(state.source.duration_s / strip_s - 1e-6)
    for index in range(count):
        pages.progress(index / count)
        if index % 2 == 0:
            pages.new_page()
            pages.heading(
                "Cardiotocogram", f"{speed} cm/min, {bpm_per_cm} bpm/cm when printed at 100%"
            )
            pages.paragraph(_LEGEND, TINY)
        pages.y += 2
        rates = _Axes(pages.take(height_mm), index * strip_s, (index + 1) * strip_s, low, high)
        grid_s, label_s = (60, 120) if speed == 1 else (20, 60)
        _draw_heart(pages, state, rates, grid_s, bpm_per_cm)
        _draw_foot(pages, rates, toco_mm, grid_s, label_s)


def _has_contractions(state: ReviewState) -> bool:
    return state.toco is not None or bool(state.ctg.of_kind(Kind.CONTRACTION))


def _draw_heart(
    pages: Pages, view: ReviewState, rates: _Axes, grid_s: float, label_bpm: float
) -> None:
    sheet = pages.sheet
    _draw_rate_paper(sheet, view, rates, rates.grid_xs(grid_s), label_bpm)
    _draw_rates(sheet, view, rates)
    _draw_unattributed(sheet, view, rates)
    if view.letter:
        sheet.text(rates.box.left + 1, rates.box.bottom - 1, f"Fetus {view.letter}", BOLD)
    _draw_excursions(sheet, view, rates, pages.take(_EVENT_ROW_MM))


def _draw_foot(pages: Pages, rates: _Axes, toco_mm: float, grid_s: float, label_s: float) -> None:
    sheet, state, xs = pages.sheet, pages.state, rates.grid_xs(grid_s)
    if toco_mm:
        _draw_toco(
            sheet, state, _Axes(pages.take(toco_mm), rates.start_s, rates.end_s, 0, _TOCO_TOP), xs
        )
    row = pages.take(_TIME_ROW_MM)
    for time_s in np.arange(rates.start_s, rates.end_s - 0.3 * label_s, label_s):
        text = elapsed(time_s)
        if state.start_time and label_s >= 60 and not pages.options.deidentified:
            clock = state.start_time + timedelta(seconds=time_s)
            sheet.text(float(rates.x(time_s)), row.top + 4.7, f"{clock:%H:%M} h", TINY)
        sheet.text(float(rates.x(time_s)), row.top + 2.5, text, SMALL)


def _draw_rate_paper(
    sheet: Sheet, state: ReviewState, axes: _Axes, xs: Floats, label_bpm: float
) -> None:
    box = axes.box
    top, bottom = axes.y(np.array([thresholds.NORMAL_HIGH_BPM, thresholds.NORMAL_LOW_BPM]))
    sheet.rect(Box(box.left, top, box.width, bottom - top), ink.BAND)
    for start_s, end_s in stretches.clipped(state.loss_s, axes.start_s, axes.end_s):
        if (lost := axes.span(start_s, end_s)).width > 0.15:
            sheet.rect(lost, ink.GRID)
    fine_bpm = 10 if box.height > 60 else 20
    sheet.grid(box, xs, axes.y(np.arange(axes.low, axes.high, fine_bpm)), ink.GRID, 0.3)
    sheet.grid(box, [], [top, bottom], ink.RULE, 0.4)
    sheet.rect(box, stroke=ink.RULE)
    for bpm in np.arange(math.ceil(axes.low / label_bpm) * label_bpm, axes.high + 1, label_bpm):
        sheet.text(box.left - 1, float(axes.y(bpm)) + 0.8, f"{bpm:.0f}", SMALL, "right")


def _draw_rates(sheet: Sheet, state: ReviewState, axes: _Axes) -> None:
    view = axes.start_s, axes.end_s, round(_BINS_PER_MM * axes.box.width)
    with sheet.clipped(axes.box):
        times_s, bpm = rate_curve(state, Heart.MATERNAL, *view)
        sheet.curve(axes.x(times_s), axes.y(bpm), ink.MATERNAL, 0.5, (0.6, 0.9))
        times_s, bpm = grid_curve(state.ctg.baseline_bpm, axes.start_s, axes.end_s, 100)
        sheet.curve(axes.x(times_s), axes.y(bpm), ink.MUTED, 0.45, (4, 2))
        times_s, bpm = rate_curve(state, state.fetus, *view)
        sheet.curve(axes.x(times_s), axes.y(bpm), ink.FETAL, 0.6)
    # A rate off the paper is what the reader most needs to see: mark it, with its value.
    inside = (times_s >= axes.start_s) & (times_s < axes.end_s)
    for beyond, edge, way in (
        (bpm > axes.high, axes.box.top, 1),
        (bpm < axes.low, axes.box.bottom, -1),
    ):
        cells = (axes.x(times_s) - axes.box.left) // 8
        for cell in np.unique(cells[beyond & inside]):
            own = np.flatnonzero(beyond & inside & (cells == cell))
            worst = own[np.argmax(way * bpm[own])]
            x = float(axes.x(times_s[worst]))
            sheet.polygon([x - 0.8, x + 0.8, x], [edge + way * 1.4] * 2 + [edge], ink.INK)
            sheet.text(x + 1, edge + (2.4 if way > 0 else -0.8), f"{bpm[worst]:.0f}", Style(5.8))


def _draw_unattributed(sheet: Sheet, state: ReviewState, axes: _Axes) -> None:
    free_x = -math.inf
    for start_s, end_s in stretches.clipped(unattributed_s(state), axes.start_s, axes.end_s):
        span = axes.span(start_s, end_s)
        sheet.rect(Box(span.left, span.top, max(span.width, 0.4), 1.2), ink.ALERT)
        if span.left > free_x:
            x = min(span.left + 0.5, axes.box.right - 24)
            sheet.text(x, span.top + 3.8, "Unattributed train", Style(6.5, True, ink.ALERT))
            free_x = span.left + 48


def _draw_excursions(sheet: Sheet, state: ReviewState, axes: _Axes, row: Box) -> None:
    free_x = -math.inf
    for event in state.ctg.events:
        visible = event.end_s > axes.start_s and event.start_s < axes.end_s
        if visible and event.kind in (Kind.ACCELERATION, Kind.DECELERATION):
            span, falls = axes.span(event.start_s, event.end_s), event.kind == Kind.DECELERATION
            colour = ink.ALERT if falls else ink.MUTED
            sheet.line(
                span.left, row.top + 0.6, span.right, row.top + 0.6, colour, 1.6 if falls else 0.6
            )
            if (x := span.left + span.width / 2) > free_x:
                sheet.text(
                    x, row.bottom - 0.4, DECELERATION_MARKS.get(event.type, "A"), _MARK, "centre"
                )
                free_x = x + 2


def _draw_toco(sheet: Sheet, state: ReviewState, axes: _Axes, xs: Floats) -> None:
    for event in state.ctg.of_kind(Kind.CONTRACTION):
        if event.end_s > axes.start_s and event.start_s < axes.end_s:
            sheet.rect(axes.span(event.start_s, event.end_s), ink.SHADE)
    sheet.grid(axes.box, xs, axes.y(np.array([25.0, 50, 75])), ink.GRID, 0.3)
    sheet.rect(axes.box, stroke=ink.RULE)
    sheet.text(axes.box.left - 1, axes.box.top + axes.box.height / 2 + 0.8, "UC", SMALL, "right")
    if state.toco is not None:
        times_s, toco = grid_curve(state.toco, axes.start_s, axes.end_s, round(4 * axes.box.width))
        for value, shift in ((0, 0.0), (_TOCO_TOP, 1.6)):
            sheet.text(
                axes.box.left - 1, float(axes.y(value)) + shift, f"{value:.0f}", TINY, "right"
            )
        with sheet.clipped(axes.box):
            sheet.curve(axes.x(times_s), axes.y(toco), ink.INK, 0.45)

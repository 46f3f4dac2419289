"""The cardiotocogram: a whole-recording overview, and strips at true paper scale."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.phrases import elapsed
from fetoscope.clinical.events import Kind
from fetoscope.report.axes import Axes
from fetoscope.report.class_ribbon import RIBBON_KEY, RIBBON_MM, draw_ribbon
from fetoscope.report.ctg_lanes import (
    draw_excursions,
    draw_false_signal,
    draw_rate_paper,
    draw_rates,
    draw_toco,
    draw_unattributed,
    false_s,
)
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BOLD, SMALL, TINY
from fetoscope.review.derived.trend import (
    CTG_PAPER,
    grid_curve,
    rate_curve,
)
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_OVERVIEW_MM = 54.0
_TOCO_MM = 20.0
_LEAST_OVERVIEW_MM = 32.0
_OVERVIEW_TOCO_MM = 11.0
_EVENT_ROW_MM = 3.5
_TIME_ROW_MM = 5.0
_LEGEND = (
    "Solid: fetus · dotted: mother · dashed: baseline · grey: signal loss · A acceleration ·"
    " decelerations: E early, V variable, L late, P prolonged, G gradual · triangle: off the scale"
)


def least_overview_mm(views: Sequence[ReviewState]) -> float:
    rows_mm = sum(_EVENT_ROW_MM + RIBBON_MM * bool(view.timeline) for view in views)
    legend_mm = len(TINY.wrap(_legend(views), WIDTH_MM)) * TINY.line_mm
    toco_mm = _OVERVIEW_TOCO_MM * _has_contractions(views[0])
    return 8.5 + _LEAST_OVERVIEW_MM + rows_mm + toco_mm + _TIME_ROW_MM + legend_mm


def draw_overview(pages: Pages, views: Sequence[ReviewState], room_mm: float = math.inf) -> None:
    """Twins share the room, one above the other, and the contractions and times below them."""
    spare_mm = max(room_mm - least_overview_mm(views), 0)
    height_mm = min(_LEAST_OVERVIEW_MM + spare_mm, _OVERVIEW_MM) / len(views)
    end_s = max(pages.state.source.duration_s, 1.0)
    fastest = max(np.quantile(np.nan_to_num(np.r_[0, v.ctg_trace.shown_bpm]), 0.995) for v in views)
    high = 310 if fastest > 240 else 240 if fastest > 210 else 210
    step_s = next(
        (s for s in (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200) if end_s / s <= 12), 21600
    )
    pages.heading("Heart rate", "the whole recording, in bpm; the band is 110–160")
    for view in views:
        rates = Axes(pages.take(height_mm), 0, end_s, 40, high)
        _draw_heart(pages, view, rates, step_s, 20 if height_mm > 30 else 40)
    _draw_foot(pages, rates, _OVERVIEW_TOCO_MM * _has_contractions(pages.state), step_s, step_s)
    pages.paragraph(_legend(views), TINY)


def draw_paper_ctg(pages: Pages) -> None:
    state, speed = pages.state, pages.options.speed_cm_per_min
    low, high, bpm_per_cm = CTG_PAPER[speed]
    strip_s = 60 * WIDTH_MM / (10 * speed)
    height_mm = 10 * (high - low) / bpm_per_cm
    toco_mm = _TOCO_MM if _has_contractions(state) else 0.0
    count = math.ceil(state.source.duration_s / strip_s - 1e-6)
    shown = [
        index
        for index in range(count)
        if pages.options.empty_pages or _has_a_trace(state, index * strip_s, (index + 1) * strip_s)
    ]
    for place, index in enumerate(shown):
        pages.progress(index / count)
        if place % 2 == 0:
            pages.new_page()
            pages.heading(
                "Cardiotocogram", f"{speed} cm/min, {bpm_per_cm} bpm/cm when printed at 100%"
            )
            pages.paragraph(_legend([state]), TINY)
        pages.y += 2
        rates = Axes(pages.take(height_mm), index * strip_s, (index + 1) * strip_s, low, high)
        grid_s, label_s = (60, 120) if speed == 1 else (20, 60)
        _draw_heart(pages, state, rates, grid_s, bpm_per_cm)
        _draw_foot(pages, rates, toco_mm, grid_s, label_s)
    if shown and (blank := sorted(set(range(count)) - set(shown))):
        spans_s = stretches.merged(((n * strip_s, (n + 1) * strip_s) for n in blank), 1.0)
        spans = ", ".join(
            f"{elapsed(start_s)} to {elapsed(end_s)}"
            for start_s, end_s in np.minimum(spans_s, state.source.duration_s)
        )
        pages.paragraph(f"No signal at all, so no strip is printed, from {spans}.", BOLD)


def _has_a_trace(state: ReviewState, start_s: float, end_s: float) -> bool:
    curves = [rate_curve(state, h, start_s, end_s, 50) for h in (state.fetus, Heart.MATERNAL)]
    if trace := state.contraction_trace:
        curves.append(grid_curve(trace.values, start_s, end_s, 50))
    values = (own[(times_s >= start_s) & (times_s < end_s)] for times_s, own in curves)
    marked = any(e.start_s < end_s and e.end_s > start_s for e in state.ctg.events)
    return marked or any(np.nan_to_num(own).any() for own in values)


def _legend(views: Sequence[ReviewState]) -> str:
    parts = [_LEGEND]
    if any(len(false_s(view)) for view in views):
        parts.append("hatched, with a pale trace: false signal, not the fetus")
    if any(view.timeline for view in views):
        parts.append(RIBBON_KEY)
    return " · ".join(parts)


def _has_contractions(state: ReviewState) -> bool:
    return state.contraction_trace is not None or bool(state.ctg.of_kind(Kind.CONTRACTION))


def _draw_heart(
    pages: Pages, view: ReviewState, rates: Axes, grid_s: float, label_bpm: float
) -> None:
    sheet = pages.sheet
    draw_rate_paper(sheet, view, rates, rates.grid_xs(grid_s), label_bpm)
    draw_false_signal(sheet, view, rates)
    draw_rates(sheet, view, rates)
    draw_unattributed(sheet, view, rates)
    if view.letter:
        sheet.text(rates.box.left + 1, rates.box.bottom - 1, f"Fetus {view.letter}", BOLD)
    draw_excursions(sheet, view, rates, pages.take(_EVENT_ROW_MM))
    if view.timeline:
        draw_ribbon(sheet, view, Axes(pages.take(RIBBON_MM), rates.start_s, rates.end_s))


def _draw_foot(pages: Pages, rates: Axes, toco_mm: float, grid_s: float, label_s: float) -> None:
    sheet, state, xs = pages.sheet, pages.state, rates.grid_xs(grid_s)
    if toco_mm:
        draw_toco(sheet, state, Axes(pages.take(toco_mm), rates.start_s, rates.end_s), xs)
    row = pages.take(_TIME_ROW_MM)
    for time_s in np.arange(rates.start_s, rates.end_s - 0.3 * label_s, label_s):
        text = elapsed(time_s)
        if state.start_time and label_s >= 60 and not pages.options.deidentified:
            clock = state.start_time + timedelta(seconds=time_s)
            sheet.text(float(rates.x(time_s)), row.top + 4.7, f"{clock:%H:%M} h", TINY)
        sheet.text(float(rates.x(time_s)), row.top + 2.5, text, SMALL)

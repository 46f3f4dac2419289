"""The lanes of a cardiotocogram: the rates, their events, and the contractions."""

import math

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Kind
from fetoscope.report import sheet as ink
from fetoscope.report.axes import Axes
from fetoscope.report.sheet import SMALL, TINY, Box, Sheet, Style
from fetoscope.review.ctg.uterine_sources import DERIVED
from fetoscope.review.derived.trend import (
    DECELERATION_MARKS,
    grid_curve,
    rate_curve,
    unattributed_s,
)
from fetoscope.review.overlays.verdict_matching import gravity
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_BINS_PER_MM = 8
_LONGEST_BRIDGE_S = 60.0
_MARK = Style(6.5, True)
_EXCURSIONS = {Kind.LOW_RATE: "Low", Kind.DECELERATION: "", Kind.ACCELERATION: "A"}


def draw_rate_paper(
    sheet: Sheet, state: ReviewState, axes: Axes, xs: Floats, label_bpm: float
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


def draw_rates(sheet: Sheet, state: ReviewState, axes: Axes) -> None:
    view = axes.start_s, axes.end_s, round(_BINS_PER_MM * axes.box.width)
    with sheet.clipped(axes.box):
        times_s, bpm = rate_curve(state, Heart.MATERNAL, *view)
        sheet.curve(axes.x(times_s), axes.y(bpm), ink.MATERNAL, 0.5, (0.6, 0.9))
        times_s, bpm = grid_curve(state.ctg.baseline_bpm, axes.start_s, axes.end_s, 100)
        gaps_s = stretches.merged(np.vstack([state.loss_s, false_s(state)]), 1.0)
        gaps_s = gaps_s[np.diff(gaps_s).ravel() > _LONGEST_BRIDGE_S]
        bpm = np.where(stretches.contains(gaps_s, times_s), np.nan, bpm)
        sheet.curve(axes.x(times_s), axes.y(bpm), ink.MUTED, 0.45, (4, 2))
        times_s, bpm = rate_curve(state, state.fetus, *view)
        if (false := stretches.contains(false_s(state), times_s)).any():
            sheet.curve(axes.x(times_s), axes.y(np.where(false, bpm, np.nan)), ink.RULE, 0.35)
            bpm = np.where(false, np.nan, bpm)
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


def false_s(state: ReviewState) -> Floats:
    return stretches.merged((e.start_s, e.end_s) for e in state.ctg.of_kind(Kind.FALSE_SIGNAL))


def draw_false_signal(sheet: Sheet, state: ReviewState, axes: Axes) -> None:
    """Hatched, so that it differs from signal loss without colour."""
    free_x = -math.inf
    for start_s, end_s in stretches.clipped(false_s(state), axes.start_s, axes.end_s):
        span = axes.span(start_s, end_s)
        with sheet.clipped(span):
            for x in np.arange((span.left - span.height) // 3 * 3, span.right, 3):
                sheet.line(x, span.bottom, x + span.height, span.top, ink.GRID, 0.5)
        sheet.rect(Box(span.left, span.top, max(span.width, 0.3), 1.2), ink.MATERNAL)
        if span.left > free_x and span.width > 5:
            x = min(span.left + 0.5, axes.box.right - 17)
            sheet.text(x, span.top + 3.8, "Not the fetus", Style(6.5, True, ink.MATERNAL))
            free_x = span.left + 34


def draw_unattributed(sheet: Sheet, state: ReviewState, axes: Axes) -> None:
    free_x = -math.inf
    for start_s, end_s in stretches.clipped(unattributed_s(state), axes.start_s, axes.end_s):
        span = axes.span(start_s, end_s)
        sheet.rect(Box(span.left, span.top, max(span.width, 0.4), 1.2), ink.ALERT)
        if span.left > free_x:
            x = min(span.left + 0.5, axes.box.right - 24)
            sheet.text(x, span.top + 3.8, "Unattributed train", Style(6.5, True, ink.ALERT))
            free_x = span.left + 48


def draw_excursions(sheet: Sheet, state: ReviewState, axes: Axes, row: Box) -> None:
    """Where the letters crowd, the gravest are written."""
    shown = (
        e for e in state.ctg.events if e.kind in _EXCURSIONS and axes.shows(e.start_s, e.end_s)
    )
    written: list[tuple[float, float]] = []
    for event in sorted(shown, key=lambda e: (list(_EXCURSIONS).index(e.kind), -gravity(e))):
        span, falls = axes.span(event.start_s, event.end_s), event.kind != Kind.ACCELERATION
        colour = ink.ALERT if falls else ink.MUTED
        sheet.line(
            span.left, row.top + 0.6, span.right, row.top + 0.6, colour, 1.6 if falls else 0.6
        )
        mark = _EXCURSIONS[event.kind] or DECELERATION_MARKS.get(event.type, "D")
        x, half_mm = span.left + span.width / 2, _MARK.width_mm(mark) / 2 + 0.2
        if all(abs(x - other_x) > half_mm + other_mm for other_x, other_mm in written):
            sheet.text(x, row.bottom - 0.4, mark, _MARK, "centre")
            written.append((x, half_mm))


def draw_toco(sheet: Sheet, state: ReviewState, axes: Axes, xs: Floats) -> None:
    """A derived trace has no scale and no levels, because its height is no strength."""
    box, trace = axes.box, state.contraction_trace
    for event in state.ctg.of_kind(Kind.CONTRACTION):
        if axes.shows(event.start_s, event.end_s):
            sheet.rect(axes.span(event.start_s, event.end_s), ink.SHADE)
    levels = [25.0, 50, 75] if trace and not trace.is_derived else []
    sheet.grid(box, xs, axes.y(np.array(levels)), ink.GRID, 0.3)
    sheet.rect(box, stroke=ink.RULE)
    sheet.text(box.left - 1, box.top + box.height / 2 + 0.8, "UC", SMALL, "right")
    if trace is None:
        return
    times_s, heights = grid_curve(trace.heights, axes.start_s, axes.end_s, round(4 * box.width))
    if trace.is_derived:
        sheet.text(box.left + 1, box.top + 2.4, DERIVED.capitalize(), Style(6.5, True, ink.MUTED))
        heights = heights * (1 - 3 / box.height)
    else:
        for value, shift in ((axes.low, 0.0), (axes.high, 1.6)):
            sheet.text(box.left - 1, float(axes.y(value)) + shift, f"{value:.0f}", TINY, "right")
    with sheet.clipped(box):
        sheet.curve(axes.x(times_s), axes.y(heights), ink.INK, 0.45)

"""The intervals in words, and their trend. What a person confirmed stands apart."""

import numpy as np

from fetoscope.base.phrases import elapsed, round_scale
from fetoscope.clinical.shape.beat_shape import INTERVAL_ENDS
from fetoscope.clinical.shape.intervals import Interval, IntervalStanding
from fetoscope.report import sheet as ink
from fetoscope.report.axes import Axes
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL, TINY, Box, Sheet
from fetoscope.review.derived.intervals import (
    Measured,
    interval_trend,
    measure,
    other_stretches_s,
    trend_points,
)

_TREND_MM = 36.0


def write_intervals(pages: Pages, intervals: list[Interval], t_over_qrs: float | None) -> None:
    confirmed = _lengths(intervals, IntervalStanding.CONFIRMED)
    confirmed += [] if t_over_qrs is None else [f"T/QRS {t_over_qrs:.2f}"]
    if confirmed:
        pages.paragraph(f"By the reviewer's calipers: {' · '.join(confirmed)}", BOLD)
    if suggested := _lengths(intervals, IntervalStanding.SUGGESTED):
        pages.paragraph(f"Suggested, not confirmed: {' · '.join(suggested)}")
    for reason in dict.fromkeys(own.reason for own in intervals if own.reason):
        names = ", ".join(own.name for own in intervals if own.reason == reason)
        pages.paragraph(f"{names} not assessable: {reason}.")


def write_other_stretches(pages: Pages) -> None:
    for start_s, end_s in other_stretches_s(pages.state):
        intervals = measure(pages.state, (start_s, end_s)).placing.intervals
        if confirmed := _lengths(intervals, IntervalStanding.CONFIRMED):
            where = f"{elapsed(start_s)} to {elapsed(end_s)}"
            pages.paragraph(f"By the reviewer's calipers, {where}: {' · '.join(confirmed)}", BODY)


def _lengths(intervals: list[Interval], standing: IntervalStanding) -> list[str]:
    return [f"{own.name} {own.length_ms} ms" for own in intervals if own.standing == standing]


def draw_interval_trend(pages: Pages) -> None:
    trend = interval_trend(pages.state, pages.progress)
    lengths_ms = [own.length_ms for each in trend for own in each.placing.intervals]
    if not any(lengths_ms):
        return
    note = "Hollow: suggested. Filled: by the reviewer's calipers. No alert comes from them"
    pages.heading("Intervals over time", note, _TREND_MM + 6)
    row = pages.take(_TREND_MM + 6)
    top_ms = 100 * np.ceil(1.05 * max(filter(None, lengths_ms)) / 100)
    box = Box(row.left + 10, row.top + 1, row.width - 19, _TREND_MM)
    axes = Axes(box, 0, pages.state.analysed_s, 0, top_ms)
    _draw_grid(pages.sheet, axes)
    for name in INTERVAL_ENDS:
        _draw_points(pages.sheet, axes, trend, name)


def _draw_grid(sheet: Sheet, axes: Axes) -> None:
    box, levels_ms = axes.box, np.arange(0, axes.high + 1, 100.0)
    minutes = np.arange(0, axes.end_s / 60 + 1e-6, round_scale(max(axes.end_s / 600, 1)))
    sheet.grid(box, axes.x(60 * minutes), axes.y(levels_ms), ink.GRID, 0.3)
    sheet.rect(box, stroke=ink.RULE)
    for minute, x in zip(minutes, axes.x(60 * minutes), strict=True):
        sheet.text(x, box.bottom + 3, f"{minute:g} min", TINY, "centre")
    for level_ms, y in zip(levels_ms, axes.y(levels_ms), strict=True):
        sheet.text(box.left - 1, y + 0.7, f"{level_ms:g} ms", TINY, "right")


def _draw_points(sheet: Sheet, axes: Axes, trend: list[Measured], name: str) -> None:
    times_s, lengths_ms, confirmed = trend_points(trend, name)
    ys = axes.y(lengths_ms)
    for x, y, filled in zip(axes.x(times_s), ys, confirmed, strict=True):
        if filled:
            sheet.circle(x, y, 0.9, ink.INK, None)
        else:
            sheet.circle(x, y, 0.5, None, ink.FETAL)
    if len(ys):
        sheet.text(axes.box.right + 1.5, float(np.median(ys)) + 0.8, name, SMALL)

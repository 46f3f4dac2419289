"""Draw the heart-rate trend as a cardiotocogram."""

from datetime import timedelta

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from fetoscope import stretches
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Kind
from fetoscope.gui import theme
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.phrases import elapsed
from fetoscope.recording import Role
from fetoscope.review.items import Contraction
from fetoscope.review.pulse import pressure_trend
from fetoscope.review.state import ReviewState
from fetoscope.review.trend import DECELERATION_MARKS, grid_curve, rate_curve, unattributed_s

_EVENT_ROW_PX = 14
_AXIS_PX = 15


def draw_trend(
    painter: QPainter, whole: Axes, state: ReviewState, reading: ReviewState | None, pressure: bool
) -> None:
    """Rates come from `state`, and follow each edit at once; their meaning from `reading`."""
    box = whole.box.adjusted(0, 0, 0, -_AXIS_PX)
    has_toco = bool(state.recording.with_role(Role.TOCO) or state.of_type(Contraction))
    shares = np.array([3.4, has_toco, 2.0 * (pressure and state.pulse is not None)])
    heights = np.round(shares / shares.sum() * (box.height() - _EVENT_ROW_PX)).tolist()
    rates = QRectF(box.left(), box.top(), box.width(), heights[0])
    toco = QRectF(box.left(), rates.bottom() + _EVENT_ROW_PX, box.width(), heights[1])
    xs = whole.x(whole.ticks(whole.time_step_s(22)))
    _draw_rates(painter, whole, rates, xs, state, reading)
    if reading:
        _draw_events(painter, whole, rates.bottom(), reading)
    if has_toco:
        _draw_toco(painter, Axes(toco, whole.left, whole.right, -5, 105), xs, reading)
    if heights[2]:
        _draw_pressure(
            painter,
            Axes(
                QRectF(box.left(), toco.bottom(), box.width(), heights[2]),
                whole.left,
                whole.right,
                30,
                220,
            ),
            state,
        )
    step_s = whole.time_step_s(105 if state.start_time else 60)
    for time_s in whole.ticks(step_s):
        clock = (
            f" ({state.start_time + timedelta(seconds=time_s):%H:%M})"
            if state.start_time and step_s >= 60
            else ""
        )
        words = elapsed(time_s) + clock
        if whole.x(time_s) + painter.fontMetrics().horizontalAdvance(words) < box.right():
            drawing.text(painter, whole.x(time_s), whole.box.bottom() - 3, words)


def _draw_rates(
    painter: QPainter,
    whole: Axes,
    box: QRectF,
    xs: object,
    state: ReviewState,
    reading: ReviewState | None,
) -> None:
    view = whole.left, whole.right, round(box.width())
    # The fetus on show is drawn last, over the others.
    hearts = sorted(state.hearts, key=lambda heart: heart == state.fetus)
    curves = {heart: rate_curve(state, heart, *view) for heart in hearts}
    bpm = np.concatenate([own for _, own in curves.values()])
    # The scale grows rather than let a fast or slow beat off the paper.
    low = float(np.clip(np.fmin.reduce(bpm, initial=55) // 10 * 10, 20, 50))
    high = float(np.clip(np.fmax.reduce(bpm, initial=0) // 30 * 30 + 30, 210, 330))
    axes = Axes(box, whole.left, whole.right, low, high)
    top, bottom = axes.y(thresholds.NORMAL_HIGH_BPM), axes.y(thresholds.NORMAL_LOW_BPM)
    painter.fillRect(QRectF(box.left(), top, box.width(), bottom - top), theme.colour("band"))
    levels = np.arange(60, high, 20 if box.height() * 20 / (high - low) > 13 else 40)
    drawing.grid(painter, box, np.asarray(xs), [*axes.y(levels), box.bottom()], "grid")
    for level in levels:
        drawing.text(painter, box.left() - 3, axes.y(level) + 4, f"{level:.0f}", anchor=1)
    painter.setClipRect(box)
    pixel_s = (axes.right - axes.left) / box.width()
    lost_s = stretches.clipped(state.loss_s, axes.left, axes.right)
    for start_s, end_s in stretches.merged(
        lost_s[lost_s[:, 1] - lost_s[:, 0] > pixel_s / 2], pixel_s
    ):
        painter.fillRect(axes.span(start_s, end_s), theme.colour("loss"))
    if reading:
        times_s, baseline = grid_curve(reading.ctg.baseline_bpm, axes.left, axes.right, 100)
        drawing.curve(
            painter, axes.x(times_s), axes.y(baseline), theme.pen("muted", style=drawing.DASHED)
        )
    for heart, (times_s, own) in curves.items():
        drawing.curve(
            painter, axes.x(times_s), axes.y(np.clip(own, low + 1, high - 1)), theme.pen(heart)
        )
    for twin in state.fetuses if state.has_twins else ():
        times_s, own = curves[twin.fetus]
        for last in np.flatnonzero(np.isfinite(own) & (times_s <= axes.right))[-1:]:
            place = axes.x(times_s[last]) - 2, axes.y(own[last]) - 4
            drawing.text(painter, *place, twin.letter, twin.fetus, 1, True)
    _draw_unattributed(painter, axes, state)
    painter.setClipping(False)
    x = box.left() + 4
    whose = f"; baseline, loss and events are {state.letter}'s" * state.has_twins
    for words, colour in (
        *((f"Fetus {own.letter}" if own.letter else "Fetal", own.fetus) for own in state.fetuses),
        ("Maternal", "maternal"),
        (f"heart rate, bpm; dashed: baseline{whose}", "muted"),
    ):
        x += 8 + drawing.text(painter, x, box.top() + 12, words, colour, backed=True)


def _draw_unattributed(painter: QPainter, axes: Axes, state: ReviewState) -> None:
    free_x = 0.0
    for start_s, end_s in stretches.clipped(unattributed_s(state), axes.left, axes.right):
        span = axes.span(start_s, end_s)
        painter.fillRect(
            QRectF(span.left(), span.top() + 17, span.width(), 4), theme.colour("alert")
        )
        if span.left() >= free_x:
            x = min(span.left() + 2, axes.box.right() - 100)
            width = drawing.text(
                painter, x, span.top() + 33, "Unattributed train", "alert", backed=True
            )
            free_x = span.left() + 2 * width


def _draw_events(painter: QPainter, whole: Axes, top: float, reading: ReviewState) -> None:
    """Accelerations and decelerations by letter; a tick for every other place to check."""
    free_x = 0.0
    for event in reading.ctg.events:
        if (
            event.kind in (Kind.ACCELERATION, Kind.DECELERATION)
            and event.end_s > whole.left
            and event.start_s < whole.right
        ):
            span, colour = (
                whole.span(event.start_s, event.end_s),
                "alert" if event.kind == Kind.DECELERATION else "reference",
            )
            painter.fillRect(QRectF(span.left(), top + 1, span.width(), 3), theme.colour(colour))
            if span.center().x() > free_x:
                drawing.text(
                    painter,
                    span.center().x(),
                    top + _EVENT_ROW_PX,
                    DECELERATION_MARKS.get(event.type, "A"),
                    colour,
                    0.5,
                )
                free_x = span.center().x() + 9
    starts_s = np.array(
        [
            e.start_s
            for e in reading.findings
            if e.kind != Kind.DECELERATION and whole.left <= e.start_s <= whole.right
        ]
    )
    drawing.grid(
        painter, QRectF(0, top - 5, 1, 5), np.unique(np.round(whole.x(starts_s))), [], "ink"
    )


def _draw_toco(painter: QPainter, axes: Axes, xs: object, reading: ReviewState | None) -> None:
    drawing.grid(painter, axes.box, np.asarray(xs), axes.y(np.array([0, 50, 100])), "grid")
    drawing.text(painter, axes.box.left() - 3, axes.box.center().y() + 4, "UC", anchor=1)
    if reading is None:
        return
    painter.setClipRect(axes.box)
    for event in reading.ctg.of_kind(Kind.CONTRACTION):
        if event.end_s > axes.left and event.start_s < axes.right:
            painter.fillRect(axes.span(event.start_s, event.end_s), theme.colour("faint", 50))
    if reading.toco is not None:
        times_s, toco = grid_curve(reading.toco, axes.left, axes.right, round(axes.box.width()))
        drawing.curve(painter, axes.x(times_s), axes.y(toco), theme.pen("lead"))
    painter.setClipping(False)


def _draw_pressure(painter: QPainter, axes: Axes, state: ReviewState) -> None:
    if (trend := pressure_trend(state)) is None or state.pulse is None:
        return
    times_s, pressures_mmhg, caption = trend
    drawing.grid(painter, axes.box, [], axes.y(np.array([80, 140])), "grid")
    for level in (80, 140):
        drawing.text(painter, axes.box.left() - 3, axes.y(level) + 4, str(level), anchor=1)
    painter.setClipRect(axes.box)
    for values, error in zip(pressures_mmhg.T, state.pulse.error_mmhg, strict=True):
        for side in (-1, 1):
            drawing.curve(
                painter,
                axes.x(times_s),
                axes.y(values + side * error),
                theme.pen("faint", style=drawing.DOTTED),
            )
        drawing.curve(painter, axes.x(times_s), axes.y(values), theme.pen("model"))
    drawing.text(painter, axes.box.left() + 4, axes.box.top() + 11, caption, "model", backed=True)
    painter.setClipping(False)

"""Draw one lane: its curves on ECG paper, and the marks on them."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from fetoscope import stretches
from fetoscope.analysis import DOUBTFUL_CONFIDENCE, QUALITY_STEP_S
from fetoscope.arrays import Floats
from fetoscope.attribution import Owner
from fetoscope.clinical.predicted_runs import ABNORMAL_FROM
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.gui import theme
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.gui.plotting.lanes import Lane, trace
from fetoscope.recording import FETUSES, Heart
from fetoscope.review.corrections import CorrectedBeats

_LEAST_INTERVAL_PX = 26
_POINTS_WIDTH_S = 12.0
_MOST_NOTES = 12


@dataclass(frozen=True)
class Spot:
    """Where a beat's mark was drawn."""

    heart: Heart
    index: int
    time_s: float
    place: QPointF


def draw_curves(painter: QPainter, lane: Lane, axes: Axes) -> None:
    for start_s, end_s in stretches.clipped(lane.loss_s, axes.left, axes.right):
        painter.fillRect(lost := axes.span(start_s, end_s), theme.colour("loss"))
        if lost.width() > 80:
            drawing.text(painter, lost.center().x(), lost.bottom() - 6, "signal loss", "ink", 0.5)
    bins = round(axes.box.width() * painter.device().devicePixelRatioF())
    if lane.interval:
        times_s, values = (
            own[:: max(len(own) // bins, 1)]
            for own in trace(lane.curves[0][0], axes.left, axes.right)
        )
        reach = np.interp(times_s, *trace(lane.interval, axes.left, axes.right))
        for side in (-1, 1):
            drawing.curve(
                painter, axes.x(times_s), axes.y(values + side * reach), theme.pen("faint")
            )
    for channel, colour in lane.curves:
        times_s, values = peak_preserving(*trace(channel, axes.left, axes.right), bins)
        drawing.curve(painter, axes.x(times_s), axes.y(values), theme.pen(colour))


def draw_annotations(painter: QPainter, lane: Lane, axes: Axes) -> None:
    box = axes.box
    if lane.quality is not None:
        for step in range(
            int(axes.left / QUALITY_STEP_S),
            min(int(axes.right / QUALITY_STEP_S) + 1, len(lane.quality)),
        ):
            part = axes.span(step * QUALITY_STEP_S, (step + 1) * QUALITY_STEP_S)
            painter.fillRect(
                QRectF(part.left(), box.bottom() - 2, part.width(), 2),
                theme.colour("fetal", round(170 * np.clip(lane.quality[step], 0, 1))),
            )
    if lane.reference_s is not None:
        xs = axes.x(
            lane.reference_s[slice(*np.searchsorted(lane.reference_s, [axes.left, axes.right]))]
        )
        drawing.grid(
            painter,
            QRectF(box.left(), box.bottom() - 9, box.width(), 8),
            np.r_[xs, xs + 1],
            [],
            "reference",
        )
    for note in [note for note in lane.notes if axes.left <= note.time_s < axes.right][
        :_MOST_NOTES
    ]:
        drawing.text(
            painter,
            axes.x(note.time_s),
            box.bottom() - 6,
            f"| {note.text[:60]}",
            "reference",
            backed=True,
        )
    _draw_others(painter, lane, axes)
    if lane.points and axes.right - axes.left <= _POINTS_WIDTH_S:
        times_s, values = trace(lane.curves[0][0], axes.left, axes.right)
        for time_s, name in lane.points(axes.left, axes.right):
            place = QPointF(
                axes.x(time_s), axes.y(np.nan_to_num(np.interp(time_s, times_s, values)))
            )
            painter.fillRect(QRectF(place.x() - 1.5, place.y() - 1.5, 3, 3), theme.colour("ink"))
            drawing.text(painter, place.x() + 2, max(place.y() - 3, box.top() + 11), name, "ink")


def _draw_others(painter: QPainter, lane: Lane, axes: Axes) -> None:
    """Pulses that are no heart's. An undecided train also gets a bar, with its name."""
    y = axes.box.bottom() - (17 if set(FETUSES) & set(lane.beats) else 5)  # above any intervals
    for other in lane.others:
        if other.end_s < axes.left or other.start_s > axes.right:
            continue
        mark, colour = ("×", "muted") if other.owner == Owner.DEVICE else ("?", "alert")
        times_s = other.beats.times_s
        for x in axes.x(times_s[slice(*np.searchsorted(times_s, [axes.left, axes.right]))]):
            drawing.text(painter, x, y, mark, colour, 0.5)
        if other.owner == Owner.UNATTRIBUTED:
            span = axes.span(other.start_s, other.end_s)
            painter.fillRect(span, theme.colour("alert", 22))
            if span.width() > 150:
                words = "Unattributed train (?)"
                drawing.text(painter, span.center().x(), span.top() + 24, words, colour, 0.5, True)


def draw_marks(painter: QPainter, lane: Lane, axes: Axes) -> list[Spot]:
    spots = []
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for heart, beats in lane.beats.items():
        first, last = np.searchsorted(beats.times_s, [axes.left, axes.right]).tolist()
        times_s = beats.times_s[first:last]
        ys = _mark_heights(lane, axes, heart, times_s)
        marks = beats.marks if isinstance(beats, CorrectedBeats) else {}
        size = 3.6 if axes.box.width() > 14 * len(times_s) else 2.2
        for index, (time_s, x, y) in enumerate(
            zip(times_s.tolist(), axes.x(times_s).tolist(), ys.tolist(), strict=True), first
        ):
            spots.append(Spot(heart, index, time_s, QPointF(x, y)))
            _draw_mark(
                painter,
                spots[-1],
                size,
                beats.confidence[index] >= DOUBTFUL_CONFIDENCE,
                index in marks,
            )
            if index in marks and marks[index].label:
                drawing.text(painter, x + 7, y + 13, marks[index].label[:40], "ink", backed=True)
            if (
                heart in FETUSES
                and lane.predicted is not None
                and lane.predicted[index] >= ABNORMAL_FROM
            ):
                _draw_prediction(painter, spots[-1], float(lane.predicted[index]), size > 3)
        if heart in FETUSES:
            _draw_intervals(painter, lane, axes, times_s)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    return spots


def _mark_heights(lane: Lane, axes: Axes, heart: Heart, times_s: Floats) -> Floats:
    """A fetal mark sits on the FECG's peak; the mother's hang from the top of the lane."""
    top, bottom = axes.box.top(), axes.box.bottom()
    fecg = next((channel for channel, colour in lane.curves if colour == heart), None)
    if heart == Heart.MATERNAL or fecg is None:
        return np.full(len(times_s), top + 7 if heart == Heart.MATERNAL else bottom - 9)
    heights = np.nan_to_num(np.interp(times_s, *trace(fecg, axes.left, axes.right)))
    return np.asarray(np.clip(axes.y(heights), top + 6, bottom - 6))


def _draw_mark(painter: QPainter, spot: Spot, size: float, sure: bool, by_hand: bool) -> None:
    x, y = spot.place.x(), spot.place.y()
    painter.setPen(theme.pen("ink" if by_hand else spot.heart))
    painter.setBrush(theme.colour(spot.heart if sure else "paper"))
    if by_hand:
        painter.drawRect(QRectF(x - size, y - size, 2 * size, 2 * size))
    elif spot.heart in FETUSES:
        painter.drawEllipse(spot.place, size, size)
    else:
        painter.drawPolygon(
            [QPointF(x - size, y - size), QPointF(x + size, y - size), QPointF(x, y + size)]
        )


def _draw_prediction(painter: QPainter, spot: Spot, chance: float, roomy: bool) -> None:
    x, y = spot.place.x(), spot.place.y()
    painter.setPen(theme.pen("model", 1.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolygon(
        [QPointF(x - 8, y), QPointF(x, y - 8), QPointF(x + 8, y), QPointF(x, y + 8)]
    )
    if roomy:
        drawing.text(painter, x + 9, y + 14, f"model {chance:.2f}", "model", backed=True)


def _draw_intervals(painter: QPainter, lane: Lane, axes: Axes, times_s: Floats) -> None:
    xs, broken = axes.x(times_s), stretches.overlaps(lane.loss_s, times_s[:-1], times_s[1:])
    for n in np.flatnonzero((np.diff(xs) > _LEAST_INTERVAL_PX) & ~broken):
        drawing.text(
            painter,
            (xs[n] + xs[n + 1]) / 2,
            axes.box.bottom() - 5,
            f"{1000 * (times_s[n + 1] - times_s[n]):.0f}",
            anchor=0.5,
        )

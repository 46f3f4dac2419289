"""The partogram as a chart to pan, zoom, read and click."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QToolTip

from fetoscope.clinical import thresholds
from fetoscope.clinical.labour.observations import ROW_BY_KEY, Reading
from fetoscope.clinical.labour.partogram import SLOT, Alert, alert_line_start, by_slot
from fetoscope.gui.plots.canvas import DASHED, Canvas, Stroke, Symbol
from fetoscope.gui.plots.plot import Data
from fetoscope.gui.plots.time_plot import AXIS_PX, TimeAxis, TimePlot, multiples, time_step_s
from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.builders import tip
from fetoscope.gui.workspaces.labour.bands import ROW_PX, Band

_SLOT_S = SLOT.total_seconds()
_SHEET_S = 24 * _SLOT_S
_LEAD_IN_S = 600.0  # so that a mark on the first hour is whole
_GUTTER_PX = 205
_MARGIN_PX = 8  # inside a graph, above and below its scale
_COLOURS = {"fetal_rate": "fetal", "fetal_rate_b": "fetal_b", "pulse": "maternal"}


class _Clock(TimeAxis):
    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        return [(time_step_s(max((high - low) * 56 / max(size_px, 1), _SLOT_S)), 0)]

    def tickStrings(self, times_s: Sequence[float], scale: float, step_s: float) -> list[str]:
        times = [
            (self.start_time or datetime.min) + timedelta(seconds=max(own_s, 0))
            for own_s in times_s
        ]
        return [f"{t.day} {t:%b}" if (t.hour, t.minute) == (0, 0) else f"{t:%H:%M}" for t in times]


@dataclass(frozen=True)
class Course:
    """All that the chart shows."""

    start: datetime
    readings: Sequence[Reading] = ()
    alerts: Sequence[Alert] = ()
    bands: Sequence[Band] = ()
    alert_lines: bool = False

    def x(self, time: datetime) -> float:
        return (time - self.start).total_seconds()

    def alerts_of(self, reading: Reading) -> list[str]:
        return [a.text for a in self.alerts if (a.key, a.time) == (reading.key, reading.time)]


class Partogram(TimePlot):
    reading_chosen = Signal(object)
    blank_chosen = Signal(object, str)  # the time, and the key of the row

    def __init__(self) -> None:
        super().__init__("Partogram", {"bottom": _Clock("bottom"), "top": _Clock("top")})
        self.course = Course(datetime.min)
        self.chosen: Reading | None = None
        self.start_s, self.width_s = 0.0, _SHEET_S
        self.placed: list[tuple[Band, float, float]] = []
        self.gutter.setWidth(_GUTTER_PX)
        self.plotItem.layout.setContentsMargins(0, 2, 18, 0)
        self.canvas.texts.font = QApplication.font()

    def take_theme(self) -> None:
        super().take_theme()
        for side in ("left", "top", "bottom"):
            self.plotItem.getAxis(side).setTickFont(QApplication.font())
            self.plotItem.getAxis(side).setTextPen(theme.colour("ink"))

    def show_course(self, course: Course) -> None:
        """It opens on the latest twelve hours, and follows a value that is added beyond them."""
        before, self.course = self.course, course
        if course.start != before.start:
            self.start_s, self.width_s = 0.0, _SHEET_S
        if self._last_s(course) != self._last_s(before) or course.start != before.start:
            self.start_s = max(self.start_s, self._last_s(course) + _SLOT_S - self.width_s)
        self.setMinimumHeight(sum(band.least_px for band in course.bands) + 2 * AXIS_PX + 2)
        self.redraw()

    def choose(self, reading: Reading | None) -> None:
        self.chosen = reading
        if reading and not 0 <= self.course.x(reading.time) - self.start_s <= self.width_s:
            self.start_s = max(self.course.x(reading.time) - self.width_s / 2, 0)
        self.redraw()

    @staticmethod
    def _last_s(course: Course) -> float:
        return max((course.x(reading.time) for reading in course.readings), default=0.0)

    @property
    def _across_s(self) -> tuple[float, float]:
        return self.start_s - _LEAD_IN_S, self.start_s + self.width_s

    def draw(self, canvas: Canvas) -> None:
        across_s = self._across_s
        self.show_range(*across_s)
        for side in ("top", "bottom"):
            self.plotItem.getAxis(side).set_start_time(self.course.start)
        self.placed = list(self._place())
        self.show_captions(caption for placed in self.placed for caption in _captions(*placed))
        canvas.uprights(multiples(_SLOT_S, *across_s), 0, self.height_px, "grid")
        canvas.uprights(multiples(2 * _SLOT_S, *across_s), 0, self.height_px, "rule")
        for band, low_px, high_px in self.placed:
            canvas.levels([low_px, high_px], *across_s, "rule")
            if band.scale:
                self._draw_graph(canvas, band, low_px, high_px)
            elif band.shapes:
                self._draw_cells(canvas, next(iter(band.shapes)), low_px, high_px)
            else:
                canvas.boxes(*across_s, low_px, high_px, "window")

    def _place(self) -> Iterator[tuple[Band, float, float]]:
        """The graphs take most of any spare height."""
        bands, top_px = self.course.bands, self.height_px
        spare_px = max(top_px - sum(band.least_px for band in bands), 0)
        weights = [band.least_px * (3 if band.scale else 1) for band in bands]
        for band, weight in zip(bands, weights, strict=True):
            height_px = band.least_px + spare_px * weight / sum(weights)
            yield band, top_px - height_px, top_px
            top_px -= height_px

    def _draw_cells(self, canvas: Canvas, key: str, low_px: float, high_px: float) -> None:
        course, row, y_px = self.course, ROW_BY_KEY[key], (low_px + high_px) / 2
        own = (reading for reading in course.readings if reading.key == key)
        for slot, reading in by_slot(own, course.start, course.alerts).items():
            left_s, alerts = slot * _SLOT_S, bool(course.alerts_of(reading))
            if alerts or reading == self.chosen:
                canvas.boxes(
                    left_s,
                    left_s + _SLOT_S,
                    low_px,
                    high_px,
                    "choice" if reading == self.chosen else "alert paper",
                )
            if alerts:
                xs = left_s + _SLOT_S * np.array([0, 1, 1, 0, 0])
                canvas.curve(xs, [low_px, low_px, high_px, high_px, low_px], Stroke("alert"))
            words = row.short(reading.value) + reading.stars
            colour = "alert" if alerts else "muted" if reading.origin else "ink"
            if row.limits or row.choices:
                canvas.text(left_s + _SLOT_S / 2, y_px, words, colour)
            else:
                canvas.text(
                    left_s + _SLOT_S / 10, y_px, words[:24] + "…" * (len(words) > 24), colour, 0
                )
            self.aim_at(
                [left_s + share * _SLOT_S for share in (0.2, 0.5, 0.8)], [y_px] * 3, [reading] * 3
            )

    def _draw_graph(self, canvas: Canvas, band: Band, low_px: float, high_px: float) -> None:
        course, across_s = self.course, self._across_s
        assert band.scale is not None
        low, high, step = band.scale

        def y(values: Any) -> Any:
            return np.interp(values, [low, high], [low_px + _MARGIN_PX, high_px - _MARGIN_PX])

        if "fetal_rate" in band.shapes:
            canvas.boxes(
                *across_s, y(thresholds.NORMAL_LOW_BPM), y(thresholds.NORMAL_HIGH_BPM), "band wash"
            )
        canvas.levels(y(multiples(step / 2 if step > 1 else 1, low, high)), *across_s, "grid")
        if course.alert_lines and "dilation" in band.shapes:
            self._draw_alert_lines(canvas, y([thresholds.ACTIVE_PHASE_CM, 10]))
        for key, shape in band.shapes.items():
            own, colour = [r for r in course.readings if r.key == key], _COLOURS.get(key, "ink")
            xs, values = [course.x(r.time) for r in own], [float(r.value) for r in own]
            if key not in ("systolic", "diastolic"):
                canvas.curve(
                    xs, y(values), Stroke(colour, 1, DASHED) if key == "descent" else Stroke(colour)
                )
            self.aim_at(xs, y(values), own)
            for x_s, value, reading in zip(xs, values, own, strict=True):
                alerts = bool(course.alerts_of(reading))
                edge = "alert" if alerts else "muted" if reading.simulated else colour
                canvas.marks(
                    x_s,
                    y(value),
                    Symbol(
                        shape,
                        13 if key == "descent" else 10,
                        None if key == "descent" else "paper" if reading.derived_from else edge,
                        edge,
                    ),
                )
                if alerts or not low <= value <= high:
                    canvas.text(
                        x_s + 9 * self.width_s / self.width_px,
                        y(value),
                        reading.value + "!" * alerts,
                        edge,
                        0,
                    )
                if reading == self.chosen:
                    canvas.marks(x_s, y(value), Symbol("o", 19, None, "ink"))

    def _draw_alert_lines(self, canvas: Canvas, ys_px: Any) -> None:
        if (start := alert_line_start(self.course.readings)) is None:
            return
        rise_s = 3600 * (10 - thresholds.ACTIVE_PHASE_CM) / thresholds.ALERT_CM_PER_H
        for name, delay_h, stroke in (
            ("Alert", 0.0, Stroke("alert", 1.5, DASHED)),
            ("Action", thresholds.ACTION_DELAY_H, Stroke("alert", 1.5)),
        ):
            begin_s = self.course.x(start) + 3600 * delay_h
            canvas.curve([begin_s, begin_s + rise_s], ys_px, stroke)
            canvas.text(
                begin_s + 0.8 * rise_s, np.interp(0.8, [0, 1], ys_px) - 10, name, "alert", 0
            )

    def moved(self, start_s: float, end_s: float) -> None:
        start_s += _LEAD_IN_S
        whole_s = max(self._last_s(self.course) + _SHEET_S / 2, _SHEET_S)
        self.width_s = float(np.clip(end_s - start_s, 4 * _SLOT_S, whole_s))
        self.start_s = float(np.clip(start_s, 0, whole_s - self.width_s))
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The plain wheel scrolls the rows."""
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()

    def clicked(self, place: QPointF, event: Any) -> None:
        if reading := self.thing_at(place):
            self.reading_chosen.emit(reading)
            return
        for band, low_px, high_px in self.placed:
            if band.shapes and low_px <= place.y() < high_px:
                time = self.course.start + max(place.x(), 0) // _SLOT_S * SLOT
                self.blank_chosen.emit(time, next(iter(band.shapes)))

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return bool(super().viewportEvent(event))
        reading = self.thing_at(self.place_of(event.pos()))
        QToolTip.showText(event.globalPos(), tip(self.described(reading)) if reading else "", self)
        return True

    def described(self, reading: Reading) -> str:
        row = ROW_BY_KEY[reading.key]
        words = f"{reading.time:%H:%M} {row.label}: {reading.value} {row.unit}".strip()
        source = f", derived from {reading.derived_from}" * bool(reading.derived_from)
        source += ", simulated" * reading.simulated
        return ". Alert: ".join([words + source, *self.course.alerts_of(reading)])

    def data(self) -> Data:
        return ("time", "row", "value", "unit", "derived_from", "alert"), (
            (
                own.time.isoformat(" ", "minutes"),
                ROW_BY_KEY[own.key].label,
                own.value,
                ROW_BY_KEY[own.key].unit,
                own.derived_from or own.origin,
                "; ".join(self.course.alerts_of(own)),
            )
            for own in self.course.readings
        )


def _captions(band: Band, low_px: float, high_px: float) -> Iterator[tuple[float, str]]:
    middle_px = (low_px + high_px) / 2
    if band.scale is None:
        yield middle_px, band.title if band.shapes else band.title.upper()
        return
    low, high, step = band.scale
    for value in multiples(step, low, high):
        yield (
            float(np.interp(value, [low, high], [low_px + _MARGIN_PX, high_px - _MARGIN_PX])),
            f"{value:g}",
        )
    beside = " " * 10  # the numbers
    yield middle_px + ROW_PX / 2 + 0.1, band.title + beside
    yield middle_px - ROW_PX / 2 + 0.1, band.legend + beside

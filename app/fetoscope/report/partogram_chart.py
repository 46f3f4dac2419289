"""The classic partograph and the Labour Care Guide's rows, twelve hours to a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from fetoscope.clinical import thresholds
from fetoscope.clinical.labour.observations import (
    ESTIMATE_ROWS,
    ROW_BY_KEY,
    TWIN_ROWS,
    Reading,
    Row,
    are_of_twins,
    rows_for,
)
from fetoscope.clinical.labour.partogram import (
    SLOT,
    Alert,
    alert_line_start,
    by_slot,
    is_alerting,
)
from fetoscope.report import sheet as ink
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import SMALL, TINY, Box, Style
from fetoscope.review.ctg.uterine_sources import DERIVED
from fetoscope.review.derived.pulse import pressure_trend
from fetoscope.review.labour.demo_labour import SIMULATED
from fetoscope.review.words.warnings import TWINS_UNTESTED

_SLOTS = 24
SHEET = _SLOTS * SLOT
_LABEL_MM = 42.0
_CELL_MM = 5.75
_ROW_MM = 4.8
_VALUE = Style(6.5)
_DERIVED = Style(6.5, colour=ink.FETAL)
_ALERTING = Style(6.5, True, ink.ALERT)
_LABEL = Style(7)
_GROUP = Style(7, bold=True)
_FOOTNOTE = (
    "* or hollow: derived from a recording. Boxed: alert. Blank: not observed. A half hour with"
    " several values shows an alerting one, or else the last."
)
_SIMULATED = "#6f7782"
_MOST_ALERTS_OF_A_ROW = 3
_CONTRACTION_FILLS = ((20, ink.WHITE), (41, ink.RULE), (np.inf, ink.INK))  # by length, in seconds


@dataclass(frozen=True)
class Chart:
    """One sheet's readings, and its time axis."""

    pages: Pages
    start: datetime
    readings: Sequence[Reading]
    alerts: Sequence[Alert]
    has_clock: bool  # if not, the sheet is blank, and counts hours

    def x(self, time: datetime) -> float:
        return self.pages.left + _LABEL_MM + _CELL_MM * ((time - self.start) / SLOT)

    def of(self, key: str) -> list[Reading]:
        return [
            r for r in self.readings if r.key == key and self.start <= r.time < self.start + SHEET
        ]

    def is_alert(self, reading: Reading) -> bool:
        return is_alerting(reading, self.alerts)

    def by_slot(self, key: str) -> dict[int, Reading]:
        return by_slot(self.of(key), self.start, self.alerts)

    def field(self, height_mm: float, label: str, gap_mm: float = 0.0) -> Box:
        row, sheet = self.pages.take(height_mm, gap_mm), self.pages.sheet
        box = Box(row.left + _LABEL_MM, row.top, _SLOTS * _CELL_MM, height_mm)
        xs = box.left + _CELL_MM * np.arange(_SLOTS)
        sheet.grid(box, xs[1::2], [], ink.GRID, 0.3)
        sheet.grid(box, xs[::2], [], ink.RULE, 0.3)
        sheet.rect(box, stroke=ink.RULE)
        for number, line in enumerate(label.split("\n")):
            sheet.text(row.left, row.top + 3.3 + 3.2 * number, line, TINY if number else _LABEL)
        return box


def draw_sheet(chart: Chart, is_classic: bool) -> None:
    if any(reading.simulated for reading in chart.readings):
        chart.pages.paragraph(f"{SIMULATED}.", Style(8.5, True, ink.ALERT))
    _draw_hours(chart)
    if is_classic:
        _draw_classic(chart)
    else:
        _draw_care_guide(chart)
    _draw_estimates(chart)
    _draw_notes(chart)


def _draw_hours(chart: Chart) -> None:
    row, sheet = chart.pages.take(6.5), chart.pages.sheet
    sheet.text(row.left, row.bottom - 1, "Time", _LABEL)
    for hour in range(13):
        time = chart.start + timedelta(hours=hour)
        label = f"{time:%H:%M}" if chart.has_clock else f"{hour} h"
        sheet.text(chart.x(time), row.bottom - 1, label, SMALL, "centre")
        if time.hour == 0 and hour:
            sheet.text(
                chart.x(time), row.top + 2.5, chart.pages.day(time) or "next day", TINY, "centre"
            )


def _draw_classic(chart: Chart) -> None:
    label = "Fetal heart rate\nbpm" + "\ndot: fetus A\ndiamond: fetus B" * are_of_twins(
        chart.readings
    )
    marks = {"fetal_rate": "dot", TWIN_ROWS["fetal_rate"].key: "diamond"}
    _draw_graph(chart, label, 30, (60, 200, 20), marks)
    for key in ("fluid", "moulding"):
        _draw_row(chart, ROW_BY_KEY[key])
    chart.pages.y += 2
    marks = {"dilation": "cross", "descent": "ring"}
    box = _draw_graph(
        chart,
        "Cervix and descent\ncross: dilation, cm\nring: head palpable, fifths",
        52,
        (0, 10, 1),
        marks,
    )
    _draw_alert_lines(chart, box)
    _draw_contractions(chart)
    for key in ("oxytocin", "oxytocin_drops"):
        _draw_row(chart, ROW_BY_KEY[key])
    chart.pages.y += 2
    marks = {"pulse": "dot", "systolic": "up", "diastolic": "down"}
    _draw_graph(
        chart,
        "Pulse and blood pressure\ndot: pulse, bpm\narrows: pressure, mmHg",
        32,
        (40, 200, 20),
        marks,
    )
    for key in ("temperature", "protein", "acetone", "urine_ml"):
        _draw_row(chart, ROW_BY_KEY[key])


def _draw_care_guide(chart: Chart) -> None:
    pages = chart.pages
    for group in ("Care", "Baby", "Woman", "Progress", "Treatment"):
        pages.sheet.text(pages.left, pages.take(5).bottom - 1, group, _GROUP)
        for row in rows_for(are_of_twins(chart.readings)):
            if row.group == group and row.key != "dilation" and (row.limits or row.choices):
                _draw_row(chart, row, with_alert=True)
        if group == "Progress":
            limits = ", ".join(f"{hours:g}" for hours in thresholds.HOURS_AT_CM.values())
            label = (
                f"Cervix\ncm, from {thresholds.GUIDE_START_CM}; alert after\n{limits} h at 5 to 9"
                " cm"
            )
            pages.y += 2
            _draw_graph(chart, label, 25, (thresholds.GUIDE_START_CM, 10, 1), {"dilation": "cross"})


def _draw_row(chart: Chart, row: Row, with_alert: bool = False) -> None:
    sheet = chart.pages.sheet
    box = chart.field(_ROW_MM, row.label)
    aside = row.alert_text if with_alert and row.alert_text else row.unit
    sheet.text(box.left - 1, box.top + 3.3, aside, TINY, "right")
    for slot, reading in chart.by_slot(row.key).items():
        cell = Box(box.left + slot * _CELL_MM, box.top, _CELL_MM, _ROW_MM)
        text = row.short(reading.value) + reading.stars
        style = _DERIVED if reading.derived_from else Style(6.5, colour=_pen(reading))
        if chart.is_alert(reading):
            sheet.rect(cell, stroke=ink.ALERT, width_pt=1.3)
        sheet.text(
            cell.left + _CELL_MM / 2,
            cell.top + 3.3,
            text,
            style if len(text) < 5 else Style(5, colour=style.colour),
            "centre",
        )


def _draw_graph(
    chart: Chart,
    label: str,
    height_mm: float,
    scale: tuple[float, float, float],
    marks: dict[str, str],
) -> Box:
    sheet, (low, high, step) = chart.pages.sheet, scale
    box = chart.field(height_mm, label, 2)

    def y(value: float) -> float:
        return box.bottom - height_mm * (min(max(value, low), high) - low) / (high - low)

    ticks = np.arange(low, high + step / 2, step)
    sheet.grid(box, [], [y(tick) for tick in ticks[1:-1]], ink.GRID, 0.3)
    for tick in ticks:
        sheet.text(box.left - 1.5, y(tick) + 0.7, f"{tick:g}", TINY, "right")
    for key, mark in marks.items():
        points = [
            (chart.x(r.time), y(float(r.value)), r)
            for r in chart.of(key)
            if key != "dilation" or float(r.value) >= low
        ]
        if mark in ("cross", "ring"):
            sheet.curve(
                [p[0] for p in points],
                [p[1] for p in points],
                ink.INK,
                0.7,
                (2, 1.5) * (mark == "ring"),
            )
        for x, level, reading in points:
            _draw_mark(chart, mark, x, level, reading)
            if key != "dilation" and chart.is_alert(reading):
                above = -2.6 if key != "diastolic" else 4.4
                sheet.text(x, level + above, reading.value, _ALERTING, "centre")
            elif not low <= float(reading.value) <= high:
                sheet.text(x + 1.6, level + 0.8, reading.value, _VALUE)
    return box


def _pen(reading: Reading) -> str:
    return _SIMULATED if reading.simulated else ink.INK


def _draw_mark(chart: Chart, mark: str, x: float, y: float, reading: Reading) -> None:
    sheet, pen = chart.pages.sheet, _pen(reading)
    if mark == "cross":
        sheet.curve(
            [x - 1.1, x + 1.1, np.nan, x - 1.1, x + 1.1],
            [y - 1.1, y + 1.1, 0, y + 1.1, y - 1.1],
            pen,
            1.2,
        )
    elif mark in ("up", "down"):
        back = 1.5 if mark == "up" else -1.5
        sheet.curve([x - 1, x, x + 1], [y + back, y, y + back], pen, 1.0)
    elif mark == "diamond":
        xs, ys = x + 1.3 * np.array([-1, 0, 1, 0, -1]), y + 1.3 * np.array([0, 1, 0, -1, 0])
        sheet.curve(xs, ys, *((ink.FETAL, 0.6) if reading.derived_from else (pen, 1.6)))
    elif mark == "ring":
        sheet.circle(x, y, 1.1, ink.WHITE, pen)
    else:
        sheet.circle(x, y, 0.65, *((ink.WHITE, ink.FETAL) if reading.derived_from else (pen, pen)))
    if chart.is_alert(reading):
        sheet.rect(Box(x - 2, y - 2, 4, 4), stroke=ink.ALERT, width_pt=1.3)


def _draw_alert_lines(chart: Chart, box: Box) -> None:
    start, sheet = alert_line_start(chart.readings), chart.pages.sheet
    if start is None:
        return
    rise = timedelta(hours=(10 - thresholds.ACTIVE_PHASE_CM) / thresholds.ALERT_CM_PER_H)
    foot = box.bottom - box.height * thresholds.ACTIVE_PHASE_CM / 10
    with sheet.clipped(box):
        for name, delay_h, dash in (
            ("Alert", 0.0, (5, 2)),
            ("Action", thresholds.ACTION_DELAY_H, ()),
        ):
            begin = start + timedelta(hours=delay_h)
            x0, x1 = chart.x(begin), chart.x(begin + rise)
            sheet.line(x0, foot, x1, box.top, ink.ALERT, 1.0, dash)
            sheet.text(
                x0 + 0.3 * (x1 - x0) + 2,
                box.top + 0.7 * (foot - box.top) + 2,
                name,
                Style(7, True, ink.ALERT),
            )


def _draw_contractions(chart: Chart) -> None:
    sheet = chart.pages.sheet
    box = chart.field(
        18,
        "Contractions in 10 min\nwhite: under 20 s; grey: 20–40 s\nblack: over 40 s\nnumber"
        " only: length not observed",
        2,
    )
    sheet.grid(box, [], box.top + 3.6 * np.arange(1, 5), ink.GRID, 0.3)
    lengths = chart.by_slot("contraction_s")
    for slot, reading in chart.by_slot("contractions").items():
        x, count = box.left + slot * _CELL_MM, int(float(reading.value))
        if slot in lengths:
            fill = next(f for below, f in _CONTRACTION_FILLS if float(lengths[slot].value) < below)
            for number in range(min(count, 5)):
                sheet.rect(
                    Box(x + 0.5, box.bottom - 3.6 * number - 3.2, _CELL_MM - 1, 2.8), fill, ink.INK
                )
        if slot not in lengths or not 0 < count <= 5:
            cell = Box(x + 0.6, box.bottom - 3.6 * min(max(count, 1), 5) + 0.5, _CELL_MM - 1.2, 2.6)
            sheet.rect(cell, ink.WHITE)
            text = reading.value + reading.stars
            sheet.text(x + _CELL_MM / 2, cell.bottom - 0.4, text, _VALUE, "centre")
        if chart.is_alert(reading) or (slot in lengths and chart.is_alert(lengths[slot])):
            sheet.rect(Box(x, box.top, _CELL_MM, box.height), stroke=ink.ALERT, width_pt=1.3)


def _draw_estimates(chart: Chart) -> None:
    if chart.of(ESTIMATE_ROWS[0].key) and (trend := pressure_trend(chart.pages.state)):
        chart.pages.y += 1
        for row in ESTIMATE_ROWS:
            _draw_row(chart, row)
        chart.pages.paragraph(f"{trend[2]}.", TINY)


def _alert_notes(chart: Chart) -> list[tuple[datetime, str, str]]:
    """A line for each time. A row that alerts again and again is told of once."""
    alerts = [own for own in chart.alerts if chart.start <= own.time < chart.start + SHEET]
    lines: dict[tuple[datetime, bool], list[str]] = {}
    for key, severe in dict.fromkeys((own.key, own.severe) for own in alerts):
        alike = [own for own in alerts if (own.key, own.severe) == (key, severe)]
        more = ""
        if len(alike) > _MOST_ALERTS_OF_A_ROW and not severe:
            more = f", and {len(alike) - 1} more in that row up to {alike[-1].time:%H:%M}"
        for own in alike[:1] if more else alike:
            lines.setdefault((own.time, severe), []).append(own.text + more)
    return [
        (time, "Severe alert" if severe else "Alert", " · ".join(texts))
        for (time, severe), texts in lines.items()
    ]


def _draw_notes(chart: Chart) -> None:
    pages = chart.pages
    pages.y += 1
    pages.paragraph(_FOOTNOTE, TINY)
    if any(reading.is_of_leads for reading in chart.of("contractions")):
        pages.paragraph(f"** Contractions {DERIVED}.", TINY)
    if are_of_twins(r for r in chart.readings if r.derived_from) and not pages.state.has_twins:
        pages.paragraph(f"{TWINS_UNTESTED}.", TINY)  # they are in another recording of the labour
    notes = _alert_notes(chart)
    for key in ("drugs", "plan"):
        notes += [
            (
                r.time,
                ROW_BY_KEY[key].label,
                pages.private(r.value, "(left out)") + " (simulated)" * r.simulated,
            )
            for r in chart.of(key)
        ]
    pages.y += 1
    rows = [(f"{time:%H:%M}", kind, text) for time, kind, text in sorted(notes)]
    pages.table(rows, (10, 32, 138), (_LABEL, _GROUP, _LABEL))

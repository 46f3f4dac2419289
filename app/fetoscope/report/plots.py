"""Plain x-y plots on one PDF page, for evaluations and benchmarks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from fetoscope.base.arrays import Floats
from fetoscope.base.phrases import round_scale
from fetoscope.report import sheet as ink
from fetoscope.report.sheet import BOLD, SMALL, Box, Sheet, Style
from fetoscope.system.files import atomic_write

_WIDTH_MM, _HEIGHT_MM = 125.0, 90.0
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555d69")
_DASHES = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (2, 2))


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    xs: Floats
    ys: Floats
    joined: bool = True


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    levels: Mapping[str, float] = field(default_factory=dict)


def write_plots(path: Path, plots: Sequence[Plot]) -> None:
    with atomic_write(path) as scratch:
        canvas = Canvas(str(scratch), pagesize=(len(plots) * _WIDTH_MM * mm, _HEIGHT_MM * mm))
        for index, plot in enumerate(plots):
            _draw(
                Sheet(canvas, _HEIGHT_MM),
                Box(index * _WIDTH_MM + 14, 15, _WIDTH_MM - 20, _HEIGHT_MM - 28),
                plot,
            )
        canvas.save()


def _ticks(values: Floats) -> Floats:
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    step = round_scale((high - low) / 8 or 1.0)
    return (
        np.arange(np.floor(low / step), max(np.ceil(high / step), np.floor(low / step) + 1) + 1)
        * step
    )


def _draw(sheet: Sheet, box: Box, plot: Plot) -> None:
    x_ticks = _ticks(np.concatenate([series.xs for series in plot.series]))
    y_ticks = _ticks(
        np.concatenate([list(plot.levels.values()), *(series.ys for series in plot.series)])
    )

    def across(values: Floats) -> Floats:
        return np.asarray(np.interp(values, x_ticks[[0, -1]], [box.left, box.right]))

    def up(values: Floats) -> Floats:
        return np.asarray(np.interp(values, y_ticks[[0, -1]], [box.bottom, box.top]))

    sheet.text(box.left, box.top - 8, plot.title, BOLD)
    sheet.text(box.left, box.top - 2, plot.y_label, SMALL)
    sheet.text(box.right, box.bottom + 9, plot.x_label, SMALL, "right")
    sheet.grid(box, across(x_ticks), up(y_ticks), ink.GRID, 0.3)
    for tick, x in zip(x_ticks, across(x_ticks), strict=True):
        sheet.text(x, box.bottom + 4, f"{tick:g}", SMALL, "centre")
    for tick, y in zip(y_ticks, up(y_ticks), strict=True):
        sheet.text(box.left - 1.5, y + 0.8, f"{tick:g}", SMALL, "right")
    for index, series in enumerate(plot.series):
        colour, dash = _COLOURS[index % len(_COLOURS)], _DASHES[index % len(_DASHES)]
        if series.joined:
            sheet.curve(across(series.xs), up(series.ys), colour, 1.2, dash)
            y = box.bottom - 4 * (len(plot.series) - index)
            sheet.line(box.right - 46, y - 0.8, box.right - 38, y - 0.8, colour, 1.2, dash)
            sheet.text(box.right - 36, y, series.name, Style(7))
        else:
            for x, y in zip(across(series.xs), up(series.ys), strict=True):
                sheet.circle(x, y, 0.25, colour, None)
    for index, (name, level) in enumerate(plot.levels.items()):
        y = float(up(np.array(level)))
        sheet.line(box.left, y, box.right, y, ink.ALERT, 0.6, (3, 2))
        sheet.text(
            box.left + 1 + 30 * index, y - 0.8, f"{name} {level:.3g}", Style(7, colour=ink.ALERT)
        )

"""Save a plot as a picture, or its data as a table."""

import re
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgGenerator

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.gui.widgets.asking import named_after, path_to_save
from fetoscope.gui.widgets.faults import show_error
from fetoscope.system.files import atomic_write, refuse_overwriting

FORMATS = {".png": "PNG", ".svg": "SVG", ".csv": "CSV"}
_PNG_SCALE = 2


def ask_and_save(plot: Any, ending: str | None = None) -> None:
    """The window's property `recordings` holds the files that no plot may replace."""
    protected: list[Path] = [Path(name) for name in plot.window().property("recordings") or ()]
    name = re.sub(r"\W+", "_", plot.accessibleName()).strip("_").lower()
    suggested = named_after(protected[0], name) if protected else Path(name)
    endings = {ending: FORMATS[ending]} if ending else FORMATS
    if path := path_to_save(plot, f"Save: {plot.accessibleName()}", suggested, endings):
        try:
            refuse_overwriting(path, protected)
            save_plot(plot, path)
        except FetoscopeError as error:
            show_error("The plot was not saved", error)


def save_plot(plot: Any, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_table(path, *plot.data())  # pyqtgraph's own would give places on the screen
        return
    # What is merely chosen, or there to be dragged, is no part of the picture.
    handles = [
        item
        for item in plot.scene().items()
        if isinstance(item, pg.InfiniteLine | pg.LinearRegionItem) and item.isVisible()
    ]
    try:
        for item in handles:
            item.setOpacity(0)
        picture = _as_svg(plot) if path.suffix.lower() == ".svg" else _as_png(plot)
    finally:
        for item in handles:
            item.setOpacity(1)
    with atomic_write(path) as scratch:
        scratch.write_bytes(bytes(picture.data().data()))


def _as_png(plot: Any) -> QBuffer:
    from pyqtgraph.exporters import ImageExporter  # it would slow the start

    exporter, written = ImageExporter(plot.scene()), QBuffer()
    exporter.parameters()["width"] = _PNG_SCALE * plot.width()
    exporter.export(toBytes=True).save(written, "PNG")
    return written


def _as_svg(plot: Any) -> QBuffer:
    """pyqtgraph's SVGExporter fails on the closed paths that recent Qt writes."""
    from pyqtgraph.exporters import Exporter

    exporter, written = Exporter(plot.scene()), QBuffer()
    generator, page = (
        QSvgGenerator(QSvgGenerator.SvgVersion.Svg11),
        QRectF(exporter.getTargetRect()),
    )
    generator.setOutputDevice(written)
    generator.setSize(page.size().toSize())
    generator.setViewBox(page)
    generator.setResolution(plot.logicalDpiX())
    with QPainter(generator) as painter:
        painter.fillRect(page, plot.backgroundBrush())
        exporter.setExportMode(
            True, {"antialias": True, "painter": painter, "resolutionScale": 1.0}
        )
        try:
            plot.scene().render(painter, page, exporter.getSourceRect())
        finally:
            exporter.setExportMode(False)
    return written

"""Save a plot as a picture, or its data as a table."""

import re
from pathlib import Path
from typing import Any

from fetoscope.errors import FetoscopeError
from fetoscope.files import atomic_write, refuse_overwriting
from fetoscope.formats.csv_export import write_table
from fetoscope.gui.widgets.asking import path_to_save
from fetoscope.gui.widgets.faults import show_error

FORMATS = {".png": "PNG", ".svg": "SVG", ".csv": "CSV"}
_PNG_SCALE = 2


def ask_and_save(plot: Any, ending: str | None = None) -> None:
    """The window's property `recordings` holds the files that no plot may replace."""
    protected: list[Path] = [Path(name) for name in plot.window().property("recordings") or ()]
    name = re.sub(r"\W+", "_", plot.accessibleName()).strip("_").lower()
    suggested = protected[0].with_name(f"{protected[0].stem}_{name}") if protected else Path(name)
    endings = {ending: FORMATS[ending]} if ending else FORMATS
    if path := path_to_save(plot, f"Save: {plot.accessibleName()}", suggested, endings):
        try:
            refuse_overwriting(path, protected)
            save_plot(plot, path)
        except FetoscopeError as error:
            show_error("The plot was not saved", error)


def save_plot(plot: Any, path: Path) -> None:
    from pyqtgraph import exporters  # it would slow the start

    if path.suffix.lower() == ".csv":
        write_table(path, *plot.data())  # pyqtgraph's own would give places on the screen
        return
    with atomic_write(path) as scratch:
        if path.suffix.lower() == ".svg":
            scratch.write_bytes(exporters.SVGExporter(plot.scene()).export(toBytes=True))
            return
        exporter = exporters.ImageExporter(plot.scene())
        exporter.parameters()["width"] = _PNG_SCALE * plot.width()
        if not exporter.export(toBytes=True).save(str(scratch), "PNG"):
            raise FetoscopeError(f"{path}: cannot be written")

"""The columns of a file, each as a small trace with its use and its unit."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QComboBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from fetoscope.base.arrays import Floats
from fetoscope.formats.preview import Preview, ShownColumn
from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.builders import choice, label, tip
from fetoscope.values.recording import Role

USES = {
    Role.ABDOMINAL: "Abdominal",
    Role.CHEST: "Chest",
    Role.SCALP: "Scalp",
    Role.PPG: "PPG",
    Role.FHR: "Fetal rate",
    Role.MHR: "Mother's rate",
    Role.TOCO: "Toco",
    Role.EHG: "Uterine (EHG)",
    Role.OTHER: "Not used",
}
_NAME, _TRACE, _USE, _UNIT = range(4)
_UNITS = ("", "µV", "mV", "V", "nV", "bpm", "mmHg")
_ROW_PX = 32


class _Trace(QWidget):
    def __init__(self, values: Floats, used: bool) -> None:
        super().__init__()
        self._values, self._colour = values, "lead" if used else "faint"
        self.setFixedHeight(_ROW_PX)

    def paintEvent(self, event: QPaintEvent) -> None:
        values = np.where(np.abs(self._values) < 1e100, self._values, np.nan)
        if not np.isfinite(values).any():
            return
        low, high = np.nanmin(values), np.nanmax(values)
        heights = (values - low) / (high - low) if high > low else values * 0 + 0.5
        x = np.linspace(4, self.width() - 4, len(values))
        with QPainter(self) as painter:
            painter.setPen(QPen(theme.colour(self._colour), 0))
            painter.drawPath(pg.arrayToQPath(x, 3 + (1 - heights) * (_ROW_PX - 6), "finite"))


class ColumnList(QTreeWidget):
    role_chosen = Signal(str, str)
    unit_chosen = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.uses: dict[str, QComboBox] = {}
        self.units: dict[str, QComboBox] = {}
        self._items: dict[str, QTreeWidgetItem] = {}
        self.setAccessibleName("Columns")
        self.setRootIsDecorated(False)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setHeaderLabels(["Column", "From the middle of the file", "Use as", "Unit"])
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(_TRACE, QHeaderView.ResizeMode.Stretch)
        for number, width_px in ((_NAME, 150), (_USE, 120), (_UNIT, 100)):
            self.setColumnWidth(number, width_px)

    def show_preview(self, preview: Preview) -> None:
        """The rows stay while the columns do, so that the focus stays too."""
        if list(self._items) != [column.name for column in preview.columns]:
            self.clear()
            self.uses, self.units = {}, {}
            self._items = {column.name: self._added(column) for column in preview.columns}
        kept_time = {preview.counter_column: "Counter", preview.time_column: "Time"}
        for column in preview.columns:
            item, channel, name = self._items[column.name], column.channel, column.name
            used = name in kept_time or bool(channel and channel.role != Role.OTHER)
            self.setItemWidget(item, _TRACE, _Trace(column.values, used))
            if channel is None:
                self.setItemWidget(
                    item, _USE, label(f" {kept_time.get(name, 'Not used')}", muted=True)
                )
                continue
            self.uses[name].setItemText(
                list(USES).index(Role.OTHER), kept_time.get(name, USES[Role.OTHER])
            )
            self.uses[name].setCurrentIndex(list(USES).index(channel.role))
            if self.units[name].findData(channel.unit) < 0:
                self.units[name].addItem(channel.unit, channel.unit)
            self.units[name].setCurrentIndex(self.units[name].findData(channel.unit))

    def _added(self, column: ShownColumn) -> QTreeWidgetItem:
        name = column.name
        self.addTopLevelItem(item := QTreeWidgetItem([name]))
        item.setToolTip(_NAME, tip(name))
        if column.channel:
            use = self.uses[name] = choice(USES.values(), f"Use of {name}")
            use.activated.connect(lambda n: self.role_chosen.emit(name, list(USES)[n].value))
            unit = self.units[name] = choice((), f"Unit of {name}")
            for own in _UNITS:
                unit.addItem(own or "Not stated", own)
            unit.activated.connect(lambda n: self.unit_chosen.emit(name, unit.itemData(n)))
            self.setItemWidget(item, _USE, use)
            self.setItemWidget(item, _UNIT, unit)
        return item

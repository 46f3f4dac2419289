"""A table of text."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from fetoscope.gui.widgets.builders import tip

Index = QModelIndex | QPersistentModelIndex
Look = Callable[[int, int, int], object]  # a font, colour or icon, by row, column and role
_ROOT = QModelIndex()
_PADDING_PX = 12


class _Rows(QAbstractTableModel):
    def __init__(self, headings: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.headings = headings
        self.explanations: Sequence[str] = ()
        self.count = 0
        self.look: Look | None = None
        self.cells: Callable[[int], Sequence[str]] = lambda number: ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.cells(index.row())[index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tip(" · ".join(filter(None, self.cells(index.row()))))
        return self.look and self.look(index.row(), index.column(), role)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.ToolTipRole and self.explanations:
            return tip(self.explanations[section])
        return self.headings[section] if role == Qt.ItemDataRole.DisplayRole else None


class Table(QTableView):
    """Read-only rows, whose cells are worked out only when they come into view."""

    def __init__(self, name: str, headings: Sequence[str], widths: Sequence[int]) -> None:
        super().__init__()
        self._rows = _Rows(headings, self)
        self.setModel(self._rows)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setMinimumSectionSize(18)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for number, width in enumerate((*widths, 40)):
            self.setColumnWidth(number, width)

    @property
    def current_row(self) -> int | None:
        return self.currentIndex().row() if self.selectionModel().hasSelection() else None

    def show_lazily(
        self, count: int, cells: Callable[[int], Sequence[str]], look: Look | None = None
    ) -> None:
        self._rows.beginResetModel()
        self._rows.count, self._rows.cells, self._rows.look = count, cells, look
        self._rows.endResetModel()

    def show_columns(
        self, headings: Sequence[str], explanations: Sequence[str], rows: Sequence[Sequence[str]]
    ) -> None:
        self.show_rows([])
        self._rows.headings, self._rows.explanations = headings, explanations
        self.show_rows(rows)
        self.resizeColumnsToContents()
        for number in range(len(headings)):
            self.setColumnWidth(number, self.columnWidth(number) + _PADDING_PX)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.show_lazily(len(rows), rows.__getitem__)

    def rows(self) -> list[Sequence[str]]:
        return [self._rows.cells(number) for number in range(self._rows.count)]

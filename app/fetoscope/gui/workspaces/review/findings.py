"""The findings in groups, most pressing first."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QIcon, QKeyEvent, QPainter
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.clinical.events import Event, Kind, Standing
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.builders import choice, column, fill, label, row, scrolled, tool
from fetoscope.gui.widgets.commands import Commands
from fetoscope.gui.widgets.table import Index, Table
from fetoscope.gui.workspaces.review.judge import Judge
from fetoscope.review.words.finding_groups import FindingGroup
from fetoscope.review.words.finding_words import standing_of, title_of

_FILTERS: dict[str, Callable[[Event], bool]] = {
    "All": lambda own: True,
    "To check": lambda own: own.counts and not own.seen,
    "Confirmed": lambda own: own.standing in (Standing.CONFIRMED, Standing.ADDED),
    "Rejected": lambda own: own.standing == Standing.REJECTED,
    "Commented": lambda own: bool(own.comment),
}
_ICONS = {
    Standing.SUGGESTED: ("circle-small", "faint"),
    Standing.CONFIRMED: ("check", "ink"),
    Standing.REJECTED: ("close", "muted"),
    Standing.ADDED: ("plus", "ink"),
}
_OTHER_SOURCES = (Kind.UNATTRIBUTED, Kind.INTERFERENCE)
_FEW = 8  # with no more findings than this, the groups start open
_OPENING_KEYS = {Qt.Key.Key_Right: True, Qt.Key.Key_Left: False}


class _SummaryBeside(QStyledItemDelegate):
    """A group's title spans the row, so that its count is never cut; its summary gets the rest."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        table = self.parent()
        if not (isinstance(table, Table) and table.columnSpan(index.row(), 0) > 1):
            return
        room = option.rect.adjusted(self.sizeHint(option, index).width() + 8, 0, -4, 0)
        summary = index.model().index(index.row(), 1).data()
        painter.save()
        painter.setPen(theme.colour("paper" if table.current_row == index.row() else "muted"))
        painter.drawText(
            room,
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
            option.fontMetrics.elidedText(summary, Qt.TextElideMode.ElideRight, room.width()),
        )
        painter.restore()


class FindingList(QWidget):
    """A flat table that folds by itself: a tree lays out every row, and there may be thousands."""

    def __init__(self, model: Model, judge: Judge, commands: Commands) -> None:
        super().__init__()
        self._model, self._judge = model, judge
        self.table = Table("Findings", ("Finding", "Detail"), (128,))
        self.table.setItemDelegate(_SummaryBeside(self.table))
        self.table.horizontalHeader().hide()
        self.table.setAlternatingRowColors(False)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.addActions(
            [commands[n] for n in ("confirm", "reject", "reopen", "change", "add finding")]
        )
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.filter = choice(_FILTERS, "Which findings")
        self.filter.setMinimumContentsLength(9)
        self.search = QLineEdit(placeholderText="Filter by words", clearButtonEnabled=True)
        self.detail = label()
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.whose = tool(commands["reassign"], text=True)
        self.whose.hide()
        self._rows: list[tuple[FindingGroup, Event | None]] = []
        self._passing: dict[str, list[Event]] = {}
        self._opened: dict[str, bool] = {}
        self._group_key = ""
        self._place = -0.5  # among all findings; between two once the chosen one is mended
        self._restoring = False
        details = scrolled(column(self.detail), 2)
        details.setFixedHeight(4 * self.fontMetrics().height() + 4)
        steps = (tool(commands[f"{way} finding"]) for way in ("previous", "next"))
        self._verdicts = {
            name: tool(commands[name], text=True)
            for name in ("confirm", "reject", "change", "add finding")
        }
        verdicts = row(self.whose, *self._verdicts.values())
        top = row(self.filter, self.search, *steps, grows=self.search)
        fill(self, column(top, self.table, details, verdicts, grows=self.table), 4)
        self.table.selectionModel().selectionChanged.connect(self._row_chosen)
        self.table.clicked.connect(self._row_clicked)
        self.table.doubleClicked.connect(judge.ask_change)
        self.table.installEventFilter(self)
        self.filter.activated.connect(self.refresh)
        self.search.textChanged.connect(self.refresh)
        model.opened.connect(self._start)
        model.interpreted.connect(self.refresh)
        judge.changed.connect(self._follow)

    def _start(self) -> None:
        self._opened, self._place, self._group_key = {}, -0.5, ""
        self.filter.setCurrentIndex(0)
        self.search.clear()

    def _is_open(self, group: FindingGroup) -> bool:
        return self._opened.get(group.key, sum(map(len, self._passing.values())) <= _FEW)

    def refresh(self) -> None:
        passes, words = _FILTERS[self.filter.currentText()], self.search.text().casefold().split()
        self._passing, self._rows = {}, []
        for group in self._model.groups:
            self._passing[group.key] = [
                own
                for own in group.findings
                if passes(own)
                and all(
                    w in f"{group.title} {self._title(own)} {_detail(own)}".casefold()
                    for w in words
                )
            ]
        for group in self._model.groups:
            if passing := self._passing[group.key]:
                self._rows += [(group, own) for own in (None, *passing * self._is_open(group))]
        scrolled_to, self._restoring = self.table.verticalScrollBar().value(), True
        self.table.show_lazily(len(self._rows), self._cells, self._look)
        self.table.clearSpans()
        for number in (n for n, (_, own) in enumerate(self._rows) if own is None):
            self.table.setSpan(number, 0, 1, 2)
        self.table.verticalScrollBar().setValue(scrolled_to)
        self._restoring = False
        if self._judge.group:
            self._judge.choose(group=self._passing.get(self._group_key, ()))
        self._select()

    def step(self, direction: int) -> None:
        everything = [own for group in self._model.groups for own in group.findings]
        passing = {id(own) for each in self._passing.values() for own in each}
        first = round(self._place + 0.6 * direction)
        for offset in range(len(everything)):
            if id(finding := everything[(first + direction * offset) % len(everything)]) in passing:
                self._judge.go_to(finding)
                return

    def _title(self, finding: Event) -> str:
        return title_of(self._model.reading, finding) if self._model.reading else ""

    def _cells(self, number: int) -> tuple[str, str]:
        group, finding = self._rows[number]
        if finding:
            return elapsed(finding.start_s) + _lasting(finding, " · "), _detail(finding)
        shown = len(self._passing[group.key])
        count = group.count if shown == len(group.findings) else f"{shown} of {len(group.findings)}"
        return f"{group.title} ({count})", group.summary

    def _look(self, number: int, column: int, role: int) -> object:
        group, finding = self._rows[number]
        left_out = bool(finding and not finding.counts)
        if role == Qt.ItemDataRole.DecorationRole and column == 0:
            return self._icon(group, finding)
        if role == Qt.ItemDataRole.FontRole:
            font = self.font()
            font.setBold(finding is None and column == 0 and group.unsettled > 0)
            font.setStrikeOut(left_out)
            return font
        if role == Qt.ItemDataRole.BackgroundRole and finding is None:
            return theme.colour("other row")
        return (
            theme.colour("muted") if role == Qt.ItemDataRole.ForegroundRole and left_out else None
        )

    def _icon(self, group: FindingGroup, finding: Event | None) -> QIcon:
        if finding is None:
            return theme.icon("chevron-down" if self._is_open(group) else "chevron-right")
        looked_at = finding.seen and finding.standing == Standing.SUGGESTED
        return theme.icon(*(("eye-outline", "muted") if looked_at else _ICONS[finding.standing]))

    def _follow(self) -> None:
        """The group of a finding that is chosen elsewhere opens."""
        passed = 0
        for group in self._model.groups if (chosen := self._judge.finding) else ():
            index = next((n for n, own in enumerate(group.findings) if own is chosen), None)
            if index is not None:
                self._place = passed + index
                if not self._is_open(group):
                    self._set_open(group, True)
            passed += len(group.findings)
        if chosen is None and self._place % 1 == 0:
            self._place -= 0.5
        self._select()

    def _select(self) -> None:
        finding, group = self._judge.finding, self._judge.group
        wanted = (
            number
            for number, (own_group, own) in enumerate(self._rows)
            if own is finding and (finding or (group and own_group.key == self._group_key))
        )
        self._restoring = True
        if (number := next(wanted, None)) is None:
            self.table.clearSelection()
        else:
            self.table.selectRow(number)
        self._restoring = False
        self.detail.setText(self._described())
        is_other_source = bool(finding and finding.kind in _OTHER_SOURCES)
        for name in ("reject", "add finding"):
            self._verdicts[name].setVisible(not is_other_source)
        self.whose.setVisible(is_other_source)

    def _described(self) -> str:
        if finding := self._judge.finding:
            detail = "; ".join(
                filter(None, [_detail(finding), standing_of(finding), *finding.evidence])
            )
            when = f"at {elapsed(finding.start_s, 1)}" + _lasting(finding, " for ")
            return f"{self._title(finding)} {when}" + f": {detail}" * bool(detail)
        if group := self._judge.group:
            own = next((g.summary for g in self._model.groups if g.key == self._group_key), "")
            acts = f"Confirm and Reject act on {counted(len(group), 'finding')} here."
            return f"{own}. {acts}" if own else acts
        if not (self._model.reading and self._model.reading.analysed_s):
            return ""
        unsettled = sum(own.unsettled for own in self._model.groups)
        return (
            f"{counted(unsettled, 'finding')} to check. N goes to the next."
            if unsettled
            else "Nothing is left to check."
        )

    def _row_chosen(self) -> None:
        if self._restoring or (number := self.table.current_row) is None:
            return
        group, finding = self._rows[number]
        if finding:
            self._judge.go_to(finding)
        else:
            earlier = self._model.groups[: self._model.groups.index(group)]
            self._group_key, self._place = (
                group.key,
                sum(len(own.findings) for own in earlier) - 0.5,
            )
            self._judge.choose(group=self._passing[group.key])

    def _row_clicked(self) -> None:
        self._row_chosen()
        if (number := self.table.current_row) is not None and self._rows[number][1] is None:
            self._set_open(group := self._rows[number][0], not self._is_open(group))

    def _set_open(self, group: FindingGroup, is_open: bool) -> None:
        self._opened[group.key] = is_open
        self.refresh()

    def eventFilter(self, watched: object, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        number, is_open = self.table.current_row, _OPENING_KEYS.get(Qt.Key(event.key()))
        if number is None or is_open is None:
            return False
        group = self._rows[number][0]
        if not is_open:
            self.table.selectRow(self._rows.index((group, None)))
        self._set_open(group, is_open)
        return True


def _detail(finding: Event) -> str:
    return " · ".join(filter(None, [finding.comment and f"“{finding.comment}”", finding.detail]))


def _lasting(finding: Event, lead_in: str) -> str:
    return lead_in + lasting(finding.duration_s) if finding.duration_s else ""

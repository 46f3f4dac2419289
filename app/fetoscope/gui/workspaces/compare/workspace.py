"""Put Compare together: several methods on the open recording, with their scores and traces."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.evaluation.comparison import Compared, Disagreement, compare_method, disagreements
from fetoscope.evaluation.comparison_table import comparison_table, write_comparison
from fetoscope.extraction.methods import METHODS
from fetoscope.formats.writing import protect_sources
from fetoscope.gui.core.copying import copy_offers
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.plots.lane_plot import LanePlot
from fetoscope.gui.plots.layouts import fecg_lane
from fetoscope.gui.widgets.asking import named_after, path_to_save
from fetoscope.gui.widgets.builders import button, column, fill, label, row, split, tip, tool
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offers
from fetoscope.gui.widgets.faults import show_error
from fetoscope.gui.widgets.table import Table
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis

_TICKED_AT_FIRST = ("auto", "template", "ica")
_INTRODUCTION = "Tick methods and press Compare. Each runs as it is set under Leads and method."
_MOST_ROWS = 6


class CompareWorkspace(Workspace):
    withheld = ("as command", "as python")  # here they copy the chosen row's run

    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        self.methods = QListWidget()
        self.methods.setAccessibleName("Methods to compare")
        for method in METHODS:
            item = QListWidgetItem(method.name, self.methods)
            item.setToolTip(tip(method.summary))
            ticked = method.name in _TICKED_AT_FIRST
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.scores = Table("Scores", (), ())
        self.differences = Table("Disagreements", ("Time", "For", "Beats"), (56, 48))
        self.traces = LanePlot(model.view, "Compared FECGs", _INTRODUCTION)
        self.warning, self.note, self._count = label(), label(muted=True), label(bold=True)
        self.warning.setObjectName("warning")
        self.results: list[Compared] = []
        self._found: list[Disagreement] = []
        self._task: Task | None = None
        self.start, self.adopt = (
            button("Compare", self.compare),
            button("Use this result", self._adopt),
        )
        tools = (tool(commands[name], text=True) for name in ("as command", "as python"))
        chosen = row(
            self.adopt,
            label("Copy its run as", muted=True, wrap=False),
            *tools,
            None,
            tool(commands["export table"], text=True),
        )
        self._table = fill(QWidget(), column(self.scores, self.warning, self.note, chosen), 0)
        left = column(
            label("Methods", bold=True), self.methods, self.start, self._count, self.differences
        )
        right = column(self._table, self.traces, grows=self.traces)
        both = split(
            Qt.Orientation.Horizontal, (fill(QWidget(), left), 21), (fill(QWidget(), right), 79)
        )
        fill(self, column(both), 0)
        commands.bind(self.traces, Reach.PLOTS)
        self.scores.selectionModel().selectionChanged.connect(self._row_chosen)
        self.differences.selectionModel().selectionChanged.connect(self._go_to_difference)
        model.opened.connect(self._clear)

    def focus(self) -> None:
        self.traces.setFocus()

    def offers(self) -> Offers:
        offers = self.traces.offers()
        if self.results:
            offers["export table"] = self._export
        if analysis := self._chosen():
            offers |= copy_offers(self.model, analysis.method, analysis.parameters)
        return offers

    def _chosen(self) -> Analysis | None:
        number = self.scores.current_row
        return (
            self.results[number].analysis
            if number is not None and number < len(self.results)
            else None
        )

    def _row_chosen(self) -> None:
        self.adopt.setEnabled(self._chosen() is not None)
        self.changed.emit()

    def _clear(self) -> None:
        if self._task:
            self._task.cancel()
        self.results, self.model.compared = [], {}
        self.traces.fit_gain()
        self.invalidate()

    def compare(self) -> None:
        if document := self.model.document:
            self._clear()
            items = (self.methods.item(n) for n in range(self.methods.count()))
            self._run(
                document.state,
                [own.text() for own in items if own.checkState() == Qt.CheckState.Checked],
            )

    def _run(self, state: ReviewState, names: list[str]) -> None:
        """One after another, so that each result shows as soon as it is there."""
        if not names:
            return
        name, parameters = names[0], dict(self.model.parameters[names[0]])

        def done(result: Compared) -> None:
            self.results.append(result)
            if result.analysis:
                self.model.compared[name] = result.analysis
                self.model.interpreted.emit()
            self.invalidate()
            self._run(state, names[1:])

        self._task = self.model.tasks.start(
            f"Comparing {name}",
            lambda progress: compare_method(state, name, parameters, progress),
            done,
        )

    def refresh(self) -> None:
        compared, state = self.model.compared, self.model.state
        self._table.setVisible(bool(self.results))
        if state is None:
            return
        self._show_scores(state)
        self.traces.show_lanes(
            [
                replace(lane, title=f"{name} {view.letter}".strip())
                for name, own in compared.items()
                for view in ReviewState(state.source, own).fetuses
                if (lane := fecg_lane(view))
            ]
        )
        found = self._found = disagreements(list(compared.values()))
        names = list(compared)
        self._count.setText(
            counted(len(found), "disagreement") if len(names) > 1 else "Disagreements"
        )
        self.differences.show_lazily(
            len(found),
            lambda n: (
                elapsed(found[n].start_s),
                lasting(found[n].end_s - found[n].start_s),
                ", ".join(
                    f"{count} {name}" for name, count in zip(names, found[n].counts, strict=True)
                ),
            ),
        )

    def _show_scores(self, state: ReviewState) -> None:
        table, number = comparison_table(state, self.results), self.scores.current_row
        self.scores.show_columns(table.headings, table.explanations, table.rows)
        rows_px = (
            min(len(table.rows), _MOST_ROWS) * self.scores.verticalHeader().defaultSectionSize()
        )
        bars_px = (
            self.scores.horizontalHeader().sizeHint().height()
            + self.scores.horizontalScrollBar().sizeHint().height()
        )
        self.scores.setFixedHeight(rows_px + bars_px + 2)
        self.scores.selectRow(number or 0)
        warnings = list(dict.fromkeys(own.warning for own in self.results if own.warning))
        self.warning.setText("\n".join(warnings))
        self.warning.setVisible(bool(warnings))
        self.note.setText(
            " ".join(note for note in table.notes if not note.startswith(tuple(warnings)))
        )
        self._row_chosen()

    def _adopt(self) -> None:
        if (analysis := self._chosen()) and self.model.change(
            lambda own: own.set_analysis(analysis)
        ):
            self.model.notice.emit(f"The review now shows the result of {analysis.method}")

    def _export(self) -> None:
        if (state := self.model.state) is None:
            return
        suggested = named_after(state.source.path, "comparison")
        if path := path_to_save(self, "Export the table", suggested, {".csv": "CSV"}):
            try:
                protect_sources(path, state.source)
                write_comparison(path, comparison_table(state, self.results))
            except FetoscopeError as error:
                show_error("The table was not exported", error)
            else:
                self.model.notice.emit(f"Saved {path}")

    def _go_to_difference(self) -> None:
        if (number := self.differences.current_row) is not None:
            self.model.view.go_to(self._found[number].start_s)

"""The tab Compare: several methods on the open recording, side by side."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from fetoscope.analysis import Analysis
from fetoscope.errors import describe
from fetoscope.evaluation.comparison import Disagreement, disagreements
from fetoscope.evaluation.scoring import Score, score_analysis
from fetoscope.extraction.methods import METHODS
from fetoscope.extraction.pipeline import run_method
from fetoscope.gui.model import Model
from fetoscope.gui.panels.method_form import MethodForm
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.plotting.lane_plot import LanePlot
from fetoscope.gui.tasks import Task
from fetoscope.gui.traces.layouts import fecg_lane
from fetoscope.gui.widgets import Table, button, column, fill, label, row
from fetoscope.phrases import elapsed, lasting
from fetoscope.progress import Progress
from fetoscope.recording import Heart
from fetoscope.review.state import ReviewState

_TICKED_AT_FIRST = ("auto", "template", "ica")
_SCORES = {
    "Se": "se",
    "PPV": "ppv",
    "F1": "f1",
    "PCC": "pcc",
    "SNRsvd": "snr_svd",
    "SNRcor": "snr_cor",
}


class ComparePanel(Panel):
    wide = True

    def __init__(self, model: Model, form: MethodForm) -> None:
        super().__init__(model)
        self._form = form
        self.methods = QListWidget()
        self.methods.setAccessibleName("Methods to compare")
        self.methods.setFixedWidth(160)
        for method in METHODS:
            item = QListWidgetItem(method.name, self.methods)
            item.setToolTip(method.summary)
            item.setCheckState(
                Qt.CheckState.Checked
                if method.name in _TICKED_AT_FIRST
                else Qt.CheckState.Unchecked
            )
        self.scores = Table(
            "Scores",
            ("Method", "Beats", "bpm", "Loss", *_SCORES),
            (118, 46, 40, 44, 50, 50, 50, 44, 56),
        )
        self.differences = Table(
            "Disagreements", ("Disagreement", "For", "Fetal beats by each method"), (96, 70)
        )
        self.traces = LanePlot(
            model.view,
            "Compared FECGs",
            "Tick methods and press Compare. Each runs with its parameters as set in the"
            " Method panel.",
        )
        self.scores.setFixedHeight(122)
        self.differences.setFixedHeight(110)
        self._note = label(muted=True)
        self._rows: dict[str, list[str]] = {}
        self._found: list[Disagreement] = []
        self._task: Task | None = None
        self.start = button("Compare", self.compare)
        left = column(self.methods, self.start, button("Use the chosen result", self.adopt))
        right = column(self.scores, self._note, self.traces, self.differences, grows=self.traces)
        fill(self, row(left, right, grows=right))
        self.differences.selectionModel().selectionChanged.connect(self._go_to_difference)
        model.opened.connect(self._clear)

    def _clear(self) -> None:
        if self._task:
            self._task.cancel()
        self._rows, self.model.compared = {}, {}
        self.traces.fit_gain()
        self.invalidate()

    def compare(self) -> None:
        if document := self.model.document:
            self._clear()
            items = (self.methods.item(n) for n in range(self.methods.count()))
            self._run(
                document.state,
                [item.text() for item in items if item.checkState() == Qt.CheckState.Checked],
            )

    def _run(self, state: ReviewState, names: list[str]) -> None:
        """One after another, so that each result shows as soon as it is there."""
        if not names:
            return
        name, parameters = names[0], dict(self._form.values[names[0]])

        def work(progress: Progress) -> tuple[Analysis, Score]:
            analysis = run_method(state.recording, name, parameters, progress)
            return analysis, score_analysis(state.recording, analysis)

        def finished(cells: list[str]) -> None:
            self._rows[name] = cells
            self.invalidate()
            self._run(state, names[1:])

        def done(made: tuple[Analysis, Score]) -> None:
            self.model.compared[name] = made[0]
            self.model.interpreted.emit()
            finished(_cells(state, *made))

        self._task = self.model.tasks.start(
            f"Comparing {name}", work, done, lambda error: finished([f"failed: {describe(error)}"])
        )

    def refresh(self) -> None:
        compared, state = self.model.compared, self.model.state
        width = len(_SCORES) + 3
        self.scores.show_rows(
            [
                [name, *(cells if len(cells) == width else ["failed", *[""] * (width - 1)])]
                for name, cells in self._rows.items()
            ]
        )
        for number in (1, 2, 3) if any(Heart.FETAL_B in a.beats for a in compared.values()) else ():
            self.scores.resizeColumnToContents(number)
        notes = [f"{name} {cells[0]}" for name, cells in self._rows.items() if len(cells) != width]
        if state and self._rows:
            scored = (
                "against the file's reference beats, within 50 ms"
                if Heart.FETAL in state.source.reference
                else "not possible: the file has no fetal reference beats"
            )
            notes.append(f"Se, PPV and F1 are {scored}. Your edits play no part.")
        self._note.setText("\n".join(notes))
        lanes = (
            fecg_lane(view, f"{name}: ")
            for name, own in compared.items()
            for view in (ReviewState(state.source, own).fetuses if state else ())
        )
        self.traces.show_lanes(list(filter(None, lanes)))
        found, names = disagreements(list(compared.values())), list(compared)
        self._found = found
        self.differences.show_lazily(
            len(found),
            lambda n: (
                elapsed(found[n].start_s, 1),
                lasting(found[n].end_s - found[n].start_s),
                ", ".join(
                    f"{name} {count}" for name, count in zip(names, found[n].counts, strict=True)
                ),
            ),
        )

    def adopt(self) -> None:
        number = self.scores.current_row
        if (
            analysis := None
            if number is None
            else self.model.compared.get(list(self._rows)[number])
        ):
            self.model.change(lambda document: document.set_analysis(analysis))
            self._form.show_method(analysis.method, analysis.parameters)
        else:
            self.model.notice.emit("Choose a method's row among the scores first")

    def _go_to_difference(self) -> None:
        if (number := self.differences.current_row) is not None:
            self.model.view.go_to(self._found[number].start_s)


def _cells(state: ReviewState, analysis: Analysis, score: Score) -> list[str]:
    views = ReviewState(state.source, analysis).fetuses
    rates = (view.median_bpm(view.fetus) for view in views)
    hidden = ("se", "ppv", "f1") if score.heart == Heart.MATERNAL else ()
    values = [
        f"{score.values[key]:.2f}" if key in score.values and key not in hidden else "–"
        for key in _SCORES.values()
    ]
    return [
        "/".join(str(len(view.beats[view.fetus])) for view in views),
        "/".join(f"{bpm:.0f}" if bpm else "–" for bpm in rates),
        "/".join(f"{100 * view.signal_loss_fraction:.0f}" for view in views) + "%",
        *values,
    ]

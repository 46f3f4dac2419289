"""Put Annotate together: one key for each answer."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QLayout,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.core.team import AgreementDialog, import_labels
from fetoscope.gui.widgets.asking import named_after, path_to_save
from fetoscope.gui.widgets.builders import (
    Line,
    answers,
    button,
    choice,
    column,
    fill,
    label,
    row,
    tool,
)
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.widgets.faults import show_error
from fetoscope.gui.workspaces.annotate.beat_view import BeatView
from fetoscope.gui.workspaces.annotate.charts import (
    BeatMap,
    LineChart,
    learning_curve,
    reliability_points,
)
from fetoscope.gui.workspaces.annotate.labelling import Labelling
from fetoscope.gui.workspaces.annotate.progress_panel import ProgressPanel
from fetoscope.gui.workspaces.annotate.wording import (
    INTRODUCTION,
    TASKS,
    nothing_left,
    said_by,
    step,
)
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.document import Document
from fetoscope.review.labels.files import EXPORT_ENDINGS, export_labels
from fetoscope.review.labels.opinions import PRESETS, How
from fetoscope.review.state import ReviewState

_ANSWERS = (*PRESETS, "skip")
_OF_THE_TEAM = ("agreement", "import labels", "export labels")


class AnnotateWorkspace(Workspace):
    withheld = ("undo", "redo", "twin")  # the open review's edits cannot be seen from here

    def __init__(self, model: Model, commands: Commands, saver: Saver) -> None:
        super().__init__(model, commands)
        self.labelling = Labelling(model, saver)
        self.beat, self.map = BeatView(), BeatMap()
        self.curve = LineChart("On held-out labels", "Labels", "Balanced accuracy", False)
        self.reliability = LineChart("Reliability", "The model's raw chance", "True share", True)
        self.progress, self.charts = ProgressPanel(), QTabWidget(documentMode=True)
        self.caption, self.step = Line("caption"), Line("caption")
        self.feedback, self.status = Line(), label(bold=True)
        self.show_guess = QCheckBox("Show the guess first")
        self.task, self.version = choice(TASKS.values(), "Task"), choice((), "Model version")
        self.task.setMinimumContentsLength(19)
        self.version.setMinimumContentsLength(16)
        self.start = button("Annotate this recording", lambda: self.labelling.start(None))
        self.finish = button("Finish", self.labelling.stop)
        self._starters = [self.start, button("Annotate a folder…", self.choose_folder)]
        self._charted: object = None
        self._needs_loop = [
            self.version,
            button("Retrain now", self.labelling.retrain),
            *(tool(commands[name], text=True) for name in _OF_THE_TEAM),
            self.finish,
        ]
        top = row(*self._starters, self.task, None, *self._needs_loop)
        self.introduction, self._pages = label(muted=True), QStackedWidget()
        self.introduction.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages.addWidget(self.introduction)
        self._pages.addWidget(fill(QWidget(), self._desk(), 0))
        fill(self, column(top, self._pages, grows=self._pages))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        commands.bind(self.beat.context, Reach.PLOTS)
        self.map.chosen.connect(self._show_place)
        self.show_guess.toggled.connect(self.labelling.show_guess)
        self.task.activated.connect(self._change_task)
        self.version.activated.connect(self._go_back)
        model.opened.connect(self.invalidate)
        self.labelling.changed.connect(self.invalidate)
        self.labelling.changed.connect(self.changed)

    def showEvent(self, event: QShowEvent) -> None:
        self.invalidate()  # beats may have been labelled in another workspace

    def _desk(self) -> QLayout:
        for chart, name in (
            (self.map, "Map"),
            (self.curve, "Learning"),
            (self.reliability, "Reliability"),
        ):
            self.charts.addTab(chart, name)
        below = row(self.progress, self.charts)
        below.setStretch(0, 3)
        below.setStretch(1, 2)
        layout = column(
            row(self.caption, None, self.step),
            self.beat,
            answers(*(self.commands[f"answer {name}"] for name in (*_ANSWERS, "back"))),
            row(self.feedback, None, self.show_guess),
            below,
            self.status,
        )
        layout.setStretch(1, 3)
        layout.setStretch(4, 2)
        return layout

    @property
    def shows_open_review(self) -> bool:
        return self.labelling.folder is None

    @property
    def subject(self) -> ReviewState | None:
        if self.shows_open_review:
            return self.model.state
        asked = self.labelling.asker and self.labelling.asker.current()
        return self.labelling.seen(asked.document.state) if asked else None

    def offers(self) -> Offers:
        if (asker := self.labelling.asker) is None:
            return {}
        offers = self.beat.context.offers()
        for name in ("25 mm/s", "50 mm/s", "start", "end"):  # 2 is an answer here
            del offers[name]
        if asker.how != How.BLIND:
            offers["import labels"] = partial(
                import_labels, self.model, self, self._documents, self._follow_import
            )
            offers["export labels"] = self.export
            offers["agreement"] = lambda: AgreementDialog(self, asker.states).open()
        if asker.queue:
            offers |= {f"answer {name}": partial(self._answer, name) for name in _ANSWERS}
        if asker.answered:
            offers |= {
                "answer back": self._undo,
                "undo": Offer(self._undo, text="&Undo the last answer"),
            }
        return offers

    def refresh(self) -> None:
        labelling = self.labelling
        loop, asker = labelling.loop, labelling.asker
        self.start.setEnabled(self.model.state is not None)
        for starter in self._starters:
            starter.setVisible(loop is None)
        for widget in (self.task, *self._needs_loop):
            widget.setVisible(loop is not None)
        self._pages.setCurrentIndex(loop is not None)
        self.introduction.setText(labelling.message or INTRODUCTION)
        self._show_question()
        asking = loop if asker is loop else None  # the model has no say in a second read
        self.map.show_loop(asking, labelling.shows_guess)
        self.charts.setVisible(asking is not None)
        self.show_guess.setVisible(asking is not None)
        if asker:
            self.task.setCurrentText(TASKS[asker.how])
            self.progress.show_progress(list(map(labelling.seen, asker.states)), asking)
        if (outlook := loop and loop.outlook) is not self._charted:
            if self._charted is None:
                self.feedback.clear()
                self.setFocus()
            self._charted = outlook
            self._show_model()
        unsafe = "LABELS ARE NOT BEING SAVED: the disk may be full." * (
            not labelling.edits_are_safe
        )
        self.status.setText("\n".join(filter(None, (labelling.message, unsafe))))
        self.status.setVisible(bool(self.status.text()))

    def _show_question(self) -> None:
        labelling = self.labelling
        loop, asker = labelling.loop, labelling.asker
        self.step.setText(step(asker) + " · retraining…" * labelling.busy if asker else "")
        if not (asker and (asked := asker.current())):
            self.beat.show_beat(None)
            self.caption.setText(nothing_left(asker) if asker else "")
            return
        view = labelling.seen(asked.document.state).view_of(asked.fetus)
        self.beat.show_beat(view, asked.time_s)
        shows_guess = loop and asker is loop and labelling.shows_guess
        guess = f" · the model's guess of abnormal: {loop.guess()}" if loop and shows_guess else ""
        self.caption.setText(self.beat.caption + guess)
        if asker.how == How.SETTLED:
            self.feedback.setText(said_by(view, asked.time_s))

    def _documents(self) -> list[Document]:
        return [session.document for session in self.labelling.sessions]

    def _follow_import(self) -> None:
        self.labelling.ask(asker.how if (asker := self.labelling.asker) else How.SINGLE)

    def _change_task(self) -> None:
        self.feedback.clear()
        self.labelling.ask(list(TASKS)[self.task.currentIndex()])
        self.setFocus()

    def _show_model(self) -> None:
        loop = self.labelling.loop
        self.curve.show_points(learning_curve(loop) if loop else [])
        self.reliability.show_points(reliability_points(loop) if loop else [])
        self.version.clear()
        for number, own in sorted(loop.versions.models.items()) if loop else ():
            labels = counted(own.card["labels"], "label") if number else ""
            self.version.addItem(f"Version {number}, {labels}" if number else "Base model", number)
        self.version.setCurrentIndex(self.version.findData(loop and loop.versions.current))

    def _answer(self, name: str) -> None:
        given = None if name == "skip" else name
        if given:
            self.model.ask_name_once()
        self.feedback.clear()
        if (loop := self.labelling.loop) and loop is self.labelling.asker and loop.queue:
            guess = f"the model's chance of abnormal was {loop.guess()}"
            self.feedback.setText(f"Last beat: {given}; {guess}" if given else "Last beat: skipped")
        self.labelling.answer(given)
        self._follow()

    def _go_back(self) -> None:
        self.labelling.go_back_to(self.version.currentData())
        self.setFocus()

    def _undo(self) -> None:
        self.feedback.clear()
        self.labelling.undo()
        self._follow()

    def _show_place(self, place: int) -> None:
        if self.labelling.loop:
            self.labelling.loop.show(place)
            self.labelling.changed.emit()
            self._follow()

    def _follow(self) -> None:
        """The other workspaces show the same beat."""
        asked = self.labelling.asker and self.labelling.asker.current()
        if asked and asked.document is self.model.document:
            self.model.view.go_to(asked.time_s, asked.fetus)

    def choose_folder(self) -> bool:
        if name := QFileDialog.getExistingDirectory(self, "A folder of recordings to annotate"):
            self.labelling.start(Path(name))
        return bool(name)

    def export(self) -> None:
        states, folder = (
            [session.state for session in self.labelling.sessions],
            self.labelling.folder,
        )
        suggested = folder / "labels" if folder else named_after(states[0].source.path, "labels")
        if (path := path_to_save(self, "Export the labels", suggested, EXPORT_ENDINGS)) is None:
            return
        try:
            export_labels(path, states)
        except FetoscopeError as error:
            show_error("The labels were not exported", error)
        else:
            self.model.notice.emit(f"Saved the labels of {counted(len(states), 'recording')}")

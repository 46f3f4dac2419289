"""Put Annotate together: one key for each answer."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFileDialog, QLayout, QSizePolicy, QStackedWidget, QWidget

from fetoscope.errors import FetoscopeError
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.widgets.asking import named_after, path_to_save
from fetoscope.gui.widgets.builders import Line, button, choice, column, fill, label, row, tool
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
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.phrases import counted
from fetoscope.review.items import NOISE
from fetoscope.review.labels import (
    ABNORMAL,
    KINDS,
    NORMAL,
    WFDB_ENDING,
    write_labels_csv,
    write_labels_wfdb,
)
from fetoscope.review.state import ReviewState

_ANSWERS = (NORMAL, ABNORMAL, *KINDS, NOISE, "skip")
_INTRODUCTION = (
    "The model asks about the beats that teach it most, and you answer each with one key.\nEvery"
    " label is saved at once, under your name."
)


class AnnotateWorkspace(Workspace):
    withheld = ("undo", "redo", "twin")  # the open review's edits cannot be seen from here

    def __init__(self, model: Model, commands: Commands, saver: Saver) -> None:
        super().__init__(model, commands)
        self.labelling = Labelling(model, saver)
        self.beat, self.map = BeatView(), BeatMap()
        self.curve = LineChart("On held-out labels", "Labels", "Balanced accuracy", False)
        self.reliability = LineChart("Reliability", "The model's raw chance", "True share", True)
        self.caption, self.feedback, self.status = Line("caption"), Line(), label()
        self.show_guess = QCheckBox("Show the guess first")
        self.version = choice((), "Model version")
        self.version.setMinimumContentsLength(18)
        self.start = button("Annotate this recording", lambda: self.labelling.start(None))
        self._charted: object = None
        self._needs_loop = [
            self.version,
            button("Retrain now", self.labelling.retrain),
            tool(commands["export labels"], text=True),
        ]
        top = row(
            self.start, button("Annotate a folder…", self.choose_folder), None, *self._needs_loop
        )
        self.introduction, self._pages = label(muted=True), QStackedWidget()
        self.introduction.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages.addWidget(self.introduction)
        self._pages.addWidget(fill(QWidget(), self._desk(), 0))
        fill(self, column(top, self._pages, grows=self._pages))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        commands.bind(self.beat.context, Reach.PLOTS)
        self.map.chosen.connect(self._show_place)
        self.show_guess.toggled.connect(self.invalidate)
        self.version.activated.connect(self._go_back)
        model.opened.connect(self.invalidate)
        self.labelling.changed.connect(self.invalidate)
        self.labelling.changed.connect(self.changed)

    def _desk(self) -> QLayout:
        answers = row()
        for name in (*_ANSWERS, "back"):
            action = self.commands[f"answer {name}"]
            action.setAutoRepeat(False)  # a key that is held down must not label unseen beats
            action.setIconText(f"{action.text()} ({action.shortcut().toString()})")
            made = tool(action, text=True, icon=False)
            made.setObjectName("answer")
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            answers.addWidget(made, 1)
        charts = row(self.map, self.curve, self.reliability)
        for index in range(3):
            charts.setStretch(index, 1)
        layout = column(
            self.caption,
            self.beat,
            answers,
            row(self.feedback, None, self.show_guess),
            charts,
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
        shown = self.labelling.loop and self.labelling.loop.current()
        return shown[0].state if shown else None

    def offers(self) -> Offers:
        if (loop := self.labelling.loop) is None:
            return {}
        offers = {"export labels": self.export, **self.beat.context.offers()}
        for name in ("25 mm/s", "50 mm/s", "start", "end"):  # 2 is an answer here
            del offers[name]
        if loop.queue:
            offers |= {f"answer {name}": partial(self._answer, name) for name in _ANSWERS}
        if loop.can_undo:
            offers |= {
                "answer back": self._undo,
                "undo": Offer(self._undo, text="&Undo the last answer"),
            }
        return offers

    def refresh(self) -> None:
        loop = self.labelling.loop
        self.start.setEnabled(self.model.state is not None)
        for widget in self._needs_loop:
            widget.setEnabled(loop is not None)
        self._pages.setCurrentIndex(loop is not None)
        self.introduction.setText(self.labelling.message or _INTRODUCTION)
        self.beat.show_beat(loop)
        self.map.show_loop(loop, self.show_guess.isChecked())
        guess = (
            f" · the model's guess: {loop.mapped_chances[loop.queue[0]]:.2f} abnormal"
            if loop and loop.queue and self.show_guess.isChecked()
            else ""
        )
        self.caption.setText(self.beat.caption + guess)
        if (outlook := loop and loop.outlook) is not self._charted:
            if self._charted is None:
                self.feedback.clear()
                self.setFocus()
            self._charted = outlook
            self._show_model()
        lines = [self.labelling.message]
        if loop:
            lines.append(
                f"{counted(len(loop.labels()), 'label')} among {len(loop.outlook.chances)} beats ·"
                f" {len(loop.queue)} to go in this round" + " · retraining…" * self.labelling.busy
            )
            if reason := loop.reason_to_stop():
                lines.append(f"You can stop: {reason[0].lower()}{reason[1:]}.")
            if not self.labelling.edits_are_safe:
                lines.append("LABELS ARE NOT BEING SAVED: the disk may be full.")
        self.status.setText("\n".join(filter(None, lines)))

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
        if (loop := self.labelling.loop) and loop.queue:
            guess = f"the model's chance of abnormal was {loop.mapped_chances[loop.queue[0]]:.2f}"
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
        """Review shows the model's marks, so its cursor stays away while the guess is hidden."""
        shown = self.labelling.loop and self.labelling.loop.current()
        if shown and shown[0] is self.model.document and self.show_guess.isChecked():
            self.model.view.go_to(*shown[1:])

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
        endings = {".csv": "CSV", WFDB_ENDING: "WFDB annotations"}
        if (path := path_to_save(self, "Export the labels", suggested, endings)) is None:
            return
        try:
            _write_labels(path, states)
        except FetoscopeError as error:
            show_error("The labels were not exported", error)
        else:
            self.model.notice.emit(f"Saved the labels of {counted(len(states), 'recording')}")


def _write_labels(path: Path, states: list[ReviewState]) -> None:
    if path.suffix.lower() == ".csv":
        write_labels_csv(path, states)
        return
    for number, state in enumerate(states, start=1):
        stem = f"{path.stem}_{number}_{Path(state.source.name).stem}"
        write_labels_wfdb(path.with_stem(stem) if len(states) > 1 else path, state)

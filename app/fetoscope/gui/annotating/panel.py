"""The annotator's workspace: one key for each answer."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QFileDialog, QGridLayout

from fetoscope.errors import FetoscopeError
from fetoscope.gui.annotating.beat_view import BeatView
from fetoscope.gui.annotating.charts import BeatMap, LineChart, learning_curve, reliability_points
from fetoscope.gui.annotating.workspace import Workspace
from fetoscope.gui.faults import show_error
from fetoscope.gui.model import Model
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.widgets import button, choice, column, fill, label, path_to_save, row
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

_ANSWERS: dict[str, str | None] = {
    "N": NORMAL,
    "A": ABNORMAL,
    "X": NOISE,
    "S": None,
    **dict(zip("1234", KINDS, strict=True)),
}
_UNDO = "Z"
_INTRODUCTION = (
    "The model asks about the beats that teach it most. Each label is saved at once, under your"
    " name (Edit > Your name)."
)


class AnnotatePanel(Panel):
    wide = True

    def __init__(self, model: Model, workspace: Workspace) -> None:
        super().__init__(model)
        self.workspace = workspace
        self.beat, self.map = BeatView(), BeatMap()
        self.curve, self.reliability = (
            LineChart("Held-out balanced accuracy, by labels", False),
            LineChart("Reliability: true share, by raw chance", True),
        )
        self.caption, self.feedback, self.status = (
            label(bold=True, wrap=False),
            label(muted=True, wrap=False),
            label(),
        )
        self.show_guess = QCheckBox("Show the guess first")
        self.version = choice((), "Model version")
        self.version.setMinimumContentsLength(18)
        self.start = button("This recording", lambda: self.workspace.start(None))
        self._charted: object = None
        self._keys: dict[str, Callable[[], None]] = {
            key: partial(self._answer, own) for key, own in _ANSWERS.items()
        }
        self._keys[_UNDO] = self._undo
        self._needs_loop = [
            self.version,
            button("Retrain now", workspace.retrain),
            button("Export labels…", self.export),
        ]
        top = row(
            label("Annotate:", wrap=False),
            self.start,
            button("A folder…", self.choose_folder),
            None,
            *self._needs_loop,
        )
        layout = column(
            top,
            self.caption,
            self.beat,
            self._answer_buttons(),
            row(self.feedback, self.show_guess, grows=self.feedback),
            row(self.map, self.curve, self.reliability),
            self.status,
        )
        layout.setStretch(2, 3)
        layout.setStretch(5, 2)
        fill(self, layout)
        for own in (self.caption, self.feedback):
            own.setMinimumWidth(1)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.map.chosen.connect(self._show_place)
        self.show_guess.toggled.connect(self.invalidate)
        self.version.activated.connect(self._go_back)
        workspace.changed.connect(self.invalidate)

    def _answer_buttons(self) -> QGridLayout:
        grid = QGridLayout()
        for key, action in self._keys.items():
            name = (
                "undo"
                if key == _UNDO
                else "noise or not a beat"
                if _ANSWERS[key] == NOISE
                else _ANSWERS[key] or "skip"
            )
            made = button(f"{name.capitalize()} ({key})", action)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            grid.addWidget(made, *((1, int(key) - 1) if key.isdigit() else (0, "NAXSZ".index(key))))
            self._needs_loop.append(made)
        return grid

    def refresh(self) -> None:
        loop = self.workspace.loop
        for widget in self._needs_loop:
            widget.setEnabled(loop is not None)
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
                self.setFocus()
            self._charted = outlook
            self._show_model()
        lines = [self.workspace.message]
        if loop:
            beats = len(loop.outlook.chances)
            lines.append(
                f"{counted(len(loop.labels()), 'label')} among {beats} beats ·"
                f" {len(loop.queue)} to go in this round" + " · retraining…" * self.workspace.busy
            )
            if reason := loop.reason_to_stop():
                lines.append(f"You can stop: {reason[0].lower()}{reason[1:]}.")
            if not self.workspace.edits_are_safe:
                lines.append("LABELS ARE NOT BEING SAVED: the disk may be full.")
        self.status.setText("\n".join(filter(None, lines)) or _INTRODUCTION)

    def _show_model(self) -> None:
        loop = self.workspace.loop
        self.curve.show_points(learning_curve(loop) if loop else [])
        self.reliability.show_points(reliability_points(loop) if loop else [])
        self.version.clear()
        for number, own in sorted(loop.versions.models.items()) if loop else ():
            self.version.addItem(
                f"Version {number}, {counted(own.card['labels'], 'label')}"
                if number
                else "Base model",
                number,
            )
        self.version.setCurrentIndex(self.version.findData(loop and loop.versions.current))

    def _answer(self, given: str | None) -> None:
        if (loop := self.workspace.loop) and loop.queue:
            guess = f"the model's chance of abnormal was {loop.mapped_chances[loop.queue[0]]:.2f}"
            self.feedback.setText(f"Last beat: {given}; {guess}" if given else "Last beat: skipped")
            self.workspace.answer(given)
            self._follow()

    def _go_back(self) -> None:
        self.workspace.go_back_to(self.version.currentData())
        self.setFocus()

    def _undo(self) -> None:
        self.feedback.clear()
        self.workspace.undo()
        self._follow()

    def _show_place(self, place: int) -> None:
        if self.workspace.loop:
            self.workspace.loop.show(place)
            self.setFocus()
            self.refresh()
            self._follow()

    def _follow(self) -> None:
        """The main traces show the model's marks, so they stay away while its guess is hidden."""
        shown = self.workspace.loop and self.workspace.loop.current()
        if shown and shown[0] is self.model.document and self.show_guess.isChecked():
            self.model.view.go_to(*shown[1:])

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "A folder of recordings to annotate"):
            self.workspace.start(Path(name))

    def export(self) -> None:
        states = [session.state for session in self.workspace.sessions]
        source = states[0].source.path or Path("labels")
        path = path_to_save(
            self,
            "Export the labels",
            source.with_name(f"{source.stem}_labels"),
            {".csv": "CSV", WFDB_ENDING: "WFDB annotations"},
        )
        try:
            if path and path.suffix.lower() == ".csv":
                write_labels_csv(path, states)
            elif path:
                for number, state in enumerate(states, start=1):
                    own = (
                        path
                        if len(states) == 1
                        else path.with_stem(f"{path.stem}_{number}_{Path(state.source.name).stem}")
                    )
                    write_labels_wfdb(own, state)
        except FetoscopeError as error:
            show_error("The labels were not exported", error)

    def _action(self, event: QKeyEvent) -> Callable[[], None] | None:
        plain = not event.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        )
        return self._keys.get(event.text().upper()) if plain else None

    def event(self, event: QEvent) -> bool:
        """While the focus is here, these keys outrank the window's own shortcuts."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and self._action(event)
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (action := self._action(event)) is None:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():  # a key that is held down must not label unseen beats
            action()

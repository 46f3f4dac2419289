"""The toolbar with the method and its progress, and the line at the foot of the window."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QProgressBar, QStatusBar, QToolBar, QWidget

from fetoscope.gui.model import Model
from fetoscope.gui.saving import Saver
from fetoscope.gui.widgets import label
from fetoscope.phrases import counted
from fetoscope.recording import Heart
from fetoscope.review.state import ReviewState
from fetoscope.review.warnings import NO_FETAL_SIGNAL, has_no_fetal_signal

_NOTICE_MS = 8000


class MainToolBar(QToolBar):
    def __init__(self, model: Model, chooser: QComboBox, actions: dict[str, QAction]) -> None:
        super().__init__("Tools", movable=False)
        self._model, self._cancel = model, actions["cancel"]
        self.setObjectName("tools")
        self.toggleViewAction().setVisible(False)
        self.progress = QProgressBar()
        self.progress.setFixedWidth(260)
        self.addActions([actions["open"], actions["report"]])
        self.addSeparator()
        self.addActions([actions[name] for name in ("undo", "redo", "calipers")])
        self.addSeparator()
        self.addWidget(label(" Edit ", muted=True, wrap=False))
        self.addActions([actions[name] for name in ("fetal", "maternal")])
        self.addSeparator()
        self.addWidget(label(" Method ", muted=True, wrap=False))
        self.addWidget(chooser)
        self.addAction(actions["run"])
        self._bar = self.addWidget(self.progress)
        self.addAction(self._cancel)
        model.tasks.changed.connect(self._update)
        self._update()

    def _update(self) -> None:
        shown = self._model.tasks.shown
        self._bar.setVisible(bool(shown))
        self._cancel.setEnabled(bool(shown))
        if shown:
            self.progress.setFormat(f"{shown[-1].label} %p%")
            self.progress.setValue(round(100 * shown[-1].fraction))


class StatusLine(QStatusBar):
    def __init__(self, model: Model, saver: Saver, parent: QWidget) -> None:
        super().__init__(parent, sizeGripEnabled=False)
        self._model, self._saver = model, saver
        self.figures = label(bold=True, wrap=False)
        self.addPermanentWidget(self.figures)
        model.notice.connect(lambda text: self.showMessage(text, _NOTICE_MS))
        for signal in (model.changed, model.interpreted, saver.changed):
            signal.connect(self._update)

    def _update(self) -> None:
        reading, parts = self._model.reading, []
        if reading and reading.analysed_s:
            maternal = reading.median_bpm(Heart.MATERNAL)
            unchecked = sum(not reading.checks_of(finding) for finding in reading.all_findings)
            heard = (
                f"{view.letter} {int(100 * (1 - view.signal_loss_fraction) + 1e-6)}%".strip()
                for view in reading.fetuses
            )
            parts = [
                *map(_fetal_rate, reading.fetuses),
                f"MHR {maternal:.0f} bpm" if maternal else "",
                f"signal {', '.join(heard)}",
                f"{counted(unchecked, 'place')} to check",
            ]
        self.figures.setText(" · ".join(filter(None, [*parts, self._saver.status])) + " ")


def _fetal_rate(view: ReviewState) -> str:
    letter = f" {view.letter}" * view.has_twins
    if bpm := view.median_bpm(view.fetus):
        return f"FHR{letter} {bpm:.0f} bpm"
    return NO_FETAL_SIGNAL + letter if has_no_fetal_signal(view) else ""

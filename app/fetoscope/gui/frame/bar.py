"""The bar that switches workspaces, with the method on show and the work in progress."""

from PySide6.QtWidgets import QFrame, QProgressBar

from fetoscope.gui.core.model import Model
from fetoscope.gui.frame.twin_chooser import TwinChooser
from fetoscope.gui.widgets.builders import fill, row, tight, tool
from fetoscope.gui.widgets.catalogue import WORKSPACES
from fetoscope.gui.widgets.commands import Commands
from fetoscope.review.state import ReviewState
from fetoscope.review.words.warnings import is_stale


def method_on_show(state: ReviewState) -> str:
    if state.is_monitor_trace:
        return "monitor"
    if state.analysis is None:
        return "none yet"
    return state.analysis.method + ", out of date" * is_stale(state)


class Bar(QFrame):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("bar")
        self._model, self._commands = model, commands
        self.tabs = {own.name: tool(commands[own.name], text=True) for own in WORKSPACES}
        for tab in self.tabs.values():
            tab.setObjectName("workspace")
        self.twins, self.progress = TwinChooser(model), QProgressBar()
        self.progress.setMinimumWidth(60)
        self.progress.setMaximumWidth(220)
        self.method, self._cancel = tool(commands["drawer"], text=True), tool(commands["cancel"])
        layout = row(
            tight(row(*self.tabs.values())),
            self.twins,
            None,
            self.progress,
            self._cancel,
            *(tool(commands[name]) for name in ("open", "undo", "redo")),
            self.method,
            tool(commands["report"], text=True),
        )
        fill(self, layout)
        layout.setContentsMargins(3, 0, 6, 1)
        model.tasks.changed.connect(self._show_progress)
        self._show_progress()

    def show_review(self, state: ReviewState | None, is_open: bool) -> None:
        self._commands["drawer"].setIconText(
            "Leads and method" + (f": {method_on_show(state)}" if state else "")
        )
        self.twins.setVisible(bool(state and is_open and state.has_twins))

    def _show_progress(self) -> None:
        shown = self._model.tasks.shown
        self.progress.setVisible(bool(shown))
        self._cancel.setVisible(bool(shown))
        self._commands["cancel"].setEnabled(bool(shown))
        if shown:
            self.progress.setFormat(f"{shown[-1].label} %p%")
            self.progress.setValue(round(100 * shown[-1].fraction))

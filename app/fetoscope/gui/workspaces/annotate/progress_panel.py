"""How far the labelling has come."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFormLayout, QWidget

from fetoscope.gui.widgets.builders import column, fill, label, row, scrolled
from fetoscope.gui.widgets.table import Table

if TYPE_CHECKING:
    from fetoscope.annotation.loop import Loop
    from fetoscope.review.state import ReviewState

_OF_THE_MODEL = ("Uncertain beats", "Last round", "Stop?")


class ProgressPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lines = {name: label() for name in ("Labels", *_OF_THE_MODEL)}
        self.recordings = Table(
            "Labels by recording", ("Recording", "Labelled", "Beats"), (110, 62)
        )
        self.recordings.setFixedWidth(240)
        self._form = QFormLayout(verticalSpacing=4)
        for name, line in self.lines.items():
            self._form.addRow(label(name, bold=True, wrap=False), line)
        words = scrolled(column(self._form, None), 4)
        fill(self, row(words, self.recordings, grows=words), 0)

    def show_progress(self, states: "list[ReviewState]", loop: "Loop | None") -> None:
        """Without the loop, nothing is said of the model."""
        from fetoscope.annotation import progress

        self.lines["Labels"].setText(progress.by_class(states))
        self.recordings.show_rows(progress.by_recording(states))
        tellers = progress.uncertain_left, progress.last_round, progress.advice
        for name, tell in zip(_OF_THE_MODEL, tellers, strict=True):
            self.lines[name].setText(tell(loop) if loop else "")
            self._form.setRowVisible(self.lines[name], loop is not None)

"""Say whether a monitor's fetal rate channels are of twins or of one fetus."""

from PySide6.QtWidgets import QWidget

from fetoscope.clinical.monitors.monitor_traces import Traces
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import choice, column, fill, label, row
from fetoscope.review.edits import editing
from fetoscope.review.words.trace_words import decision

_CHOICES = {
    Traces.AUTO: "Told by their agreement",
    Traces.TWINS: "Twins",
    Traces.ONE: "One fetus",
}


class TraceChoice(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.chooser = choice(_CHOICES.values(), "The fetal rate channels are")
        self.grounds = label(muted=True)
        heading = row(label("Fetal rates", wrap=False), self.chooser, grows=self.chooser)
        fill(self, column(heading, self.grounds), 0)
        self.chooser.activated.connect(self._choose)

    def refresh(self) -> None:
        traces = self._model.state.monitor if self._model.state else None
        self.setVisible(bool(traces and len(traces.channels) > 1))
        if traces:
            self.chooser.setCurrentText(_CHOICES[traces.choice])
            self.grounds.setText(decision(traces))

    def _choose(self, index: int) -> None:
        self._model.edit(
            lambda state: editing.set_monitor_traces(state, list(_CHOICES)[index]), announce=True
        )
        self.refresh()

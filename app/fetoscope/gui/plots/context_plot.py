"""The ECG at the cursor, for workspaces whose charts lead to a beat."""

from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.lane_plot import LanePlot
from fetoscope.gui.plots.layouts import context_lanes


class ContextPlot(LanePlot):
    def __init__(self, model: Model) -> None:
        super().__init__(model.view, "ECG at the cursor", "There is no fetal ECG")
        self._model = model
        self.setMinimumHeight(130)
        model.opened.connect(self.fit_gain)

    def refresh(self) -> None:
        state = self._model.shown
        self.show_lanes(context_lanes(state, self._model.reading) if state else [])

"""Put Rhythm together: charts of the intervals, over the ECG of the beat that is clicked."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.plots.context_plot import ContextPlot
from fetoscope.gui.widgets.builders import Line, column, fill, row, split, strip, tight
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offers
from fetoscope.gui.workspaces.rhythm.charts import Histogram, Intervals, Poincare, Tachogram
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.rhythm_burden import rhythm_summary
from fetoscope.review.state import ReviewState


class RhythmWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        self.tachogram, self.poincare, self.histogram = Tachogram(), Poincare(), Histogram()
        self._charts = self.tachogram, self.poincare, self.histogram
        self.summary, self.ecg = Line(), ContextPlot(model)
        self._task: Task | None = None
        charts = row(*self._charts)
        for index, share in enumerate((5, 3, 3)):
            charts.setStretch(index, share)
        both = split(Qt.Orientation.Vertical, (fill(QWidget(), charts, 0), 3), (self.ecg, 2))
        fill(self, tight(column(strip(row(self.summary)), both, grows=both)), 0)
        commands.bind(self, Reach.PLOTS)
        for chart in self._charts:
            chart.beat_chosen.connect(lambda time_s: model.view.go_to(time_s, model.view.fetus))
        model.opened.connect(lambda: self._show(None, ""))
        model.interpreted.connect(self.invalidate)

    @property
    def hint(self) -> str:
        return "● interval   ◆ one that ends with an early beat   Click a point to see its beat"

    def focus(self) -> None:
        self.ecg.setFocus()

    def offers(self) -> Offers:
        return self.ecg.offers()

    def refresh(self) -> None:
        self.ecg.refresh()
        if self._task:
            self._task.cancel()
        if view := self.model.shown_reading:
            self._task = self.model.tasks.start(
                "", lambda _: _read(view), lambda made: self._show(*made)
            )

    def _show(self, intervals: Intervals | None, summary: str) -> None:
        if self._task:
            self._task.cancel()
        self.summary.setText(summary)
        for chart in self._charts:
            chart.show_intervals(intervals)


def _read(view: ReviewState) -> tuple[Intervals, str]:
    intervals = Intervals.of(view)
    _ = intervals.thinned
    return intervals, "Rhythm: {}; {}".format(*rhythm_summary(view))

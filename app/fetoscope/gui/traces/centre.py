"""The traces over the trend, beneath a banner for whatever the user must know."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QSplitter, QWidget

from fetoscope.gui import theme
from fetoscope.gui.model import Model
from fetoscope.gui.saving import Saver
from fetoscope.gui.traces.editor import Editor
from fetoscope.gui.traces.trace_view import TraceView
from fetoscope.gui.traces.trend_view import TrendView
from fetoscope.gui.traces.twin_chooser import TwinChooser
from fetoscope.gui.widgets import column, fill, label, tip
from fetoscope.review.warnings import warnings

_MOST_LINES = 3
_LONGEST_LINE = 200


class Centre(QWidget):
    def __init__(self, model: Model, saver: Saver) -> None:
        super().__init__()
        self._model, self._saver = model, saver
        self.editor = Editor(model)
        self.traces, self.trend = TraceView(model, self.editor), TrendView(model)
        self.twins = TwinChooser(model)
        self.banner = label()
        self.banner.setAutoFillBackground(True)
        self.banner.setMargin(4)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for widget, share in ((self.traces, 2), (self.trend, 1)):
            self.splitter.addWidget(widget)
            self.splitter.setStretchFactor(self.splitter.count() - 1, share)
        self.splitter.setSizes([430, 230])
        layout = column(self.banner, self.twins, self.splitter, grows=self.splitter)
        layout.setSpacing(0)
        fill(self, layout, 0)
        for signal in (model.changed, model.interpreted, saver.changed):
            signal.connect(self._update)

    def focus(self) -> None:
        (self.traces if self.traces.isVisible() else self.trend).setFocus()

    def changeEvent(self, event: QEvent) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, theme.colour("warning paper"))
        self.banner.setPalette(palette)

    def _update(self) -> None:
        model, lines = self._model, []
        if model.state is None:
            return
        self.traces.setVisible(not model.state.is_monitor_trace or bool(self.traces.shown))
        if model.document and model.session:
            if self._saver.problem:
                lines.append(f"Saving failed: {self._saver.problem}")
            if model.session.in_use_elsewhere:
                lines.append(
                    "This review is open in another window, so it is read-only here. File >"
                    " Save a copy lets you edit."
                )
            finished = model.reading and model.reading.analysis is model.session.state.analysis
            lines += [
                *(
                    warnings(model.reading, twin_note=False)
                    if finished and model.reading
                    else model.state.source.warnings
                ),
                *model.session.notices,
            ]
        if model.state.source.simulated:
            lines.append("Simulated recording: no patient")
        most = _MOST_LINES + 2 * model.state.has_twins
        shown = [
            line if len(line) < _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…"
            for line in lines[:most]
        ]
        self.banner.setText(
            "\n".join(shown) + " (more under Findings > Summary)" * (len(lines) > most)
        )
        self.banner.setToolTip("".join(map(tip, lines)))
        self.banner.setVisible(bool(lines))

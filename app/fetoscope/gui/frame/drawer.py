"""Leads and method: the settings that fold away."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from fetoscope.gui.core.copying import copy_offers
from fetoscope.gui.core.model import Model
from fetoscope.gui.frame.bar import method_on_show
from fetoscope.gui.frame.channels import ChannelList
from fetoscope.gui.frame.method_form import MethodForm
from fetoscope.gui.widgets.builders import button, column, fill, label, row, scrolled, split, tool
from fetoscope.gui.widgets.commands import Commands

_WIDTH_PX = 330
_SHOW_AND_USE = (
    "“Show” draws a channel, and changes no result. “Use as” decides what a run analyses."
)


class Drawer(QFrame):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("drawer")
        self._model = model
        self.channels, self.form = ChannelList(model), MethodForm(model.parameters)
        self.clearest = button("Show the clearest", model.channels.show_clearest)
        self._on_show, self._analysis_id = label(muted=True), ""
        self._copiers = [
            button(text, partial(self._copy, name))
            for text, name in (("Copy as a command", "as command"), ("Copy as Python", "as python"))
        ]
        leads = column(
            row(label("Leads", bold=True), None, self.clearest),
            self.channels,
            label(_SHOW_AND_USE, muted=True),
        )
        settings = scrolled(column(self.form), 0)
        method = column(
            row(
                label("Method", bold=True, wrap=False),
                self.form.chooser,
                tool(commands["run"], text=True),
                grows=self.form.chooser,
            ),
            settings,
            self._on_show,
            row(*self._copiers, None),
            grows=settings,
        )
        halves = ((fill(QWidget(), own), 1) for own in (leads, method))
        fill(self, column(split(Qt.Orientation.Vertical, *halves)), 1)
        self.setFixedWidth(_WIDTH_PX)
        model.changed.connect(self._update)
        model.channels.changed.connect(self._update)

    def _copy(self, name: str) -> None:
        if analysis := self._model.state and self._model.state.analysis:
            copy_offers(self._model, analysis.method, analysis.parameters)[name]()

    def _update(self) -> None:
        state, document = self._model.state, self._model.document
        self.clearest.setEnabled(self._model.channels.ticked is not None)
        self._on_show.setText(f"On show: {method_on_show(state)}" if state else "")
        analysis = document and document.state.analysis
        for copier in self._copiers:
            copier.setEnabled(analysis is not None)
        if analysis and analysis.id != self._analysis_id:
            self._analysis_id = analysis.id
            if not (self.isVisible() and self.isAncestorOf(self.window().focusWidget())):
                self.form.show_method(analysis.method, analysis.parameters)

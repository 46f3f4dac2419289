"""The channels: which are shown, what each is used as, and how well it shows the fetus."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QTreeWidget, QTreeWidgetItem

from fetoscope.gui.core.import_columns import USES
from fetoscope.gui.core.model import Model
from fetoscope.gui.frame.trace_choice import TraceChoice
from fetoscope.gui.widgets.builders import choice, column, fill, tip
from fetoscope.gui.widgets.lazy import Lazy
from fetoscope.review.edits import editing

_SHOW, _NAME, _USE, _QUALITY = range(4)


class ChannelList(Lazy):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model, self._source = model, object()
        self.uses: dict[str, QComboBox] = {}
        self.items: dict[str, QTreeWidgetItem] = {}
        tree = self.tree = QTreeWidget()
        tree.setRootIsDecorated(False)
        tree.setAccessibleName("Channels")
        tree.setHeaderLabels(["Show", "Channel", "Use as", "Clarity"])
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        for number, width_px in ((_SHOW, 42), (_USE, 104), (_QUALITY, 48)):
            tree.setColumnWidth(number, width_px)
        tree.headerItem().setToolTip(
            _QUALITY, "How clearly the lead shows the fetal QRS, from 0 to 1"
        )
        self.traces = TraceChoice(model)
        fill(self, column(tree, self.traces, grows=tree), 0)
        tree.itemChanged.connect(self._ticked)
        model.changed.connect(self.invalidate)
        model.channels.changed.connect(self.invalidate)

    def refresh(self) -> None:
        self.traces.refresh()
        if (state := self._model.state) is None:
            return
        self.tree.blockSignals(True)
        if state.source is not self._source:
            self._source, self.uses, self.items = state.source, {}, {}
            self.tree.clear()
            for channel in state.recording.channels:
                self._add(channel.name, f"{channel.rate_hz:g} Hz, {channel.unit or 'no unit'}")
        shown = {channel.name for channel in self._model.channels.of(state)}
        for channel in state.recording.channels:
            item = self.items[channel.name]
            quality = state.analysis.quality.get(channel.name) if state.analysis else None
            item.setCheckState(
                _SHOW, Qt.CheckState.Checked if channel.name in shown else Qt.CheckState.Unchecked
            )
            item.setText(_QUALITY, f"{quality.fetal.mean():.2f}" if quality else "")
            self.uses[channel.name].setCurrentText(USES[channel.role])
        self.tree.blockSignals(False)

    def _add(self, name: str, facts: str) -> None:
        item = self.items[name] = QTreeWidgetItem(self.tree, ["", name])
        item.setToolTip(_NAME, tip(f"{name}: {facts}"))
        use = self.uses[name] = choice(USES.values(), f"Use {name} as")
        use.activated.connect(partial(self._use, name))
        self.tree.setItemWidget(item, _USE, use)

    def _use(self, name: str, index: int) -> None:
        self._model.edit(lambda state: editing.set_roles(state, {name: list(USES)[index]}))
        self.refresh()

    def _ticked(self, item: QTreeWidgetItem, column: int) -> None:
        if column == _SHOW and (state := self._model.state):
            ticked = item.checkState(_SHOW) == Qt.CheckState.Checked
            self._model.channels.tick(state, item.text(_NAME), ticked)

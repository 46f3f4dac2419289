"""Put the window together."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.gui import theme
from fetoscope.gui.annotating.panel import AnnotatePanel
from fetoscope.gui.annotating.workspace import Workspace
from fetoscope.gui.docks import Docks
from fetoscope.gui.menus import Menus
from fetoscope.gui.model import Model
from fetoscope.gui.opening import Opener
from fetoscope.gui.panels.channels import ChannelList
from fetoscope.gui.panels.compare import ComparePanel
from fetoscope.gui.panels.findings import FindingsPanel
from fetoscope.gui.panels.labour import LabourPanel
from fetoscope.gui.panels.method_form import MethodForm
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.panels.shape import ShapePanel
from fetoscope.gui.running import Runner
from fetoscope.gui.saving import Saver
from fetoscope.gui.status import MainToolBar, StatusLine
from fetoscope.gui.traces.centre import Centre
from fetoscope.gui.traces.layouts import Layout
from fetoscope.gui.welcome import Welcome
from fetoscope.gui.widgets import column, scrolled
from fetoscope.recording import Role

_LARGEST_AT_FIRST = QSize(1600, 950)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        model = self.model = Model(self)
        self.dark = model.settings.value("dark", False, bool) is True
        theme.apply_theme(self.dark)
        self.saver, self.runner = Saver(model, self), Runner(model)
        self.opener, self.workspace = Opener(model, self.saver, self), Workspace(model, self.saver)
        self.welcome, self.centre = Welcome(self.opener), Centre(model, self.saver)
        self._pages = QStackedWidget()
        for page in (self.welcome, self.centre):
            self._pages.addWidget(page)
        self.setCentralWidget(self._pages)
        self._build_panels()
        if (arrangement := str(model.settings.value("arrangement"))) in Layout.__members__:
            self.centre.traces.arrangement = Layout[arrangement]
        self.menus = Menus(self)
        self.tools, self.status = (
            MainToolBar(model, self.form.chooser, self.menus.actions),
            StatusLine(model, self.saver, self),
        )
        self.addToolBar(self.tools)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(_LARGEST_AT_FIRST))
        if self.size() != _LARGEST_AT_FIRST:  # or the frame would push its foot off the screen
            self.setWindowState(Qt.WindowState.WindowMaximized)
        for key, restore in (
            ("geometry", self.restoreGeometry),
            ("splitter", self.centre.splitter.restoreState),
        ):
            if isinstance(stored := model.settings.value(key), QByteArray):
                restore(stored)
        model.opened.connect(self._show_page)
        self.opener.adopted.connect(self._begin)
        self.saver.unentered += [self._unentered_observations, self._unsafe_labels]
        self._show_page()

    def _build_panels(self) -> None:
        model = self.model
        self.channels, self.form = ChannelList(model, self.centre.traces), MethodForm()
        self.findings, self.shape = FindingsPanel(model), ShapePanel(model)
        self.annotate, self.labour = (
            AnnotatePanel(model, self.workspace),
            LabourPanel(model, self.runner),
        )
        self.compare = ComparePanel(model, self.form)
        side = QSplitter(Qt.Orientation.Vertical)
        side.addWidget(self.channels)
        side.addWidget(scrolled(column(self.form)))
        panels: dict[str, Panel] = {
            "Findings": self.findings,
            "Beat and 3D": self.shape,
            "Annotate": self.annotate,
            "Labour": self.labour,
            "Compare": self.compare,
        }
        self.docks = Docks(self, model.settings, side, panels)
        self.left: QDockWidget = self.docks.left
        self.right: QDockWidget = self.docks.right
        self.tabs: QTabWidget = self.docks.tabs

    def run_method(self) -> None:
        self.runner.analyse(self.form.method, dict(self.form.values[self.form.method]))

    def arrange(self, layout: Layout) -> None:
        self.centre.traces.arrangement = layout
        self.model.settings.setValue("arrangement", layout.name)
        self.centre.traces.rebuild()

    def set_dark(self, dark: bool) -> None:
        self.dark = dark
        self.model.settings.setValue("dark", dark)
        theme.apply_theme(dark)

    def show_tab(self, index: int) -> None:
        self.right.show()
        self.tabs.setCurrentIndex(index)
        page: QWidget = self.tabs.currentWidget()
        page.setFocus()
        if page.focusPolicy() == Qt.FocusPolicy.NoFocus:
            page.focusNextChild()

    def annotate_folder(self) -> None:
        self.show_tab(self.tabs.indexOf(self.annotate))
        self.annotate.choose_folder()

    def _show_page(self) -> None:
        state = self.model.state
        self._pages.setCurrentWidget(self.centre if state else self.welcome)
        self.docks.show_docks(state is not None)
        self.setWindowTitle(f"{state.source.name} – Fetoscope" if state else "Fetoscope")
        (self.centre.traces if state else self.welcome.open).setFocus()

    def _begin(self) -> None:
        """The default analysis starts unasked, unless the review has one."""
        self.runner.stop()
        self.runner.follow(self.model.document)
        if (state := self.model.state) is None:
            return
        self.centre.focus()
        if state.analysis:
            self.form.show_method(state.analysis.method, state.analysis.parameters)
        elif state.recording.with_role(Role.ABDOMINAL):
            self.form.chooser.setCurrentText(DEFAULT_METHOD)
            self.run_method()
        elif state.pulse is None and state.recording.with_role(Role.PPG):
            self.runner.analyse_ppg()
        elif not state.is_monitor_trace:
            self.model.notice.emit("No channel is an abdominal lead: give some that role, then Run")

    def _unentered_observations(self) -> str:
        return "The observations that are typed in the Labour tab but not added" * bool(
            self.labour.observations.entered()
        )

    def _unsafe_labels(self) -> str:
        others = (s for s in self.workspace.sessions if s is not self.model.session)
        return "Labels that could not be saved" * any(
            s.store and not s.store.edits_are_safe for s in others
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        if names := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            self.opener.open(Path(names[0]))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.saver.may_leave():
            event.ignore()
            return
        self.model.settings.setValue("geometry", self.saveGeometry())
        self.model.settings.setValue("splitter", self.centre.splitter.saveState())
        self.docks.remember()
        self.model.settings.sync()
        self.workspace.stop(wait=True)
        self.model.shut_down()
        self.saver.shut_down()
        event.accept()

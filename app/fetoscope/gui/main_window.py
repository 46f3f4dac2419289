"""Put the window together, and send each command to what is on show."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QWidget

from fetoscope.clinical.events import Event
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.opening import Opener
from fetoscope.gui.core.running import Runner
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.frame import dialogs
from fetoscope.gui.frame.banner import Banner
from fetoscope.gui.frame.bar import Bar
from fetoscope.gui.frame.drawer import Drawer
from fetoscope.gui.frame.review_commands import ReviewCommands
from fetoscope.gui.frame.status import Notices, StatusLine
from fetoscope.gui.frame.welcome import Welcome
from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.builders import column, fill, row, tight
from fetoscope.gui.widgets.catalogue import RECENT
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.workspaces.annotate.workspace import AnnotateWorkspace
from fetoscope.gui.workspaces.compare.workspace import CompareWorkspace
from fetoscope.gui.workspaces.labour.workspace import LabourWorkspace
from fetoscope.gui.workspaces.review.workspace import ReviewWorkspace
from fetoscope.gui.workspaces.rhythm.workspace import RhythmWorkspace
from fetoscope.gui.workspaces.shape.workspace import ShapeWorkspace
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.analysing import is_uterine_only
from fetoscope.review.items import Change
from fetoscope.uterus.activity import uterine_leads
from fetoscope.values.recording import Role

_LARGEST_AT_FIRST = QSize(1600, 950)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        model = self.model = Model(self)
        theme.apply_theme(self, model.settings.value("dark", False, bool) is True)
        self.saver, self.runner = Saver(model, self), Runner(model)
        self.opener = Opener(model, self.saver, self)
        commands = self.commands = Commands(self)
        self._of_review = ReviewCommands(model, self.saver, self.runner, self)
        self.review = ReviewWorkspace(model, commands)
        self.rhythm = RhythmWorkspace(model, commands)
        self.shape = ShapeWorkspace(model, commands)
        self.compare = CompareWorkspace(model, commands)
        self.annotate = AnnotateWorkspace(model, commands, self.saver)
        self.labour = LabourWorkspace(model, commands, self.runner, self.saver)
        self.workspaces: dict[str, Workspace] = {
            "review": self.review,
            "rhythm": self.rhythm,
            "shape": self.shape,
            "annotate": self.annotate,
            "labour": self.labour,
            "compare": self.compare,
        }
        self.workspace: Workspace = self.review
        self._build_frame()
        self._restore()
        commands.offers = self._offers
        commands.menus[RECENT].aboutToShow.connect(self._list_recent)
        for signal in (model.changed, model.interpreted, self.saver.changed):
            signal.connect(self._update)
        for signal in (model.view.chosen, model.view.rescaled):
            signal.connect(commands.update)
        model.opened.connect(lambda: self.show_workspace(self.review))
        model.name_needed.connect(partial(dialogs.ask_user_name, self, model))
        self.opener.adopted.connect(self._begin)
        self._of_review.retraced.connect(self._reveal)
        self.banner.finding_wanted.connect(self._show_finding)
        self._update()
        QTimer.singleShot(20, self, commands.load_icons)  # after the first frame

    def _build_frame(self) -> None:
        model, commands = self.model, self.commands
        self.banner, self.bar = Banner(model, commands), Bar(model, commands)
        self.notices, self.status = Notices(model, self.saver), StatusLine(model, commands, self)
        self.drawer, self.welcome = Drawer(model, commands), Welcome(self.opener)
        self._drawer_wanted = False
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        for workspace in self.workspaces.values():
            self._pages.addWidget(workspace)
            workspace.changed.connect(self._update)
        below = tight(row(self.drawer, self._pages, grows=self._pages))
        whole = tight(column(self.banner, self.bar, self.notices, below, grows=below))
        self.setCentralWidget(fill(QWidget(), whole, 0))
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)

    def _splitters(self) -> dict[str, QSplitter]:
        return {
            name: own for each in self.workspaces.values() for name, own in each.splitters.items()
        }

    def _restore(self) -> None:
        self.resize(self.screen().availableSize().boundedTo(_LARGEST_AT_FIRST))
        if self.size() != _LARGEST_AT_FIRST:  # or the frame would push its foot off the screen
            self.setWindowState(Qt.WindowState.WindowMaximized)
        restorers = {name: own.restoreState for name, own in self._splitters().items()}
        for key, restore in {"geometry": self.restoreGeometry, **restorers}.items():
            if isinstance(stored := self.model.settings.value(key), QByteArray):
                restore(stored)

    def _offers(self) -> Offers:
        model, workspace = self.model, self.workspace
        offers: Offers = {
            "open": self.opener.choose,
            "demo": self.opener.open_demo,
            "quit": self.close,
            "user": partial(dialogs.ask_user_name, self, model),
            "dark": Offer(self._switch_theme, theme.is_dark()),
            "folder": self._annotate_folder,
            "keys": partial(dialogs.show_keys, self),
            "about": partial(dialogs.show_about, self),
        }
        for name, own in self.workspaces.items():
            if model.state or own in (self.review, self.annotate):
                offers[f"show {name}"] = Offer(partial(self.show_workspace, own), own is workspace)
        if model.tasks.shown:
            offers["cancel"] = model.tasks.cancel_shown
        if model.state and workspace.shows_open_review:
            offers |= self._of_review.offers() | {
                "close": self.opener.close,
                "import": self.opener.change_import_settings,
                "drawer": Offer(
                    partial(self._show_drawer, not self._drawer_wanted), self._drawer_wanted
                ),
                "method": self._choose_method,
                "run": self.run_method,
            }
        if self._pages.currentWidget() is workspace:
            for name in workspace.withheld:
                offers.pop(name, None)
            offers |= {
                "focus": workspace.focus,
                "save plot": workspace.save_plot,
                **workspace.offers(),
            }
        return offers

    def _update(self) -> None:
        workspace = self.workspace
        state, is_open = workspace.subject, workspace.shows_open_review
        self._pages.setCurrentWidget(
            workspace if state or workspace is self.annotate else self.welcome
        )
        self.drawer.setVisible(bool(self._drawer_wanted and state and is_open))
        self.banner.show_review(state, is_open)
        self.bar.show_review(state, is_open)
        self.notices.show_review(is_open, workspace is self.annotate)
        self.status.hint.setText(workspace.hint if state else "")
        self.status.saved.setText(f"{self.saver.status} " * is_open)
        self.setWindowTitle(f"{state.source.name} – Fetoscope" if state else "Fetoscope")
        files = (*state.source.signal_files, *state.source.annotation_files) if state else ()
        self.setProperty("recordings", [str(path) for path in files])
        self.commands.update()

    def show_workspace(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._update()
        workspace.focus() if workspace.isVisible() else self.welcome.open.setFocus()

    def run_method(self) -> None:
        method = self.drawer.form.method
        self.runner.analyse(method, dict(self.model.parameters[method]))

    def _show_drawer(self, wanted: bool) -> None:
        self._drawer_wanted = wanted
        self._update()
        if not wanted:
            self.workspace.focus()

    def _choose_method(self) -> None:
        self._show_drawer(True)
        self.drawer.form.chooser.setFocus()

    def _switch_theme(self) -> None:
        theme.apply_theme(self, not theme.is_dark())
        self.model.settings.setValue("dark", theme.is_dark())
        self.commands.load_icons()
        self.banner.take_theme()

    def _annotate_folder(self) -> None:
        if self.annotate.choose_folder():
            self.show_workspace(self.annotate)

    def _list_recent(self) -> None:
        menu = self.commands.menus[RECENT]
        menu.clear()
        for path in self.opener.recent():
            menu.addAction(str(path).replace("&", "&&"), partial(self.opener.open, path))
        menu.addSeparator()
        menu.addAction("Clear this list", self.opener.forget_recent)

    def _show_finding(self, finding: Event | None) -> None:
        self.show_workspace(self.review)
        self.review.show_finding(finding)

    def _reveal(self, change: Change) -> None:
        """What is undone is never out of sight."""
        items = (*change.added, *change.dropped)
        for workspace in (self.rhythm, *self.workspaces.values()):
            if workspace.reveal(items):
                if workspace is not self.workspace:
                    self.show_workspace(workspace)
                return

    def _begin(self) -> None:
        """The default analysis starts unasked, unless the review has one."""
        self.runner.stop()
        self.runner.follow(self.model.document)
        if (state := self.model.state) is None:
            return
        self.workspace.focus()
        if state.analysis:
            self.drawer.form.show_method(state.analysis.method, state.analysis.parameters)
            self.runner.add_uterine()
        elif uterine_leads(state.recording) and not (
            state.uterine and is_uterine_only(state.recording)
        ):
            self.drawer.form.chooser.setCurrentText(DEFAULT_METHOD)
            self.run_method()
        elif state.pulse is None and state.recording.with_role(Role.PPG):
            self.runner.analyse_ppg()
        elif not (state.is_monitor_trace or state.uterine):
            self._show_drawer(True)
            self.model.notice.emit("No channel is used as an abdominal lead: choose some, then Run")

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
        for name, splitter in self._splitters().items():
            self.model.settings.setValue(name, splitter.saveState())
        self.model.settings.sync()
        self.annotate.labelling.stop(wait=True)
        self.model.shut_down()
        self.saver.shut_down()
        event.accept()

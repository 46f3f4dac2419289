"""Every action, with its menu and its keys."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QInputDialog, QMenu

from fetoscope.extraction.denoising import denoised_channel
from fetoscope.gui import dialogs
from fetoscope.gui.exports import Exports
from fetoscope.gui.reassign_dialog import ask_owner
from fetoscope.gui.traces.layouts import Layout
from fetoscope.recording import FETUSES, Heart, Role
from fetoscope.review.document import Document
from fetoscope.review.labels import PRESETS

if TYPE_CHECKING:
    from fetoscope.gui.main_window import MainWindow


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._model = window, window.model
        self.actions: dict[str, QAction] = {}
        self._need_review: list[QAction] = []
        self._context = QMenu(window)
        self._for_reviews = self._on_traces = False  # what holds for the actions that follow
        for title, build in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Go", self._go),
            ("&Analysis", self._analysis),
            ("&Help", self._help),
        ):
            self._menu = window.menuBar().addMenu(title)
            self._for_reviews, self._on_traces = title not in ("&File", "&Help"), False
            build()
        for name, short in (
            ("open", "Open"),
            ("report", "Report"),
            ("undo", "Undo"),
            ("redo", "Redo"),
            ("fetal", "fetal"),
            ("maternal", "maternal"),
            ("run", "Run"),
        ):
            self.actions[name].setIconText(short)
        self._context.addActions(
            [
                self.actions[name]
                for name in (
                    "add",
                    "delete",
                    "label",
                    "unreadable",
                    "readable",
                    "reassign",
                    "contraction",
                    "strip",
                )
            ]
        )
        window.centre.traces.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        window.centre.traces.customContextMenuRequested.connect(self._show_context)
        self._model.changed.connect(self._update)
        self._model.view.chosen.connect(
            lambda: self.actions[
                Heart.FETAL if self._model.view.heart in FETUSES else Heart.MATERNAL
            ].setChecked(True)
        )
        self._update()

    def _add(
        self,
        name: str,
        text: str,
        run: Callable[[], object],
        *keys: str,
        checked: bool | None = None,
    ) -> QAction:
        action = self.actions[name] = self._menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.triggered.connect(lambda: run())
        if self._on_traces:  # lists and forms need these keys for themselves
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self._window.centre.addAction(action)
        if self._for_reviews:
            self._need_review.append(action)
        return action

    def _file(self) -> None:
        window, exports = self._window, Exports(self._model, self._window)
        self._add("open", "&Open…", window.opener.choose, "Ctrl+O")
        self._recent = self._menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        self._add("demo", "Open the &demo", window.opener.open_demo, "Ctrl+D")
        self._for_reviews = True
        self._add("close", "&Close", window.opener.close, "Ctrl+W")
        self._menu.addSeparator()
        self._add("save", "&Save now", window.saver.save, "Ctrl+S")
        self._add("copy", "Save a cop&y…", window.saver.save_copy, "Ctrl+Shift+S")
        self._menu.addSeparator()
        self._add("report", "Re&port…", exports.report, "Ctrl+P")
        self._add("export", "&Export signals and beats…", exports.signals, "Ctrl+E")
        self._add("export labels", "Export &labels…", exports.labels, "Ctrl+Shift+E")
        self._add("compress", "Co&mpress the recording…", exports.archive, "Ctrl+M")
        self._menu.addSeparator()
        self._for_reviews = False
        self._add("quit", "&Quit", window.close, "Ctrl+Q")

    def _edit(self) -> None:
        model, view, editor = self._model, self._model.view, self._window.centre.editor
        self._add("undo", "&Undo", lambda: model.change(Document.undo), "Ctrl+Z")
        self._add("redo", "&Redo", lambda: model.change(Document.redo), "Ctrl+Shift+Z", "Ctrl+Y")
        self._menu.addSeparator()
        self._on_traces, hearts = True, QActionGroup(self._window)
        for heart, choose in (
            (Heart.FETAL, lambda: view.show_fetus(view.fetus)),
            (Heart.MATERNAL, lambda: view.place_cursor(view.cursor_s, Heart.MATERNAL, False)),
        ):
            text, key = f"Edit &{heart} beats", heart[0].upper()
            hearts.addAction(self._add(heart, text, choose, key, checked=heart == Heart.FETAL))
        self._add("add", "&Add a beat at the cursor", editor.add, "A", "Ins")
        self._add("delete", "&Delete the beat", editor.delete, "Del", "Backspace")
        self._add("earlier", "Move the beat &earlier", lambda: editor.nudge(-1), "Alt+Left")
        self._add("later", "Move the beat la&ter", lambda: editor.nudge(1), "Alt+Right")
        self._add("label", "&Label the beat…", self._ask_label, "L")
        self._menu.addSeparator()
        self._add("from", "&Start a stretch at the cursor", editor.span_from_cursor, "[")
        self._add("to", "E&nd the stretch at the cursor", editor.span_to_cursor, "]")
        self._add("unchoose", "Choose no stretch", lambda: model.view.choose_span(None), "Esc")
        self._add("unreadable", "Mark the stretch unreada&ble", editor.mark_unreadable, "U")
        self._add("readable", "Mark readable a&gain", editor.mark_readable, "Shift+U")
        self._add("contraction", "Mark or unmark a &contraction", editor.toggle_contraction, "T")
        self._add("strip", "Add to the re&port, or take out", editor.toggle_strip, "R")
        self._menu.addSeparator()
        self._on_traces = False
        self._add(
            "reassign", "Say &whose the stretch is…", lambda: ask_owner(self._window, model), "W"
        )
        self._add(
            "audit",
            "Audit tra&il…",
            lambda: dialogs.show_audit_trail(self._window, model),
            "Ctrl+H",
        )
        self._for_reviews = False
        self._add(
            "user", "&Your name…", lambda: dialogs.ask_user_name(self._window, model), "Ctrl+U"
        )

    def _view(self) -> None:
        window, view, traces, trend = (
            self._window,
            self._model.view,
            self._window.centre.traces,
            self._window.centre.trend,
        )
        layouts = QActionGroup(window)
        for number, layout in enumerate(Layout, start=1):
            layouts.addAction(
                self._add(
                    layout.name,
                    layout,
                    partial(window.arrange, layout),
                    f"Ctrl+{number}",
                    checked=layout == traces.arrangement,
                )
            )
        self._add("twin", "The other t&win", window.centre.twins.turn, "B")
        self._menu.addSeparator()
        self._add("zoom in", "Zoom &in", lambda: view.zoom(1 / 1.5), "+", "=")
        self._add("zoom out", "Zoom &out", lambda: view.zoom(1.5), "-")
        self._add("trend in", "Zoom the trend in", lambda: trend.zoom(0.5), "Ctrl++", "Ctrl+=")
        self._add("trend out", "Zoom the trend out", lambda: trend.zoom(2), "Ctrl+-")
        self._on_traces = True
        self._add("more gain", "&More gain", lambda: traces.change_gain(1.4), "Up")
        self._add("less gain", "&Less gain", lambda: traces.change_gain(1 / 1.4), "Down")
        self._add("fit", "&Fit the gain", traces.fit_gain, "0")
        self._add(
            "calipers",
            "&Calipers",
            lambda: self._switch("calipers", traces, "calipers"),
            "C",
            checked=False,
        )
        self._on_traces = False
        self._menu.addSeparator()
        self._add(
            "points", "&PPG points and derivatives", self._switch_points, "Ctrl+G", checked=False
        )
        self._add(
            "pressure",
            "&Blood pressure from the PPG (experimental)",
            lambda: self._switch("pressure", trend, "pressure"),
            "Ctrl+B",
            checked=False,
        )
        self._menu.addSeparator()
        for dock, key in ((window.left, "F9"), (window.right, "F10")):
            dock.toggleViewAction().setShortcut(QKeySequence(key))
            self._menu.addAction(dock.toggleViewAction())
            self._need_review.append(dock.toggleViewAction())
        self._for_reviews = False
        self._add(
            "dark",
            "&Dark theme",
            lambda: window.set_dark(self.actions["dark"].isChecked()),
            "Ctrl+T",
            checked=window.dark,
        )

    def _go(self) -> None:
        window, view, editor = self._window, self._model.view, self._window.centre.editor
        self._add("next", "&Next finding", lambda: window.findings.step(1), "N")
        self._add("previous", "&Previous finding", lambda: window.findings.step(-1), "P")
        self._add("checked", "Mark the finding chec&ked", window.findings.toggle_checked, "K")
        self._menu.addSeparator()
        self._on_traces = True
        for way, words, arrow, page in (
            (1, "Next", "Right", "PgDown"),
            (-1, "Previous", "Left", "PgUp"),
        ):
            self._add(f"{words} beat", f"{words} beat", partial(editor.step_beat, way), arrow)
            self._add(
                f"{words} page",
                f"{words} page",
                partial(lambda own: view.move_to(view.start_s + own * 0.9 * view.width_s), way),
                page,
            )
            self._add(
                f"cursor {arrow}",
                f"Cursor {arrow.lower()}",
                partial(editor.step_cursor, way),
                f"Shift+{arrow}",
            )
        self._add("start", "&Start", lambda: view.go_to(0), "Home")
        self._add("end", "&End", lambda: view.go_to(view.duration_s), "End")
        self._on_traces = False
        self._menu.addSeparator()
        self._add("traces", "&Traces", window.centre.focus, "F6")
        for index in range(window.tabs.count()):
            self._add(
                f"tab {index}",
                window.tabs.tabText(index),
                partial(window.show_tab, index),
                f"Alt+{index + 1}",
            )

    def _analysis(self) -> None:
        window = self._window
        self._add("method", "Choose the &method", window.form.chooser.showPopup, "F4")
        self._add("run", "&Run the method", window.run_method, "F5", "Ctrl+R")
        self._add(
            "classify", "Classify the &beats with the base model", window.runner.classify, "Ctrl+K"
        )
        self._add("denoise", "&Denoise a channel…", self._ask_denoise, "Ctrl+N")
        self._for_reviews = False
        self._add("cancel", "&Cancel", self._model.tasks.cancel_shown, "Ctrl+.")
        self._add("folder", "&Annotate a folder…", window.annotate_folder, "Ctrl+Shift+A")

    def _help(self) -> None:
        self._add(
            "keys",
            "&Keys and mouse",
            lambda: dialogs.show_keys(self._window, self.actions.values()),
            "F1",
        )
        self._add("about", "&About Fetoscope", lambda: dialogs.show_about(self._window))

    def _update(self) -> None:
        document = self._model.document
        for action in self._need_review:
            action.setEnabled(self._model.state is not None)
        self.actions["twin"].setVisible(bool(self._model.state and self._model.state.has_twins))
        for name, summary in (
            ("undo", document and document.undo_summary),
            ("redo", document and document.redo_summary),
        ):
            self.actions[name].setEnabled(bool(summary))
            self.actions[name].setText(
                f"&{name.capitalize()} {(summary or '')[:60].replace('&', '&&')}".strip()
            )
            self.actions[name].setToolTip(name.capitalize())

    def _switch(self, action: str, target: object, setting: str) -> None:
        setattr(target, setting, self.actions[action].isChecked())
        self._model.refresh()

    def _switch_points(self) -> None:
        if state := self._model.state:
            for channel in state.recording.with_role(Role.PPG):
                self._window.channels.tick(channel.name)
        self._switch("points", self._window.centre.traces, "ppg_points")

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.opener.recent():
            self._recent.addAction(
                str(path).replace("&", "&&"), partial(self._window.opener.open, path)
            )
        self._recent.addSeparator()
        self._recent.addAction("Clear this list", self._window.opener.forget_recent)

    def _show_context(self, place: QPoint) -> None:
        self._context.popup(self._window.centre.traces.mapToGlobal(place))

    def _ask_label(self) -> None:
        editor = self._window.centre.editor
        if editor.chosen_index() is None:
            editor.label("")  # which says what to do first
            return
        offered = list(dict.fromkeys([editor.chosen_label(), *PRESETS, ""]))
        text, given = QInputDialog.getItem(
            self._window, "Label the beat", "Choose a label, or type your own:", offered
        )
        if given:
            editor.label(text)

    def _ask_denoise(self) -> None:
        if (state := self._model.state) is None:
            return
        names = [
            channel.name
            for channel in state.recording.channels
            if channel.role not in (Role.FHR, Role.MHR, Role.TOCO)
        ]
        question = (
            "The strongest heartbeat is kept: in an abdominal lead, the mother's.\nThe result is"
            " shown as a further trace, and never analysed."
        )
        name, given = QInputDialog.getItem(
            self._window, "Denoise a channel", question, names, editable=False
        )
        if given and name:
            channel, traces = state.recording.channel(name), self._window.centre.traces
            self._window.runner.on_review(
                "Denoising",
                lambda _, progress: denoised_channel(channel, progress),
                lambda _, made: traces.added.append(made),
            )

import gc
import shutil
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from fetoscope.gui.app import prepare
from fetoscope.gui.main_window import MainWindow

PATIENCE_MS = 120_000
LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Driver:
    """Starts windows, and waits as a person would."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.monkeypatch, self.windows = qtbot, monkeypatch, []

    def start(self, path=None, user="Reviewer"):
        window = MainWindow()
        if user:
            window.model.set_user(user)
        self.windows.append(window)
        window.showNormal()
        window.resize(1366, 740)
        self.activate(window)
        if path:
            window.opener.open(path)
            self.settle(window)
        return window

    def activate(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self, window):
        model = window.model
        self.until(lambda: not model.tasks.active and model.reading is model.state)
        self.draw()

    def draw(self):
        for _ in range(3):
            QApplication.processEvents()

    def press(self, *keys):
        """To whichever widget has the focus, as a keyboard does."""
        for key in keys:
            self.qtbot.keySequence(QApplication.focusWidget(), key)
            self.draw()

    def type(self, text):
        self.qtbot.keyClicks(QApplication.focusWidget(), text)
        self.draw()

    def click(self, widget, place=None, keys=NO_KEYS, double=False):
        """Through the window, so that it lands on whatever is really there."""
        handle, at = self._on_window(widget, place)
        QTest.mouseMove(handle, at)
        (QTest.mouseDClick if double else QTest.mouseClick)(handle, LEFT, keys, at)
        self.draw()

    def drag(self, widget, start, end, keys=NO_KEYS):
        (handle, start), (_, end) = self._on_window(widget, start), self._on_window(widget, end)
        QTest.mouseMove(handle, start)
        QTest.mousePress(handle, LEFT, keys, start)
        for share in (0.5, 1):
            # QTest's own moves drop the keys that are held.
            at = QPointF(start + (end - start) * share)
            moved = QMouseEvent(
                QEvent.Type.MouseMove,
                at,
                handle.mapToGlobal(at),
                Qt.MouseButton.NoButton,
                LEFT,
                keys,
            )
            QApplication.sendEvent(handle, moved)
            self.draw()
        QTest.mouseRelease(handle, LEFT, keys, end)
        self.draw()

    def wheel(self, plot, place, turns, keys=NO_KEYS):
        at, buttons = QPointF(place), Qt.MouseButton.NoButton
        turned = QWheelEvent(
            at, plot.mapToGlobal(at), QPoint(), QPoint(0, 120 * turns), buttons, keys,
            Qt.ScrollPhase.NoScrollPhase, False,
        )  # fmt: skip
        QApplication.sendEvent(plot.viewport(), turned)
        self.draw()

    def from_menu(self, plot, place, text):
        """Right-click, and choose the entry that begins so."""
        asked = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, plot.mapToGlobal(place))
        QApplication.sendEvent(plot.viewport(), asked)
        menu = QApplication.activePopupWidget()
        action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(text))
        self.qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.draw()
        if not QApplication.activeModalWidget():
            self.activate(plot.window())

    def dialog(self):
        self.until(QApplication.activeModalWidget)
        self.activate(dialog := QApplication.activeModalWidget())
        return dialog

    def _on_window(self, widget, place):
        self.draw()
        assert widget.isVisible()
        window = widget.window()
        return window.windowHandle(), widget.mapTo(
            window, widget.rect().center() if place is None else place
        )

    def will_save_as(self, path):
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))

    def message(self):
        """The text of the box that is on show, which is then closed."""

        def shown():
            return [
                w
                for w in QApplication.topLevelWidgets()
                if isinstance(w, QMessageBox) and w.isVisible()
            ]

        self.until(shown)
        text = shown()[0].text()
        shown()[0].close()
        return text


@pytest.fixture
def driver(qtbot, qapp, monkeypatch, tmp_path):
    monkeypatch.setenv("FETOSCOPE_HOME", str(tmp_path / "home"))
    prepare(qapp)
    made = Driver(qtbot, monkeypatch)
    yield made
    unread = [
        w.text() for w in qapp.topLevelWidgets() if isinstance(w, QMessageBox) and w.isVisible()
    ]
    for window in made.windows:
        window.saver.unentered.clear()
        window.close()
        window.deleteLater()
    qapp.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert not unread
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fetoscope")]


@pytest.fixture
def monitor(data, tmp_path):
    """Eighty minutes of a monitor's rate and contractions."""
    for path in (data / "ctu-uhb").glob("1001.*"):
        shutil.copyfile(path, tmp_path / path.name)
    return tmp_path / "1001.hea"

"""Start the application."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFont, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication, QLabel

from fetoscope.gui.interpreter import shorten_pauses
from fetoscope.gui.widgets import faults
from fetoscope.system.fonts import font_files
from fetoscope.system.resources import resource_path
from fetoscope.values.choices import ImportChoices
from fetoscope.version import __version__

if TYPE_CHECKING:
    from fetoscope.gui.main_window import MainWindow


def prepare(application: QApplication) -> None:
    application.setApplicationName("Fetoscope")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("fetoscope")
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(resource_path("icons/fetoscope.svg"))))
    if "Noto Sans" not in QFontDatabase.families():
        QFontDatabase.addApplicationFont(str(font_files()[0]))
    application.setFont(QFont("Noto Sans", 9))


def add_fallback_fonts() -> None:
    """So that a name in any script shows on a desktop that has few fonts."""
    for path in font_files()[1:]:
        QFontDatabase.addApplicationFont(str(path))


def start() -> tuple[QApplication, "MainWindow"]:
    application = QApplication(sys.argv[:1])
    prepare(application)
    faults.catch_unexpected_errors()
    splash = QLabel()  # a QSplashScreen waits a second to be shown
    splash.setWindowFlag(Qt.WindowType.SplashScreen)
    splash.setPixmap(application.windowIcon().pixmap(128, 128))
    splash.show()
    application.processEvents()
    from fetoscope.gui.main_window import MainWindow

    window = MainWindow()
    window.show()
    splash.close()
    QTimer.singleShot(50, add_fallback_fonts)
    # Any task loads SciPy first. It waits for the icons, which it would slow down.
    QTimer.singleShot(60, lambda: window.model.tasks.start("", lambda _: None, lambda _: None))
    shorten_pauses()
    return application, window


def run(path: Path | None, choices: ImportChoices, demo: bool) -> int:
    application, window = start()
    if demo:
        window.opener.open_demo()
    elif path:
        window.opener.open(path, choices)
    return application.exec()

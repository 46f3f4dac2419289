"""An unexpected error is shown and logged. The log never holds a name, a path or a value."""

import sys
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtWidgets import QApplication, QMessageBox

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.gui.widgets.asking import message_box
from fetoscope.system.files import data_folder
from fetoscope.version import __version__

_LONGEST_LOG_BYTES = 1 << 20
_DIALOG_NAME = "unexpected-error"


def log_path() -> Path:
    return data_folder() / "errors.log"


def log_fault(error: BaseException) -> None:
    """Only the error's type and the lines of code: its message may quote anything."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"{datetime.now():%Y-%m-%d %H:%M:%S} Fetoscope {__version__}: {type(error).__name__}"]
    lines += [f"  {'/'.join(Path(f.filename).parts[-2:])}:{f.lineno} in {f.name}" for f in frames]
    with suppress(OSError):
        path = log_path()
        if path.exists() and path.stat().st_size > _LONGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")


def show_error(title: str, error: BaseException) -> None:
    text = describe(error)
    expected = isinstance(error, FetoscopeError | OSError)
    if not expected:
        log_fault(error)
        text += (
            "\n\nYour edits are kept. Where this happened, without any patient's details, is in"
            f" {log_path()}"
        )
        if any(
            w.objectName() == _DIALOG_NAME and w.isVisible() for w in QApplication.topLevelWidgets()
        ):
            return  # a fault in drawing comes again with every frame
    box = message_box(QApplication.activeWindow(), title, text, QMessageBox.Icon.Warning)
    box.setObjectName("" if expected else _DIALOG_NAME)
    box.open()


def catch_unexpected_errors() -> None:
    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        show_error("Something went wrong", error)

    sys.excepthook = hook

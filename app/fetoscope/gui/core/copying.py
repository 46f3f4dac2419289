"""Put a run on the clipboard."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QApplication

from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.commands import Offers
from fetoscope.review.state import ReviewState
from fetoscope.review.words.run_text import as_command, as_python
from fetoscope.values.analysis import Value


def copy_offers(model: Model, method: str, parameters: Mapping[str, Value]) -> Offers:
    def copy(write: Callable[[ReviewState, str, Mapping[str, Value]], str], kind: str) -> None:
        if model.state:
            QApplication.clipboard().setText(write(model.state, method, parameters))
            model.notice.emit(f"Copied the run of {method} as {kind}")

    return {
        "as command": partial(copy, as_command, "a command line"),
        "as python": partial(copy, as_python, "Python"),
    }

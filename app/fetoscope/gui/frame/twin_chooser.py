"""Choose which twin is on show."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import fill, segments
from fetoscope.review.state import LETTERS
from fetoscope.values.recording import FETUSES, Heart


class TwinChooser(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._view = model.view
        self.choices = {
            own: QAction(f"Fetus {LETTERS[own]}", self, checkable=True) for own in FETUSES
        }
        for fetus, action in self.choices.items():
            action.setToolTip("The twin whose figures you see and whose beats you edit (B)")
            action.triggered.connect(partial(self._show, fetus))
        fill(self, segments(*self.choices.values()), 0)
        model.changed.connect(self._update)

    def _show(self, fetus: Heart, _: bool = False) -> None:
        self._view.show_fetus(fetus)
        self._update()

    def _update(self) -> None:
        for fetus, action in self.choices.items():
            action.setChecked(fetus == self._view.fetus)

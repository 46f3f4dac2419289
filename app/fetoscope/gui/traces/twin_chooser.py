"""Choose which twin is on show. It takes no room for an only fetus."""

from PySide6.QtWidgets import QWidget

from fetoscope.gui.model import Model
from fetoscope.gui.widgets import choice, fill, label, row
from fetoscope.recording import FETUSES, Heart
from fetoscope.review.state import LETTERS
from fetoscope.review.warnings import TWINS_UNTESTED


class TwinChooser(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.chooser = choice((f"Fetus {LETTERS[own]}" for own in FETUSES), "The fetus on show")
        self.chooser.setMinimumContentsLength(8)
        self.note = label(TWINS_UNTESTED, muted=True, wrap=False)
        self.note.setMinimumWidth(1)
        fill(self, row(label("On show", wrap=False), self.chooser, self.note, grows=self.note), 3)
        self.chooser.activated.connect(lambda index: model.view.show_fetus(FETUSES[index]))
        model.changed.connect(self._update)

    def turn(self) -> None:
        self._model.view.show_fetus(FETUSES[self._model.view.fetus == Heart.FETAL])

    def _update(self) -> None:
        self.setVisible(bool(self._model.state and self._model.state.has_twins))
        self.chooser.setCurrentIndex(FETUSES.index(self._model.view.fetus))

"""Ask whose a train is over the chosen stretch."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from fetoscope.base.phrases import elapsed
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import choice, label
from fetoscope.review.edits import reassigning
from fetoscope.review.edits.reassigning import TARGETS, Candidate, owner_name
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import HEART_OF, Owner

_EXPLANATION = (
    "Two hearts swap their beats. A heart that is given any other train leaves its own beats"
    " there unattributed. The analysis then runs again."
)


def ask_owner(parent: QWidget, model: Model) -> None:
    """With no stretch chosen, that of a device or an undecided train at the cursor is meant."""
    document = model.document
    if document is None or document.state.analysis is None:
        model.notice.emit("There are no analysed beats to reassign")
        return
    state = document.state
    span_s = model.view.span_s or reassigning.other_stretch_at(state, model.view.cursor_s)
    if span_s is None:
        model.notice.emit("Choose a stretch first: drag with Shift, or press [ and ] at the cursor")
    elif trains := reassigning.candidates(state, *span_s):
        ReassignDialog(parent, model, state, trains, span_s).open()
    else:
        model.notice.emit("That stretch holds no train of beats")


class ReassignDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        model: Model,
        state: ReviewState,
        trains: list[Candidate],
        span_s: tuple[float, float],
    ) -> None:
        super().__init__(parent)
        self._model, self._state, self._trains = model, state, trains
        self.setWindowTitle("Whose is it?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.train, self.owner = choice(map(_caption, trains), "Train"), choice((), "Belongs to")
        self.train.setMinimumContentsLength(40)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self._ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        form = QFormLayout(self)
        form.addRow(label(f"From {elapsed(span_s[0], 1)} to {elapsed(span_s[1], 1)}", bold=True))
        form.addRow("&Train", self.train)
        form.addRow("&Belongs to", self.owner)
        form.addRow(label(_EXPLANATION, muted=True))
        form.addRow(buttons)
        if trains[0].owner != Owner.UNATTRIBUTED:
            edited = (
                n for n, own in enumerate(trains) if HEART_OF.get(own.owner) == model.view.heart
            )
            self.train.setCurrentIndex(next(edited, 0))
        self.train.currentIndexChanged.connect(self._offer_owners)
        self.owner.currentIndexChanged.connect(lambda index: self._ok.setEnabled(index >= 0))
        buttons.accepted.connect(self._reassign)
        buttons.rejected.connect(self.reject)
        self._offer_owners()

    def _offer_owners(self) -> None:
        """None is chosen beforehand: Enter alone must not make a fetus of anything."""
        self.owner.clear()
        for owner in TARGETS:
            if owner != self._trains[self.train.currentIndex()].owner:
                name = owner_name(self._state, owner).removeprefix("the ").removeprefix("a ")
                self.owner.addItem(name[0].upper() + name[1:], str(owner))
        self.owner.setCurrentIndex(-1)
        self._ok.setEnabled(False)

    def _reassign(self) -> None:
        train, now = self._trains[self.train.currentIndex()], Owner(self.owner.currentData())
        model = self._model
        if model.edit(lambda state: reassigning.reassign(state, train, now)):
            model.view.choose_span(None)
        self.accept()


def _caption(train: Candidate) -> str:
    rate = f", {train.rate_bpm:.0f} bpm" * (train.owner in HEART_OF)
    return train.title[0].upper() + train.title[1:] + rate

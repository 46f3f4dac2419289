"""The patient's details, and when the recording began."""

from contextlib import suppress
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QWidget

from fetoscope.base.errors import FetoscopeError
from fetoscope.clinical.labour.observations import DETAILS
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import label
from fetoscope.gui.widgets.field import Field, FormDialog
from fetoscope.review.edits import editing
from fetoscope.review.items import Change
from fetoscope.review.labour import course
from fetoscope.review.state import START_TIME, ReviewState

_HINTS = {"gestation": "39+4", START_TIME: "2025-03-12 09:14"}
_NO_START = "The file does not say when it began. Until you do, it fills no row of the partogram."


class DetailsDialog(FormDialog):
    def __init__(self, parent: QWidget, model: Model, state: ReviewState) -> None:
        super().__init__(parent, "Patient's details")
        self._model, self._source = model, state.source
        self.fields: dict[str, Field] = {}
        start = state.start_time
        texts = {own.key: state.detail(own.key) for own in DETAILS}
        texts[START_TIME] = start.isoformat(" ", "seconds") if start else ""
        captions = {own.key: own.caption for own in DETAILS} | {START_TIME: "Recording began"}
        for key, caption in captions.items():
            self.fields[key] = Field(caption, f"as {_HINTS[key]}" if key in _HINTS else "")
            self.fields[key].setText(texts[key])
            self.form.addRow(caption, self.fields[key])
        self._before = {key: field.text() for key, field in self.fields.items()}
        if start is None:
            self.form.addRow(label(_NO_START, muted=True))

    def enter(self) -> None:
        if (state := self._model.state) is None or state.source is not self._source:
            raise FetoscopeError("Another recording has been opened meanwhile")
        changed = {key: own for key, own in self.fields.items() if own.text() != self._before[key]}
        for key, own in changed.items():
            own.parsed(partial(_change, state, key))
        if not changed or any(own.refusal for own in changed.values()):
            return
        steps = [partial(_change, key=key, text=own.text()) for key, own in changed.items()]
        if not self._model.edit(lambda state: editing.together(state, *steps)):
            raise FetoscopeError(self._model.refusal)


def _change(state: ReviewState, key: str, text: str) -> Change | None:
    if key != START_TIME:
        return course.set_patient_detail(state, key, text)
    if not text.strip():
        return editing.set_detail(state, key, "")
    for pattern in ("%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"):
        with suppress(ValueError):
            start = datetime.strptime(text.strip(), pattern)
            if 1900 <= start.year < 2200:
                return editing.set_detail(state, key, start.isoformat())
    raise FetoscopeError(f"Recording began: enter the date and time as {_HINTS[key]}")

"""What the clinician makes of the trace: its class, and the conclusion."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.ctg.stage import Stage
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import choice, column, fill, label, row, tip
from fetoscope.review.edits import editing
from fetoscope.review.state import CONCLUSION, STAGE
from fetoscope.review.words.class_words import class_lines

_UNCONFIRMED = "not confirmed"
_STAGES: dict[str, str] = {
    Stage.AUTO: "Stage: auto",
    Stage.LABOUR: "In labour",
    Stage.ANTENATAL: "Antenatal",
}
_TYPING_PAUSE_MS = 1000


class _Text(QPlainTextEdit):
    def __init__(self, model: Model) -> None:
        super().__init__(placeholderText="Conclusion, for the report", tabChangesFocus=True)
        self._model = model
        self.setAccessibleName("Conclusion")
        self.setFixedHeight(3 * self.fontMetrics().height() + 12)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Asked later, the question would catch the words that are being typed."""
        super().focusInEvent(event)
        if self._model.editable and event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            QTimer.singleShot(0, self, self._model.ask_name_once)


class Conclusion(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.suggested, self._caption = label(bold=True), label(wrap=False)
        self.figo, self.text = (
            choice((_UNCONFIRMED, *FigoClass), "The clinician's FIGO class"),
            _Text(model),
        )
        self.stage = choice(_STAGES.values(), "Whether she is in labour")
        self.stage.setMinimumContentsLength(9)
        self.stage.activated.connect(self._set_stage)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        fill(
            self,
            column(
                self.suggested,
                row(self._caption, self.figo, self.stage, grows=self.figo),
                self.text,
            ),
            4,
        )
        self.figo.textActivated.connect(self._set_class)
        self.text.textChanged.connect(self._timer.start)
        self._timer.timeout.connect(self._enter)
        model.leaving.connect(self._finish_typing)
        model.changed.connect(self._show_entries)
        model.interpreted.connect(self._show_suggestion)

    def _show_suggestion(self) -> None:
        view = self._model.shown_reading
        lines = class_lines(view) if view else [("Suggested FIGO class", "…", ())]
        whose = f" of fetus {view.letter}" if view and view.letter else ""
        self.suggested.setText(
            "\n".join(f"{caption}{whose}: {value}" for caption, value, _ in lines)
        )
        self.suggested.setToolTip("".join(tip(own) for *_, reasons in lines for own in reasons))

    def _set_stage(self, index: int) -> None:
        self._model.edit(lambda state: editing.set_stage(state, list(_STAGES)[index]))
        self._show_entries()

    def _show_entries(self) -> None:
        state = self._model.shown
        self._caption.setText(
            "Your class" + (f" of fetus {state.letter}" if state and state.letter else "")
        )
        self.figo.setCurrentText((state and state.detail(state.class_key)) or _UNCONFIRMED)
        self.stage.setCurrentText(
            _STAGES.get(state.detail(STAGE) if state else "", _STAGES[Stage.AUTO])
        )
        self.text.setReadOnly(not self._model.editable)
        text = state.detail(CONCLUSION) if state else ""
        if not self._timer.isActive() and text != self.text.toPlainText():
            self.text.setPlainText(text)
            self._timer.stop()

    def _set_class(self, text: str) -> None:
        fetus, chosen = self._model.view.fetus, "" if text == _UNCONFIRMED else text
        self._model.edit(
            lambda state: editing.set_detail(state, state.view_of(fetus).class_key, chosen)
        )
        self._show_entries()

    def _finish_typing(self) -> None:
        if self._timer.isActive():
            self._enter()

    def _enter(self) -> None:
        self._timer.stop()
        text = self.text.toPlainText()
        self._model.edit(lambda state: editing.set_detail(state, CONCLUSION, text))

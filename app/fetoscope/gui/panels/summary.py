"""The figures of the trace, the suggested class, and what the clinician makes of them."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFormLayout, QPlainTextEdit

from fetoscope.clinical.figo import FigoClass
from fetoscope.gui.model import Model
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.widgets import choice, column, fill, label, row, scrolled
from fetoscope.review import editing
from fetoscope.review.evidence import evidence_rows
from fetoscope.review.rhythm_burden import predicted_burden, rhythm_summary
from fetoscope.review.state import CONCLUSION, ReviewState
from fetoscope.review.warnings import warnings

_UNCONFIRMED = "not confirmed"
_TYPING_PAUSE_MS = 1000


def _whose(view: ReviewState) -> str:
    return f" of fetus {view.letter}" * view.has_twins


class SummaryPanel(Panel):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._suggested, self._reasons, self._warnings = label(bold=True), label(), label(bold=True)
        self._figures = QFormLayout(verticalSpacing=3)
        self.figo = choice((_UNCONFIRMED, *FigoClass), "The clinician's FIGO class")
        self._class_caption = label(wrap=False)
        self.conclusion = QPlainTextEdit(
            placeholderText="Conclusion, for the report", tabChangesFocus=True
        )
        self.conclusion.setAccessibleName("Conclusion")
        self.conclusion.setFixedHeight(84)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        above = scrolled(
            column(self._warnings, self._suggested, self._reasons, self._figures, None)
        )
        fill(
            self,
            column(
                above,
                row(self._class_caption, self.figo, grows=self.figo),
                self.conclusion,
                grows=above,
            ),
            2,
        )
        self.figo.textActivated.connect(self._set_class)
        self.conclusion.textChanged.connect(self._timer.start)
        self._timer.timeout.connect(self._enter_conclusion)
        model.leaving.connect(self._finish_typing)
        model.changed.connect(self._show_entries)
        model.interpreted.connect(self.invalidate)

    def refresh(self) -> None:
        while self._figures.rowCount():
            self._figures.removeRow(0)
        whole, reading, session = self.model.reading, self.model.shown_reading, self.model.session
        notices = session.notices if session else ()
        found = [*warnings(whole, twin_note=False), *notices] if whole else []
        self._warnings.setText("\n".join(found))
        self._warnings.setVisible(bool(found))
        if reading is None:
            self._suggested.clear()
            self._reasons.clear()
            return
        suggestion = reading.suggestion
        self._suggested.setText(f"Suggested FIGO class{_whose(reading)}: {suggestion.figo_class}")
        self._reasons.setText(
            "\n".join(f"· {reason}" for reason in (*suggestion.reasons, *suggestion.limits))
        )
        rows = [(measure.name, measure.text, measure.basis) for measure in reading.measures]
        rows += [
            ("Rhythm", *rhythm_summary(reading)),
            ("Signal loss", f"{100 * reading.signal_loss_fraction:.1f}%", "of the time analysed"),
        ]
        if burden := predicted_burden(reading):
            rows.append(("Model's prediction", *burden))
        for name, value, basis in rows:
            lines = column(label(value, bold=True), label(basis, muted=True))
            lines.setSpacing(0)
            self._figures.addRow(label(name, wrap=False), lines)
        if evidence := evidence_rows(whole or reading):
            self._figures.addRow(label("Whose beats these are", bold=True))
        for name, phrases in evidence:
            self._figures.addRow(label(name, wrap=False), label(phrases, muted=True))

    def _show_entries(self) -> None:
        state = self.model.shown
        self._class_caption.setText(f"Your class{_whose(state) if state else ''}")
        self.figo.setCurrentText((state and state.detail(state.class_key)) or _UNCONFIRMED)
        self.conclusion.setReadOnly(not self.model.editable)
        text = state.detail(CONCLUSION) if state else ""
        if not self._timer.isActive() and text != self.conclusion.toPlainText():
            self.conclusion.setPlainText(text)
            self._timer.stop()

    def _set_class(self, text: str) -> None:
        self.model.edit(
            lambda state: editing.set_detail(
                state,
                state.view_of(self.model.view.fetus).class_key,
                "" if text == _UNCONFIRMED else text,
            )
        )
        self._show_entries()

    def _finish_typing(self) -> None:
        if self._timer.isActive():
            self._enter_conclusion()

    def _enter_conclusion(self) -> None:
        self._timer.stop()
        self.model.edit(
            lambda state: editing.set_detail(state, CONCLUSION, self.conclusion.toPlainText())
        )

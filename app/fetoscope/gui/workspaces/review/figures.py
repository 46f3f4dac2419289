"""The figures of the trace, each with what it rests on."""

from PySide6.QtWidgets import QFormLayout

from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import column, fill, label, scrolled, tight
from fetoscope.gui.widgets.lazy import Lazy
from fetoscope.review.rhythm.burden import predicted_burden, rhythm_summary
from fetoscope.review.rhythm.patterns import ectopy, ectopy_rows
from fetoscope.review.words.evidence import evidence_rows


class Figures(Lazy):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self._warnings, self._reasons = label(bold=True), label()
        self._figures = QFormLayout(verticalSpacing=3)
        fill(self, column(scrolled(column(self._warnings, self._reasons, self._figures, None))), 0)
        model.interpreted.connect(self.invalidate)

    def refresh(self) -> None:
        while self._figures.rowCount():
            self._figures.removeRow(0)
        whole, reading = self._model.reading, self._model.shown_reading
        self._warnings.setText("\n".join(self._model.warnings))
        self._warnings.setVisible(bool(self._model.warnings))
        if whole is None or reading is None:
            self._reasons.clear()
            return
        suggestion = reading.suggestion
        reasons = (f"· {reason}" for reason in (*suggestion.reasons, *suggestion.limits))
        self._reasons.setText(
            "\n".join([f"The suggested class is {suggestion.figo_class}:", *reasons])
        )
        rows = [(measure.name, measure.text, measure.basis) for measure in reading.measures]
        rows += [
            ("Rhythm", *rhythm_summary(reading)),
            *(ectopy_rows(counts) if (counts := ectopy(reading)) and counts.ectopic else ()),
            ("Signal loss", f"{100 * reading.signal_loss_fraction:.1f}%", "of the time analysed"),
        ]
        if burden := predicted_burden(reading):
            rows.append(("Model's prediction", *burden))
        for name, value, basis in rows:
            lines = tight(column(label(value, bold=True), label(basis, muted=True)))
            self._figures.addRow(label(name, wrap=False), lines)
        if evidence := evidence_rows(whole):
            self._figures.addRow(label("Whose beats these are", bold=True))
        for name, phrases in evidence:
            self._figures.addRow(label(name, wrap=False), label(phrases, muted=True))

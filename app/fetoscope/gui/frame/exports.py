"""Write the open review out: report, signals, labels, archive."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QMessageBox,
    QWidget,
)

from fetoscope.base.progress import Progress
from fetoscope.formats.writers.archive import Compression, Outcome, write_archive
from fetoscope.formats.writing import EXPORT_FORMATS
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.asking import message_box, named_after, path_to_save
from fetoscope.gui.widgets.builders import label
from fetoscope.review.exports.signals import export_signals
from fetoscope.review.labels.files import EXPORT_ENDINGS, export_labels
from fetoscope.review.state import ReviewState

if TYPE_CHECKING:
    from fetoscope.gui.frame.report_dialog import ReportDialog

_MOST_LISTED = 12


class Exports:
    def __init__(self, model: Model, window: QWidget) -> None:
        self._model, self._window = model, window

    def report(self) -> None:
        def load(progress: Progress) -> "type[ReportDialog]":
            from fetoscope.gui.frame.report_dialog import (
                ReportDialog,  # reportlab is slow to import
            )

            return ReportDialog

        def show(kind: "type[ReportDialog]") -> None:
            if self._model.document is document and (state := self._finished_state()):
                dialog = kind(self._model, state, self._window)
                dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                dialog.open()

        document = self._model.document
        self._model.tasks.start("", load, show)

    def signals(self) -> None:
        self._write("Export signals and beats", "export", EXPORT_FORMATS, export_signals)

    def labels(self) -> None:
        self._write(
            "Export the labels",
            "labels",
            EXPORT_ENDINGS,
            lambda state, path, _: export_labels(path, [state]),
        )

    def archive(self) -> None:
        state = self._model.state
        if state is None or (settings := self._ask_compression()) is None:
            return
        if path := path_to_save(
            self._window,
            "Compress the recording",
            named_after(state.source.path, "archive"),
            {".h5": "B-spline archive"},
        ):
            self._model.tasks.start(
                "Compressing",
                lambda progress: write_archive(path, state.recording, settings, progress),
                self._show_outcome,
            )

    def _finished_state(self) -> ReviewState | None:
        self._model.leaving.emit()
        document = self._model.document
        if document and (shown := self._model.state) and document.state.analysis is shown.analysis:
            return document.state
        self._model.notice.emit("Wait until the analysis has finished")
        return None

    def _write(
        self,
        title: str,
        name: str,
        endings: dict[str, str],
        write: Callable[[ReviewState, Path, Progress], None],
    ) -> None:
        state = self._finished_state()
        if state and (
            path := path_to_save(self._window, title, named_after(state.source.path, name), endings)
        ):
            self._model.tasks.start(
                "Exporting",
                lambda progress: write(state, path, progress),
                lambda _: self._model.notice.emit(f"Saved {path}"),
            )

    def _ask_compression(self) -> Compression | None:
        dialog, usual = QDialog(self._window), Compression()
        dialog.setWindowTitle("Compress the recording")
        prdn = QDoubleSpinBox(
            suffix=" %",
            decimals=1,
            minimum=0.1,
            maximum=50,
            singleStep=0.5,
            value=usual.prdn_percent,
        )
        protect = QCheckBox("Keep abdominal leads close enough to hold the fetus")
        protect.setChecked(usual.protect_fetus)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        form = QFormLayout(dialog)
        form.addRow(
            label("The archive is a smaller, approximate copy. The original stays as it is.")
        )
        form.addRow("Distortion allowed (PRDN)", prdn)
        form.addRow(protect)
        form.addRow(buttons)
        chosen = Compression(prdn.value(), protect.isChecked()) if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def _show_outcome(self, outcome: Outcome) -> None:
        lines = [
            f"{name}: PRD {d.prd:.1f}%, PRDN {d.prdn:.1f}%, WEDD {d.wedd:.1f}%"
            for name, d in outcome.distortion.items()
        ]
        text = f"Ratio {outcome.ratio:.1f} against 16-bit samples.\n\n" + "\n".join(
            lines[:_MOST_LISTED]
        )
        message_box(
            self._window, "The archive is written", text, QMessageBox.Icon.Information
        ).open()

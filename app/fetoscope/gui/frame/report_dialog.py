"""Choose how the report looks, see it, and save it."""

from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QSpinBox, QWidget

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.base.progress import Progress
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.frame.pdf_view import PdfView, render_pages
from fetoscope.gui.widgets.asking import path_to_save
from fetoscope.gui.widgets.builders import button, choice, column, fill, label, row
from fetoscope.gui.widgets.faults import show_error
from fetoscope.report.options import PAPER_MM, PARTOGRAMS, SPEEDS_CM_PER_MIN, ReportOptions
from fetoscope.report.pdf import build_report, save_report
from fetoscope.review.state import ReviewState


def _setting(box: QWidget) -> str:
    return f"report/{box.accessibleName()}".replace("Partogram", "Partogram pages")


class ReportDialog(QDialog):
    def __init__(self, model: Model, state: ReviewState, parent: QWidget) -> None:
        super().__init__(parent)
        self._model, self._state = model, state
        self._pdf: bytes | None = None
        self._task: Task | None = None
        self.setWindowTitle("Report")
        self.paper = choice((name.capitalize() for name in PAPER_MM), "Paper")
        self.speed = choice((f"{speed} cm/min" for speed in SPEEDS_CM_PER_MIN), "CTG speed")
        self.partogram, self.deidentified = (
            choice(PARTOGRAMS, "Partogram"),
            QCheckBox("De-identified"),
        )
        self.empty_pages = QCheckBox("Keep empty pages")
        self.page, self.preview = QSpinBox(minimum=1, prefix="Page "), PdfView("Report preview")
        self.save = button("Save PDF…", self._save)
        self.save.setDefault(True)
        # Under this key "both" was stored for everyone, chosen or not.
        if (earlier := model.settings.value("report/Partogram", "both")) != "both":
            self.partogram.setCurrentText(str(earlier))
        form = QFormLayout()
        for box in (self.paper, self.speed, self.partogram):
            box.setCurrentText(str(model.settings.value(_setting(box), "")))
            box.activated.connect(self._build)
            form.addRow(box.accessibleName(), box)
        hint = label(
            "The name comes from the banner, the conclusion from Review. There, R adds the ECG on"
            " show to the report.",
            muted=True,
        )
        side = fill(
            QWidget(),
            column(
                form,
                self.deidentified,
                self.empty_pages,
                self.page,
                hint,
                None,
                self.save,
                button("Close", self.reject),
            ),
            0,
        )
        side.setFixedWidth(190)
        fill(self, row(self.preview, side), 8)
        self.resize(min(1000, parent.width()), parent.height() - 40)
        self.deidentified.toggled.connect(self._build)
        self.empty_pages.toggled.connect(self._build)
        self.page.valueChanged.connect(self._show_page)
        self.finished.connect(self._cancel)
        self._build()

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _build(self) -> None:
        self._cancel()
        self._pdf = None
        self.save.setEnabled(False)
        self.preview.show_pages([], "Drawing the report…")
        for box in (self.paper, self.speed, self.partogram):
            self._model.settings.setValue(_setting(box), box.currentText())
        speed = SPEEDS_CM_PER_MIN[self.speed.currentIndex()]
        options = ReportOptions(
            self.paper.currentText().lower(),
            speed,
            self.partogram.currentText(),
            self.deidentified.isChecked(),
            empty_pages=self.empty_pages.isChecked(),
        )

        def built(pdf: bytes) -> None:
            self._pdf = pdf
            self.save.setEnabled(True)
            self._show_page()

        state = self._state
        self._task = self._model.tasks.start(
            "Drawing the report",
            lambda progress: build_report(state, options, progress),
            built,
            self._failed,
        )

    def _show_page(self) -> None:
        if (pdf := self._pdf) is None:
            return
        self._cancel()
        number, width_px = self.page.value(), self.preview.page_width_px()

        def work(progress: Progress) -> tuple[list[QImage], int]:
            return render_pages(pdf, width_px, slice(number - 1, number))

        def rendered(made: tuple[list[QImage], int]) -> None:
            self.preview.show_pages(made[0])
            self.page.setSuffix(f" of {made[1]}")
            self.page.setMaximum(made[1])

        self._task = self._model.tasks.start("", work, rendered, self._failed)

    def _failed(self, error: Exception) -> None:
        self.preview.show_pages([], describe(error))

    def _save(self) -> None:
        source = self._state.source.path or Path("recording")
        name = "report.pdf" if self.deidentified.isChecked() else f"{source.stem}.pdf"
        if self._pdf is None or not (
            path := path_to_save(self, "Save the report", source.with_name(name), {".pdf": "PDF"})
        ):
            return
        try:
            save_report(self._pdf, self._state, path)
        except FetoscopeError as error:
            show_error("The report was not saved", error)
            return
        self._model.notice.emit(f"Saved {path}")
        self.accept()

"""The run of pages: identity and page number on each, and blocks that flow down them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import IO

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from fetoscope.base.progress import Progress
from fetoscope.report.options import PAPER_MM, ReportOptions
from fetoscope.report.sheet import ALERT, BODY, BOLD, GRID, HEADING, RULE, SMALL, Box, Sheet, Style
from fetoscope.review.exports.summary import DISCLAIMER
from fetoscope.review.state import PATIENT, ReviewState
from fetoscope.version import __version__

WIDTH_MM = 180.0
_TOP_MM = 19.0
_BOTTOM_MM = 15.0
_TOTAL_FORM = "total"


class Pages:
    def __init__(self, file: IO[bytes], state: ReviewState, options: ReportOptions) -> None:
        self.state = state
        self.options = options
        width_mm, self._height_mm = PAPER_MM[options.paper]
        canvas = Canvas(file, pagesize=(width_mm * mm, self._height_mm * mm), pageCompression=1)
        canvas.setTitle("Fetal heart report")
        canvas.setCreator(f"Fetoscope {__version__}")
        canvas.setAuthor("")
        canvas.setViewerPreference("PrintScaling", "None")  # or a minute is no longer a centimetre
        self.sheet = Sheet(canvas, self._height_mm)
        self.left = (width_mm - WIDTH_MM) / 2
        self.right = self.left + WIDTH_MM
        self.bottom = self._height_mm - _BOTTOM_MM
        self.y = self.bottom
        self.count = 0
        self.progress: Progress = lambda fraction: None
        self._whose = ""

    @contextmanager
    def about(self, view: ReviewState) -> Iterator[None]:
        """What is drawn meanwhile is of this fetus, and with twins its headings say so."""
        before = self.state, self._whose
        self.state, self._whose = view, f"Fetus {view.letter} · " * view.has_twins
        try:
            yield
        finally:
            self.state, self._whose = before

    @property
    def patient(self) -> str:
        if self.options.deidentified:
            return "De-identified"
        chosen = self.options.patient
        return (self.state.detail(PATIENT) if chosen is None else chosen) or "Name not recorded"

    def private(self, text: str, instead: str = "") -> str:
        return instead if self.options.deidentified else text

    def day(self, time: datetime) -> str:
        return self.private(f"{time:%d %b %Y}")

    def new_page(self) -> None:
        if self.count:
            self.sheet.canvas.showPage()
        self.count += 1
        self.y = _TOP_MM
        self._frame()

    def keep(self, height_mm: float) -> None:
        """So much of what follows stays on one page."""
        if self.y + height_mm > self.bottom:
            self.new_page()

    def take(self, height_mm: float, gap_mm: float = 0.0) -> Box:
        """Room for a block, on a new page if this one has too little."""
        self.keep(height_mm)
        box = Box(self.left, self.y, WIDTH_MM, height_mm)
        self.y += height_mm + gap_mm
        return box

    def heading(self, text: str, note: str = "", keep_mm: float = 14.0) -> None:
        """`keep_mm` of what follows stays on the heading's page."""
        self.keep(8.5 + keep_mm)
        text = self._whose + text
        box = self.take(8.5 if self.y > _TOP_MM else 6.5)
        self.sheet.text(box.left, box.bottom - 2.2, text, HEADING)
        room = WIDTH_MM - HEADING.width_mm(text) - 4
        self.sheet.text(box.right, box.bottom - 2.2, SMALL.shortened(note, room), SMALL, "right")

    def paragraph(self, text: str, style: Style = BODY) -> None:
        for line in style.wrap(text, WIDTH_MM):
            box = self.take(style.line_mm)
            self.sheet.text(box.left, box.top + 0.75 * style.line_mm, line, style)

    def table(
        self, rows: Sequence[Sequence[str]], widths_mm: Sequence[float], styles: Sequence[Style]
    ) -> None:
        """Cells wrap, and a long one runs on over the next page."""
        line_mm = max(style.line_mm for style in styles)
        for row in rows:
            cells = [s.wrap(t, w - 2) for t, w, s in zip(row, widths_mm, styles, strict=True)]
            for number in range(max(map(len, cells))):
                box = self.take(line_mm)
                x = box.left
                for lines, width, style in zip(cells, widths_mm, styles, strict=True):
                    if number < len(lines):
                        self.sheet.text(x, box.top + 0.78 * line_mm, lines[number], style)
                    x += width
            self.sheet.line(self.left, self.y + 0.3, self.right, self.y + 0.3, GRID, 0.3)
            self.y += 0.6

    @staticmethod
    def table_mm(
        rows: Sequence[Sequence[str]], widths_mm: Sequence[float], styles: Sequence[Style]
    ) -> float:
        """The height that `table` will take."""
        lines = (
            max(len(s.wrap(t, w - 2)) for t, w, s in zip(row, widths_mm, styles, strict=True))
            for row in rows
        )
        return sum(lines) * max(style.line_mm for style in styles) + 0.6 * len(rows)

    def finish(self) -> None:
        canvas = self.sheet.canvas
        canvas.showPage()
        canvas.beginForm(_TOTAL_FORM)  # each page refers to it; only now is the total known
        self.sheet.text(self.right - 5, self._height_mm - 8.5, str(self.count), SMALL)
        canvas.endForm()
        canvas.save()

    def _frame(self) -> None:
        sheet, state, foot = self.sheet, self.state, self._height_mm - 8.5
        number = self.private(state.detail("hospital_number"))
        name = BOLD.shortened(self.patient, 68) + (
            f" · {BOLD.shortened(number, 24)}" if number else ""
        )
        sheet.text(self.left, 13, name, BOLD)
        when = self.day(state.start_time) if state.start_time else ""
        source = " · ".join(
            filter(None, [SMALL.shortened(self.private(state.source.name), 34), when])
        )
        sheet.text(self.right, 13, source, SMALL, "right")
        if state.source.simulated:
            sheet.text(self.left + 100, 13, "SIMULATED", Style(8.5, True, ALERT))
        sheet.line(self.left, 15, self.right, 15, RULE)
        sheet.line(self.left, foot - 3.5, self.right, foot - 3.5, RULE)
        sheet.text(self.left, foot, DISCLAIMER, SMALL)
        sheet.text(self.right - 22, foot, self._whose.removesuffix(" · "), BOLD, "right")
        sheet.text(self.right - 6.2, foot, f"Page {self.count} of", SMALL, "right")
        sheet.canvas.doForm(_TOTAL_FORM)

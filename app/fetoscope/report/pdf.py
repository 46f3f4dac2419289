"""Put the report's parts together."""

import io
import threading
from pathlib import Path

from fetoscope.base.progress import Progress, part, silent
from fetoscope.formats.writing import protect_sources
from fetoscope.report.beat_figures import draw_beat_figures
from fetoscope.report.ctg_chart import draw_paper_ctg
from fetoscope.report.ecg_strips import draw_ecg_strips
from fetoscope.report.finding_tables import draw_findings
from fetoscope.report.first_page import draw_findings_page, draw_first_page
from fetoscope.report.last_pages import draw_burden, draw_evidence, draw_provenance
from fetoscope.report.options import ReportOptions
from fetoscope.report.pages import Pages
from fetoscope.report.partogram_pages import draw_partograms
from fetoscope.review.state import ReviewState
from fetoscope.system.files import atomic_write

_ONE_AT_A_TIME = threading.Lock()  # reportlab's fonts are shared by all documents


def build_report(state: ReviewState, options: ReportOptions, progress: Progress = silent) -> bytes:
    progress(0.0)
    with _ONE_AT_A_TIME:
        pages = Pages(file := io.BytesIO(), state, options)
        overflow = draw_first_page(pages)
        progress(0.3)
        draw_partograms(pages)
        share = 0.6 / len(state.fetuses)
        for number, view in enumerate(state.fetuses):
            with pages.about(view):
                _draw_fetus(
                    pages, part(progress, 0.35 + number * share, 0.35 + (number + 1) * share)
                )
        if state.has_twins:  # the foot of the page names a fetus
            pages.new_page()
        draw_evidence(pages)
        draw_provenance(pages)
        for heading, text in overflow:
            pages.heading(heading)
            pages.paragraph(text)
        pages.finish()
    return file.getvalue()


def _draw_fetus(pages: Pages, progress: Progress) -> None:
    if pages.state.has_twins:
        draw_findings_page(pages)
    pages.progress = part(progress, 0, 0.75)
    draw_paper_ctg(pages)
    pages.progress = part(progress, 0.75, 0.85)
    draw_ecg_strips(pages)
    pages.progress = part(progress, 0.85, 1)
    draw_beat_figures(pages)
    draw_burden(pages)
    draw_findings(pages)


def save_report(pdf: bytes, state: ReviewState, path: Path) -> None:
    protect_sources(path, state.source)
    with atomic_write(path) as scratch:
        scratch.write_bytes(pdf)

"""Which partograms a report has, and on which sheets."""

from collections.abc import Sequence
from datetime import datetime

from fetoscope.clinical.labour.observations import ESTIMATE_ROWS, ROW_BY_KEY, Reading
from fetoscope.clinical.labour.partogram import care_guide_alerts, classic_alerts, slot_start
from fetoscope.report.options import ReportOptions
from fetoscope.report.pages import Pages
from fetoscope.report.partogram_chart import SHEET, Chart, draw_sheet
from fetoscope.review.labour.course import is_first_birth, readings
from fetoscope.review.state import ReviewState

_LEAST_SLOTS = 4  # fewer half hours than this show no course that page one does not
_KINDS = {
    "classic": ("Partograph", "after the WHO modified partograph", classic_alerts),
    "care-guide": (
        "Labour care chart",
        "rows and alerts after the WHO Labour Care Guide 2020",
        care_guide_alerts,
    ),
}


def draw_partograms(pages: Pages) -> None:
    state = pages.state
    observed = readings(state)
    known = observed[0].time if observed else state.start_time
    first = (known or datetime.min).replace(minute=0, second=0, microsecond=0)
    numbers = sorted({(own.time - first) // SHEET for own in observed}) or [0]
    for kind in _kinds(state, observed, pages.options):
        title, source, alerts_of = _KINDS[kind]
        alerts = alerts_of(observed, is_first_birth(state))
        for start in (first + number * SHEET for number in numbers):
            pages.new_page()
            day = pages.day(start) if known else ""
            pages.heading(title, " · ".join(filter(None, [day, source])))
            draw_sheet(Chart(pages, start, observed, alerts, bool(known)), kind == "classic")


def _kinds(state: ReviewState, observed: Sequence[Reading], options: ReportOptions) -> list[str]:
    """Unasked, what was only derived gets one chart, and that only if it shows something."""
    if options.partogram != "auto":
        return [kind for kind in _KINDS if options.partogram in ("both", kind)]
    if options.empty_pages or any(not own.derived_from for own in observed):
        return list(_KINDS)
    rows = ((ROW_BY_KEY[own.key], own.value) for own in observed)
    of_mother = any(r in ESTIMATE_ROWS or (r.group == "Woman" and r.is_alert(v)) for r, v in rows)
    linked = any(not own.derived_from.endswith(state.source.name) for own in observed)
    is_long = len({slot_start(own.time) for own in observed}) > _LEAST_SLOTS
    return ["classic"] * ((of_mother or linked or is_long) and not state.is_antenatal)

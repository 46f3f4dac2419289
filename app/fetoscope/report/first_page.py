"""The first page: who, what was found, how good the signal was, and the conclusion."""

from collections import Counter

from fetoscope.base.phrases import counted, lasting
from fetoscope.clinical.events import Kind
from fetoscope.clinical.labour.observations import DETAILS
from fetoscope.report import sheet as ink
from fetoscope.report.attention import draw_attention
from fetoscope.report.ctg_chart import draw_overview, least_overview_mm
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL, Style
from fetoscope.report.tiles import draw_tiles
from fetoscope.review.rhythm.burden import rhythm_summary
from fetoscope.review.state import CONCLUSION, PATIENT, ReviewState
from fetoscope.review.words.class_words import ANTENATAL_KEYS, class_lines
from fetoscope.review.words.finding_words import overruling
from fetoscope.review.words.warnings import TWINS_UNTESTED

_TITLE = Style(17, bold=True)
_NAME = Style(11, bold=True)
_SIGNATURE_MM = 11.0
_CONCLUSION_MM = 8.5 + 2 * BODY.line_mm + _SIGNATURE_MM + 0.1
_MOST_REASONS = 3
_MEASURE_COLUMNS = (34, 35, 111), (BODY, BOLD, SMALL)
_CLASS_COLUMNS = (56, 27, 97), (BODY, BOLD, SMALL)
_OF_BEATS = ("rmssd_ms", "sdnn_ms")
_TWIN_MEASURES = ("baseline_bpm", "variability_bpm", "accelerations", "decelerations")
_TWIN_COLUMNS_MM = (20, 31, 31, 31, 31, 36)
_TWIN_FINDINGS_MM = 30.0


def draw_first_page(pages: Pages) -> list[tuple[str, str]]:
    """Always one page. Returns, with a heading each, the texts that did not fit on it.

    What needs attention takes the room that it needs; the overview shrinks, and then the
    measures move to a page of their own.
    """
    overflow: list[tuple[str, str]] = []
    pages.new_page()
    pages.sheet.text(pages.left, pages.take(8).bottom - 2, "Fetal heart report", _TITLE)
    _identity(pages, overflow)
    draw_attention(pages, overflow)
    state, views = pages.state, pages.state.fetuses
    for view in views:
        draw_tiles(pages, view)
    end_mm = pages.bottom - _CONCLUSION_MM
    room_mm = end_mm - least_overview_mm(views) - pages.y
    fits = room_mm >= (_TWIN_FINDINGS_MM if state.has_twins else _findings_mm(pages))
    if state.has_twins:
        _twin_findings(pages, fits)
    elif fits:
        _findings(pages, overflow)
    else:
        pages.paragraph("The findings and measures are on the next page.", SMALL)
    if has_overview := pages.y + least_overview_mm(views) <= end_mm:
        draw_overview(pages, views, end_mm - pages.y)
    _conclusion(pages, overflow)
    if not (fits or state.has_twins):
        draw_findings_page(pages, with_overview=not has_overview)
    return overflow


def draw_findings_page(pages: Pages, with_overview: bool = True) -> None:
    """For one fetus, what the first page has no room for."""
    pages.new_page()
    _findings(pages, None)
    if with_overview:
        draw_overview(pages, [pages.state])


def _limited(
    pages: Pages,
    heading: str,
    text: str,
    style: Style,
    lines: int,
    overflow: list[tuple[str, str]] | None,
) -> None:
    """Without `overflow`, the text takes the room that it needs."""
    wrapped = style.wrap(text, WIDTH_MM)
    if overflow is not None and len(wrapped) > lines:
        overflow.append((heading, text))
        ending = " … (in full at the end)"
        room_mm = WIDTH_MM - style.width_mm(ending) - 1
        wrapped = [
            *wrapped[: lines - 1],
            style.shortened(wrapped[lines - 1], room_mm).rstrip("…") + ending,
        ]
    pages.paragraph("\n".join(wrapped), style)


def _identity(pages: Pages, overflow: list[tuple[str, str]]) -> None:
    state = pages.state
    _limited(pages, "Name", pages.patient, _NAME, 1, overflow)
    details = [
        f"{row.label} {state.detail(row.key)} {row.unit}".strip()
        for row in DETAILS
        if row.key != PATIENT
        and state.detail(row.key)
        and (row.limits or not pages.options.deidentified)
    ]
    start = state.start_time
    began = pages.private(f" from {start:%d %b %Y %H:%M}") if start else ""
    kind = "Simulated recording, of no patient:" if state.source.simulated else "Recorded for"
    details.insert(0, f"{kind} {lasting(state.source.duration_s)}{began}")
    _limited(pages, "Details", " · ".join(details), BODY, 2, overflow)
    pages.y += 2


def _twin_findings(pages: Pages, fits: bool) -> None:
    note = f"{TWINS_UNTESTED}. Each fetus has its own pages."
    if not fits:
        pages.paragraph(note, SMALL)
        return
    pages.heading("Findings", note)
    first, second = (
        {m.name: m.text for m in view.measures if m.key in _TWIN_MEASURES}
        | {"Rhythm": rhythm_summary(view)[0]}
        for view in pages.state.fetuses
    )
    pages.table([("", *first)], _TWIN_COLUMNS_MM, (SMALL,) * 6)
    rows = [("Fetus A", *first.values()), ("Fetus B", *second.values())]
    pages.table(rows, _TWIN_COLUMNS_MM, (BODY, *(BOLD,) * 5))


def _findings(pages: Pages, overflow: list[tuple[str, str]] | None) -> None:
    state = pages.state
    pages.heading("Antenatal summary" if state.is_antenatal else "Findings")
    pages.table(_class_rows(state), *_CLASS_COLUMNS)
    pages.y += 0.5
    _limited(
        pages, "Reasons for the suggested class", _reasons(state), BODY, _MOST_REASONS, overflow
    )
    pages.y += 1
    pages.table(_measure_rows(pages), *_MEASURE_COLUMNS)


def _findings_mm(pages: Pages) -> float:
    lines = min(len(BODY.wrap(_reasons(pages.state), WIDTH_MM)), _MOST_REASONS)
    classes_mm = pages.table_mm(_class_rows(pages.state), *_CLASS_COLUMNS)
    measures_mm = pages.table_mm(_measure_rows(pages), *_MEASURE_COLUMNS)
    return 10.1 + lines * BODY.line_mm + classes_mm + measures_mm


def _class_rows(state: ReviewState) -> list[tuple[str, str, str]]:
    """The latest half hour and the worst, where there are several."""
    lines = class_lines(state) if len(state.timeline) > 1 else []
    return [(caption, value, "; ".join(reasons)) for caption, value, reasons in lines]


def _reasons(state: ReviewState) -> str:
    suggestion = state.suggestion
    whole = " of the whole trace" * (len(state.timeline) > 1)
    lead = f"Suggested class{whole}, {suggestion.figo_class}"
    if state.is_antenatal:
        lead = ", ".join(class_lines(state)[0][:2])
    reasons = f"{lead}: {'; '.join(suggestion.reasons)}."
    if overruled := overruling(state.every_event):
        reasons += f" The figures follow the reviewer, who {overruled}."
    if suggestion.limits:
        reasons += f" Limits: {'; '.join(suggestion.limits)}."
    return reasons


def _measure_rows(pages: Pages) -> list[tuple[str, str, str]]:
    """A monitor gives no beats, so it gets no rows to say that they cannot be measured."""
    state = pages.state
    measures = list(state.measures)
    if state.is_antenatal:
        measures.sort(key=lambda own: own.key not in ANTENATAL_KEYS)
    if state.is_monitor_trace:
        measures = [own for own in measures if own.key not in _OF_BEATS]
    rows = [(own.name, own.text, own.basis) for own in measures]
    rows += [("Rhythm", *rhythm_summary(state)), ("Signal quality", *_quality(pages))]
    return [(name, value, SMALL.shortened(basis, 108)) for name, value, basis in rows]


def _quality(pages: Pages) -> tuple[str, str]:
    state = pages.state
    counts = Counter(event.kind for event in state.events)
    open_findings = sum(not finding.seen for finding in state.findings)
    basis = f"{counted(counts[Kind.SIGNAL_LOSS], 'gap')}"
    if false_s := sum(own.duration_s for own in state.ctg.of_kind(Kind.FALSE_SIGNAL)):
        basis += f", and false signal for {lasting(false_s)}"
    if not state.is_monitor_trace:
        basis += f", {counted(counts[Kind.DOUBTFUL_BEATS], 'place')} with doubtful beats"
    basis += f"; {open_findings} of {counted(len(state.findings), 'finding')} not yet checked"
    return f"{100 * state.signal_loss_fraction:.1f}% lost", basis


def _conclusion(pages: Pages, overflow: list[tuple[str, str]]) -> None:
    sheet, foot = pages.sheet, pages.bottom - 4
    pages.heading("Conclusion", keep_mm=0)
    lines = max(int((pages.bottom - _SIGNATURE_MM - pages.y) / BODY.line_mm), 1)
    if text := pages.state.detail(CONCLUSION):
        withheld = "The conclusion is free text, and is left out of a de-identified report."
        _limited(pages, "Conclusion", pages.private(text, withheld), BODY, lines, overflow)
    else:
        for number in range(1, min(int((pages.bottom - _SIGNATURE_MM - pages.y) / 7), 4) + 1):
            sheet.line(
                pages.left, pages.y + 7 * number, pages.right, pages.y + 7 * number, ink.GRID
            )
    for label, offset, width in (
        ("Reviewed by", 0, 66),
        ("Signature", 72, 62),
        ("Date and time", 140, 40),
    ):
        sheet.line(pages.left + offset, foot, pages.left + offset + width, foot, ink.MUTED)
        sheet.text(pages.left + offset, foot + 3, label, SMALL)
    pages.y = pages.bottom

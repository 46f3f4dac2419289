"""The first page: who, what was found, how good the signal was, and the conclusion."""

from collections import Counter

from fetoscope.clinical.events import Kind
from fetoscope.clinical.figo import FigoClass
from fetoscope.clinical.observations import DETAILS
from fetoscope.phrases import counted, lasting
from fetoscope.recording import Heart
from fetoscope.report import sheet as ink
from fetoscope.report.ctg_chart import draw_overview
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL, Box, Style
from fetoscope.review.finding_words import overruling
from fetoscope.review.rhythm_burden import rhythm_summary
from fetoscope.review.state import CONCLUSION, PATIENT, ReviewState
from fetoscope.review.trend import unattributed_s
from fetoscope.review.warnings import NO_FETAL_SIGNAL, TWINS_UNTESTED, has_no_fetal_signal, warnings

_TITLE = Style(17, bold=True)
_FIGURE = Style(14, bold=True)
_NAME = Style(11, bold=True)
_WARNING = Style(8.5, True, ink.ALERT)
_SIGNATURE_MM = 13.0
_MOST_REASONS = 3
_MOST_WARNINGS = 3
_MOST_TWIN_WARNINGS = 6
_TWIN_MEASURES = ("baseline_bpm", "variability_bpm", "accelerations", "decelerations")
_TWIN_COLUMNS_MM = (20, 31, 31, 31, 31, 36)


def draw_first_page(pages: Pages) -> list[tuple[str, str]]:
    """Always one page. Returns, with a heading each, the texts that did not fit on it."""
    overflow: list[tuple[str, str]] = []
    pages.new_page()
    pages.sheet.text(pages.left, pages.take(9).bottom - 2.5, "Fetal heart report", _TITLE)
    _identity(pages, overflow)
    state = pages.state
    for view in state.fetuses:
        _headline(pages, view)
    _warnings(pages, overflow)
    if state.has_twins:
        _twin_findings(pages)
    else:
        _findings(pages, overflow)
    draw_overview(pages, state.fetuses)
    _conclusion(pages, overflow)
    return overflow


def draw_twin_page(pages: Pages) -> None:
    """For one of twins, what the first page has no room for."""
    pages.new_page()
    _findings(pages, None)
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


def _headline(pages: Pages, state: ReviewState) -> None:
    sheet = pages.sheet
    fetal, maternal = (state.median_bpm(heart) for heart in (state.fetus, Heart.MATERNAL))
    chosen, suggested = state.detail(state.class_key), state.suggestion.figo_class
    if not chosen:
        standing = "suggested, not confirmed"
    else:
        standing = (
            "confirmed by the clinician"
            if chosen == suggested
            else f"clinician's; suggested: {suggested}"
        )
    absent = NO_FETAL_SIGNAL if has_no_fetal_signal(state) else "Not assessable"
    unheard = "Not recorded" if state.is_monitor_trace else "None found"
    whose = f"Fetus {state.letter}" if state.letter else "Fetal"
    tiles = (
        (
            f"{whose} heart rate",
            f"{fetal:.0f} bpm" if fetal else absent,
            "median" if fetal else "",
            47,
        ),
        (
            "Maternal heart rate",
            f"{maternal:.0f} bpm" if maternal else unheard,
            "median" if maternal else "",
            38,
        ),
        (
            f"{whose} signal",
            f"{int(100 * (1 - state.signal_loss_fraction) + 1e-6)}%",
            "of the time",
            32,
        ),
        (
            f"{whose} FIGO class" if state.letter else "FIGO class",
            (chosen or suggested).capitalize(),
            standing,
            57,
        ),
    )
    row = pages.take(18.5, 1)
    x = row.left
    for name, value, note, width in tiles:
        if name.startswith("Maternal") and state.fetus != Heart.FETAL:
            x += width + 2
            continue
        grave = value in (NO_FETAL_SIGNAL, FigoClass.PATHOLOGICAL.capitalize())
        sheet.rect(Box(x, row.top, width, row.height), ink.SHADE, ink.ALERT if grave else None, 1.4)
        sheet.text(x + 2.5, row.top + 4.5, name, SMALL)
        sheet.text(x + 2.5, row.top + 11.3, value, Style(14, True, ink.ALERT) if grave else _FIGURE)
        sheet.text(x + 2.5, row.top + 15.8, SMALL.shortened(note, width - 4), SMALL)
        x += width + 2


def _warnings(pages: Pages, overflow: list[tuple[str, str]]) -> None:
    state = pages.state
    if found := warnings(state, twin_note=False):
        undecided = len(unattributed_s(state)) > 0
        grave = undecided or any(map(has_no_fetal_signal, state.fetuses))
        lines = _MOST_TWIN_WARNINGS if state.has_twins else _MOST_WARNINGS + undecided
        _limited(pages, "Warnings", "\n".join(found), _WARNING if grave else BOLD, lines, overflow)


def _twin_findings(pages: Pages) -> None:
    pages.heading("Findings", f"{TWINS_UNTESTED}. Each fetus has its own pages.")
    first, second = (
        {m.name: m.text for m in view.measures if m.key in _TWIN_MEASURES}
        | {"Rhythm": rhythm_summary(view)[0]}
        for view in pages.state.fetuses
    )
    pages.table([("", *first)], _TWIN_COLUMNS_MM, (SMALL,) * 6)
    rows = [("Fetus A", *first.values()), ("Fetus B", *second.values())]
    pages.table(rows, _TWIN_COLUMNS_MM, (BODY, *(BOLD,) * 5))


def _findings(pages: Pages, overflow: list[tuple[str, str]] | None) -> None:
    state, suggestion = pages.state, pages.state.suggestion
    pages.heading("Findings")
    reasons = f"Suggested class, {suggestion.figo_class}: {'; '.join(suggestion.reasons)}."
    if overruled := overruling(state.every_event):
        reasons += f" The figures follow the reviewer, who {overruled}."
    if suggestion.limits:
        reasons += f" Limits: {'; '.join(suggestion.limits)}."
    _limited(pages, "Reasons for the suggested class", reasons, BODY, _MOST_REASONS, overflow)
    pages.y += 1
    rows = [(m.name, m.text, m.basis) for m in state.measures]
    rows += [("Rhythm", *rhythm_summary(state)), ("Signal quality", *_quality(pages))]
    rows = [(name, value, SMALL.shortened(basis, 108)) for name, value, basis in rows]
    pages.table(rows, (34, 35, 111), (BODY, BOLD, SMALL))


def _quality(pages: Pages) -> tuple[str, str]:
    state = pages.state
    counts = Counter(event.kind for event in state.events)
    open_findings = sum(not finding.seen for finding in state.findings)
    basis = f"{counted(counts[Kind.SIGNAL_LOSS], 'gap')}"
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

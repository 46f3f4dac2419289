"""What needs attention, most serious first: the first thing that the report says."""

from collections.abc import Iterator
from dataclasses import dataclass

from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.clinical.events import Kind
from fetoscope.report import sheet as ink
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL, Box, Style
from fetoscope.review.labour.alerts import labour_alerts
from fetoscope.review.overlays.verdict_matching import gravity
from fetoscope.review.state import ReviewState
from fetoscope.review.words.headline import Severity, headline
from fetoscope.review.words.warnings import Rank, concerns

_MOST_LINES = 16
_MOST_ALARM_LINES = 24
_BEFORE_FALLS = max(Rank.SUSPICIOUS, Rank.LOST_AT_END)
_INDENT_MM = 6.0
_LOOKS = {
    Severity.ALARM: ("!!", Style(9, True, ink.ALERT)),
    Severity.WARNING: ("!", BOLD),
    Severity.NOTE: ("·", BODY),
}


@dataclass(frozen=True)
class Point:
    severity: Severity
    text: str


def points(state: ReviewState) -> list[Point]:
    found = [own for own in concerns(state, rate_and_class=True) if own.rank != Rank.TWINS]
    of_labour = {
        own.text: Severity.ALARM if own.severe else Severity.WARNING for own in labour_alerts(state)
    }
    severities = {own.text: _severity(own.rank) for own in found if own.rank <= _BEFORE_FALLS}
    severities |= dict.fromkeys(_grave_falls(state), Severity.WARNING)
    severities |= of_labour
    severities |= {own.text: _severity(own.rank) for own in found if own.text not in severities}
    # The banner knows a few things more, and the report must not be calmer than it.
    top = headline(state)
    told = next((own.text for own in found if top.text.endswith(own.brief or own.text)), None)
    if told:
        severities[told] = max(severities[told], top.severity)
    elif top.severity > max(severities.values(), default=Severity.NONE):
        severities = {top.text: top.severity} | severities
    notes = (*(state.analysis.warnings if state.analysis else ()), *state.source.warnings)
    severities |= dict.fromkeys(notes, Severity.NOTE)
    listed = (Point(severity, text) for text, severity in severities.items())
    return sorted(listed, key=lambda own: -own.severity)


def _severity(rank: Rank) -> Severity:
    if rank <= Rank.PATHOLOGICAL:
        return Severity.ALARM
    return Severity.WARNING if rank <= Rank.UNUSED_TRACE else Severity.NOTE


def _grave_falls(state: ReviewState) -> Iterator[str]:
    for view in state.fetuses:
        if falls := [own for own in view.ctg.of_kind(Kind.DECELERATION) if gravity(own)]:
            worst = max(falls, key=lambda own: (gravity(own), own.duration_s))
            text = f"{worst.label} for {lasting(worst.duration_s)} from {elapsed(worst.start_s)}"
            if len(falls) > 1:
                text += f", the worst of {len(falls)} that are late or prolonged"
            yield f"Fetus {view.letter}: {text[0].lower()}{text[1:]}" if view.letter else text


def draw_attention(pages: Pages, overflow: list[tuple[str, str]]) -> None:
    sheet, listed = pages.sheet, points(pages.state)
    if not listed:
        pages.paragraph("The rules found nothing that needs attention.", BOLD)
        pages.y += 2
        return
    pages.heading("Needs attention", "most serious first · !! grave · ! warning")
    top, used = pages.y, 0
    for number, point in enumerate(listed):
        mark, style = _LOOKS[point.severity]
        lines = style.wrap(point.text, WIDTH_MM - _INDENT_MM - 2)
        used += len(lines)
        if used > (_MOST_ALARM_LINES if point.severity == Severity.ALARM else _MOST_LINES):
            rest = listed[number:]
            overflow.append(("Needs attention, continued", "\n".join(own.text for own in rest)))
            more = f"… and {counted(len(rest), 'more point')}, in full at the end"
            sheet.text(pages.left + _INDENT_MM, pages.take(4).bottom - 1, more, SMALL)
            break
        sheet.text(pages.left + _INDENT_MM / 2, pages.y + 3.5, mark, style, "centre")
        for line in lines:
            sheet.text(pages.left + _INDENT_MM, pages.take(style.line_mm).top + 3.5, line, style)
        pages.y += 0.3
    grave = listed[0].severity == Severity.ALARM
    frame = Box(pages.left, top - 0.4, WIDTH_MM, pages.y - top + 1.2)
    sheet.rect(frame, None, ink.ALERT if grave else ink.RULE, 1.4 if grave else 0.5)
    pages.y += 3

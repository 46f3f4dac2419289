"""The findings in groups, with what the reviewer said of each; then those that were rejected."""

from collections import Counter
from collections.abc import Sequence

from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.clinical.events import CALM_KINDS, SHARED_KINDS, Event, Kind, Standing
from fetoscope.clinical.findings import ranked
from fetoscope.report import sheet as ink
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL
from fetoscope.review.overlays.verdict_matching import gravity
from fetoscope.review.words.finding_groups import FindingGroup, grouped
from fetoscope.review.words.finding_words import standing_of

_MOST_OF_A_GROUP = 8
_MOST_REJECTED = 12
_MOST_TIMES = 5
_ROUTINE_KINDS = (*CALM_KINDS, Kind.CONTRACTION)


def draw_findings(pages: Pages) -> None:
    """However many there are, none that a person changed, added or commented on is left out."""
    state = pages.state
    groups = [
        group
        for group in grouped(state)
        if (group.findings[0].kind in SHARED_KINDS or group.findings[0].fetus == state.fetus)
        and any(own.standing != Standing.REJECTED for own in group.findings)
    ]
    if groups:
        pages.heading("Places to check", "by kind, the most pressing first")
    for group in groups:
        _draw_group(pages, group)
    rejected = [e for e in state.every_event if e.standing == Standing.REJECTED]
    if shown := _chosen(rejected, _MOST_REJECTED):
        pages.heading("Rejected by the reviewer", "these count in no figure")
        if len(shown) < len(rejected):
            counts = Counter(event.kind.label.lower() for event in rejected).most_common()
            kinds = ", ".join(f"{kind}: {count}" for kind, count in counts)
            pages.paragraph(f"{len(shown)} of {len(rejected)} are listed. In all, {kinds}.", SMALL)
        _table(pages, shown)


def _draw_group(pages: Pages, group: FindingGroup) -> None:
    """Routine kinds, such as signal loss, take a line or two in all."""
    listed = [own for own in group.findings if own.standing != Standing.REJECTED]
    shown = _chosen(listed, 0 if listed[0].kind in _ROUTINE_KINDS else _MOST_OF_A_GROUP)
    pages.keep(11)
    bar, title = pages.take(5, 0.5), group.title
    summary = " · ".join(filter(None, [counted(group.count, "place"), group.summary]))
    pages.sheet.rect(bar, ink.SHADE)
    pages.sheet.text(bar.left + 1, bar.top + 3.6, title, BOLD)
    x = bar.left + max(BOLD.width_mm(title) + 5, 41)
    pages.sheet.text(x, bar.top + 3.6, BODY.shortened(summary, bar.right - x))
    _table(pages, shown)
    if rest := list(set(listed) - set(shown)):
        pages.paragraph(_others(rest, bool(shown)), SMALL)
    pages.y += 1.2


def _others(rest: Sequence[Event], follows: bool) -> str:
    longest = sorted(rest, key=lambda own: (-own.duration_s, own.start_s))[:_MOST_TIMES]
    places = ", ".join(
        _place(own, with_detail=own is longest[0] and not follows)
        for own in sorted(longest, key=lambda own: own.start_s)
    )
    some = "the longest " * (len(longest) < len(rest))
    text = f"{len(rest)} more, " * follows + f"{some}at {places}"
    if confirmed := sum(own.standing == Standing.CONFIRMED for own in rest):
        text += f". The reviewer confirmed {confirmed}"
    return text[0].upper() + text[1:]


def _place(finding: Event, with_detail: bool) -> str:
    length = lasting(finding.duration_s) if finding.duration_s >= 1 else ""
    aside = ", ".join(filter(None, [length, finding.detail * with_detail]))
    return elapsed(finding.start_s) + f" ({aside})" * bool(aside)


def _chosen(findings: Sequence[Event], most: int) -> list[Event]:
    pressing = sorted(ranked(findings, unremarkable=True), key=gravity, reverse=True)
    chosen = (e for n, e in enumerate(pressing) if n < most or e.comment or e.is_drawn or e.gone)
    return sorted(chosen, key=lambda finding: finding.start_s)


def _table(pages: Pages, findings: list[Event]) -> None:
    rows = []
    for finding in findings:
        comment = pages.private(f"Comment: {finding.comment}") if finding.comment else ""
        rows.append(
            (
                elapsed(finding.start_s),
                lasting(finding.duration_s),
                finding.kind.label,
                "\n".join(filter(None, [finding.detail, comment])),
                standing_of(finding),
            )
        )
    widths_mm = (18, 23, 32, 67, 40) if any(row[-1] for row in rows) else (18, 23, 32, 104, 3)
    pages.table(rows, widths_mm, (BODY, BODY, BODY, BODY, SMALL))

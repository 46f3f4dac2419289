"""The findings in order, with what the reviewer said of each; then those that were rejected."""

from collections import Counter
from collections.abc import Iterable

from fetoscope.clinical.events import Event, Standing
from fetoscope.clinical.findings import ranked
from fetoscope.phrases import elapsed, lasting
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL
from fetoscope.review.finding_words import standing_of

_MOST_FINDINGS = 40


def draw_findings(pages: Pages) -> None:
    """However many there are, none that a person changed, added or commented on is left out."""
    state = pages.state
    rejected = [e for e in state.every_event if e.standing == Standing.REJECTED]
    judged = [e for e in state.every_event if e.seen or e.comment]
    listed = dict.fromkeys(e for e in (*state.findings, *judged) if e.standing != Standing.REJECTED)
    if shown := _chosen(listed):
        note = f"the most pressing, and all that were changed: {len(shown)} of {len(listed)}"
        pages.heading("Places to check", note if len(shown) < len(listed) else "")
        _table(pages, shown)
    if shown := _chosen(ranked(rejected, unremarkable=True)):
        pages.heading("Rejected by the reviewer", "these count in no figure")
        if len(shown) < len(rejected):
            counts = Counter(event.kind.label.lower() for event in rejected).most_common()
            kinds = ", ".join(f"{kind}: {count}" for kind, count in counts)
            pages.paragraph(f"{len(shown)} of {len(rejected)} are listed. In all, {kinds}.", SMALL)
        _table(pages, shown)


def _chosen(findings: Iterable[Event]) -> list[Event]:
    chosen = (e for n, e in enumerate(findings) if n < _MOST_FINDINGS or e.comment or e.is_drawn)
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
    pages.table(rows, (15, 21, 35, 69, 40), (BODY, BODY, BOLD, BODY, SMALL))

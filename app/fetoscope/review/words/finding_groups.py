"""The findings as a list shows them: in a few groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fetoscope.base import stretches
from fetoscope.base.phrases import counted, lasting
from fetoscope.clinical.events import SHARED_KINDS, Event, Kind, Standing
from fetoscope.clinical.rhythm.odd_intervals import ODD_KINDS
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_words import letter_of, lettered, plural


@dataclass(frozen=True)
class FindingGroup:
    key: str  # the same from one state to the next
    title: str
    findings: tuple[Event, ...]  # in order of time, with those that count in no figure
    count: int  # of those that count
    unsettled: int  # of those, neither judged nor seen
    summary: str


def grouped(state: ReviewState) -> list[FindingGroup]:
    """Most pressing first; a group in which nothing counts comes last."""
    members: dict[str, list[Event]] = {}
    for finding in sorted(state.listed_findings, key=lambda finding: not finding.counts):
        # An irregular stretch is only early beats and pauses that lie close together.
        kind = Kind.IRREGULAR_RHYTHM if finding.kind in ODD_KINDS else finding.kind
        key = str(kind) if kind in SHARED_KINDS else f"{finding.fetus}/{kind}"
        members.setdefault(key, []).append(finding)
    return [_group(state, key, findings) for key, findings in members.items()]


def _group(state: ReviewState, key: str, findings: list[Event]) -> FindingGroup:
    first, counting = findings[0], [finding for finding in findings if finding.counts]
    title, parts = plural(first.kind), _extent(counting)
    if first.kind in ODD_KINDS:
        title, parts = _odd_beats(state.view_of(first.fetus), findings, parts)
    if rejected := sum(finding.standing == Standing.REJECTED for finding in findings):
        parts.append(f"{rejected} rejected")
    return FindingGroup(
        key,
        lettered(letter_of(state, first), title),
        tuple(sorted(findings, key=lambda finding: finding.start_s)),
        len(counting),
        sum(not finding.seen for finding in counting),
        ", ".join(parts) or "no longer detected" * (not counting),
    )


def _odd_beats(
    view: ReviewState, findings: Sequence[Event], otherwise: list[str]
) -> tuple[str, list[str]]:
    early, pauses = (int(mask.sum()) for mask in view.odd_intervals)
    parts = [counted(n, noun) for n, noun in ((early, "early beat"), (pauses, "pause")) if n]
    if early and pauses:
        return "Early beats and pauses", parts
    if parts:
        return plural(Kind.EARLY_BEAT if early else Kind.PAUSE), parts
    kinds = {finding.kind for finding in findings}
    return plural(kinds.pop() if len(kinds) == 1 else Kind.IRREGULAR_RHYTHM), otherwise


def _extent(findings: Sequence[Event]) -> list[str]:
    longest_s = max((finding.duration_s for finding in findings), default=0.0)
    if longest_s == 0:
        return []
    types = Counter(finding.type for finding in findings if finding.type)
    parts = [f"{count} {type}" for type, count in types.most_common()]
    if len(findings) == 1:
        return [*parts, lasting(longest_s)]
    if findings[0].kind == Kind.SIGNAL_LOSS:
        lost_s = stretches.total_s(stretches.merged((e.start_s, e.end_s) for e in findings))
        parts.append(f"{lasting(lost_s)} in all")
    return [*parts, f"longest {lasting(longest_s)}"]

"""Findings, and what people did with them, in words."""

from collections.abc import Iterable, Sequence

from fetoscope.base.phrases import counted, elapsed
from fetoscope.clinical.events import SHARED_KINDS, Event, Kind, Standing
from fetoscope.review.state import LETTERS, ReviewState

_COUNTABLE = (
    Kind.EARLY_BEAT, Kind.PAUSE, Kind.FAST_RUN, Kind.SLOW_RUN, Kind.ACCELERATION,
    Kind.DECELERATION, Kind.UNCLEAR_FALL, Kind.LOW_RATE, Kind.CONTRACTION,
)  # fmt: skip


def plural(kind: Kind) -> str:
    return kind.label + "s" * (kind in _COUNTABLE)


def letter_of(state: ReviewState, finding: Event) -> str:
    """Empty for an only fetus, and for what twins share."""
    return LETTERS[finding.fetus] if finding.kind not in SHARED_KINDS and state.has_twins else ""


def lettered(letter: str, text: str) -> str:
    return f"{letter}: {text}" if letter else text


def title_of(state: ReviewState, finding: Event) -> str:
    """Such as "B: Late deceleration"."""
    return lettered(letter_of(state, finding), finding.label)


def mention(state: ReviewState, findings: Sequence[Event]) -> str:
    """For the audit trail: "pause at 4:05 of fetus B", or "12 pauses from 0:10 to 9:30"."""
    first, kinds = findings[0], {finding.kind for finding in findings}
    if len(findings) == 1:
        what = f"{first.label.lower()} at {elapsed(first.start_s)}"
    else:
        noun = (
            first.kind.label.lower() if len(kinds) == 1 and first.kind in _COUNTABLE else "finding"
        )
        start_s, end_s = min(e.start_s for e in findings), max(e.end_s for e in findings)
        what = f"{counted(len(findings), noun)} from {elapsed(start_s)} to {elapsed(end_s)}"
    letters = {letter_of(state, e) for e in {(e.kind, e.fetus): e for e in findings}.values()}
    letter = letters.pop() if len(letters) == 1 else ""
    return f"{what} of fetus {letter}" if letter else what


def standing_of(finding: Event) -> str:
    """What a person did with it, and no more; empty if nothing."""
    parts = []
    if was := finding.detected:
        span = f"{elapsed(was.start_s)} to {elapsed(was.end_s)}"
        parts.append(f"changed by the reviewer from {was.label.lower()}, {span}")
    elif finding.standing != Standing.SUGGESTED:
        parts.append(f"{finding.standing} by the reviewer")
    elif finding.seen:
        parts.append("looked at")
    return "; ".join(parts + ["no longer detected"] * finding.gone)


def overruling(events: Iterable[Event]) -> str:
    """Such as "rejected 3 findings and added 1"; empty if the figures are the rules' own."""
    counts = {"rejected": 0, "changed": 0, "added": 0}
    for event in events:
        counts["rejected"] += event.standing == Standing.REJECTED and not event.gone
        counts["changed"] += event.detected is not None
        counts["added"] += event.standing == Standing.ADDED
    parts: list[str] = []
    for verb, count in counts.items():
        if count:
            parts.append(f"{verb} {count if parts else counted(count, 'finding')}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))

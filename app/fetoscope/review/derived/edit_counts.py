"""How much a person changed. Each beat counts as what they did to it, however that is stored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fetoscope.clinical.events import Standing
from fetoscope.review.audit import AuditEntry
from fetoscope.review.items import (
    Contraction,
    Labelling,
    Mark,
    Removal,
    SetAside,
    Unreadable,
    Verdict,
)
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import Assignment


def edit_counts(state: ReviewState) -> dict[str, int]:
    verdicts, marked = state.of_type(Verdict), state.of_type(Contraction)
    confirmed = [own for own in verdicts if own.standing == Standing.CONFIRMED]
    edits = [item for item in state.items if isinstance(item, Mark | Removal)]
    set_aside = [item.edit for item in state.of_type(SetAside)]
    return {
        **_beat_counts(edits, state.audit),
        "beats_labelled": sum(int(own.all_labels.judged.sum()) for own in state.beats.values()),
        "unreadable_stretches": len(state.of_type(Unreadable)),
        "reassignments": len(state.of_type(Assignment)),
        "beat_edits_set_aside": sum(_beat_counts(set_aside, state.audit).values())
        + _labelled(set_aside),
        "findings_confirmed": sum(own.given is None for own in confirmed),
        "findings_changed": sum(own.given is not None for own in confirmed),
        "findings_added": sum(own.standing == Standing.ADDED for own in verdicts) + len(marked),
        "findings_rejected": sum(own.standing == Standing.REJECTED for own in verdicts),
        "comments": sum(bool(own.comment) for group in (verdicts, marked) for own in group),
    }


def _labelled(edits: Sequence[Mark | Removal | Labelling]) -> int:
    """Roughly: the beats that these labels were of are no longer there to count."""
    labellings = [own for own in edits if isinstance(own, Labelling) and own.opinion.label]
    beats = {own.mark_id or time_s for own in labellings for time_s in own.times_s}
    return len(beats | {own.id for own in edits if isinstance(own, Mark) and own.label})


def _beat_counts(
    edits: Sequence[Mark | Removal | Labelling], audit: Iterable[AuditEntry]
) -> dict[str, int]:
    marks = [edit for edit in edits if isinstance(edit, Mark)]
    removed = {(edit.heart, edit.time_s) for edit in edits if isinstance(edit, Removal)}
    replaced_s, from_detected = _replacements(audit)
    by_hand = [mark for mark in marks if (mark.heart, mark.time_s) not in removed]
    moved = sum(mark.id in from_detected for mark in by_hand)
    replaced = {(m.heart, time_s) for m in marks for time_s in (m.time_s, *replaced_s[m.id])}
    return {
        "beats_placed": len(by_hand) - moved,
        "beats_moved": moved,
        "beats_removed": len(removed - replaced),
    }


def _replacements(audit: Iterable[AuditEntry]) -> tuple[dict[str, list[float]], set[str]]:
    """By a mark's id, the detected beats that it replaced; and the marks that began as such a beat.

    Only the audit trail ties a moved beat to its removal: they came in one change.
    """
    replaced_s: dict[str, list[float]] = defaultdict(list)
    from_detected = set()
    for entry in audit:
        added = [own for own in entry.change.added if not isinstance(own, Labelling)]
        *removals, mark = added or (None,)
        times_s = [own.time_s for own in removals if isinstance(own, Removal)]
        reassigns = any(isinstance(own, Assignment) for own in entry.change.dropped)
        if isinstance(mark, Mark) and len(times_s) == len(removals) and not reassigns:
            if times_s and mark.id not in replaced_s:
                from_detected.add(mark.id)
            replaced_s[mark.id] += times_s
    return replaced_s, from_detected

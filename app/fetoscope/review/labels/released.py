"""Labels of version 1 of the review: one on each mark, and who gave it in the audit trail.

They are read afresh and never rewritten, so a journal of that version still fits its review.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fetoscope.review.audit import AuditEntry
from fetoscope.review.items import Labelling, Mark
from fetoscope.review.labels.opinions import Opinion

_UNDO, _REDO = "Undo: ", "Redo: "


def released_labellings(marks: Iterable[Mark], audit: Sequence[AuditEntry]) -> list[Labelling]:
    """A label that another person replaced returns, overruled, so that no result changes."""
    labelled = [mark for mark in marks if mark.label]
    history = _history(audit) if labelled else {}
    found = []
    for mark in labelled:
        given = history.get(mark.id, [])
        if not given or given[-1].label != mark.label:
            given = [*given, Opinion.identified("", mark.label, "")]
        last = given[-1]
        others = {own.person: own for own in given if own.person != last.person}
        replaced = [own for own in others.values() if own.label]
        last = replace(last, overrules=tuple(o.id for o in replaced if o.label != last.label))
        found += [Labelling(own, mark.heart, (mark.time_s,), mark.id) for own in (*replaced, last)]
    return found


def _history(audit: Sequence[AuditEntry]) -> dict[str, list[Opinion]]:
    """By a mark's id, the labels that were given to it and not undone."""
    history: dict[str, list[Opinion]] = defaultdict(list)
    undone: dict[str, list[Opinion]] = defaultdict(list)
    for entry in audit:
        summary, items = entry.change.summary, (*entry.change.added, *entry.change.dropped)
        undoing = summary.count(_UNDO) % 2
        plain = summary.replace(_UNDO, "").replace(_REDO, "")
        mark = next((item for item in items if isinstance(item, Mark)), None)
        if not (mark and plain.startswith("Label")) or any(isinstance(i, Labelling) for i in items):
            continue
        if summary.startswith("Label"):
            history[mark.id].append(Opinion.identified(entry.user, mark.label, entry.time))
        else:
            source, target = (history, undone) if undoing else (undone, history)
            if source[mark.id]:
                target[mark.id].append(source[mark.id].pop())
    return history

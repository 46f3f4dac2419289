"""A review's findings as notes, beside those that its recording came with."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fetoscope.clinical.events import SHARED_KINDS, Event, Standing
from fetoscope.formats.shared.long_notes import rejoined
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Note

_COMMENT = "; comment: "
_FINDING = re.compile(r"(?P<title>[\w ]+) \(Fetoscope, (?P<standing>suggested|confirmed|added)\)")
_BARE_LOSSES = ("Signal loss", "Signal loss B")  # as older exports have them
_SLACK_S = 0.05


def notes_with_findings(state: ReviewState) -> tuple[Note, ...]:
    """If the recording is itself an export, this review's suggestions replace those in it.

    What a person said there stays, unless one has judged the same finding here.
    """
    notes = rejoined(state.source.notes)
    if not state.analysed_s:
        return (*notes, *(_note(*own) for own in _findings(state) if own[1].counts))
    others, earlier = [], defaultdict(list)
    for note in notes:
        if note.text in _BARE_LOSSES and note.duration_s:
            earlier[note.text].append(note)
        elif not (found := _FINDING.match(note.text)):
            others.append(note)
        elif found["standing"] != Standing.SUGGESTED or _COMMENT in note.text:
            earlier[found["title"]].append(note)
    findings = []
    for title, event in _findings(state):
        if same := next((own for own in earlier[title] if _coincide(own, event)), None):
            judged = event.standing != Standing.SUGGESTED or event.comment
            if not judged and same.text not in _BARE_LOSSES:
                continue
            earlier[title].remove(same)
            comments = dict.fromkeys([same.text.partition(_COMMENT)[2], event.comment])
            event = replace(event, comment="; ".join(filter(None, comments)))
        if event.counts:
            findings.append(_note(title, event))
    return (*others, *(note for own in earlier.values() for note in own), *findings)


def _findings(state: ReviewState) -> Iterator[tuple[str, Event]]:
    """With their titles. Rejected ones are among them, since they overrule an earlier export."""
    first, *twins = state.fetuses
    for view in (first, *twins):
        for event in view.every_event:
            if event.counts or event.standing == Standing.REJECTED:
                if view is first:
                    yield event.label, event
                elif event.kind not in SHARED_KINDS:
                    yield f"{event.label} {view.letter}", event


def _note(title: str, event: Event) -> Note:
    text = f"{title} (Fetoscope, {event.standing})"
    text += f": {event.detail}" if event.detail else ""
    text += _COMMENT + event.comment if event.comment else ""
    return Note(round(float(event.start_s), 4), text, round(float(event.duration_s), 4))


def _coincide(note: Note, event: Event) -> bool:
    shared_s = min(note.time_s + note.duration_s, event.end_s) - max(note.time_s, event.start_s)
    return shared_s + _SLACK_S >= 0.75 * max(note.duration_s, event.duration_s)

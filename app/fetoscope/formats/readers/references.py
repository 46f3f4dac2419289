"""Find the reference beats and notes that come with a recording, in it or in files beside it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.base.phrases import counted
from fetoscope.base.progress import silent
from fetoscope.formats.readers.annotation_files import marks_beside, whose_beats
from fetoscope.formats.readers.beat_symbols import (
    is_symbol_note,
    with_noted_symbols,
    with_tabled_symbols,
)
from fetoscope.formats.readers.wfdb.marks import Marks
from fetoscope.formats.shared.marks import BEAT_NOTE, MARKER_COLUMN
from fetoscope.formats.shared.pieces import pieces
from fetoscope.values.recording import Beats, Channel, Heart, Recording

_HEART_BY_NOTE = {"qrs": None, "fqrs": Heart.FETAL, "mqrs": Heart.MATERNAL} | {
    text.casefold(): heart for heart, text in BEAT_NOTE.items()
}
_SAME_BEAT_S = 0.01
_MOST_QUOTED = 3


def with_references(recording: Recording, path: Path) -> Recording:
    """Files beside the recording outrank its embedded marks."""
    beside, warnings = dict(marks_beside(path, recording)), list(recording.warnings)
    sources = [
        ("the recording's own files", Marks(dict(recording.reference))),
        *((file.name, marks) for file, marks in beside.items()),
        *_embedded(recording),
    ]
    for _, marks in sources:
        warnings += marks.warnings
    reference = _one_set_for_each_heart(sources, recording.duration_s, warnings)
    notes = sorted((own for _, marks in sources for own in marks.notes), key=lambda n: n.time_s)
    if outside := [
        own.text
        for own in notes
        if own.time_s + own.duration_s < 0 or own.time_s > recording.duration_s
    ]:
        count = counted(len(outside), "note")
        warnings.append(f"Outside the recording, and so not shown: {count} ({_quoted(outside)})")
    recording = replace(
        recording,
        reference=reference,
        notes=tuple(notes),
        annotation_files=(*recording.annotation_files, *beside),
        warnings=tuple(warnings),
    )
    return with_tabled_symbols(recording, path)


def _marked_beats(channel: Channel) -> Beats:
    places = [
        start + np.flatnonzero(channel.read_samples(start, stop) == 1)
        for start, stop in pieces(len(channel.samples), silent)
    ]
    return Beats.certain(np.concatenate([[], *places]) / channel.rate_hz)


def _embedded(recording: Recording) -> Iterator[tuple[str, Marks]]:
    """Only Fetoscope's own marks have a label: "QRS: wide" is a person's note."""
    rest, labels = Marks(), []
    times_by_mark: dict[str, list[float]] = {}
    for note in recording.notes:
        mark, labelled, label = note.text.partition(": ")
        if not (labelled and mark in BEAT_NOTE.values()):
            mark, label = note.text.strip(), ""
        if mark.casefold() in _HEART_BY_NOTE:
            times_by_mark.setdefault(mark.casefold(), []).append(note.time_s)
            labels += [label] * bool(label)
        elif not is_symbol_note(note):
            rest.notes.append(note)
    if labels:
        rest.warnings.append(
            f"Read without the label: {counted(len(labels), 'reference beat')} ({_quoted(labels)})"
        )
    yield "its annotations", rest
    for mark, times_s in times_by_mark.items():
        beats = Beats.certain(times_s)
        heart = _HEART_BY_NOTE[mark] or whose_beats(beats, recording)
        beats = with_noted_symbols(beats, heart, recording.notes)
        yield f"its '{mark}' annotations", Marks({heart: beats})
    for heart, name in MARKER_COLUMN.items():
        for channel in (own for own in recording.channels if own.name == name):
            yield f"the column '{name}'", Marks({heart: _marked_beats(channel)})


def _one_set_for_each_heart(
    sources: list[tuple[str, Marks]], duration_s: float, warnings: list[str]
) -> dict[Heart, Beats]:
    first: dict[Heart, tuple[str, Beats]] = {}
    for name, marks in sources:
        for heart, beats in marks.beats.items():
            inside = beats.where((beats.times_s >= 0) & (beats.times_s < duration_s))
            if outside := len(beats) - len(inside):
                count = counted(outside, f"{heart.label} beat")
                warnings.append(f"Outside the recording, and so left out: {count} in {name}")
            if not len(inside):
                continue
            chosen_name, chosen = first.setdefault(heart, (name, inside))
            if len(chosen) != len(inside) or np.any(
                np.abs(chosen.times_s - inside.times_s) > _SAME_BEAT_S
            ):
                warnings.append(
                    f"The {heart.label} reference beats are those in {chosen_name}; a second set,"
                    f" of {len(inside)} in {name}, is left out"
                )
    return {heart: beats for heart, (_, beats) in first.items()}


def _quoted(texts: list[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    shown = ", ".join(repr(text[:60]) for text in distinct[:_MOST_QUOTED])
    return shown + " and others" * (len(distinct) > _MOST_QUOTED)

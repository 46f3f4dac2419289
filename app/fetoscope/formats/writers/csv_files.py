"""Write signals, beats and other tables as CSV."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.export_facts import has_heading
from fetoscope.formats.shared.marks import (
    BEATS_HEADING,
    BEATS_WITH_SYMBOLS_HEADING,
    FORMULA_STARTS,
    MARKER_COLUMN,
    NOTES_HEADING,
    beats_table_path,
    is_quoted_note,
    notes_table_path,
)
from fetoscope.formats.shared.pieces import pieces
from fetoscope.formats.writers.values import (
    LabelledBeats,
    beat_samples,
    common_rate_hz,
    length_at_rate,
    read_at_rate,
)
from fetoscope.system.files import atomic_write, remove_stale
from fetoscope.values.recording import Heart, Note, Recording


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def write_table(path: Path, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with atomic_write(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, heading))
        writer.writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows)


def write_beats_csv(path: Path, marked: LabelledBeats) -> None:
    """Write a row for each beat. Only beats that have WFDB symbols get the column `symbol`."""
    beats, labels, symbols = marked.beats, marked.labels, marked.symbols
    rows = (
        (
            round(time_s, 4),
            round(confidence, 4),
            "manual" if n in marked.by_hand else "detected",
            labels.get(n, ""),
            *symbols[n : n + 1],
        )
        for n, (time_s, confidence) in enumerate(
            zip(beats.times_s.tolist(), beats.confidence.tolist(), strict=True)
        )
    )
    write_table(path, BEATS_WITH_SYMBOLS_HEADING if symbols else BEATS_HEADING, rows)


def remove_stale_beats(path: Path) -> None:
    """Somebody else's table of that name stays."""
    if has_heading(path, BEATS_HEADING) or has_heading(path, BEATS_WITH_SYMBOLS_HEADING):
        remove_stale(path)


def csv_paths(signals: Path) -> list[Path]:
    """The signals, the notes, and each heart's beats."""
    return [
        signals,
        notes_table_path(signals),
        *(beats_table_path(signals, heart) for heart in Heart),
    ]


def write_csv(
    path: Path, recording: Recording, beats: Mapping[Heart, LabelledBeats], progress: Progress
) -> None:
    _, notes_path, *beats_paths = csv_paths(path)
    own_notes = has_heading(notes_path, NOTES_HEADING)
    if recording.notes and notes_path.exists() and not own_notes:
        raise FetoscopeError(f"{notes_path}: is not from an earlier export; use another name")
    with atomic_write(path) as scratch:  # last, so that it never stands without its notes
        _write_signals(scratch, recording, beats, progress)
        if recording.notes:
            write_table(notes_path, NOTES_HEADING, map(_note_row, recording.notes))
        elif own_notes:
            remove_stale(notes_path)
        for heart, beats_path in zip(Heart, beats_paths, strict=True):
            if heart in beats:
                write_beats_csv(beats_path, beats[heart])
            else:
                remove_stale_beats(beats_path)


def _write_signals(
    path: Path, recording: Recording, beats: Mapping[Heart, LabelledBeats], progress: Progress
) -> None:
    markers = [MARKER_COLUMN[heart] for heart in beats]
    channels = [c for c in recording.channels if c.name not in markers]  # of an earlier export
    rate_hz = common_rate_hz(recording.channels)
    length = max(length_at_rate(channel, rate_hz) for channel in recording.channels)
    names = (f"{c.name} ({c.unit})" if c.unit else c.name for c in channels)
    heading = ["time_s", *(" ".join(name.split()) for name in names), *markers]
    peaks = [beat_samples(marked.beats, rate_hz, length) for marked in beats.values()]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_text, heading))
        for start, stop in pieces(length, progress):
            places = np.arange(start, stop)
            columns = [places / rate_hz, *(read_at_rate(c, rate_hz, start, stop) for c in channels)]
            columns += [1.0 * np.isin(places, own) for own in peaks]
            formats = ["%.6f"] + ["%.8g"] * (len(columns) - 1)  # all the digits of 24 bits
            np.savetxt(file, np.column_stack(columns), formats, delimiter=",")


def _note_row(note: Note) -> tuple[float, float, str]:
    text = "'" * is_quoted_note(note.text) + note.text
    return round(note.time_s, 6), round(note.duration_s, 6), text

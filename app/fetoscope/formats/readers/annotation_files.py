"""Read the beat lists and annotation files that lie beside a recording."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.wfdb.annotations import END_MARK, read_wfdb_annotations
from fetoscope.formats.readers.wfdb.header import read_wfdb_header
from fetoscope.formats.readers.wfdb.marks import Marks, sorted_marks
from fetoscope.formats.shared.decoding import text_encoding, text_lines
from fetoscope.formats.shared.long_notes import rejoined
from fetoscope.formats.shared.marks import ANNOTATOR, NOTES_ANNOTATOR
from fetoscope.formats.tables.cells import Dialect
from fetoscope.values.recording import Beats, Heart, Note, Recording, Role

# None: the file does not say whose beats they are.
_HEART_BY_ENDING = {ending: heart for heart, ending in ANNOTATOR.items()} | dict.fromkeys(
    ("atr", "qrs", NOTES_ANNOTATOR)
)
_SLOWEST_USUAL_FETAL_BPM = 110
_FLAG_AFTER_COMMA = re.compile(r",(?= *[01] *$)")  # any other comma is a decimal one
_WITH_DURATION = re.compile(r"(.*) \[(\d{1,9}(?:\.\d+)?) s\]", re.DOTALL)


def marks_beside(path: Path, recording: Recording) -> Iterator[tuple[Path, Marks]]:
    """In order of rank. A bad file costs only a warning."""
    for file, ending in _files_beside(path):
        try:
            marks = _read_marks(file, ending, recording, path)
        except (FetoscopeError, OSError) as error:
            what = "notes" if ending == NOTES_ANNOTATOR else "reference beats"
            cause = getattr(error, "strerror", None) or error
            marks = Marks(warnings=[f"The {what} in {file.name} are left out: {cause}"])
        yield file, marks


def read_beat_list(path: Path, rate_hz: float) -> Beats:
    """Text with a sample index on each line, and perhaps a flag that is 0 where unverified."""
    dialect = Dialect(None)
    flags: dict[float, float] = {}
    widths = set()
    with closing(text_lines(path)) as lines:
        for number, line in enumerate(lines, start=1):
            spaced = _FLAG_AFTER_COMMA.sub(" ", line).replace(";", " ").replace(",", ".")
            values = [dialect.number(cell) for cell in dialect.split(spaced)[:2]]
            if not values or (not flags and set(values) == {None}):  # empty, or a heading
                continue
            if values[0] is None or not values[0].is_integer():
                raise FetoscopeError(f"line {number} does not start with a sample index")
            widths.add(len(values))
            if len(widths) > 1:  # or a flag whose index is missing would pass for an index
                raise FetoscopeError(f"line {number} has other columns than the lines before it")
            flags[values[0] / rate_hz] = float(values[1:] != [0.0])
    times_s = sorted(flags)
    return Beats(np.array(times_s), np.array([flags[time_s] for time_s in times_s]))


def whose_beats(beats: Beats, recording: Recording) -> Heart:
    """Unnamed marks come from the cleanest lead there is: a scalp lead, or else a chest lead."""
    if recording.with_role(Role.SCALP):
        return Heart.FETAL
    if recording.with_role(Role.CHEST) or len(beats) < 2:
        return Heart.MATERNAL
    rate_bpm = 60 / np.median(np.diff(beats.times_s))
    return Heart.FETAL if rate_bpm >= _SLOWEST_USUAL_FETAL_BPM else Heart.MATERNAL


def _files_beside(path: Path) -> Iterator[tuple[Path, str]]:
    header = path.with_suffix(".hea")
    for ending in _HEART_BY_ENDING:
        bases, tails = [path.name, path.stem], ["", ".txt"]
        if ending == NOTES_ANNOTATOR:  # an export in another format holds the record's notes itself
            is_others = path.suffix.casefold() != ".hea" and header.is_file()
            bases, tails = bases[:1] if is_others else bases, [""]
        for name in dict.fromkeys(f"{base}.{ending}{tail}" for base in bases for tail in tails):
            spellings = (path.with_name(name), path.with_name(name.upper()))
            if file := next((own for own in spellings if own.is_file()), None):
                yield file, ending


def _read_marks(file: Path, ending: str, recording: Recording, main: Path) -> Marks:
    def whose(beats: Beats) -> Heart:
        return _HEART_BY_ENDING[ending] or whose_beats(beats, recording)

    rate_hz = (recording.with_role(Role.ABDOMINAL) or recording.channels)[0].rate_hz
    if _is_text(file):
        if ending == NOTES_ANNOTATOR:
            raise FetoscopeError("it is not a WFDB annotation file")
        beats = read_beat_list(file, rate_hz)
        return Marks({whose(beats): beats})
    if main.suffix.casefold() == ".hea" and recording.format == "WFDB":
        rate_hz = read_wfdb_header(main).frame_rate_hz
    marks = sorted_marks(read_wfdb_annotations(file, rate_hz), file.name, whose)
    if ending == NOTES_ANNOTATOR:
        marks.notes = list(rejoined(map(_with_duration, marks.notes)))
    return marks


def _is_text(file: Path) -> bool:
    if file.suffix.casefold() == ".txt":
        return True
    if (size := file.stat().st_size) <= len(END_MARK):
        return False
    with file.open("rb") as opened:
        opened.seek(size - len(END_MARK))
        return opened.read() != END_MARK and text_encoding(file) is not None


def _with_duration(note: Note) -> Note:
    timed = _WITH_DURATION.fullmatch(note.text)
    return Note(note.time_s, timed[1], float(timed[2])) if timed else note

"""Write beats and notes as WFDB annotation files."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import wfdb

from fetoscope.formats.shared.long_notes import note_parts
from fetoscope.formats.shared.marks import UNKNOWN_SYMBOL, USUAL_SYMBOL
from fetoscope.formats.shared.names import to_ascii
from fetoscope.formats.writers.notes import decimal_text
from fetoscope.formats.writers.values import LabelledBeats, beat_samples
from fetoscope.values.recording import Note

_SYMBOLS = {"normal": "N", "atrial ectopic": "A", "ventricular ectopic": "V", "noise": "|"}
_NO_ANNOTATIONS = b"\0\0"  # only the end mark; wfdb.wrann cannot write that
_FIRST_ANNOTATION = re.compile(rb"\0X.\xfc## time resolution: ", re.DOTALL)
_MOST_TEXT_BYTES = 255
_LIKE_A_DURATION = re.compile(r"\[[^\[\]]*s\]$")


def write_beats(path: Path, marked: LabelledBeats | None, rate_hz: float, length: int) -> None:
    if marked is None or len(marked.beats) == 0:
        path.write_bytes(_NO_ANNOTATIONS)
        return
    labels = [marked.labels.get(index, "") for index in range(len(marked.beats))]
    symbols = [
        _SYMBOLS.get(label, UNKNOWN_SYMBOL) if label else symbol
        for label, symbol in zip(
            labels, marked.symbols or [USUAL_SYMBOL] * len(labels), strict=True
        )
    ]
    texts = [to_ascii(label)[:_MOST_TEXT_BYTES] for label in labels]
    _write(path, beat_samples(marked.beats, rate_hz, length).tolist(), symbols, texts, rate_hz)


def write_notes(path: Path, notes: Sequence[Note], rate_hz: float) -> None:
    """A duration follows the text, as `TEXT [12.5 s]`."""
    samples, texts = [], []
    for note in notes:
        timed = note.duration_s or _LIKE_A_DURATION.search(note.text)
        tail = f" [{decimal_text(note.duration_s)} s]" if timed else ""
        for part in note_parts(note.text, _MOST_TEXT_BYTES - len(tail)):
            # wfdb takes a note at sample 0 for a definition, and drops it.
            samples.append(max(round(note.time_s * rate_hz), 1))
            texts.append((part + tail).encode().decode("latin-1"))  # a byte for each character
    _write(path, samples, ['"'] * len(samples), texts, rate_hz)


def holds_labelled_beats(path: Path) -> bool:
    """Whether the file starts as `write_beats` starts one."""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(32)
        return head == _NO_ANNOTATIONS or bool(_FIRST_ANNOTATION.match(head))
    return False


def _write(
    path: Path, samples: list[int], symbols: list[str], texts: list[str], rate_hz: float
) -> None:
    with tempfile.TemporaryDirectory() as folder:  # wfdb accepts only plain names
        wfdb.wrann(
            "record",
            "ann",
            np.array(samples, np.int64),
            symbol=symbols,
            aux_note=texts,
            fs=rate_hz,
            write_dir=folder,
        )
        shutil.copyfile(Path(folder) / "record.ann", path)

"""Real rhythms: the test patients of `mitdb`, played whole as fetuses under each other."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS
from fetoscope.evaluation.made_up.sped_up import sped_up_pregnancy
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Beats, Heart, Recording

PIECES = 6  # of each patient, each with its own rate, mother, leads and noise
DESIGN_PIECES = 2  # the first ones, which were in view while the engine was designed
SIZES_UV = (45.0, 25.0)
_BPM = (110.0, 180.0)
_KINDS = {"Normal": "NLRej", "Atrial": "AaJS", "Ventricular": "VE", "Fusion": "F"}


def played_patient(data: Path, name: str, piece: int, size_uv: float) -> Recording:
    """A sixth of a test patient as a fetus, under another test patient and in real noise."""
    adult = read_recording(data / "mitdb" / name)
    span_s = piece * adult.duration_s / PIECES, (piece + 1) * adult.duration_s / PIECES
    others = [other for other in ADULT_TEST_RECORDS if other != name]
    mother = others[(ADULT_TEST_RECORDS.index(name) + piece) % len(others)]
    seed = 100 * int(name) + piece
    return sped_up_pregnancy(adult, span_s, mother, data, seed, _BPM, (size_uv, size_uv))


def beat_counts(truth: Beats, found_s: Floats) -> Counter[str]:
    """Of each kind, and of those found. A beat in reported signal loss is missed."""
    match = match_beats(truth.times_s, found_s)
    counts = Counter({"Detected": len(found_s), "False": len(found_s) - match.hits})
    for kind, symbols in _KINDS.items():
        is_kind = np.isin(truth.symbols, list(symbols))
        counts[kind], counts[f"{kind} found"] = is_kind.sum(), is_kind[match.pairs[:, 0]].sum()
    return counts


def counted(recording: Recording, method: str = "auto") -> Counter[str]:
    """A second fetus's beats are all false."""
    beats = run_method(recording, method).beats
    counts = beat_counts(recording.reference[Heart.FETAL], beats[Heart.FETAL].times_s)
    extra = len(beats.get(Heart.FETAL_B, ()))
    return counts + Counter({"Detected": extra, "False": extra})


def percent_found(counts: Counter[str], kind: str) -> float:
    return 100 * counts[f"{kind} found"] / counts[kind]


def percent_false(counts: Counter[str]) -> float:
    return 100 * counts["False"] / max(counts["Detected"], 1)


def table_row(name: str, parts: Iterable[Counter[str]]) -> tuple[str, ...]:
    counts = sum(parts, Counter[str]())
    found = (
        f"{percent_found(counts, kind):.1f} of {counts[kind]:,}" if counts[kind] else "–"
        for kind in _KINDS
    )
    return name, *found, f"{percent_false(counts):.2f}"


def run(setting: Setting) -> Iterator[Table]:
    cases = [(name, piece) for name in ADULT_TEST_RECORDS for piece in range(PIECES)]
    for size_uv in SIZES_UV:
        counts = {
            case: counted(played_patient(setting.data, *case, size_uv))
            for case in setting.each(cases)
        }
        unseen = (own for (_, piece), own in counts.items() if piece >= DESIGN_PIECES)
        yield [
            (f"Found at {size_uv:g} µV, %", *_KINDS, "False, %"),
            table_row("All", counts.values()),
            table_row("Not seen in the design", unseen),
            *(
                table_row(name, (counts[name, piece] for piece in range(PIECES)))
                for name in ADULT_TEST_RECORDS
            ),
        ]

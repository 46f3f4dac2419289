"""Train a pressure model, and measure its error on subjects that it has not seen."""

import csv
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.copies import same_values
from fetoscope.formats.reading import read_recording
from fetoscope.formats.shared.decoding import text_lines
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.pulses import find_pulses
from fetoscope.pressure.trend import window_features
from fetoscope.review.derived.pulse import ppg_channel

TABLE = "pressures.csv"
_COLUMNS = ("file", "subject", "systolic_mmhg", "diastolic_mmhg")
_PPG_BP_TABLE, _PPG_BP_RATE_HZ = "PPG-BP dataset.xlsx", 1000.0
_FOLDS = 5
_LEAST_SUBJECTS = 15
_COMPARED_SAMPLES = 2000

Entry = tuple[Path, float | None, str, float, float]  # file, rate, subject, systolic, diastolic


@dataclass(frozen=True, eq=False)
class Examples:
    features: Floats
    pressures_mmhg: Floats
    subjects: Ints
    refused: int  # recordings without good pulses


def read_examples(folder: Path, logarithmic: bool = False) -> Examples:
    """From the PPG-BP set as published, or from a table of the user's recordings."""
    entries = _ppg_bp(folder) if (folder / _PPG_BP_TABLE).is_file() else _listed(folder / TABLE)
    rows, refused = [], 0
    seen: dict[str, dict[int, Floats]] = {}  # by format and hash, how each recording starts
    for path, rate_hz, subject, *pressures_mmhg in entries:
        recording = read_recording(path, rate_hz)
        try:
            channel = ppg_channel(recording)
        except FetoscopeError as error:
            raise FetoscopeError(f"{path}: {error}") from error
        values = channel.read(0, min(channel.duration_s, 300))
        # One recording must not lie in two folds, even as rounded by another format.
        content, start = hash(values.tobytes()), channel.read_samples(0, _COMPARED_SAMPLES)
        others = (own for form in seen if form != recording.format for own in seen[form].values())
        if any(content in own for own in seen.values()) or any(
            same_values(start, own) for own in others
        ):
            continue
        seen.setdefault(recording.format, {})[content] = start
        features = window_features(
            find_pulses(values, channel.rate_hz), 0, len(values) / channel.rate_hz, logarithmic
        )
        refused += features is None
        if features is not None:
            rows.append((features, pressures_mmhg, subject))
    names, subjects = np.unique([row[2] for row in rows], return_inverse=True)
    if len(names) < _LEAST_SUBJECTS:
        raise FetoscopeError(
            f"{folder}: has good pulses of {len(names)} subjects; {_LEAST_SUBJECTS} are needed"
        )
    return Examples(
        np.array([row[0] for row in rows]), np.array([row[1] for row in rows]), subjects, refused
    )


def cross_validated(
    examples: Examples, fit: Callable[[Floats, Floats, Ints], Callable[[Floats], Floats]]
) -> Floats:
    """Each example's estimate by a model that never saw its subject."""
    folds = (
        np.random.default_rng(0).permutation(examples.subjects.max() + 1)[examples.subjects]
        % _FOLDS
    )
    estimates = np.empty_like(examples.pressures_mmhg)
    for fold in range(_FOLDS):
        others = folds != fold
        estimate = fit(
            examples.features[others], examples.pressures_mmhg[others], examples.subjects[others]
        )
        estimates[~others] = estimate(examples.features[~others])
    return estimates


def train_pressure(
    folder: Path, out: Path, progress: Progress, logarithmic: bool = False
) -> PressureModel:
    progress(0.0)
    examples = read_examples(folder, logarithmic)
    steps = (part(progress, n / (_FOLDS + 1), (n + 1) / (_FOLDS + 1)) for n in range(_FOLDS + 1))
    estimates = cross_validated(
        examples, lambda x, y, who: PressureModel.fit(x, y, who, next(steps)).estimate_mmhg
    )
    systolic, diastolic = np.abs(estimates - examples.pressures_mmhg).mean(axis=0).round(1).tolist()
    model = PressureModel.fit(
        examples.features, examples.pressures_mmhg, examples.subjects, next(steps)
    )
    model = replace(model, error_mmhg=(systolic, diastolic), logarithmic=logarithmic)
    model.save(
        out,
        {
            "data": folder.name,
            "subjects": int(examples.subjects.max() + 1),
            "recordings": len(estimates),
        },
    )
    return model


def _ppg_bp(folder: Path) -> Iterator[Entry]:
    import openpyxl

    with closing(openpyxl.load_workbook(folder / _PPG_BP_TABLE, read_only=True)) as book:
        rows = list(book.worksheets[0].values)[2:]
    for row in rows:
        for path in sorted(folder.glob(f"0_subject/{row[1]}_*.txt")):
            yield path, _PPG_BP_RATE_HZ, str(row[1]), float(row[6]), float(row[7])


def _listed(table: Path) -> Iterator[Entry]:
    if not table.is_file():
        raise FetoscopeError(f"{table}: no such file; it lists {', '.join(_COLUMNS)}")
    lines = [line for line in text_lines(table) if line.strip(",;\t ")]
    first = next((n for n, line in enumerate(lines) if _COLUMNS[2] in line.casefold()), 0)
    delimiter = max(",;\t", key="".join(lines[first : first + 1]).count)
    rows = (
        [cell.strip() for cell in row]
        for row in csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    )
    heading = [name.casefold() for name in next(rows, [])]
    if missing := [name for name in _COLUMNS if name not in heading]:
        raise FetoscopeError(f"{table}: has no column {missing[0]}")
    for number, cells in enumerate(rows, start=1):
        row = dict(zip(heading, cells, strict=False))
        try:
            systolic, diastolic, rate_hz = (
                float((row.get(n) or "0").replace(",", ".")) for n in (*_COLUMNS[2:], "rate_hz")
            )
        except ValueError:
            systolic = diastolic = rate_hz = 0.0
        if not (20 <= diastolic < systolic <= 300 and row.get("file") and row.get("subject")):
            raise FetoscopeError(
                f"{table}: row {number} needs a file, a subject and two pressures in mmHg"
            )
        yield table.parent / row["file"], rate_hz or None, row["subject"], systolic, diastolic

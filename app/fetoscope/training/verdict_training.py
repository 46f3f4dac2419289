"""Train the two verdicts on random cases: beat or noise, and heart or machine."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.interference.features import measure_features
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.locking import shared
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.parameters import FETAL_RHYTHM, LEAST_BEATS, NARROW_QRS
from fetoscope.detection.perceptrons import CARD
from fetoscope.detection.templates import follow_template
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.extraction.conditioning import read_leads
from fetoscope.system.files import atomic_write
from fetoscope.system.processes import Workers
from fetoscope.training.detector import beat_verdict
from fetoscope.training.perceptron_fitting import Fitting, Rows, fit_perceptrons
from fetoscope.training.source_cases import source_case

_SOURCE_FITTING = Fitting(members=5, hidden_units=(32,), penalty=0.3, batch=128, epochs=150)


@dataclass(frozen=True)
class Verdict:
    name: str
    data: str  # what its cases are made from, for the card
    example: Callable[[int, Path], Any]  # of one seed, or None
    fit: Callable[[Sequence[Any]], dict[str, Floats]]
    cases: int
    fittings: Mapping[str, Fitting]  # for the card


def train_verdict(
    verdict: Verdict, data_folder: Path, out: Path, cases: int, jobs: int, progress: Progress
) -> None:
    examples = []
    with Workers(jobs) as pool:
        made = pool.map(verdict.example, range(cases), repeat(data_folder), chunksize=8)
        for index, example in enumerate(made):
            progress(0.9 * index / cases)
            if example:
                examples.append(example)
    save_verdict(verdict, examples, cases, out)
    progress(1.0)


def save_verdict(verdict: Verdict, examples: Sequence[Any], cases: int, out: Path) -> None:
    card = {
        "model": verdict.name,
        "data": verdict.data,
        "cases": cases,
        "cases_used": len(examples),
        "fitting": {name: asdict(fitting) for name, fitting in verdict.fittings.items()},
    }
    arrays = verdict.fit(examples) | {CARD: np.array(json.dumps(card))}
    with atomic_write(out) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def source_example(seed: int, data_folder: Path) -> Rows | None:
    """The features of one source as its template follows it, and whether it is a machine."""
    with threadpool_limits(1, "blas"):
        values, times_s, is_machine = source_case(seed, data_folder, training=True)
        leads = read_leads(abdominal_recording(values, RATE_HZ, {}).channels, 0, values.shape[1])
        filters, truth = MatchedFilters(leads, NARROW_QRS), times_s * RATE_HZ
        followed = follow_template(filters, truth, FETAL_RHYTHM, np.empty(0))
        centres = followed.beats if followed else np.empty(0)
        if len(centres) < 2 * LEAST_BEATS or shared(centres, truth, samples(0.1)) < 0.8:
            return None
        return measure_features(leads, centres).vector()[None], np.array([is_machine])


def _fit_source_verdict(rows: Sequence[Rows]) -> dict[str, Floats]:
    return fit_perceptrons(rows, _SOURCE_FITTING)


_BEAT_VERDICT = Verdict(
    "beat-verdict",
    "The mitdb training patients, ludb 1-90 and the simulator as mothers and fetuses, in the first"
    " half of nstdb and synthetic artefacts, with and without a fetus; no real fetus",
    beat_verdict.labelled_candidates,
    beat_verdict.fit_beat_verdict,
    5400,
    {"candidate": beat_verdict.CANDIDATE_FITTING, "context": beat_verdict.CONTEXT_FITTING},
)
_SOURCE_VERDICT = Verdict(
    "source-verdict",
    "Simulated machines and fetuses, ludb 1-90 played faster, and adults, in nstdb noise;"
    " no real fetus and no real device",
    source_example,
    _fit_source_verdict,
    10_000,
    {"source": _SOURCE_FITTING},
)
VERDICTS = {verdict.name: verdict for verdict in (_BEAT_VERDICT, _SOURCE_VERDICT)}

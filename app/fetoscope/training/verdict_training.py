"""Train the two verdicts on random cases: beat or noise, and heart or machine."""

import json
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.base.progress import Progress, silent
from fetoscope.beats.features import beat_features
from fetoscope.beats.fetal import fetal_search, track
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.beats.locking import shared
from fetoscope.beats.maternal import NO_MATERNAL_BEATS
from fetoscope.beats.verdict import CARD
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.evaluation.made_up.random_cases import random_case
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.extraction import auto
from fetoscope.extraction.conditioning import read_leads
from fetoscope.extraction.methods import find_method
from fetoscope.extraction.windowing.window_analysis import method_window
from fetoscope.sources.mother import find_mother
from fetoscope.sources.survey import Fetus
from fetoscope.sources.surveying import around_mother
from fetoscope.sources.traits import measure_traits
from fetoscope.system.files import atomic_write
from fetoscope.training.source_cases import source_case
from fetoscope.values.recording import Heart

_MEMBERS = 5
_HIDDEN_UNITS = 32
_STEADY_OFFSET_S = 0.02

Example = tuple[Floats, Mask]


@dataclass(frozen=True)
class Verdict:
    name: str
    data: str  # what its cases are made from, for the card
    example: Callable[[int, Path], Example | None]
    cases: int
    fitting: Mapping[str, float]  # for scikit-learn


def train_verdict(
    verdict: Verdict, data_folder: Path, out: Path, cases: int, jobs: int, progress: Progress
) -> None:
    examples = []
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        made = pool.map(verdict.example, range(cases), repeat(data_folder), chunksize=8)
        for index, example in enumerate(made):
            progress(0.9 * index / cases)
            if example:
                examples.append(example)
    save_verdict(verdict, examples, cases, out)
    progress(1.0)


def save_verdict(verdict: Verdict, examples: list[Example], cases: int, out: Path) -> None:
    card = {
        "model": verdict.name,
        "data": verdict.data,
        "cases": cases,
        "cases_used": len(examples),
        "rows": sum(len(truth) for _, truth in examples),
        "members": _MEMBERS,
        "hidden_units": _HIDDEN_UNITS,
        "fitting": dict(verdict.fitting),
    }
    arrays = fit_verdict(examples, verdict.fitting) | {CARD: np.array(json.dumps(card))}
    with atomic_write(out) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def tracked_example(seed: int, data_folder: Path, training: bool = True) -> Example | None:
    """The features of each tracked beat of one case, and whether it is a true beat."""
    with threadpool_limits(1, "blas"):
        parts = random_case(seed, data_folder, training)
        recording = abdominal_recording(parts.mecg + parts.fecg + parts.noise, RATE_HZ, {})
        leads = read_leads(recording.channels, 0, parts.fecg.shape[1])
        # No verdict has a say in which train is tracked, or its faults would go untaught.
        survey = around_mother(leads, 0, find_mother(leads, silent), ())
        search = fetal_search(survey.residual, survey.mother.beats)
        train = search and survey.mother.beats.is_known and search.best_train(silent)
        if not train:
            return None
        window = method_window(survey, Fetus(train.centres), np.empty(0))
        separation = auto.separate(window, find_method("auto").settings(), silent)
        again = fetal_search(separation.fetal, window.mother)
        if not again or not (tracked := track(again, silent, separation.hint)):
            return None
        features = beat_features(tracked, again, window.mother)
    truth = parts.reference.get(Heart.FETAL)
    offsets_s = offset_from_nearest(
        truth.times_s if truth else np.empty(0), tracked.centres / RATE_HZ
    )
    near = np.abs(offsets_s) < TOLERANCE_S
    if not near.any():
        return features, near
    # Noise lands near a true beat by chance, but not at one steady offset, run after run.
    steady = near & (np.abs(offsets_s - np.median(offsets_s[near])) < _STEADY_OFFSET_S)
    return features, steady & (np.convolve(steady, np.ones(5), "full")[2:-2] >= 3)


def source_example(seed: int, data_folder: Path) -> Example | None:
    """The traits of one source as the tracker follows it, and whether it is a machine."""
    with threadpool_limits(1, "blas"):
        values, times_s, is_machine = source_case(seed, data_folder, training=True)
        leads = read_leads(abdominal_recording(values, RATE_HZ, {}).channels, 0, values.shape[1])
        search = fetal_search(leads, NO_MATERNAL_BEATS)
        train = search and search.improved(times_s * RATE_HZ, rounds=2)
        if (
            not train
            or len(train) < 8
            or shared(train.centres, times_s * RATE_HZ, samples(0.1)) < 0.8
        ):
            return None
        return measure_traits(leads, train.centres).features()[None], np.array([is_machine])


_BEAT_VERDICT = Verdict(
    "beat-verdict",
    "The simulator, the mitdb training records and nstdb, with and without a fetus; no real fetus",
    tracked_example,
    4000,
    {"alpha": 0.15, "batch_size": 512, "max_iter": 25},
)
_SOURCE_VERDICT = Verdict(
    "source-verdict",
    "Simulated machines and fetuses, ludb 1-90 played faster, and adults, in nstdb noise;"
    " no real fetus and no real device",
    source_example,
    10_000,
    {"alpha": 0.3, "batch_size": 128, "max_iter": 150, "learning_rate_init": 0.003},
)
VERDICTS = {own.name: own for own in (_BEAT_VERDICT, _SOURCE_VERDICT)}


def fit_verdict(examples: list[Example], fitting: Mapping[str, float]) -> dict[str, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    features = np.vstack([rows for rows, _ in examples])
    labels = np.concatenate([truth for _, truth in examples])
    mean, scale = features.mean(axis=0), features.std(axis=0) + 1e-6
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are few on purpose
        members = [
            MLPClassifier((_HIDDEN_UNITS,), random_state=seed, **fitting).fit(
                (features - mean) / scale, labels
            )
            for seed in range(_MEMBERS)
        ]
    return {
        "mean": mean,
        "scale": scale,
        "hidden": np.array([member.coefs_[0] for member in members]),
        "hidden_bias": np.array([member.intercepts_[0] for member in members]),
        "output": np.array([member.coefs_[1][:, 0] for member in members]),
        "output_bias": np.array([member.intercepts_[1][0] for member in members]),
    }

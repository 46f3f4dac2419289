"""Train the beat-or-noise verdict on what the tracker finds in random cases."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.arrays import Floats, Mask, offset_from_nearest
from fetoscope.beats.features import beat_features
from fetoscope.beats.fetal import track
from fetoscope.beats.leads import RATE_HZ
from fetoscope.evaluation.hybrid import abdominal_recording
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.evaluation.random_cases import random_case
from fetoscope.extraction import auto
from fetoscope.extraction.conditioning import read_leads
from fetoscope.extraction.methods import find_method
from fetoscope.extraction.window_analysis import method_window
from fetoscope.files import atomic_write
from fetoscope.progress import Progress, silent
from fetoscope.recording import Heart
from fetoscope.sources.survey import Context, Fetus, survey_window

CASES = 4000
_MEMBERS = 5
_HIDDEN_UNITS = 32
_EPOCHS = 25
_STEADY_OFFSET_S = 0.02

Example = tuple[Floats, Mask]


def train_verdict(data_folder: Path, out: Path, cases: int, jobs: int, progress: Progress) -> None:
    examples = []
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        made = pool.map(
            partial(tracked_example, data_folder=data_folder), range(cases), chunksize=8
        )
        for index, example in enumerate(made):
            progress(0.9 * index / cases)
            if example:
                examples.append(example)
    with atomic_write(out) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **fit_verdict(examples))
    progress(1.0)


def tracked_example(seed: int, data_folder: Path, training: bool = True) -> Example | None:
    """The features of each tracked beat of one case, and whether it is a true beat."""
    with threadpool_limits(1, "blas"):
        parts = random_case(seed, data_folder, training)
        recording = abdominal_recording(parts.mecg + parts.fecg + parts.noise, RATE_HZ, {})
        leads = read_leads(recording.channels, 0, parts.fecg.shape[1])
        survey = survey_window(leads, leads.rows([]), Context(), silent)
        window = method_window(survey, (*survey.fetuses, Fetus(np.empty(0)))[0], np.empty(0))
        separation = auto.separate(window, find_method("auto").settings(), silent)
        tracked = track(separation.fetal, window.mother, silent, separation.hint)
        if tracked is None:
            return None
        features = beat_features(*tracked, window.mother)
    truth = parts.reference.get(Heart.FETAL)
    offsets_s = offset_from_nearest(
        truth.times_s if truth else np.empty(0), tracked[0].centres / RATE_HZ
    )
    near = np.abs(offsets_s) < TOLERANCE_S
    if not near.any():
        return features, near
    # Noise lands near a true beat by chance, but not at one steady offset, run after run.
    steady = near & (np.abs(offsets_s - np.median(offsets_s[near])) < _STEADY_OFFSET_S)
    return features, steady & (np.convolve(steady, np.ones(5), "full")[2:-2] >= 3)


def fit_verdict(examples: list[Example]) -> dict[str, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    features = np.vstack([rows for rows, _ in examples])
    labels = np.concatenate([truth for _, truth in examples])
    mean, scale = features.mean(axis=0), features.std(axis=0) + 1e-6
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are few on purpose
        members = [
            MLPClassifier(
                (_HIDDEN_UNITS,), alpha=0.15, batch_size=512, max_iter=_EPOCHS, random_state=seed
            ).fit((features - mean) / scale, labels)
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

"""Fit the small ensembles that `detection.perceptrons` runs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.errors import FetoscopeError

Rows = tuple[Floats, Mask]  # features, and the right answer to each


@dataclass(frozen=True)
class Fitting:
    members: int
    hidden_units: tuple[int, ...]  # of one layer or two
    penalty: float  # on the squared weights
    batch: int
    epochs: int
    learning_rate: float = 0.003


def fit_perceptrons(rows: Sequence[Rows], fitting: Fitting, prefix: str = "") -> dict[str, Floats]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    if not rows:
        raise FetoscopeError("too few cases to train on; give more with --steps")
    features = np.vstack([values for values, _ in rows], dtype=np.float32)
    labels = np.concatenate([truth for _, truth in rows])
    mean, scale = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float) + 1e-6
    scaled = ((features - mean) / scale).astype(np.float32)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the epochs are few on purpose
        members = [
            MLPClassifier(
                fitting.hidden_units,
                alpha=fitting.penalty,
                batch_size=min(fitting.batch, len(labels)),
                learning_rate_init=fitting.learning_rate,
                max_iter=fitting.epochs,
                random_state=seed,
            ).fit(scaled, labels)
            for seed in range(fitting.members)
        ]
    arrays = {
        "mean": mean,
        "scale": scale,
        "hidden": np.array([member.coefs_[0] for member in members]),
        "hidden_bias": np.array([member.intercepts_[0] for member in members]),
        "output": np.array([member.coefs_[-1][:, 0] for member in members]),
        "output_bias": np.array([member.intercepts_[-1][0] for member in members]),
    }
    if len(fitting.hidden_units) > 1:
        arrays["second"] = np.array([member.coefs_[1] for member in members])
        arrays["second_bias"] = np.array([member.intercepts_[1] for member in members])
    return {prefix + name: values for name, values in arrays.items()}

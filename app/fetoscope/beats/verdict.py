"""Small trained networks that turn measurements into a chance."""

from functools import cache

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.system.resources import resource_path

CARD = "card"  # the entry that holds JSON text on how the weights were made


@cache
def _weights(name: str) -> dict[str, Floats]:
    with np.load(resource_path(f"weights/{name}.npz"), allow_pickle=False) as archive:
        return {key: archive[key] for key in archive if key != CARD}


def log_odds(name: str, features: Floats) -> Floats:
    """One for each row. Each member of the ensemble has one hidden layer; they are averaged."""
    weights = _weights(name)
    scaled = (features - weights["mean"]) / weights["scale"]
    hidden = np.maximum(scaled @ weights["hidden"] + weights["hidden_bias"][:, None], 0)
    members = np.einsum("mbh,mh->mb", hidden, weights["output"]) + weights["output_bias"][:, None]
    return np.asarray(members.mean(axis=0))


def beat_confidence(features: Floats) -> Floats:
    """The chance that each tracked beat is a beat, not noise or what is left of the mother."""
    return np.asarray(scipy.special.expit(log_odds("beat_verdict", features)))

"""Small trained networks that turn measurements into log-odds."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.system.resources import resource_path

CARD = "card"  # the entry that holds JSON text on how the weights were made
Weights = Mapping[str, Floats]


@cache
def shipped_perceptrons(name: str) -> Weights:
    with np.load(resource_path(f"weights/{name}.npz"), allow_pickle=False) as archive:
        return {key: archive[key] for key in archive if key != CARD}


def log_odds(weights: Weights, features: Floats, prefix: str = "") -> Floats:
    """One for each row. The ensemble's members have one hidden layer or two, and are averaged."""
    scaled = (features - weights[f"{prefix}mean"]) / weights[f"{prefix}scale"]
    hidden = scaled @ weights[f"{prefix}hidden"] + weights[f"{prefix}hidden_bias"][:, None]
    if f"{prefix}second" in weights:
        hidden = np.maximum(hidden, 0) @ weights[f"{prefix}second"]
        hidden += weights[f"{prefix}second_bias"][:, None]
    members = np.maximum(hidden, 0) @ weights[f"{prefix}output"][..., None]
    return np.asarray(members[..., 0].mean(axis=0) + weights[f"{prefix}output_bias"].mean())

"""Linear mixtures of leads: principal and independent components, and the quietest sum."""

import numpy as np

from fetoscope.base.arrays import Floats

_RANK_TOLERANCE = 1e-7
_ICA_STEPS = 30
_ICA_SAMPLES = 8000


def whitening_matrix(signals: Floats, most: int | None = None) -> Floats:
    """Rows that give uncorrelated components of unit variance, strongest first."""
    variances, directions = np.linalg.eigh(signals @ signals.T / signals.shape[1])
    kept = np.flatnonzero(variances > max(_RANK_TOLERANCE * variances[-1], 1e-24))[::-1][:most]
    return np.asarray((directions[:, kept] / np.sqrt(variances[kept])).T)


def unit_gain_weights(covariances: Floats, patterns: Floats, least_gain: float = 1e-30) -> Floats:
    """For each covariance, the weights that turn its pattern into 1 and pass the least power.

    `least_gain` bounds them where a pattern vanishes.
    """
    weights = np.linalg.solve(covariances, patterns[..., None])[..., 0]
    gains = np.sum(weights * patterns, axis=-1, keepdims=True)
    return np.asarray(weights / np.maximum(gains, least_gain))


def unmixing_matrix(signals: Floats, most: int | None = None) -> Floats:
    """Symmetric FastICA (Hyvärinen, 1999) from a fixed start, so that results repeat."""
    whitening = whitening_matrix(signals, most)
    white = whitening @ signals[:, :: max(signals.shape[1] // _ICA_SAMPLES, 1)]
    white = white.astype(np.float32)
    rotation = np.eye(len(white), dtype=np.float32)
    for _ in range(_ICA_STEPS if len(white) > 1 else 0):
        squashed = np.tanh(rotation @ white)
        step = squashed @ white.T / white.shape[1]
        step -= np.mean(1 - squashed**2, axis=1, keepdims=True) * rotation
        left, _, right = np.linalg.svd(step)
        previous, rotation = rotation, left @ right
        if np.min(np.abs(np.sum(previous * rotation, axis=1))) > 0.9999:
            break
    return np.asarray(rotation @ whitening)

"""The denoiser of Mohebbian's thesis (2022), sections 2.2.2 to 2.2.5.

In each window FP-CKC finds components of five delayed copies of the trace. Their mean is what an
RLS filter, started by a particle swarm, learns to give.
"""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.adaptive import tapped
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.separation import whitening_matrix
from fetoscope.dsp.swarm import swarm_minimum

SWARM_ITERATIONS = 50
_PARTICLES = 30
_DELAYS = 5
_DELAY_RATE_HZ = 360.0  # the thesis's rate, at which a delay is one sample
_FIXED_POINT_STEPS = 3
_WINDOW_S, _BASELINE_S = 2.5, 1.0
_FORGETTING = 0.999


def thesis_denoised(
    values: Floats, rate_hz: float, swarm_iterations: int = SWARM_ITERATIONS
) -> Floats:
    return np.asarray(model_and_output(values, rate_hz, swarm_iterations)[1])


def model_and_output(values: Floats, rate_hz: float, swarm_iterations: int) -> Floats:
    """Two rows: FP-CKC's model and the filter's output. Equation 2.11 is their difference."""
    centred = values - moving_mean(values, round(_BASELINE_S * rate_hz))
    extended = tapped(centred[None], _DELAYS, max(round(rate_hz / _DELAY_RATE_HZ), 1))
    windows = np.array_split(extended, max(round(len(values) / rate_hz / _WINDOW_S), 1))
    return np.hstack([_window(own - own.mean(axis=0), swarm_iterations) for own in windows])


def _window(extended: Floats, swarm_iterations: int) -> Floats:
    white = extended @ whitening_matrix(extended.T).T
    if white.size == 0:
        return np.zeros((2, len(extended)))
    model = white @ separation_vectors(white).mean(axis=0)
    # Whitening loses size and sign; the window gives them back.
    model *= model @ extended[:, _DELAYS // 2] / (model @ model + 1e-30)
    start = _swarm_start(extended, model, swarm_iterations)
    return np.array([model, _rls(extended, model, start)])


def separation_vectors(white: Floats) -> Floats:
    """Equation 2.8's cross-correlation P, from every sample as a start: P ← E{(PᵀZ)² Z}."""
    moments = np.einsum("ni,nj,nk->ijk", white, white, white) / len(white)
    vectors = white
    for _ in range(_FIXED_POINT_STEPS):
        vectors = np.einsum("nj,njk->nk", vectors, np.tensordot(vectors, moments, 1))
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30
    return vectors


def _swarm_start(extended: Floats, model: Floats, iterations: int) -> Floats:
    """The weights with the least square of equation 2.11; zeros without a swarm."""
    covariance, cross = extended.T @ extended, extended.T @ model

    def errors(weights: Floats) -> Floats:
        return np.asarray(np.sum((weights @ covariance - 2 * cross) * weights, axis=1))

    return swarm_minimum(errors, np.zeros(_DELAYS), 1.0, _PARTICLES, iterations)


@compiled
def _rls(extended: Floats, model: Floats, weights: Floats) -> Floats:
    """Equations 2.9 to 2.12. Unlike `adaptive.rls`, it starts from δI, as the thesis does."""
    size = len(weights)
    inverse = np.eye(size) / np.mean(extended**2)
    output, gain = np.zeros(len(model)), np.empty(size)
    for n in range(len(model)):
        scale = _FORGETTING
        for row in range(size):
            gain[row] = 0.0
            for column in range(size):
                gain[row] += inverse[row, column] * extended[n, column]
            scale += gain[row] * extended[n, row]
            output[n] += weights[row] * extended[n, row]
        for row in range(size):
            weights[row] += gain[row] / scale * (model[n] - output[n])
            for column in range(size):
                inverse[row, column] -= gain[row] * gain[column] / scale
                inverse[row, column] /= _FORGETTING
    return output

"""The optimised inductive group method of data handling (thesis, sections 5.2.5 to 5.2.8).

A neuron mixes two inputs by the thesis's equation 5.5, with seven coefficients that a swarm tunes,
and weighs the terms by ridge regression. A layer keeps the neurons that validate best.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.progress import Progress
from fetoscope.dsp.swarm import swarm_minimum

_TUNED, _KEPT = 24, 10  # neurons in each layer
_MOST_LAYERS = 3
_PARTICLES, _ITERATIONS = 12, 10
_RIDGE = 0.05
_FOLDS = 3
_LEAST_GAIN = 0.01
_START = np.full(7, 0.6)


@dataclass(frozen=True, eq=False)
class Layer:
    low: Floats  # inputs are held between these two, so the network never extrapolates
    high: Floats
    pairs: Ints
    coefficients: Floats
    weights: Floats

    def outputs(self, inputs: Floats) -> Floats:
        scaled = _scaled(inputs, self.low, self.high)
        terms = _mixing(scaled[self.pairs[:, 0]], scaled[self.pairs[:, 1]], self.coefficients)
        return np.asarray(np.einsum("nts,nt->sn", terms, self.weights))


def predict(layers: list[Layer], features: Floats) -> Floats:
    for layer in layers:
        features = layer.outputs(features)
    return np.asarray(features.mean(axis=1))


def fit(
    features: Floats, target: Floats, subjects: Ints, seed: int, progress: Progress
) -> list[Layer]:
    """Validation, for the swarm and for selection alike, never shares a subject with training."""
    folds = np.random.default_rng(seed).permutation(subjects.max() + 1)[subjects] % _FOLDS
    layers: list[Layer] = []
    least = np.inf
    for depth in range(_MOST_LAYERS):
        progress(depth / _MOST_LAYERS)
        layer, error = _grown(features, target, folds, seed)
        if error > (1 - _LEAST_GAIN) * least:
            break
        layers.append(layer)
        features, least = layer.outputs(features), error
    return layers


def _scaled(inputs: Floats, low: Floats, high: Floats) -> Floats:
    """`(input, sample)` from 1 to 2: the mixing needs positive values."""
    return np.asarray(1 + np.clip((inputs - low) / (high - low + 1e-12), 0, 1).T)


def _mixing(p: Floats, q: Floats, coefficients: Floats) -> Floats:
    """`(neuron, term, sample)`."""
    alpha, beta, gamma, omega, mu, psi, phi = coefficients.T[..., None]
    gap, log_p, log_q = np.abs(p - q), np.log(p), np.log(q)
    terms = (
        np.ones(1),
        (gap + 1e-9) ** alpha,
        beta * gap / p,
        gamma * gap / q,
        np.exp(omega * log_p + mu * log_q),
        np.log1p(np.exp(psi * log_q - phi * log_p)),
    )
    return np.stack(np.broadcast_arrays(*terms), axis=1)


def _ridge(terms: Floats, target: Floats) -> Floats:
    """The constant is not shrunk, and each other term is shrunk in proportion to its spread."""
    means = terms[:, 1:].mean(axis=2, keepdims=True)
    centred = terms[:, 1:] - means
    gram = centred @ centred.swapaxes(1, 2)
    slopes = np.linalg.solve(gram + np.eye(5) * (_RIDGE * gram + 1e-6), centred @ target[:, None])
    return np.asarray(
        np.concatenate([target.mean() - np.sum(slopes * means, axis=1), slopes[..., 0]], axis=1)
    )


def _errors(terms: Floats, target: Floats, folds: Ints) -> Floats:
    squared = np.zeros(len(terms))
    for fold in np.unique(folds):
        weights = _ridge(terms[..., folds != fold], target[folds != fold])
        squared += np.sum(
            ((weights[:, None] @ terms[..., folds == fold])[:, 0] - target[folds == fold]) ** 2,
            axis=1,
        )
    return np.sqrt(squared / len(target))


def _grown(inputs: Floats, target: Floats, folds: Ints, seed: int) -> tuple[Layer, float]:
    low, high = np.quantile(inputs, [0.02, 0.98], axis=0)
    scaled = _scaled(inputs, low, high)
    pairs = np.array(list(combinations(range(len(scaled)), 2)))
    untuned = _errors(
        _mixing(scaled[pairs[:, 0]], scaled[pairs[:, 1]], np.tile(_START, (len(pairs), 1))),
        target,
        folds,
    )
    pairs = pairs[_varied_best(pairs, untuned, _TUNED, 4)]

    def tuned(p: Floats, q: Floats) -> Floats:
        return swarm_minimum(
            lambda rows: _errors(_mixing(p, q, rows), target, folds),
            _START,
            0.5,
            _PARTICLES,
            _ITERATIONS,
            seed,
        )

    coefficients = np.array([tuned(scaled[first], scaled[second]) for first, second in pairs])
    terms = _mixing(scaled[pairs[:, 0]], scaled[pairs[:, 1]], coefficients)
    errors = _errors(terms, target, folds)
    kept = _varied_best(pairs, errors, _KEPT, 3)
    return Layer(low, high, pairs[kept], coefficients[kept], _ridge(terms[kept], target)), float(
        errors[kept].mean()
    )


def _varied_best(pairs: Ints, errors: Floats, count: int, most_uses: int) -> Ints:
    """The best neurons, without one strong input crowding out all others."""
    uses = np.zeros(pairs.max() + 1, int)
    chosen: list[np.intp] = []
    for index in np.argsort(errors):
        if len(chosen) < count and uses[pairs[index]].max() < most_uses:
            uses[pairs[index]] += 1
            chosen.append(index)
    return np.array(chosen)

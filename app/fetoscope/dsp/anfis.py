"""A first-order Sugeno ANFIS (Jang, 1993) with two Gaussian sets on each input.

A premise holds, for each input, both sets' centres and then the logarithms of their widths.
Inputs are `(input, sample)`, scaled to lie mostly within ±1.
"""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.swarm import swarm_minimum

_START = np.array([-0.6, 0.6, np.log(0.8), np.log(0.8)])
_REACH = np.array([0.8, 0.8, 0.9, 0.9])
_RIDGE = 1e-5
_CONSEQUENT_REACH = 1.0  # of the target's peak


def _regressors(premises: Floats, inputs: Floats) -> Floats:
    """`(premise, rule × (input + 1), sample)`: the output is linear in these."""
    strengths = np.ones((len(premises), 1, inputs.shape[1]), inputs.dtype)
    for sets, row in zip(
        premises.astype(inputs.dtype).reshape(len(premises), -1, 4).swapaxes(0, 1),
        inputs,
        strict=True,
    ):
        distances = ((row - sets[:, :2, None]) * np.exp(-sets[:, 2:, None])) ** 2
        # Normalising the rules' products is the same as normalising each input's two degrees.
        first = 0.5 + 0.5 * np.tanh((distances[:, 1:] - distances[:, :1]) / 2)
        strengths = np.concatenate([strengths * first, strengths * (1 - first)], axis=1)
    terms = np.vstack([inputs, np.ones_like(inputs[:1])])
    return np.asarray((strengths[:, :, None] * terms).reshape(len(premises), -1, inputs.shape[1]))


def _consequents(regressors: Floats, target: Floats) -> Floats:
    gram = (regressors @ regressors.swapaxes(1, 2)).astype(np.float64)
    gram += _RIDGE * regressors.shape[2] * np.eye(gram.shape[1])
    return (
        np.linalg.solve(gram, (regressors @ target)[..., None]).swapaxes(1, 2).astype(target.dtype)
    )


def predicted(premise: Floats, inputs: Floats, target: Floats) -> Floats:
    """The network's output, with the consequents that fit the target best."""
    regressors = _regressors(premise[None], inputs)
    return np.asarray((_consequents(regressors, target) @ regressors)[0, 0])


def output(premise: Floats, consequents: Floats, inputs: Floats) -> Floats:
    return np.asarray(consequents @ _regressors(premise[None], inputs)[0])


def swarm_premise(inputs: Floats, target: Floats, particles: int, iterations: int) -> Floats:
    inputs, target = inputs.astype(np.float32), target.astype(np.float32)

    def errors(premises: Floats) -> Floats:
        regressors = _regressors(premises, inputs)
        outputs = (_consequents(regressors, target) @ regressors)[:, 0]
        return np.asarray(np.mean((outputs - target) ** 2, axis=1))

    count = len(inputs)
    return swarm_minimum(
        errors, np.tile(_START, count), np.tile(_REACH, count), particles, iterations
    )


def swarm_network(
    inputs: Floats, target: Floats, particles: int, iterations: int
) -> tuple[Floats, Floats]:
    """The premise and the consequents, all found by the swarm, as in Nasiri et al. (2012)."""
    peak = np.abs(target).max() + 1e-30
    inputs, target = inputs.astype(np.float32), (target / peak).astype(np.float32)
    count = len(inputs)
    split, terms = len(_START) * count, 2**count * (count + 1)

    def errors(places: Floats) -> Floats:
        outputs = places[:, None, split:].astype(np.float32) @ _regressors(
            places[:, :split], inputs
        )
        return np.asarray(np.mean((outputs[:, 0] - target) ** 2, axis=1))

    best = swarm_minimum(
        errors,
        np.r_[np.tile(_START, count), np.zeros(terms)],
        np.r_[np.tile(_REACH, count), np.full(terms, _CONSEQUENT_REACH)],
        particles,
        iterations,
    )
    return best[:split], peak * best[split:]


def gradient_premise(inputs: Floats, target: Floats, epochs: int) -> Floats:
    """Jang's hybrid rule: least squares forwards, and a step of fixed length down the gradient."""
    premise, step = np.tile(_START, len(inputs)), 0.1
    best, least = premise, np.inf
    nudges = 1e-5 * np.vstack([np.zeros(len(premise)), np.eye(len(premise))])
    for _ in range(epochs):
        regressors = _regressors(premise + nudges, inputs)
        outputs = (_consequents(regressors[:1], target) @ regressors)[:, 0]
        errors = np.mean((outputs - target) ** 2, axis=1)
        step *= 1.1 if errors[0] < least else 0.6
        if errors[0] < least:
            best, least = premise, errors[0]
        gradient = errors[1:] - errors[0]
        premise = premise - step * gradient / (np.linalg.norm(gradient) + 1e-30)
    return best

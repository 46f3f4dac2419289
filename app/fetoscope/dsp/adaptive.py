"""Adaptive filters. Each predicts `desired` from `inputs`, and updates `weights` in place."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled


def tapped(rows: Floats, taps: int, spacing: int) -> Floats:
    """`(sample, row × tap)`: each row at `taps` delays that are centred on the sample."""
    shifts = (np.arange(taps) - taps // 2) * spacing
    places = np.clip(np.arange(rows.shape[1])[:, None] + shifts, 0, rows.shape[1] - 1)
    return np.ascontiguousarray(np.hstack([row[places] for row in rows]))


@compiled
def nlms(inputs: Floats, desired: Floats, weights: Floats, step: float) -> Floats:
    """Normalised least mean squares. The floor keeps quiet stretches from steering the filter."""
    floor = 3 * np.sum(inputs**2) / len(inputs) + 1e-30
    predicted = np.empty(len(desired))
    for n in range(len(desired)):
        total, power = 0.0, floor
        for tap in range(len(weights)):
            total += weights[tap] * inputs[n, tap]
            power += inputs[n, tap] ** 2
        predicted[n] = total
        for tap in range(len(weights)):
            weights[tap] += step * (desired[n] - total) / power * inputs[n, tap]
    return predicted


@compiled
def rls(inputs: Floats, desired: Floats, weights: Floats, forgetting: float) -> Floats:
    """Recursive least squares. The start is trusted as much as 500 samples of such input."""
    size = len(weights)
    covariance = inputs.T @ inputs / len(inputs)
    ridge = 1e-5 * np.trace(covariance) / size + 1e-30
    inverse = np.linalg.inv(covariance + ridge * np.eye(size)) / 500
    bound = 10 * np.trace(inverse)
    predicted, gain = np.empty(len(desired)), np.empty(size)
    for n in range(len(desired)):
        total, scale, trace = 0.0, forgetting, 0.0
        for row in range(size):
            entry = 0.0
            for column in range(size):
                entry += inverse[row, column] * inputs[n, column]
            gain[row] = entry
            total += weights[row] * inputs[n, row]
            scale += entry * inputs[n, row]
            trace += inverse[row, row]
        predicted[n] = total
        # Forgetting without input, as while a lead is off, would blow the matrix up.
        growth = 1 / forgetting if trace < bound else 1.0
        root = np.sqrt(scale)
        for row in range(size):
            weights[row] += gain[row] / scale * (desired[n] - total)
            gain[row] /= root
        for row in range(size):
            for column in range(size):
                inverse[row, column] -= gain[row] * gain[column]
        if growth != 1.0:
            inverse *= growth
    return predicted

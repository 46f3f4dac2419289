"""Cubic B-splines on one window: least squares, and values at the samples.

`knots` are the interior knots, as rising sample numbers; the ends are clamped.
"""

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.dsp.compiled import compiled

# Windows that did not meet at their ends would click once a second, as a heart at 60 bpm does.
_END_WEIGHT = 30.0


@compiled
def knot_vector(knots: Ints, length: int) -> Floats:
    vector = np.zeros(len(knots) + 8)
    vector[4:-4] = knots
    vector[-4:] = length - 1
    return vector


@compiled
def basis(knots: Ints, length: int) -> tuple[Floats, Ints]:
    """At each sample: the four B-splines that are not zero, and the number of the first."""
    t = knot_vector(knots, length)
    values, firsts = np.empty((length, 4)), np.empty(length, np.int64)
    for span in range(len(knots) + 1):
        t1, t2, t3, t4, t5, t6 = (
            t[span + 1],
            t[span + 2],
            t[span + 3],
            t[span + 4],
            t[span + 5],
            t[span + 6],
        )
        r34, r24, r35 = 1 / (t4 - t3), 1 / (t4 - t2), 1 / (t5 - t3)
        r14, r25, r36 = 1 / (t4 - t1), 1 / (t5 - t2), 1 / (t6 - t3)
        for n in range(int(t3), int(t4) + (span == len(knots))):
            left, right = (t4 - n) * r34 * r24, (n - t3) * r34 * r35  # Cox and de Boor, unrolled
            first, middle, last = (
                (t4 - n) * left * r14,
                ((n - t2) * left + (t5 - n) * right) * r25,
                (n - t3) * right * r36,
            )
            values[n, 0] = (t4 - n) * first
            values[n, 1] = (n - t1) * first + (t5 - n) * middle
            values[n, 2] = (n - t2) * middle + (t6 - n) * last
            values[n, 3] = (n - t3) * last
            firsts[n] = span
    return values, firsts


@compiled
def combined(values: Floats, firsts: Ints, coefficients: Floats) -> Floats:
    curve = np.zeros(len(values))
    for n in range(len(values)):
        for k in range(4):
            curve[n] += values[n, k] * coefficients[firsts[n] + k]
    return curve


@compiled
def fitted(values: Floats, firsts: Ints, samples: Floats) -> Floats:
    """The least-squares coefficients, by a banded LDL factorisation."""
    count = firsts[-1] + 4
    band, solved = np.zeros((count + 3, 4)), np.zeros(count + 3)
    for n in range(len(samples)):
        weight = _END_WEIGHT if n == 0 or n == len(samples) - 1 else 1.0
        for row in range(4):
            scaled = weight * values[n, row]
            solved[firsts[n] + row] += scaled * samples[n]
            for column in range(row, 4):
                band[firsts[n] + row, column - row] += scaled * values[n, column]
    for row in range(count):
        band[row, 0] += 1e-9
        for below in range(1, 4):
            factor = band[row, below] / band[row, 0]
            solved[row + below] -= factor * solved[row]
            for column in range(below, 4):
                band[row + below, column - below] -= factor * band[row, column]
    solved[count:] = 0.0
    for row in range(count - 1, -1, -1):
        for below in range(1, 4):
            solved[row] -= band[row, below] * solved[row + below]
        solved[row] /= band[row, 0]
    return solved[:count]


@compiled
def fit_errors(knots: Ints, samples: Floats) -> tuple[Floats, Floats, float]:
    """The coefficients, each sample's squared error, and their sum once those are made whole."""
    values, firsts = basis(knots, len(samples))
    coefficients = fitted(values, firsts, samples)
    errors = (combined(values, firsts, coefficients) - samples) ** 2
    rounded = np.sum((combined(values, firsts, np.rint(coefficients)) - samples) ** 2)
    return coefficients, errors, float(rounded)


@compiled
def curve_of(knots: Ints, coefficients: Floats, length: int) -> Floats:
    values, firsts = basis(knots, length)
    return combined(values, firsts, coefficients)

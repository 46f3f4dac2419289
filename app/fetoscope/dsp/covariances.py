"""Many small covariance matrices: of leads with their delayed copies, and solving with them."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled


@compiled
def lagged_covariances(signals: Floats, block_samples: int, taps: int) -> Floats:
    """For each block, of the vectors `signals[:, n : n + taps]`.

    Along a diagonal each entry differs from the last by two products, so few need a whole sum.
    """
    leads = len(signals)
    out = np.empty(((signals.shape[1] - taps + 1) // block_samples, leads * taps, leads * taps))
    for block in range(len(out)):
        own, start = out[block], block * block_samples
        for one in range(leads):
            early = signals[one, start:]
            for other in range(leads):
                for lag in range(taps):
                    late, total = signals[other, start + lag :], 0.0
                    for n in range(block_samples):
                        total += early[n] * late[n]
                    for tap in range(taps - lag):
                        if tap:
                            last = block_samples + tap - 1
                            total += early[last] * late[last] - early[tap - 1] * late[tap - 1]
                        row, column = one * taps + tap, other * taps + tap + lag
                        own[row, column] = own[column, row] = total * (1 / block_samples)
    return out


@compiled
def cholesky_in_place(matrix: Floats) -> None:
    """Leaves the factor in the lower triangle, with the reciprocals of its diagonal."""
    for column in range(len(matrix)):
        pivot = matrix[column]
        floor = 1e-14 * pivot[column]  # rounding must not make a pivot negative
        for row in range(column, len(matrix)):
            own, total = matrix[row], 0.0
            for n in range(column):
                total += own[n] * pivot[n]
            rest = own[column] - total
            own[column] = rest * pivot[column] if row > column else max(rest, floor) ** -0.5


@compiled
def solve_factored(factors: Floats, targets: Floats) -> Floats:
    """One solution for each of the factors that `cholesky_in_place` left."""
    out = targets.copy()
    for number in range(len(factors)):
        factor, solution = factors[number], out[number]
        for row in range(len(solution)):
            own, total = factor[row], 0.0
            for n in range(row):
                total += own[n] * solution[n]
            solution[row] = (solution[row] - total) * own[row]
        for row in range(len(solution) - 1, -1, -1):
            own = factor[row]
            solution[row] = found = solution[row] * own[row]
            for n in range(row):
                solution[n] -= own[n] * found
    return out

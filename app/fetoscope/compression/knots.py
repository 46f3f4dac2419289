"""Choose one window's knots: as few as keep its squared error within a budget.

Samples are in steps of the quantiser.
"""

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.compression.spline import fit_errors, knot_vector
from fetoscope.dsp.compiled import compiled

_TRAIL_POWER, _VISIBILITY_POWER = 0.5, 1.2  # the thesis's α and β
_EVAPORATION = 0.1
_ANTS = 3
_STRIDE = 4  # an ant moves every fourth knot, so that each move can be judged on its own
_MOST_STEP = 6


@compiled
def greedy_knots(samples: Floats, budget: float) -> Ints:
    """Start dense, and drop the knots that matter least."""
    length = len(samples)
    for spacing in (4, 2, 1):
        knots = np.arange(max(spacing, 2), length - 2, spacing)
        if fit_errors(knots, samples)[2] <= (0.6 if spacing > 2 else 1.0) * budget:
            break
    return pruned(knots, samples, budget, 0.2)


@compiled
def pruned(knots: Ints, samples: Floats, budget: float, share: float) -> Ints:
    coefficients = fit_errors(knots, samples)[0]
    batch = max(int(share * len(knots)), 1)
    while len(knots) and batch:
        kept, dropped = np.ones(len(knots), np.bool_), 0
        for index in np.argsort(_removal_costs(knots, coefficients, len(samples))):
            if dropped < batch and kept[max(index - 2, 0) : index + 3].all():
                kept[index] = False
                dropped += 1
        trial, _, error = fit_errors(knots[kept], samples)
        if error <= budget:
            knots, coefficients = knots[kept], trial
            batch = (
                min(batch, max(int(share * len(knots)), 1))
                if error < 0.7 * budget
                else max(batch // 2, 1)
            )
        else:
            batch //= 2
    return knots


@compiled
def _removal_costs(knots: Ints, coefficients: Floats, length: int) -> Floats:
    """About the error that dropping each knot adds, from the jump of the third derivative there."""
    t, costs = knot_vector(knots, length), np.empty(len(knots))
    for index in range(len(knots)):
        jump, size = 0.0, 0.0
        for spline in range(index, index + 5):
            weight = support = t[spline + 4] - t[spline]
            for other in range(spline, spline + 5):
                if other != index + 4:
                    weight /= t[index + 4] - t[other]
            jump += weight * coefficients[spline]
            size += weight**2 / support
        costs[index] = jump**2 / size
    return costs


@compiled
def colony_knots(
    knots: Ints, samples: Floats, budget: float, trail: Floats, iterations: int
) -> Ints:
    """Ants move knots to lower the error, which lets more knots go. `trail` is updated in place."""
    best = knots
    errors = fit_errors(knots, samples)[1]
    for _ in range(iterations):
        for _ in range(_ANTS):
            knots, errors = _walk(knots, errors, samples, trail)
        trail *= 1 - _EVAPORATION
        trail[knots] += _EVAPORATION
        if fit_errors(knots, samples)[2] <= budget:
            # Go one knot too far: the ants must then win the error back.
            knots = pruned(knots, samples, budget, 0.04)
            best = knots if len(knots) < len(best) else best
            if len(knots) == 0:
                break
            costs = _removal_costs(knots, fit_errors(knots, samples)[0], len(samples))
            knots = knots[np.arange(len(knots)) != np.argmin(costs)]
            errors = fit_errors(knots, samples)[1]
    return best


@compiled
def _walk(knots: Ints, errors: Floats, samples: Floats, trail: Floats) -> tuple[Ints, Floats]:
    """One ant's tour. Of its moves, those that lower the error around them are kept."""
    edges = np.concatenate((np.ones(1, np.int64), knots, np.full(1, len(samples) - 2)))
    moved = knots.copy()
    chosen = np.arange(np.random.randint(_STRIDE), len(knots), _STRIDE)  # noqa: NPY002
    for index in chosen:
        moved[index] = _next_node(edges[index], knots[index], edges[index + 2], trail)
    new_errors = fit_errors(moved, samples)[1]
    for index in chosen:
        near = slice(edges[max(int(index) - 1, 0)], edges[min(int(index) + 3, len(edges) - 1)])
        if new_errors[near].sum() >= errors[near].sum():
            trail[moved[index]] *= 0.5
            moved[index] = knots[index]
    new_errors = fit_errors(moved, samples)[1]
    return (moved, new_errors) if new_errors.sum() < errors.sum() else (knots, errors)


@compiled
def _next_node(before: int, here: int, after: int, trail: Floats) -> int:
    """A place between the neighbours, by its trail and by how near it is."""
    # Knots that lie far apart keep to a coarse grid, where their places cost fewer bits.
    unit = 4 if after - before > 20 else 2 if after - before > 4 else 1
    chosen, total = here, 0.0
    for step in range(-_MOST_STEP, _MOST_STEP + 1):
        place = (here // unit + step) * unit
        if place != here and before < place < after:
            pull = (trail[place] + 0.02) ** _TRAIL_POWER / abs(place - here) ** _VISIBILITY_POWER
            total += pull
            if np.random.random() * total < pull:  # noqa: NPY002
                chosen = place
    return chosen


@compiled
def seed_ants(seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002

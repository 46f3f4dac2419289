"""Particle swarm optimisation (Kennedy and Eberhart, 1995), with every particle costed at once."""

from collections.abc import Callable

import numpy as np

from fetoscope.base.arrays import Floats

_INERTIA = (0.9, 0.4)  # from the first iteration to the last
_PULL = 1.5


def swarm_minimum(
    costs: Callable[[Floats], Floats],
    start: Floats,
    reach: Floats | float,
    particles: int,
    iterations: int,
    seed: int = 0,
) -> Floats:
    """The best place found within `reach` of `start`, which is itself a particle.

    `costs` takes one row for each particle. A cost that is not a number counts as the worst.
    """
    rng = np.random.default_rng(seed)
    places = start + reach * rng.uniform(-1, 1, (particles, len(start)))
    places[0] = start
    speeds = np.zeros_like(places)
    own_best, own_cost = places.copy(), np.full(particles, np.inf)
    for inertia in np.linspace(*_INERTIA, iterations):
        cost = costs(places)
        better = cost < own_cost
        own_best[better], own_cost[better] = places[better], cost[better]
        pulls = _PULL * rng.random((2, *places.shape))
        speeds *= inertia
        speeds += pulls[0] * (own_best - places) + pulls[1] * (
            own_best[np.argmin(own_cost)] - places
        )
        places = np.clip(places + speeds, start - reach, start + reach)
    return np.asarray(own_best[np.argmin(own_cost)])

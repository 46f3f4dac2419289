"""Confidence intervals, limits of agreement, and scores of a two-class prediction."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fetoscope.base.arrays import Floats, Mask

_Z_95 = 1.96


@dataclass(frozen=True)
class Agreement:
    """Bland and Altman (1986): the mean difference, and 1.96 deviations to either side."""

    bias: float
    low: float
    high: float
    mae: float
    count: int


def agreement(reference: ArrayLike, measured: ArrayLike) -> Agreement | None:
    differences = np.subtract(measured, reference)
    if len(differences) < 2:
        return None
    bias, reach = float(differences.mean()), _Z_95 * float(differences.std(ddof=1))
    return Agreement(
        bias, bias - reach, bias + reach, float(np.abs(differences).mean()), len(differences)
    )


def wilson_interval(hits: int, count: int) -> tuple[float, float]:
    """The 95% interval of a share (Wilson, 1927)."""
    if count == 0:
        return 0.0, 1.0
    low, high = scipy.stats.binomtest(hits, count).proportion_ci(method="wilson")
    return float(low), float(high)


def mean_interval(values: ArrayLike) -> tuple[float, float] | None:
    """The 95% interval of a mean, by Student's t."""
    array = np.asarray(values, dtype=float)
    if len(array) < 2:
        return None
    reach = float(
        scipy.special.stdtrit(len(array) - 1, 0.975) * array.std(ddof=1) / np.sqrt(len(array))
    )
    return float(array.mean()) - reach, float(array.mean()) + reach


def balanced_accuracy(truth: Mask, guess: Mask) -> float:
    """The mean, over the classes that occur, of the share guessed right."""
    return float(np.mean([np.mean(guess[truth == kind] == kind) for kind in np.unique(truth)]))


def reliability(chances: Floats, truth: Mask, edges: ArrayLike) -> list[tuple[float, float, int]]:
    """For each bin that has any: the mean stated chance, the share that was true, and the count."""
    bins = np.digitize(chances, np.asarray(edges)[1:-1])
    return [
        (float(chances[bins == n].mean()), float(truth[bins == n].mean()), int(np.sum(bins == n)))
        for n in np.unique(bins)
    ]

"""What labels add to the base model's log-odds: a Gaussian process over the beats' features.

The fit is convex, so the same labels always give the same model. It starts from the base model
each time, so a corrected label leaves no trace. Far from every label the base model stands.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from sklearn.metrics.pairwise import euclidean_distances

from fetoscope.arrays import Floats, Mask
from fetoscope.arrhythmia.beat_inputs import RATES, SHAPE, USUAL_FETAL_BPM, BeatInputs

DIMENSIONS = SHAPE.stop + 1
_REACH = 7.0  # the distance between features over which a label counts
_SPREAD, _RATE_SPREAD, _COMMON_SPREAD = 2.0, 4.0, 0.3  # of the log-odds, before any label
_ORDINARY_BPM = np.array([115, 165])


def places_of(inputs: BeatInputs) -> Floats:
    """Beats less than about 1 apart are alike. The last column is 0 at an ordinary rate."""
    rates = inputs.features[:, RATES]
    lowest, highest = np.log(_ORDINARY_BPM / USUAL_FETAL_BPM)
    beyond = np.maximum(rates[:, 0] - highest, 0) + np.minimum(rates[:, 1] - lowest, 0)
    return np.asarray(np.c_[inputs.features[:, : SHAPE.stop] / _REACH, 4 * beyond], float)


def _covariance(these: Floats, those: Floats) -> Floats:
    alike = np.exp(-euclidean_distances(these, those, squared=True) / 2)
    # The limits of a normal rate are only a rule, which a few labels may overturn.
    own, other = these[:, -1:], those[:, -1]
    same_rate = np.tanh(own) * np.tanh(other) * np.exp(-2 * (own - other) ** 2)
    return np.asarray(_SPREAD**2 * alike + _RATE_SPREAD**2 * same_rate + _COMMON_SPREAD**2)


@dataclass(frozen=True, eq=False)
class Correction:
    places: Floats  # of the labelled beats
    pulls: Floats  # (labelled beat, question)

    def at(self, inputs: BeatInputs) -> Floats:
        """`(beat, question)`."""
        if len(self.places) == 0:
            return np.zeros((len(inputs), self.pulls.shape[1]))
        return np.asarray(_covariance(places_of(inputs), self.places) @ self.pulls)

    @classmethod
    def fitted(cls, places: Floats, prior: Floats, answers: Mask, weights: Floats) -> "Correction":
        """The likeliest, given yes-or-no `answers`. All but `places` are `(beat, question)`."""
        if len(places) == 0:
            return cls(places, np.zeros(prior.shape))
        root = np.linalg.cholesky(_covariance(places, places) + 1e-4 * np.eye(len(places)))

        def cost(whitened: Floats) -> tuple[float, Floats]:
            log_odds = prior + root @ whitened.reshape(prior.shape)
            misfit = np.sum(weights * (np.logaddexp(0, log_odds) - answers * log_odds))
            slope = root.T @ (weights * (scipy.special.expit(log_odds) - answers))
            return misfit + whitened @ whitened / 2, slope.ravel() + whitened

        best = scipy.optimize.minimize(cost, np.zeros(prior.size), jac=True, method="L-BFGS-B").x
        return cls(places, scipy.linalg.solve_triangular(root.T, best.reshape(prior.shape)))

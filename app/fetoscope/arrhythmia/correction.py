"""What labels add to the base model's log-odds: a Gaussian process over the beats' features.

The base model's mistakes are mostly one patient's own, so a label counts in full only in
recordings whose usual beat is like its own. Far from every label the base model stands.
The fit is convex and starts afresh each time, so a corrected label leaves no trace.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from sklearn.metrics.pairwise import rbf_kernel

from fetoscope.arrhythmia.beat_inputs import CYCLES, RATES, SHAPE, USUAL_FETAL_BPM, BeatInputs
from fetoscope.base.arrays import Floats, Mask

_P_TO_T = (CYCLES > -0.3) & (CYCLES < 0.45)
_BEAT, _RATE, _USUAL_BEAT = slice(SHAPE.stop), SHAPE.stop, slice(SHAPE.stop + 1, None)
DIMENSIONS = SHAPE.stop + 1 + int(_P_TO_T.sum())
_BEAT_REACH, _USUAL_BEAT_REACH = 6.0, 0.4
# Of the log-odds, before any label.
_OWN_SPREAD, _SHARED_SPREAD, _RATE_SPREAD, _LEAN_SPREAD = 3.0, 0.3, 4.0, 0.14
_ORDINARY_BPM = np.array([115, 165])
_NORMAL_PER_ABNORMAL = 16.0  # about, in mitdb
_MOST_LEAN = 1.5  # or one patient's odd beats would make everybody's suspect


def places_of(inputs: BeatInputs) -> Floats:
    """Beats less than about 1 apart are alike. The rate's column is 0 at an ordinary rate."""
    rates = inputs.features[:, RATES]
    lowest, highest = np.log(_ORDINARY_BPM / USUAL_FETAL_BPM)
    beyond = np.maximum(rates[:, 0] - highest, 0) + np.minimum(rates[:, 1] - lowest, 0)
    usual = inputs.waves[:, 1, _P_TO_T].astype(float) / _USUAL_BEAT_REACH
    return np.asarray(np.c_[inputs.features[:, _BEAT] / _BEAT_REACH, 4 * beyond, usual], float)


def _covariance(these: Floats, those: Floats) -> Floats:
    alike = rbf_kernel(these[:, : _RATE + 1], those[:, : _RATE + 1], gamma=0.5)
    same_heart = rbf_kernel(these[:, _USUAL_BEAT], those[:, _USUAL_BEAT], gamma=2.0)
    # The limits of a normal rate are only a rule, which a few labels may overturn.
    own, other = these[:, _RATE, None], those[:, _RATE]
    same_rate = np.tanh(own) * np.tanh(other) * np.exp(-2 * (own - other) ** 2)
    local = _OWN_SPREAD**2 * alike + _RATE_SPREAD**2 * same_rate
    return np.asarray(_SHARED_SPREAD**2 * alike + same_heart * local)


def fitted_lean(log_odds: Floats, abnormal: Mask, weights: Floats) -> float:
    """The shift of every beat's log-odds with which the two classes are missed about as often."""
    weights = weights * np.where(abnormal, _NORMAL_PER_ABNORMAL, 1)
    leans = np.linspace(-_MOST_LEAN, _MOST_LEAN, 121)
    misfits = _misfit(log_odds + leans[:, None], abnormal) @ weights
    return float(leans[np.argmin(misfits + (leans / _LEAN_SPREAD) ** 2 / 2)])


def _misfit(log_odds: Floats, answers: Mask) -> Floats:
    return np.asarray(np.logaddexp(0, log_odds) - answers * log_odds)


@dataclass(frozen=True, eq=False)
class Correction:
    places: Floats  # of the labelled beats
    pulls: Floats  # (labelled beat, question)
    leans: Floats  # for each question, added to every beat

    def at(self, inputs: BeatInputs) -> Floats:
        """`(beat, question)`."""
        if len(self.places) == 0:
            return np.tile(self.leans, (len(inputs), 1))
        return np.asarray(self.leans + _covariance(places_of(inputs), self.places) @ self.pulls)

    @classmethod
    def fitted(
        cls, places: Floats, prior: Floats, leans: Floats, answers: Mask, weights: Floats
    ) -> "Correction":
        """The likeliest, given yes-or-no `answers`, which are `(beat, question)`."""
        if len(places) == 0:
            return cls(places, np.zeros(prior.shape), leans)
        root = np.linalg.cholesky(_covariance(places, places) + 1e-4 * np.eye(len(places)))

        def cost(whitened: Floats) -> tuple[float, Floats]:
            log_odds = prior + leans + root @ whitened.reshape(prior.shape)
            misfit = np.sum(weights * _misfit(log_odds, answers))
            slope = root.T @ (weights * (scipy.special.expit(log_odds) - answers))
            return float(misfit + whitened @ whitened / 2), slope.ravel() + whitened

        best = scipy.optimize.minimize(cost, np.zeros(prior.size), jac=True, method="L-BFGS-B").x
        return cls(places, scipy.linalg.solve_triangular(root.T, best.reshape(prior.shape)), leans)

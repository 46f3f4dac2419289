"""A heart as a current dipole whose P, Q, R, S and T waves are Gaussians in time.

After McSharry et al. (2003) and Sameni et al. (2007), with one change: a wave keeps its width
when the rate changes, and only the T wave moves.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.simulation.rhythm import Activations, Shape

_P, _QRS, _T = 0, slice(1, 4), 4
_REACH_S = 0.9  # no wave lies further from its R peak


@dataclass(frozen=True, eq=False)
class Waves:
    """One row for each of P, Q, R, S and T."""

    offsets_s: Floats
    widths_s: Floats
    vectors: Floats
    usual_rr_s: float


_DIRECTIONS = np.array(
    [[0.8, 0.5, 0.2], [-0.5, -0.3, 0.8], [1, 0, 0], [-0.6, 0.7, -0.3], [0.9, 0.1, 0.4]]
)
ADULT = Waves(
    np.array([-0.16, -0.026, 0, 0.027, 0.27]),
    np.array([0.022, 0.008, 0.0105, 0.009, 0.048]),
    _DIRECTIONS * np.array([[0.1], [0.18], [1], [0.4], [0.22]]),
    usual_rr_s=0.8,
)
# PR 110 ms, QRS 53 ms and QT 243 ms: the means at term.
FETAL = Waves(
    np.array([-0.11, -0.015, 0, 0.015, 0.165]),
    np.array([0.011, 0.0048, 0.0056, 0.005, 0.024]),
    _DIRECTIONS * np.array([[0.09], [0.28], [1], [0.48], [0.1]]),
    usual_rr_s=0.43,
)


@dataclass(frozen=True, eq=False)
class Dipole:
    activations: Activations
    waves: dict[Shape, Waves]

    def moment(self, start: int, stop: int, rate_hz: float) -> Floats:
        """The dipole's three components over the samples `start:stop`; R has a length of 1."""
        moment = np.zeros((3, stop - start))
        beats = self.activations
        near = slice(
            *np.searchsorted(beats.times_s, [start / rate_hz - _REACH_S, stop / rate_hz + _REACH_S])
        )
        for time_s, shape, rr_s in zip(
            beats.times_s[near], beats.shapes[near], beats.previous_rr_s[near], strict=True
        ):
            waves = self.waves[Shape(shape)]
            offsets_s, widths_s = waves.offsets_s.copy(), waves.widths_s.copy()
            stretch = np.sqrt(np.clip(rr_s / waves.usual_rr_s, 0.4, 2.0))  # Bazett
            offsets_s[_T] *= stretch
            widths_s[_T] *= stretch
            first = max(int((time_s + offsets_s[_P] - 5 * widths_s[_P]) * rate_hz), start)
            last = min(int((time_s + offsets_s[_T] + 5 * widths_s[_T]) * rate_hz), stop)
            if first < last:
                lags_s = np.arange(first, last) / rate_hz - time_s - offsets_s[:, None]
                bells = np.exp(-0.5 * (lags_s / widths_s[:, None]) ** 2)
                moment[:, first - start : last - start] += waves.vectors.T @ bells
        return moment


def individual_waves(
    base: Waves, rng: np.random.Generator, qrs_width: float = 1.0, t_wave: float = 1.0
) -> dict[Shape, Waves]:
    """One heart's own variation on the usual waves, for each shape of beat."""
    sizes = np.linalg.norm(base.vectors, axis=1, keepdims=True)
    vectors = base.vectors + 0.22 * sizes * rng.standard_normal((5, 3))
    vectors[2] = base.vectors[2]
    vectors[_T] *= t_wave
    offsets_s, widths_s = base.offsets_s.copy(), base.widths_s * rng.uniform(0.9, 1.1, 5)
    breadth = qrs_width * rng.uniform(0.85, 1.15)
    offsets_s[_QRS] *= breadth
    widths_s[_QRS] *= breadth

    def variant(gains: list[float], widening: float = 1.0, turn: Floats | None = None) -> Waves:
        scale = np.array([1, widening, widening, widening, 1])
        turned = vectors if turn is None else vectors @ turn
        return Waves(offsets_s * scale, widths_s * scale, turned * np.c_[gains], base.usual_rr_s)

    axis = rng.standard_normal(3)
    turn = scipy.spatial.transform.Rotation.from_rotvec(
        axis / np.linalg.norm(axis) * rng.uniform(0.8, 2.4)
    ).as_matrix()
    return {
        Shape.NORMAL: variant([1, 1, 1, 1, 1]),
        Shape.ATRIAL: variant([-0.7, 1, 0.95, 1, 1]),
        Shape.VENTRICULAR: variant([0, 0.4, 1.35, 1.3, -2.2], widening=1.9, turn=turn),
        Shape.P_ONLY: variant([1, 0, 0, 0, 0]),
        Shape.NO_P: variant([0, 1, 1, 1, 1]),
    }

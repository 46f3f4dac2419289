"""A heart as a current dipole whose P, Q, R, S and T waves are Gaussians in time.

After McSharry et al. (2003) and Sameni et al. (2007), with one change: a wave keeps its width
when the rate changes, and only the T wave moves.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fetoscope.base.arrays import Floats
from fetoscope.simulation.activations import Activations, AtrialForm, Shape

_P, _QRS, _T = 0, slice(1, 4), 4
_REACH_S = 0.9  # no wave lies further from its R peak
_ECTOPIC_P_GAIN = -0.7
_VENTRICULAR_GAINS = (0, 0.4, 1.35, 1.3, -2.2)  # of P, Q, R, S and T: no P, and a discordant T
_VENTRICULAR_WIDENING = 1.9
_VENTRICULAR_TURN_RAD = (0.8, 2.4)  # away from the normal axis
# Each further ventricular focus draws its width, and the size of its whole beat and of each wave.
_FOCUS_WIDENING = (1.4, 2.4)
_FOCUS_GAIN = (0.6, 1.3)
_FOCUS_WAVE_GAIN = (0.7, 1.3)
# A flutter wave is a slow deflection and a quick return, which make a sawtooth when repeated.
# Their offsets from the P wave and their widths are in widths of the P wave.
_FLUTTER_OFFSETS = (0.0, 3.6)
_FLUTTER_WIDTHS = (2.3, 1.2)
_FLUTTER_GAINS = (-1.2, 1.0)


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
    waves: dict[tuple[Shape, int], Waves]  # by shape and form

    def moment(self, start: int, stop: int, rate_hz: float) -> Floats:
        """The dipole's three components over the samples `start:stop`; R has a length of 1."""
        moment = np.zeros((3, stop - start))
        beats = self.activations
        near = slice(
            *np.searchsorted(beats.times_s, [start / rate_hz - _REACH_S, stop / rate_hz + _REACH_S])
        )
        for time_s, shape, form, rr_s in zip(
            beats.times_s[near],
            beats.shapes[near],
            beats.forms[near],
            beats.previous_rr_s[near],
            strict=True,
        ):
            waves = self.waves[Shape(shape), int(form)]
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

    normal = Waves(offsets_s, widths_s, vectors, base.usual_rr_s)
    return {
        Shape.NORMAL: normal,
        Shape.ATRIAL: _scaled(normal, [_ECTOPIC_P_GAIN, 1, 0.95, 1, 1]),
        Shape.VENTRICULAR: _ventricular(normal, _VENTRICULAR_GAINS, _VENTRICULAR_WIDENING, rng),
        Shape.P_ONLY: _scaled(normal, [1, 0, 0, 0, 0]),
        Shape.NO_P: _scaled(normal, [0, 1, 1, 1, 1]),
    }


def waves_by_form(
    waves: dict[Shape, Waves], ventricular_forms: int, rng: np.random.Generator
) -> dict[tuple[Shape, int], Waves]:
    """Return a heart's waves as form 0, with its other atrial waves and ventricular foci."""
    normal = waves[Shape.NORMAL]
    forms = {(shape, 0): usual for shape, usual in waves.items()}
    forms[Shape.P_ONLY, AtrialForm.ECTOPIC] = _scaled(normal, [_ECTOPIC_P_GAIN, 0, 0, 0, 0])
    forms[Shape.P_ONLY, AtrialForm.FLUTTER] = _flutter_wave(normal)
    for focus in range(1, ventricular_forms):
        gains = rng.uniform(*_FOCUS_GAIN) * rng.uniform(*_FOCUS_WAVE_GAIN, 5) * _VENTRICULAR_GAINS
        widening = rng.uniform(*_FOCUS_WIDENING)
        forms[Shape.VENTRICULAR, focus] = _ventricular(normal, gains, widening, rng)
    return forms


def _scaled(waves: Waves, gains: ArrayLike) -> Waves:
    """Multiply each of the five waves by its gain."""
    return replace(waves, vectors=waves.vectors * np.asarray(gains)[:, None])


def _ventricular(
    normal: Waves, gains: ArrayLike, widening: float, rng: np.random.Generator
) -> Waves:
    """Widen the QRS of a normal beat, and turn the beat about a random axis."""
    axis = rng.standard_normal(3)
    turn = scipy.spatial.transform.Rotation.from_rotvec(
        axis / np.linalg.norm(axis) * rng.uniform(*_VENTRICULAR_TURN_RAD)
    ).as_matrix()
    scale = np.array([1, widening, widening, widening, 1])
    wide = Waves(
        normal.offsets_s * scale, normal.widths_s * scale, normal.vectors @ turn, normal.usual_rr_s
    )
    return _scaled(wide, gains)


def _flutter_wave(normal: Waves) -> Waves:
    """One tooth of the sawtooth, along the P wave's axis. It takes the rows of P and Q."""
    offsets_s, widths_s = normal.offsets_s.copy(), normal.widths_s.copy()
    vectors = np.zeros_like(normal.vectors)
    offsets_s[:2] = normal.offsets_s[_P] + normal.widths_s[_P] * np.array(_FLUTTER_OFFSETS)
    widths_s[:2] = normal.widths_s[_P] * np.array(_FLUTTER_WIDTHS)
    vectors[:2] = np.outer(_FLUTTER_GAINS, normal.vectors[_P])
    return Waves(offsets_s, widths_s, vectors, normal.usual_rr_s)

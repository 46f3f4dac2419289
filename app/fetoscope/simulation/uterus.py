"""The uterus's electrical activity: a burst of slow waves with each contraction."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.simulation.labour import Course
from fetoscope.simulation.scenario import Scenario

_BAND_HZ = (0.25, 0.9)
_WAVES = 40
_SOURCES = 3  # patches of muscle, each nearer to some leads than to others
_AHEAD_S = 9.0  # of the pressure that it brings about
_STEP_S = 0.02


class Uterus:
    """In µV. Rows are the abdominal leads, then the chest leads, which it does not reach."""

    def __init__(self, scenario: Scenario, course: Course, rng: np.random.Generator) -> None:
        self._rate_hz, self._course = scenario.rate_hz, course
        low_hz, high_hz = _BAND_HZ
        self._frequencies_hz = low_hz * (high_hz / low_hz) ** rng.random((_SOURCES, _WAVES, 1))
        self._phases = rng.uniform(0, 2 * np.pi, (_SOURCES, _WAVES, 1))
        mixing = rng.standard_normal((scenario.abdominal_leads, _SOURCES))
        sizes = rng.uniform(0.5, 1, (len(mixing), 1))
        mixing *= sizes / sizes.max() / np.linalg.norm(mixing, axis=1, keepdims=True)
        self._field_uv = scenario.uterine_uv * np.pad(mixing, ((0, scenario.chest_leads), (0, 0)))

    def render(self, start: int, stop: int) -> Floats:
        times_s = np.arange(start, stop) / self._rate_hz
        # The waves are slow, so they are worked out on a coarse grid that all stretches share.
        knots_s = np.arange(int(times_s[0] / _STEP_S) - 1, int(times_s[-1] / _STEP_S) + 3) * _STEP_S
        waves = np.sin(2 * np.pi * self._frequencies_hz * knots_s + self._phases).sum(axis=1)
        effort = np.interp(knots_s + _AHEAD_S, self._course.times_s, self._course.effort)
        sources = waves * effort * np.sqrt(2 / _WAVES)
        return np.asarray(self._field_uv @ [np.interp(times_s, knots_s, row) for row in sources])

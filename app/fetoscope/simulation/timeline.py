"""The clock and the random intervals from which each rhythm is built.

A seed must keep giving the same beats, so the order of the draws from `rng` is fixed. Settings
that vary the ectopic beats draw from a stream of their own, and leave the sinus beats in place.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.simulation.activations import Activation, AtrialForm, Shape, Symbol
from fetoscope.simulation.labour import CURVE_RATE_HZ
from fetoscope.simulation.scenario import Rhythm, Scenario

SHORTEST_RR_S = 0.15  # the ventricles' refractory period

_LEAD_IN_S = (0.1, 1.0)  # the heart starts this long before the recording
_LEAD_OUT_S = 1.0
_FIRST_BURST_S = (4.0, 10.0)
_SLOWEST_SINUS_BPM = 30.0
_SINUS_JITTER_SHARE = 0.004  # standard deviations, as shares of the interval
_STEADY_JITTER_SHARE = 0.005
_COUPLING_JITTER_SHARE = 0.015
_COUPLING_SHARE = (0.58, 0.74)  # of the sinus interval; one value for each heart
_SHORTEST_IRREGULAR_SHARE = 0.45  # of the mean interval


class SinusCycle(NamedTuple):
    """The sinus node's next cycle, and what an ectopic focus would do in it."""

    rr_s: float
    premature_s: float  # the time at which a premature beat would come
    follows_sinus_beat: bool
    is_disturbed: bool  # true for `ectopic_share` of the cycles that follow a sinus beat


class Timeline:
    """One heart's activations so far. `time_s` is the leading pacemaker's latest discharge."""

    def __init__(
        self,
        rhythm: Rhythm,
        sinus_bpm: Floats,
        scenario: Scenario,
        rng: np.random.Generator,
        variability: float,
    ) -> None:
        self.scenario = scenario
        self.rng = rng
        self.activations: list[Activation] = []
        self._sinus_bpm = sinus_bpm
        self._variability = variability
        self._coupling_rng, self._focus_rng = rng.spawn(2)
        self.rewind()
        self.first_burst_s = rng.uniform(*_FIRST_BURST_S) if rhythm == Rhythm.BURSTS else math.inf
        self._coupling_share = rng.uniform(*_COUPLING_SHARE)

    def rewind(self) -> None:
        """Set the clock to a random time just before the recording."""
        self.time_s: float = -self.rng.uniform(*_LEAD_IN_S)

    def is_running(self, until_s: float = math.inf) -> bool:
        """Whether the clock has passed neither `until_s` nor the end of the recording."""
        return self.time_s <= until_s and self.time_s < self.scenario.duration_s + _LEAD_OUT_S

    def sinus_cycles(self, until_s: float = math.inf) -> Iterator[SinusCycle]:
        """Yield the cycle that starts at the clock's time, for as long as the clock is running."""
        while self.is_running(until_s):
            yield self.next_sinus_cycle()

    def next_sinus_cycle(self) -> SinusCycle:
        """Draw the cycle that starts at the clock's time. The clock does not move."""
        rr_s = self.sinus_rr_s()
        coupling = self._coupling_share + _COUPLING_JITTER_SHARE * self.rng.standard_normal()
        coupling_s = rr_s * coupling
        if self.scenario.coupling_spread:
            coupling_s = max(coupling_s + rr_s * self.coupling_shift(), SHORTEST_RR_S)
        follows = bool(self.activations) and self.activations[-1].shape == Shape.NORMAL
        is_disturbed = follows and self.rng.random() < self.scenario.ectopic_share
        return SinusCycle(rr_s, self.time_s + coupling_s, follows, is_disturbed)

    def sinus_rate_bpm(self) -> float:
        """The sinus node's rate at the clock's time."""
        index = min(max(round(self.time_s * CURVE_RATE_HZ), 0), len(self._sinus_bpm) - 1)
        return max(float(self._sinus_bpm[index]), _SLOWEST_SINUS_BPM)

    def sinus_rr_s(self) -> float:
        """Draw an interval of the sinus node."""
        return self._jittered_rr_s(self.sinus_rate_bpm(), _SINUS_JITTER_SHARE)

    def steady_rr_s(self, rate_bpm: float) -> float:
        """Draw an interval of a re-entrant circuit or an escape focus, whose rate hardly varies."""
        return self._jittered_rr_s(rate_bpm, _STEADY_JITTER_SHARE)

    def irregular_rr_s(self, rate_bpm: float) -> float:
        """Draw an interval that is independent of the last: a refractory time and a gamma variate.

        The mean is that of `rate_bpm`, and the coefficient of variation is `rr_jitter`.
        """
        mean_s = 60 / rate_bpm
        refractory_s = max(SHORTEST_RR_S, _SHORTEST_IRREGULAR_SHARE * mean_s)
        wait_s, variance_s2 = mean_s - refractory_s, (self.scenario.rr_jitter * mean_s) ** 2
        if wait_s <= 0 or variance_s2 == 0:
            return mean_s
        return refractory_s + self.rng.gamma(wait_s**2 / variance_s2, variance_s2 / wait_s)

    def coupling_shift(self) -> float:
        """Draw how much later than usual a premature beat comes, as a share of the interval."""
        return self.scenario.coupling_spread * self._coupling_rng.uniform(-1, 1)

    def ventricular_focus(self) -> int:
        """Draw which of the heart's ventricular foci fires."""
        return int(self._focus_rng.integers(self.scenario.ventricular_forms))

    def advance(self, interval_s: float) -> float:
        """Move the clock on, and return its new time."""
        self.time_s += interval_s
        return self.time_s

    def add_beat(self, time_s: float, shape: Shape, symbol: Symbol, form: int = 0) -> None:
        """Add a beat with its R peak at `time_s`."""
        self.activations.append(Activation(time_s, shape, symbol, form))

    def add_atrial_wave(self, time_s: float, form: AtrialForm = AtrialForm.SINUS) -> None:
        """Add an atrial wave, a normal PR interval before `time_s`, without a QRS."""
        self.activations.append(Activation(time_s, Shape.P_ONLY, Symbol.NO_BEAT, form))

    def add_sinus_beat(self, rr_s: float, pr_delay_s: float = 0.0) -> None:
        """Advance by `rr_s` and add a sinus beat. `pr_delay_s` delays its QRS, but not its P."""
        time_s = self.advance(rr_s)
        if pr_delay_s:
            self.add_atrial_wave(time_s)
            self.add_beat(time_s + pr_delay_s, Shape.NO_P, Symbol.SINUS)
        else:
            self.add_beat(time_s, Shape.NORMAL, Symbol.SINUS)

    def _jittered_rr_s(self, rate_bpm: float, jitter_share: float) -> float:
        return 60 / rate_bpm * (1 + jitter_share * self._variability * self.rng.standard_normal())

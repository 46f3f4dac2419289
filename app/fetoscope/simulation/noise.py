"""Noise that can be made for any stretch on its own and still joins up with its neighbours."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.simulation.scenario import Scenario

_SEED_BLOCK_SAMPLES = 4096
_WANDER_KNOT_S = 1.6


class Noise:
    """Muscle and amplifier noise, baseline wander and mains for a set of leads, in µV."""

    def __init__(self, scenario: Scenario, lead_count: int, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._seed = int(rng.integers(2**62))
        self._lead_count = lead_count
        # The leads share a reference electrode, and with it a part of their noise.
        mixing = np.hstack(
            [np.diag(rng.uniform(0.7, 1.2, lead_count)), np.full((lead_count, 1), 0.5)]
        )
        self._mixing = mixing / np.sqrt(np.mean(np.sum(mixing**2, axis=1)))
        nyquist_hz = scenario.rate_hz / 2
        frequencies_hz = np.linspace(0, nyquist_hz, 64)
        gains = 0.35 + np.exp(-0.5 * ((frequencies_hz - 45) / 45) ** 2)
        taps = scipy.signal.firwin2(33, frequencies_hz, gains, fs=scenario.rate_hz)
        self._colour = taps / np.linalg.norm(taps)
        knots_s = np.arange(-4, scenario.duration_s / _WANDER_KNOT_S + 12) * _WANDER_KNOT_S
        levels = 1.4 * scenario.wander_uv * rng.standard_normal((len(knots_s) - 4, lead_count))
        self._wander = scipy.interpolate.BSpline(knots_s, levels, 3)
        self._mains_gain = scenario.mains_uv * rng.uniform(0.4, 1.4, (lead_count, 1))
        self._mains_phase = rng.uniform(0, 0.8, (lead_count, 1))

    def render(self, start: int, stop: int, effort: Floats) -> Floats:
        """`effort`, from 0 to 1 per sample, tenses the muscles."""
        scenario = self._scenario
        times_s = np.arange(start, stop) / scenario.rate_hz
        white = self._white(start, stop + len(self._colour) - 1)
        hiss = self._mixing @ scipy.signal.oaconvolve(white, self._colour[None], "valid", axes=1)
        mains = np.sin(2 * np.pi * scenario.mains_hz * times_s + self._mains_phase)
        muscle = scenario.noise_uv * (1 + 0.7 * effort) * hiss
        return np.asarray(muscle + self._wander(times_s).T + self._mains_gain * mains)

    def _white(self, start: int, stop: int) -> Floats:
        first, last = start // _SEED_BLOCK_SAMPLES, (stop - 1) // _SEED_BLOCK_SAMPLES
        shape = (self._lead_count + 1, _SEED_BLOCK_SAMPLES)
        blocks = [
            np.random.default_rng([self._seed, block]).standard_normal(shape)
            for block in range(first, last + 1)
        ]
        return np.hstack(blocks)[:, start - first * _SEED_BLOCK_SAMPLES :][:, : stop - start]

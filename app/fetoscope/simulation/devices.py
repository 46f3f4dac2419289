"""Machines whose pulses reach the leads. Each seed gives another model of its kind."""

from collections.abc import Callable

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass
from fetoscope.simulation.scenario import Device, Scenario

_FINE_RATE_HZ = 8000.0
_LAGS_S = np.arange(-0.06, 0.3, 1 / _FINE_RATE_HZ)
_VARIANTS = 16  # of a pulse whose content changes
_PACING_LEAD_S = 0.045  # from a ventricular spike to the R peak
_ATRIAL_LEAD_S = 0.2

Wave = Callable[[], Floats]


def _box(start_s: float, width_s: float) -> Floats:
    return 1.0 * ((start_s <= _LAGS_S) & (start_s + width_s > _LAGS_S))


def _decay(start_s: float, span_s: float) -> Floats:
    return np.asarray((start_s <= _LAGS_S) * np.exp(-np.abs(_LAGS_S - start_s) / span_s))


def _tick(rng: np.random.Generator) -> Wave:
    width_s = float(np.exp(rng.uniform(np.log(0.002), np.log(0.045))))
    x = _LAGS_S / width_s
    bell, inside = np.exp(-0.5 * (4 * x) ** 2), np.abs(x) < 0.5
    waves = (
        bell,
        x * bell,
        1.0 * inside,
        np.sign(x) * inside,
        np.sin(2 * np.pi * x) * inside,
        np.maximum(1 - 2 * np.abs(x), 0),
        _decay(0, width_s / 2),
    )
    wave = waves[rng.integers(len(waves))]
    return lambda: wave


def _pump(rng: np.random.Generator) -> Wave:
    ringing = np.sin(2 * np.pi * rng.uniform(15, 120) * _LAGS_S + rng.choice([0, np.pi / 2]))
    wave = ringing * _decay(0, rng.uniform(0.005, 0.035))
    return lambda: wave


def _tens(rng: np.random.Generator) -> Wave:
    step_s, count = 1 / rng.uniform(60, 150), rng.integers(3, 12)
    width_s, balance = rng.uniform(0.0003, 0.003), rng.choice([0, 0.5, 1])
    free_carrier = rng.random() < 0.3

    def burst() -> Floats:
        starts_s = (np.arange(count) + free_carrier * rng.random()) * step_s
        pulses = [_box(s, width_s) - balance * _box(s + width_s, width_s) for s in starts_s]
        return np.asarray(np.sum(pulses, axis=0))

    return burst


def _radio(rng: np.random.Generator) -> Wave:
    width_s, spread = float(np.exp(rng.uniform(np.log(0.002), np.log(0.06)))), rng.choice([0, 0.2])
    return lambda: _box(0, width_s * (1 + spread * rng.uniform(-1, 1)))


def _pacemaker(rng: np.random.Generator) -> Wave:
    width_s = rng.uniform(0.0004, 0.002)
    wave = _box(0, width_s) - rng.uniform(0, 0.08) * _decay(width_s, rng.uniform(0.003, 0.015))
    return lambda: wave


_WAVES = {
    Device.TICK: _tick,
    Device.PUMP: _pump,
    Device.TENS: _tens,
    Device.RADIO: _radio,
    Device.PACEMAKER: _pacemaker,
}


class Machine:
    """The scenario's device, in µV. A pacemaker fires before each of the mother's beats."""

    def __init__(
        self, scenario: Scenario, maternal_times_s: Floats, rng: np.random.Generator
    ) -> None:
        self._rate_hz = scenario.rate_hz
        if scenario.device == Device.PACEMAKER:
            leads_s = (_PACING_LEAD_S, _ATRIAL_LEAD_S)[rng.integers(2)]
            self.times_s = maternal_times_s - leads_s
        else:
            count = int((scenario.duration_s + 2) * scenario.device_hz) + 1
            self.times_s = (np.arange(count) - rng.random()) / scenario.device_hz
            jitter_s = scenario.device_jitter_ms / 1000 * rng.standard_normal(count)
            self.times_s = np.sort(self.times_s + jitter_s)
        wave = _WAVES[Device(scenario.device)](rng)
        # Amplifiers differ in how much they let fold.
        edge_hz = scenario.rate_hz * rng.choice([0.25, 0.4, 1.0])
        waves = np.array([wave() for _ in range(_VARIANTS)])
        sections = scipy.signal.butter(3, min(edge_hz, 3000), fs=_FINE_RATE_HZ, output="sos")
        waves = band_pass(scipy.signal.sosfilt(sections, waves), _FINE_RATE_HZ, None, 3000)
        self._waves = waves / np.abs(waves).max()
        self._variants = rng.integers(_VARIANTS, size=len(self.times_s))
        gains = rng.standard_normal(scenario.abdominal_leads + scenario.chest_leads)
        self._gains_uv = (
            scenario.device_uv * gains / np.abs(gains[: scenario.abdominal_leads]).max()
        )

    def pulses(self, start: int, stop: int, times_s: Floats, sizes: Floats | float = 1.0) -> Floats:
        """One row of this device's pulses, of height 1, at any times."""
        row, sizes = np.zeros(stop - start), np.broadcast_to(sizes, times_s.shape)
        span_s = np.array([start, stop]) / self._rate_hz - _LAGS_S[[-1, 0]]
        for index in range(*np.searchsorted(times_s, span_s)):
            first, last = np.clip((times_s[index] + _LAGS_S[[0, -1]]) * self._rate_hz, start, stop)
            places = np.arange(int(np.ceil(first)), int(np.ceil(last)))
            wave = self._waves[self._variants[index % len(self._variants)]]
            lags_s = places / self._rate_hz - times_s[index]
            row[places - start] += sizes[index] * np.interp(lags_s, _LAGS_S, wave)
        return row

    def render(self, start: int, stop: int) -> Floats:
        return np.outer(self._gains_uv, self.pulses(start, stop, self.times_s))

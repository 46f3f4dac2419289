"""When a simulated heart beats."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.simulation.labour import CURVE_RATE_HZ
from fetoscope.simulation.scenario import Rhythm, Scenario


class Shape(IntEnum):
    NORMAL = 0
    ATRIAL = 1  # early, with a normal QRS
    VENTRICULAR = 2
    P_ONLY = 3
    NO_P = 4


@dataclass(frozen=True, eq=False)
class Activations:
    """Everything a heart does, in order. A lone P wave is timed by the R that it lacks."""

    times_s: Floats
    shapes: Ints
    previous_rr_s: Floats

    @property
    def beat_times_s(self) -> Floats:
        return np.asarray(self.times_s[self.shapes != Shape.P_ONLY])


def simulate_rhythm(
    rhythm: Rhythm,
    sinus_bpm: Floats,
    scenario: Scenario,
    rng: np.random.Generator,
    variability: float = 1.0,
) -> Activations:
    """`sinus_bpm` is the sinus node's rate, sampled at `CURVE_RATE_HZ`."""
    end_s = scenario.duration_s + 1

    def sinus_rr_s(time_s: float) -> float:
        place = min(max(round(time_s * CURVE_RATE_HZ), 0), len(sinus_bpm) - 1)
        jitter = 0.004 * variability * rng.standard_normal()
        return 60 / max(float(sinus_bpm[place]), 30.0) * (1 + jitter)

    def steady_rr_s(rate_bpm: float) -> float:
        return 60 / rate_bpm * (1 + 0.005 * variability * rng.standard_normal())

    events: list[tuple[float, Shape]] = []
    time_s, racing = -rng.uniform(0.1, 1.0), rhythm == Rhythm.TACHYCARDIA
    switch_s = rng.uniform(4, 10) if rhythm == Rhythm.BURSTS else np.inf
    coupling = rng.uniform(0.58, 0.74)
    while time_s < end_s:
        if time_s > switch_s:
            racing = not racing
            switch_s = time_s + (rng.uniform(2, 8) if racing else rng.uniform(5, 14))
        if racing:
            time_s += steady_rr_s(scenario.tachycardia_bpm)
            events.append((time_s, Shape.NO_P))
            continue
        rr_s = sinus_rr_s(time_s)
        early_s = time_s + rr_s * (coupling + 0.015 * rng.standard_normal())
        settled = bool(events) and events[-1][1] == Shape.NORMAL
        strikes = settled and rng.random() < scenario.ectopic_share
        if (rhythm == Rhythm.BIGEMINY and settled) or (rhythm == Rhythm.EARLY_BEATS and strikes):
            events.append((early_s, Shape.ATRIAL))
            time_s = early_s + rr_s * 0.12  # the sinus node is reset, and a little slow to restart
        elif rhythm == Rhythm.VENTRICULAR_BEATS and strikes:
            events.append((early_s, Shape.VENTRICULAR))
            time_s += rr_s
        elif rhythm == Rhythm.DROPPED_BEATS and strikes:
            time_s += rr_s
            events.append((time_s, Shape.P_ONLY))
        time_s += rr_s
        events.append((time_s, Shape.P_ONLY if rhythm == Rhythm.BLOCK else Shape.NORMAL))
    time_s = -rng.uniform(0.1, 1.0)
    while rhythm == Rhythm.BLOCK and time_s < end_s:
        time_s += steady_rr_s(scenario.escape_bpm)
        events.append((time_s, Shape.NO_P))
    return _activations(sorted(events))


def _activations(events: list[tuple[float, Shape]]) -> Activations:
    times_s = np.array([time_s for time_s, _ in events])
    shapes = np.array([shape for _, shape in events])
    is_beat = shapes != Shape.P_ONLY
    previous_rr_s = np.full(len(events), 0.6)
    if is_beat.sum() > 1:
        intervals_s = np.diff(times_s[is_beat])
        previous_rr_s[is_beat] = np.concatenate([intervals_s[:1], intervals_s])
    return Activations(times_s, shapes, previous_rr_s)

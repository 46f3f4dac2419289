"""Contractions, and the two heart rates that answer them, as slow curves."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.simulation.scenario import Scenario

CURVE_RATE_HZ = 4.0
_RESTING_TONE = 12.0


@dataclass(frozen=True)
class Episode:
    kind: str  # contraction, acceleration or deceleration
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Course:
    times_s: Floats
    fetal_bpm: Floats
    maternal_bpm: Floats
    effort: Floats  # 0 at rest, about 1 at the height of a contraction
    toco: Floats
    episodes: tuple[Episode, ...]


def simulate_course(scenario: Scenario, rng: np.random.Generator) -> Course:
    times_s = np.arange(round((scenario.duration_s + 10) * CURVE_RATE_HZ)) / CURVE_RATE_HZ

    def drift(scale_s: float, size: float) -> Floats:
        sigma = scale_s * CURVE_RATE_HZ
        smooth = scipy.ndimage.gaussian_filter1d(
            rng.standard_normal(len(times_s)), sigma, mode="wrap"
        )
        return np.asarray(smooth * size * np.sqrt(2 * np.sqrt(np.pi) * sigma))

    swing = scenario.fetal_variability
    fetal = scenario.fetal_hr_bpm + drift(0.6, swing) + drift(3, 2.3 * swing)
    fetal += drift(60, 1.5 * swing)
    maternal = scenario.maternal_hr_bpm + drift(0.8, 1.2) + drift(8, 1.8)
    effort = np.zeros(len(times_s))
    episodes: list[Episode] = []

    def episode(kind: str, start_s: float, length_s: float, flatness: float = 0.0) -> Floats:
        episodes.append(Episode(kind, start_s, start_s + length_s))
        shape = np.zeros(len(times_s))
        inside = slice(*np.searchsorted(times_s, [start_s, start_s + length_s]))
        bell = np.sin(np.pi * (times_s[inside] - start_s) / length_s) ** 2
        shape[inside] = np.tanh(flatness * bell) / np.tanh(flatness) if flatness else bell
        return shape

    start_s = rng.uniform(30, 70)
    while scenario.labour and start_s + 60 < scenario.duration_s:
        length_s, rest_s = rng.uniform(75, 100), rng.uniform(75, 125)
        effort += rng.uniform(0.75, 1.1) * episode("contraction", start_s, length_s)
        if scenario.late_decelerations:
            onset_s = start_s + length_s * rng.uniform(0.3, 0.4)
            fetal -= rng.uniform(26, 34) * episode("deceleration", onset_s, rng.uniform(120, 130))
        elif rng.random() < 0.35:
            onset_s = start_s + length_s * rng.uniform(0.15, 0.3)
            fetal -= rng.uniform(28, 45) * episode(
                "deceleration", onset_s, rng.uniform(48, 62), 1.2
            )
        if rng.random() < 0.6 and not scenario.late_decelerations:
            onset_s = start_s + length_s + rng.uniform(5, rest_s - 60)
            fetal += rng.uniform(20, 26) * episode(
                "acceleration", onset_s, rng.uniform(42, 55), 1.8
            )
        start_s += length_s + rest_s
    toco = _RESTING_TONE + 62 * effort + drift(0.7, 0.6) + drift(20, 1.2)
    return Course(times_s, fetal, maternal + 12 * effort, effort, toco, tuple(episodes))

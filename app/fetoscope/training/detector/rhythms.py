"""Random heart rhythms for training, broader than any that the simulator names."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.evaluation.made_up.random_cases import log_uniform

NORMAL = 0
VENTRICULAR_SHAPES = (1, 2, 3)
_SHORTEST_INTERVAL_S = 0.18


@dataclass(frozen=True, eq=False)
class RandomRhythm:
    times_s: Floats
    shapes: Ints  # `NORMAL` or one of `VENTRICULAR_SHAPES`
    blocked_p_s: Floats  # P waves with no QRS, each timed by the R peak that it lacks


def random_rhythm(
    rng: np.random.Generator, duration_s: float, sinus_bpm: float, fetal: bool
) -> RandomRhythm:
    """Sinus rhythm with or without ectopy, a tachyarrhythmia, fibrillation or a block."""
    kinds = ("sinus", "ectopy", "tachycardia", "irregular", "dropped", "block")
    shares = (0.33, 0.3, 0.14, 0.09, 0.07, 0.07) if fetal else (0.7, 0.2, 0, 0.1, 0, 0)
    kind = rng.choice(kinds, p=shares)
    intervals_s = _sinus_intervals_s(rng, round(7 * duration_s) + 20, 60 / sinus_bpm)
    shapes = np.full(len(intervals_s), NORMAL)
    if kind == "ectopy":
        intervals_s, shapes = _with_ectopy(rng, intervals_s)
    elif kind == "tachycardia":
        intervals_s, shapes = _with_tachycardia(rng, intervals_s)
    elif kind == "irregular":
        intervals_s *= rng.lognormal(0, rng.uniform(0.05, 0.28), len(intervals_s))
    shortest_s = _SHORTEST_INTERVAL_S if fetal else 0.3
    times_s: Floats = np.cumsum(np.maximum(intervals_s, shortest_s)) - rng.uniform(1, 2)
    blocked_s: Floats = np.empty(0)
    if kind == "dropped":
        blocked = rng.random(len(times_s)) < log_uniform(rng, 0.02, 0.2)
        if rng.random() < 0.4:
            blocked = np.arange(len(times_s)) % rng.integers(2, 6) == 0
        times_s, shapes, blocked_s = times_s[~blocked], shapes[~blocked], times_s[blocked]
    elif kind == "block":
        escape_s = _sinus_intervals_s(rng, len(times_s), 60 / rng.uniform(42, 90))
        times_s, blocked_s = np.cumsum(escape_s) - rng.uniform(1, 2), times_s
        shapes[:] = rng.choice([NORMAL, NORMAL, VENTRICULAR_SHAPES[0]])
    inside = times_s < duration_s + 1
    return RandomRhythm(times_s[inside], shapes[inside], blocked_s[blocked_s < duration_s + 1])


def with_flutter(rng: np.random.Generator, rhythm: RandomRhythm, duration_s: float) -> RandomRhythm:
    """An adult's rhythm with an episode of atrial flutter, of which every few waves conduct."""
    start_s = rng.uniform(-0.5, 0.85) * duration_s
    end_s = min(max(start_s, 0) + log_uniform(rng, 4, 120), duration_s + 1)
    jitters = rng.lognormal(0, log_uniform(rng, 0.01, 0.15), round(10 * duration_s))
    waves_s = max(start_s, -1) + np.cumsum(60 / rng.uniform(200, 370) * jitters)
    waves_s = waves_s[waves_s < end_s]
    conducted = np.cumsum(rng.choice([2, 3, 4], len(waves_s), p=rng.dirichlet([1.5, 1, 0.7])))
    beats_s = waves_s[conducted[conducted < len(waves_s)]]
    beats_s = beats_s + rng.uniform(0.12, 0.3) + rng.uniform(0, rng.uniform(0, 0.14), len(beats_s))
    outside = (rhythm.times_s < start_s) | (rhythm.times_s > end_s + 0.7)
    times_s = np.r_[rhythm.times_s[outside], beats_s]
    order = np.argsort(times_s)
    shapes = np.r_[rhythm.shapes[outside], np.full(len(beats_s), NORMAL)]
    return RandomRhythm(times_s[order], shapes[order], waves_s)


def _sinus_intervals_s(rng: np.random.Generator, count: int, mean_s: float) -> Floats:
    """They swing slowly, change a little from beat to beat, and sometimes decelerate."""
    memory = 1 - 1 / log_uniform(rng, 3, 60)
    swing = scipy.signal.lfilter([1], [1, -memory], rng.standard_normal(count))
    swing = scipy.ndimage.gaussian_filter1d(swing, rng.uniform(0.3, 2.5))
    swing = (swing - swing.mean()) * log_uniform(rng, 0.003, 0.07) / swing.std()
    if rng.random() < 0.15:
        lags = (np.arange(count) - rng.uniform(0, count / 3)) / rng.uniform(4, 25)
        swing += rng.uniform(0.2, 0.7) * np.exp(-0.5 * lags**2)
    jitter = log_uniform(rng, 0.0007, 0.012) * rng.standard_normal(count)
    return np.asarray(mean_s * np.exp(swing + jitter))


def _with_ectopy(rng: np.random.Generator, sinus_s: Floats) -> tuple[Floats, Ints]:
    """Atrial and ventricular beats: single, interpolated, in couplets and runs, or in bigeminy."""
    share = 1.0 if rng.random() < 0.2 else log_uniform(rng, 0.02, 0.4)
    ventricular_share = rng.choice([0, 0.7, 1, 1])
    coupling, spread = rng.uniform(0.5, 0.82), rng.choice([0.01, 0.04, 0.12])
    longest_run, foci = rng.choice([1, 1, 1, 2, 4, 10]), rng.integers(1, 4)
    interpolated_share = rng.choice([0, 0, 0, 0.8])
    beats: list[tuple[float, int]] = []
    for interval_s in sinus_s:
        if rng.random() < share:
            shape = rng.choice(VENTRICULAR_SHAPES[:foci]) if rng.random() < ventricular_share else 0
            count = rng.integers(1, longest_run + 1)
            run_s = interval_s * np.clip(rng.normal(coupling, spread, count), 0.42, 0.97)
            if shape != NORMAL and rng.random() < interpolated_share:
                run_s = np.array([interval_s * rng.uniform(0.45, 0.55)])
                interval_s = 1.05 * interval_s - run_s[0]
            elif shape != NORMAL and count == 1:
                interval_s = 2 * interval_s - run_s[0]
            else:
                interval_s *= rng.uniform(1, 1.35)
            beats += [(early_s, shape) for early_s in run_s]
        beats.append((interval_s, NORMAL))
    intervals_s, shapes = np.array(beats).T
    return intervals_s, shapes.astype(int)


def _with_tachycardia(rng: np.random.Generator, sinus_s: Floats) -> tuple[Floats, Ints]:
    """Even or uneven, sustained or in paroxysms, with the usual QRS or a wide one."""
    count = len(sinus_s)
    jitter = log_uniform(rng, 0.002, 0.2)
    fast_s = 60 / rng.uniform(180, 305) * rng.lognormal(0, jitter, count)
    racing = np.ones(count, bool)
    if rng.random() < 0.5:
        racing = np.cumsum(rng.random(count) < log_uniform(rng, 0.02, 0.12)) % 2 == 1
    shape = VENTRICULAR_SHAPES[0] if rng.random() < 0.25 else NORMAL
    return np.where(racing, fast_s, sinus_s), np.where(racing, shape, NORMAL)

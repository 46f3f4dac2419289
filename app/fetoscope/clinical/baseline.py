"""The level of the stable stretches of the fetal rate."""

import numpy as np

from fetoscope.arrays import Floats, Mask
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg_trace import CtgTrace, steps
from fetoscope.dsp.filters import bridge, moving_mean
from fetoscope.progress import give_way

LEAST_SIGNAL_S = 120.0
_STEP_S = 15.0
_DEEP_SWING_BPM = 10.0
_STABLE_BPM = 10.0  # the rate counts towards the baseline within this of the rough level


def estimate_baseline(trace: CtgTrace) -> Floats:
    """NaN where there are under two minutes of signal in the ten minutes around."""
    bpm, known = bridge(trace.clean_bpm), trace.known
    if known.sum() < steps(LEAST_SIGNAL_S):
        return np.full(len(bpm), np.nan)
    places = np.arange(steps(_STEP_S) // 2, len(bpm), steps(_STEP_S))
    # Slopes belong to accelerations and decelerations, so they count for little.
    smooth = moving_mean(bpm, steps(15))
    swing = moving_mean(np.abs(smooth - moving_mean(smooth, steps(90))), steps(45))
    weights = known * moving_mean(known * 1.0, steps(60)) / (1 + (swing / 6) ** 2)
    rough = np.array(
        [_rough_level(bpm, weights, swing > _DEEP_SWING_BPM, place) for place in places.tolist()]
    )
    span = steps(thresholds.BASELINE_S)
    levels = np.full(len(places), np.nan)
    for index, place in enumerate(places):
        give_way()
        near = slice(max(place - span // 2, 0), place + span // 2)
        if known[near].sum() >= steps(LEAST_SIGNAL_S):
            level = rough[index]
            for _ in range(2):
                stable = weights[near] * (np.abs(smooth[near] - level) < _STABLE_BPM)
                level = np.average(bpm[near], weights=stable) if stable.sum() > steps(30) else level
            levels[index] = level
    return np.asarray(np.interp(np.arange(len(bpm)), places, levels))


def _rough_level(bpm: Floats, weights: Floats, swinging: Mask, place: int) -> float:
    """A weighted median over twice the span, which follows no shift that is shorter than one."""
    give_way()
    span = 2 * steps(thresholds.BASELINE_SHIFT_S)
    start = int(np.clip(place - span // 2, 0, max(len(bpm) - span, 0)))
    near = slice(start, start + span, steps(2))
    order = np.argsort(bpm[near])
    total = np.cumsum(weights[near][order])
    # Deep swings are decelerations: where they fill the trace, the baseline is along its top.
    share = 0.5 + 0.35 * min(1.0, 2 * float(swinging[near].mean()))
    return float(bpm[near][order][np.searchsorted(total, total[-1] * share)])

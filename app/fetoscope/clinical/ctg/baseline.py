"""The level of the stable stretches of the fetal rate.

A running median, weighted by stability and refined in narrowing passes, after the description
by Boudet et al. (Comput Biol Med 114:103468, 2019). Such a median lags a step and sinks into a
long flat fall, so FIGO's ten minutes decide which of the two a change of level is.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import CtgTrace, steps
from fetoscope.dsp.filters import bridge, moving_mean
from fetoscope.dsp.running_median import weighted_running_median

LEAST_SIGNAL_S = 120.0
_POINT_S = 2.0
_FIRST_SPAN_S = 3600.0
# Each later pass: its span in s, and how far from the last estimate a rate counts half, in bpm.
_PASSES = ((1800.0, 20.0), (1200.0, 14.0), (420.0, 12.0))
_SOFTNESS_BPM = 4.0
_STEADY_BPM_PER_S = 1.0  # a rate that moves this fast counts half
# With a minute for its slopes, so that a fall too short for a bradycardia stays a deceleration.
_LASTING_FALL_S = thresholds.BASELINE_SHIFT_S + 60
_DEEP_BPM = 25.0
_FALL_WEIGHT = 0.05
_USUAL_PERCENTILE = 65


def estimate_baseline(trace: CtgTrace) -> Floats:
    """NaN where there are under two minutes of signal in the ten minutes around."""
    known, stride, span = trace.known, steps(_POINT_S), steps(thresholds.BASELINE_S)
    if known.sum() < steps(LEAST_SIGNAL_S):
        return np.full(len(known), np.nan)
    bpm, heard = (moving_mean(v, stride)[::stride] for v in (bridge(trace.clean_bpm), known * 1.0))
    # Losses are cut short: a level has lasted only for as long as it was heard.
    kept = np.flatnonzero(scipy.ndimage.maximum_filter1d(heard > 0.01, _points(30)))
    pieces = np.split(kept, 1 + np.flatnonzero(np.diff(kept) > _points(thresholds.BASELINE_S)))
    levels = np.concatenate([_levels(bpm[piece], heard[piece]) for piece in pieces])
    around = np.round(span * scipy.ndimage.uniform_filter1d(known * 1.0, span, mode="constant"))
    baseline = np.interp(np.arange(len(known)), kept * stride, levels)
    return np.where(around >= steps(LEAST_SIGNAL_S), baseline, np.nan)


def _points(duration_s: float) -> int:
    return round(duration_s / _POINT_S) | 1


def _levels(bpm: Floats, heard: Floats) -> Floats:
    smooth, outline = moving_mean(bpm, _points(15)), _median(bpm, 30)
    speed = moving_mean(np.abs(np.diff(smooth, prepend=smooth[0])), _points(45)) / _POINT_S
    weights = heard * moving_mean(heard, _points(60)) / (1 + (speed / _STEADY_BPM_PER_S) ** 2)
    weights += 1e-6
    floor = -_ceiling(-outline, thresholds.BASELINE_SHIFT_S)
    ceiling = _ceiling(_without_accelerations(outline), _LASTING_FALL_S)
    falling = _passing_falls(outline, ceiling)
    weights[falling] *= _FALL_WEIGHT
    level = np.clip(weighted_running_median(bpm, weights, _points(_FIRST_SPAN_S)), floor, ceiling)
    for span_s, reach_bpm in _PASSES:
        near = scipy.special.expit((reach_bpm - np.abs(smooth - level)) / _SOFTNESS_BPM)
        # A fall can fill a narrow window, so it stands for the last estimate.
        votes = np.where(falling, level, bpm), np.where(falling, _FALL_WEIGHT, weights * near)
        level = np.clip(weighted_running_median(*votes, _points(span_s)), floor, ceiling)
    return _held_over_low_falls(level, bpm)


def _median(bpm: Floats, span_s: float) -> Floats:
    return np.asarray(scipy.ndimage.median_filter(bpm, _fitting(span_s, bpm), mode="reflect"))


def _fitting(span_s: float, bpm: Floats) -> int:
    """The odd number of points in that span, or in all of a shorter trace."""
    return min(_points(span_s), len(bpm) - 1 + len(bpm) % 2)


def _usual(bpm: Floats) -> Floats:
    """Above the median, for decelerations may surround a fall. The ends use a whole span too."""
    span = _fitting(2 * _LASTING_FALL_S, bpm)
    usual, half = scipy.ndimage.percentile_filter(bpm, _USUAL_PERCENTILE, span), span // 2
    return np.pad(usual[half : len(bpm) - half], half, "edge")


def _ceiling(bpm: Floats, span_s: float) -> Floats:
    """The lowest level that the rate stays under for a whole span which includes each point."""
    span = _fitting(span_s, bpm)
    highest = scipy.ndimage.maximum_filter1d(bpm, span, mode="constant", cval=np.inf)
    return np.asarray(scipy.ndimage.minimum_filter1d(highest, span, mode="nearest"))


def _without_accelerations(bpm: Floats) -> Floats:
    """Level the brief rises from a normal rate that holds for most of the time."""
    level = _median(bpm, _LASTING_FALL_S)
    held = moving_mean(1.0 * (np.abs(bpm - level) < 8), _points(_LASTING_FALL_S)) > 0.6
    steady = held & (level >= thresholds.NORMAL_LOW_BPM)
    return np.where(steady, np.minimum(bpm, np.maximum(_median(bpm, 240), level)), bpm)


def _passing_falls(bpm: Floats, ceiling: Floats) -> Mask:
    """What is no baseline however flat it is: a fall to a low rate, or a long one, that passes."""
    falling: Mask = (ceiling - bpm > _DEEP_BPM) & (bpm < thresholds.NORMAL_LOW_BPM)
    runs = true_runs(np.minimum(ceiling, _usual(bpm)) - bpm > thresholds.EXCURSION_BPM)
    for first, last in runs[runs[:, 1] - runs[:, 0] > _points(thresholds.PROLONGED_S)]:
        falling[first:last] = True
    return falling


def _held_over_low_falls(level: Floats, bpm: Floats) -> Floats:
    """A slow recovery can be a new level, but the long low fall before it is no part of that."""
    held, slope = level.copy(), _points(90)
    for first, last in true_runs(_median(bpm, 90) < thresholds.PATHOLOGICAL_BASELINE_BPM):
        if thresholds.PATHOLOGICAL_DECELERATION_S < (last - first) * _POINT_S < _LASTING_FALL_S:
            span = slice(max(first - slope, 0), last)
            held[span] = np.maximum(level[span], level[span.start])
    return held

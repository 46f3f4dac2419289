"""What is known of each heart's rate before a monitor's trace is shared out between them."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, nearest_index, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.monitors.false_traces import USUAL_BPM
from fetoscope.clinical.monitors.trace_agreement import follows_mother, in_step, smoothed
from fetoscope.dsp.filters import bridge

_LONGEST_LAG_S = 15  # her pulse oximeter trails a Doppler sensor that hears her
_USUAL_MATERNAL_BPM = 90.0
_MATERNAL_SPREAD_BPM = 14.0  # among women in labour
_OWN_SPREAD_BPM = 8.0  # of one woman, about her own level
_SENSOR_SPREAD_BPM = 3.0  # between two sensors on her
_PULSE_MEMORY_S = 30.0
_LEVEL_MEMORY_S = 1800.0
_HER_LEVEL_SPAN_S = 300.0
_BESIDE_S = 5.0
_DETAIL_S, _SWING_S = 5.0, 60.0
_NOISE_BPM = 0.3
_LEVEL_STEP_S = 30.0
_LEVEL_SPAN_S = 600.0
_LEVEL_WIDTH_BPM = 6.0
_BELOW_USUAL_BPM, _ABOVE_USUAL_BPM = 25.0, 60.0  # her pulse lies below, but a tachycardia above
_RECOVERY_S = 10.0
_DOUBLED_BPM = 50.0  # above the fetal level
_LEVELS_BPM = np.arange(30.0, 322.0, 2.0)


@dataclass(frozen=True, eq=False)
class Clues:
    """Each has a value for each step of the CTG's grid."""

    bpm: Floats  # the trace itself
    fetal_level_bpm: Floats
    channel_bpm: Floats  # hers, moved into step with the trace; NaN where it is lost
    maternal_bpm: Floats  # carried across those losses
    maternal_spread_bpm: Floats
    beside: Mask  # her channel is heard at, or within moments of, this step
    low_for_s: Floats  # the length of the fall below the fetal level that this step is part of

    @classmethod
    def gather(cls, bpm: Floats, channel_bpm: Floats) -> "Clues":
        channel_bpm = in_step(bpm, channel_bpm, _LONGEST_LAG_S)
        maternal_bpm, spread_bpm, away_s = _carried(channel_bpm)
        level_bpm = _fetal_level(np.where(follows_mother(bpm, channel_bpm), np.nan, bpm))
        beside, low_for_s = away_s <= _BESIDE_S, _low_for_s(bpm, level_bpm)
        return cls(bpm, level_bpm, channel_bpm, maternal_bpm, spread_bpm, beside, low_for_s)


def swings(bpm: Floats, channel_bpm: Floats) -> tuple[Floats, Floats]:
    """The power of the difference between two rates' swings, and of the swings themselves.

    The first is a small share of the second for one heart, and as large for two.
    """
    both = np.isfinite(bpm + channel_bpm)
    pair = (np.where(both, own, np.nan) for own in (bpm, channel_bpm))
    first, second = (smoothed(own, _DETAIL_S) - smoothed(own, _SWING_S) for own in pair)
    return (first - second) ** 2, first**2 + second**2 + _NOISE_BPM**2


def _carried(channel_bpm: Floats) -> tuple[Floats, Floats, Floats]:
    """Her likeliest rate, its spread, and the time to the nearest value of her channel."""
    heard, places = np.flatnonzero(np.isfinite(channel_bpm)), np.arange(len(channel_bpm))
    away_s = np.full(len(places), np.inf)
    if len(heard):
        away_s = np.abs(heard[nearest_index(heard, places)] - places) / GRID_RATE_HZ
    pulse, level = np.exp(-away_s / _PULSE_MEMORY_S), np.exp(-away_s / _LEVEL_MEMORY_S)
    level_bpm = bridge(smoothed(channel_bpm, _HER_LEVEL_SPAN_S))
    level_bpm = level * level_bpm + (1 - level) * _USUAL_MATERNAL_BPM
    spread_bpm = level * _OWN_SPREAD_BPM + (1 - level) * _MATERNAL_SPREAD_BPM
    return (
        pulse * bridge(channel_bpm) + (1 - pulse) * level_bpm,
        pulse * _SENSOR_SPREAD_BPM + (1 - pulse) * spread_bpm,
        away_s,
    )


def _fetal_level(bpm: Floats) -> Floats:
    """The commonest rate nearby, leaning to those that are usual in a fetus.

    It is no baseline: it must hold where the trace spends more time on the mother than off her.
    """
    heard, stride = np.flatnonzero(np.isfinite(bpm)), steps(_LEVEL_STEP_S)
    counts = np.zeros((len(bpm) // stride + 1, len(_LEVELS_BPM)))
    np.add.at(counts, (heard // stride, nearest_index(_LEVELS_BPM, bpm[heard])), 1)
    widths = _LEVEL_SPAN_S / _LEVEL_STEP_S, _LEVEL_WIDTH_BPM / np.diff(_LEVELS_BPM)[0]
    counts = scipy.ndimage.gaussian_filter(counts, widths, mode="constant")
    spread_bpm = np.where(_LEVELS_BPM < USUAL_BPM, _BELOW_USUAL_BPM, _ABOVE_USUAL_BPM)
    usual = np.exp(-0.5 * ((_LEVELS_BPM - USUAL_BPM) / spread_bpm) ** 2)
    levels_bpm = _LEVELS_BPM[np.argmax((counts + 1e-6) * usual, axis=1)]
    return np.asarray(levels_bpm[np.arange(len(bpm)) // stride])


def _low_for_s(bpm: Floats, level_bpm: Floats) -> Floats:
    """A fall goes on through losses, doubling, and returns too brief to be a recovery."""
    heard, lengths_s = np.flatnonzero(bpm < level_bpm + _DOUBLED_BPM), np.zeros(len(bpm))
    depth_bpm = scipy.ndimage.median_filter((level_bpm - bpm)[heard], 2 * steps(_RECOVERY_S) + 1)
    for first, stop in true_runs(depth_bpm > thresholds.EXCURSION_BPM):
        lengths_s[heard[first:stop]] = (heard[stop - 1] - heard[first]) / GRID_RATE_HZ
    return lengths_s

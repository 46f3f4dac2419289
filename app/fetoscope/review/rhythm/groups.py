"""The fetal beats in groups of one shape and timing. A label moves no beat to another group."""

from dataclasses import dataclass
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, nearest_index
from fetoscope.base.progress import Progress, silent
from fetoscope.clinical import thresholds
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals
from fetoscope.clinical.shape.shape_groups import MIXED, MOST_SHAPES, QRS_LAGS_S, USUAL, sort_shapes
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE
from fetoscope.values.recording import Channel

_QRS_BAND_HZ = 6.0, 70.0
_PIECE_S = 120.0
_ON_TIME, _EARLY = "On time", "Early"
# By an FECG's samples, the beats that were last cut from it: an edit changes few of them.
_CUT: WeakKeyDictionary[object, tuple[Floats, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Group:
    title: str
    beats: Ints


@dataclass(frozen=True, eq=False)
class Grouping:
    groups: tuple[Group, ...]  # each beat is in one
    misfits: Floats


def group_beats(view: ReviewState, progress: Progress = silent) -> Grouping:
    beats, fecg = view.beats[view.fetus], view.fecg
    if fecg is None or len(beats) == 0:
        return Grouping((), np.zeros(len(beats)))
    doubtful = beats.confidence < DOUBTFUL_CONFIDENCE
    timings = _timings(beats.rate)
    shapes = sort_shapes(_qrs_waves(fecg, beats.times_s, progress), timings[_ON_TIME], ~doubtful)
    usual = (shapes.numbers == USUAL) & ~doubtful
    masks = {name: usual & mask for name, mask in timings.items()}
    names = {number: f"Shape {number + 1}" for number in range(1, MOST_SHAPES + 1)}
    for number, name in (names | {MIXED: "Mixed"}).items():
        own = (shapes.numbers == number) & ~doubtful
        masks[f"{name}, early"] = own & timings[_EARLY]
        masks[f"{name}, not early"] = own & ~timings[_EARLY]
    masks["Doubtful"] = doubtful
    groups = (Group(title, np.flatnonzero(mask)) for title, mask in masks.items() if mask.any())
    return Grouping(tuple(groups), shapes.misfits)


def _timings(rate: HeartRate) -> dict[str, Mask]:
    """A beat is of the first timing that fits it. Doubtful beats time their neighbours too."""
    trusting = HeartRate(rate.times_s, rate.intervals_s, np.zeros(len(rate.times_s), bool))
    early, pause = (np.r_[False, own] for own in odd_intervals(trusting))
    bpm = np.r_[np.nan, rate.bpm]
    tests = {
        _EARLY: early,
        "After a pause": pause,
        "Fast": bpm > thresholds.FAST_RUN_BPM,
        "After an early beat": np.r_[False, early[:-1]],
        "Slow": bpm < thresholds.SLOW_RUN_BPM,
    }
    left, timings = np.ones(len(bpm), bool), {}
    for name, fits in tests.items():
        timings[name], left = fits & left, left & ~fits
    return {_ON_TIME: left, **timings}


def _qrs_waves(fecg: Channel, times_s: Floats, progress: Progress) -> Floats:
    waves, missing = np.zeros((len(times_s), len(QRS_LAGS_S)), np.float32), np.arange(len(times_s))
    if known := _CUT.get(fecg.samples):
        nearest = nearest_index(known[0], times_s)
        waves, missing = known[1][nearest], np.flatnonzero(known[0][nearest] != times_s)
    firsts = np.flatnonzero(np.diff(times_s[missing] // _PIECE_S, prepend=-1))
    for first, last in pairwise([*firsts.tolist(), len(missing)]):
        progress(first / len(missing))
        own = missing[first:last]
        start = round((times_s[own[0]] - 1) * fecg.rate_hz)
        values = bridge(fecg.read_samples(start, round((times_s[own[-1]] + 1) * fecg.rate_hz)))
        values = band_pass(values, fecg.rate_hz, *_QRS_BAND_HZ)
        places = (times_s[own, None] + QRS_LAGS_S) * fecg.rate_hz - start
        waves[own] = np.interp(places, np.arange(len(values)), values)
    _CUT[fecg.samples] = times_s, waves
    return waves


def beat_waves(fecg: Channel, times_s: Floats, lags_s: Floats) -> Floats:
    """A row for each beat, about its own level. NaN outside the recording."""
    waves = np.full((len(times_s), len(lags_s)), np.nan)
    for wave, time_s in zip(waves, times_s.tolist(), strict=True):
        places = (time_s + lags_s) * fecg.rate_hz
        start = int(np.floor(places[0]))
        values = fecg.read_samples(start, int(places[-1]) + 2)
        if np.isfinite(values).any():
            wave[:] = np.interp(places - start, np.arange(len(values)), values)
            wave -= np.median(values[np.isfinite(values)])
    return waves

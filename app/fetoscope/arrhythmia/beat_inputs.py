"""What the classifier sees of a beat. Rate, gain and polarity are scaled away."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from fetoscope.arrhythmia.rhythm_features import RHYTHM_FEATURES, rhythm_features
from fetoscope.arrhythmia.shape_features import SHAPE_FEATURES, shape_features
from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.base.progress import Progress, silent
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.dsp.smoothing import wavelet_denoised
from fetoscope.extraction.conditioning import read_lead
from fetoscope.values.recording import Channel

POINTS = 192
CYCLES = np.linspace(-1.25, 1.25, POINTS)  # 2 s of an adult at 75 bpm
TIMING_FEATURES = 11
_RATE_FEATURES = slice(5, 7)
ADULT_FEATURES = slice(7, 11)  # a flag, then QRS widths; all 0 where the lead is no chest lead
# The columns of `features`. The last two groups say whether the usual beat is abnormal in itself.
RHYTHM = slice(0, RHYTHM_FEATURES)
SHAPE = slice(RHYTHM.stop, RHYTHM.stop + SHAPE_FEATURES)
WIDTHS = slice(SHAPE.stop, SHAPE.stop + 3)  # of most QRS complexes nearby; 0 for a fetus
RATES = slice(WIDTHS.stop, WIDTHS.stop + 2)  # the log of a steady rate over 140 bpm; 0 for an adult
USUAL_FETAL_BPM = 140
_NEAR_PEAK = np.abs(CYCLES) < 0.09
_QRS_REACH = samples(0.09), samples(0.12)
_PIECE_S = 120.0
_CONTEXT_BEATS = 15
_TIMING_GAIN = 4.0
_NORMAL_FETAL_BPM = (100, 190)


@dataclass(frozen=True, eq=False)
class BeatInputs:
    waves: Floats  # (beat, [the beat, the usual beat around it], point), float16
    timing: Floats  # (beat, feature); with `waves`, all that a model of the first design sees
    features: Floats  # (beat, feature)

    def __len__(self) -> int:
        return len(self.timing)

    def take(self, chosen: Ints | Mask | slice) -> "BeatInputs":
        return BeatInputs(self.waves[chosen], self.timing[chosen], self.features[chosen])

    @classmethod
    def joined(cls, parts: Sequence["BeatInputs"]) -> "BeatInputs":
        return cls(
            np.concatenate([p.waves for p in parts]),
            np.concatenate([p.timing for p in parts]),
            np.concatenate([p.features for p in parts]),
        )


def beat_inputs(
    lead: Channel, times_s: Floats, loss_s: Floats, adult: bool, progress: Progress = silent
) -> BeatInputs:
    rate, count = HeartRate.from_beats(times_s, loss_s), len(times_s)
    timing, local_s = _timing(rate, count, adult)
    waves = np.zeros((count, 2, POINTS), np.float16)
    features = np.zeros((count, RATES.stop), np.float32)
    if count == 0:
        return BeatInputs(waves, timing, features)
    before_s = np.r_[np.nan, rate.intervals_s]
    features[:, RHYTHM] = rhythm = rhythm_features(before_s, local_s)
    pieces = max(round(lead.duration_s / _PIECE_S), 1)
    cuts = np.r_[
        0, np.searchsorted(times_s, np.arange(1, pieces) * lead.duration_s / pieces), len(times_s)
    ]
    for first, last in pairwise(np.unique(cuts)):
        progress(first / len(times_s))
        own = slice(first, last)
        start = max(round((times_s[first] - 3) * RATE_HZ), 0)
        values, usable = read_lead(lead, start, round((times_s[last - 1] + 3) * RATE_HZ))
        values = wavelet_denoised(values * usable, RATE_HZ)
        waves[own], widths = _waves(
            values, start, times_s[own], local_s[own], np.abs(timing[own, 0])
        )
        features[own, SHAPE] = shape_features(
            values, times_s[own] * RATE_HZ - start, before_s[own], rhythm[own], adult
        )
        timing[own, ADULT_FEATURES] = adult * np.c_[np.ones(len(widths)), widths]
    if adult:
        features[:, WIDTHS] = scipy.ndimage.percentile_filter(
            timing[:, ADULT_FEATURES][:, 1:], 35, (min(_CONTEXT_BEATS, count), 1), mode="mirror"
        )
    else:
        # The slower and the faster of a beat's own rate and the local one: one odd interval is
        # neither a tachycardia nor a block.
        both_s = np.c_[np.fmax(before_s, local_s), np.fmin(before_s, local_s)]
        features[:, RATES] = np.log(60 / both_s / USUAL_FETAL_BPM)
    return BeatInputs(waves, timing, features)


def _timing(rate: HeartRate, count: int, adult: bool) -> tuple[Floats, Floats]:
    """The features, and the local interval. An interval across a gap counts as the usual one."""
    known = np.flatnonzero(rate.known)
    local_s = np.full(count, 0.8 if adult else 0.43)
    if len(known) > 1:
        # Of pairs, because in bigeminy no single interval is the usual one.
        pairs_s = (rate.intervals_s[known[1:]] + rate.intervals_s[known[:-1]]) / 2
        usual_s = scipy.ndimage.median_filter(
            pairs_s, min(_CONTEXT_BEATS, len(pairs_s)), mode="mirror"
        )
        local_s = np.interp(np.arange(count), known[1:], usual_s)
    padded_s = np.r_[np.nan, np.nan, rate.intervals_s, np.nan]
    earlier, before, after = (
        np.nan_to_num(np.log(padded_s[n : n + count] / local_s)) for n in range(3)
    )
    unrest = scipy.ndimage.percentile_filter(
        np.abs(after - before), 35, min(2 * _CONTEXT_BEATS, count) or 1, mode="mirror"
    )
    columns = before, after, earlier, unrest, before / (unrest + 0.03) / 12
    timing = np.zeros((count, TIMING_FEATURES), np.float32)
    timing[:, : len(columns)] = np.clip(_TIMING_GAIN * np.column_stack(columns), -4, 4)
    if not adult:
        timing[:, _RATE_FEATURES] = _fetal_rate_features(timing, 60 / local_s)
    return timing, local_s


def _fetal_rate_features(timing: Floats, local_bpm: Floats) -> Floats:
    """How far each beat's own rate lies below, and above, what is normal in a fetus."""
    bpm = local_bpm / np.exp(timing[:, 0] / _TIMING_GAIN)
    beyond = np.log([_NORMAL_FETAL_BPM[0] / bpm, bpm / _NORMAL_FETAL_BPM[1]]).clip(0, 0.3)
    return np.asarray(2 * _TIMING_GAIN * beyond.T)


def _waves(
    values: Floats, start: int, times_s: Floats, local_s: Floats, earliness: Floats
) -> tuple[Floats, Floats]:
    usual_s = float(np.median(local_s))
    values = band_pass(values, RATE_HZ, 0.9 / usual_s, 30 / usual_s)

    def cut(centres_s: Floats) -> Floats:
        places = (centres_s[:, None] + local_s[:, None] * CYCLES) * RATE_HZ - start
        return np.asarray(scipy.ndimage.map_coordinates(values, [places], order=1))

    # Detectors and annotators mark different points of a QRS complex: centre on its main peak.
    on_time = earliness <= np.quantile(earliness, 0.6)
    usual = np.median(cut(times_s)[on_time], axis=0)
    peak = np.argmax(np.abs(usual) * _NEAR_PEAK)
    beats = cut(times_s + CYCLES[peak] * usual_s) / (usual[peak] or 1.0)
    usual = np.broadcast_to(np.median(beats[on_time], axis=0), beats.shape)
    centres = (times_s + CYCLES[peak] * usual_s) * RATE_HZ - start
    return np.clip(np.stack([beats, usual], axis=1), -4, 4), _widths(values, centres)


def _widths(values: Floats, centres: Floats) -> Floats:
    """In true time, as a bundle branch block is defined: about 0 for a normal adult QRS."""
    beats = cut_epochs(band_pass(values, RATE_HZ, None, 35.0)[None], centres, *_QRS_REACH)[:, 0]
    slopes = np.abs(np.gradient(beats, axis=1))
    slopes = np.maximum(slopes - 0.08 * slopes.max(axis=1, keepdims=True), 0) + 1e-12
    shares = np.cumsum(slopes, axis=1) / slopes.sum(axis=1, keepdims=True)
    spans_s = [
        np.sum((shares > tail) & (shares < 1 - tail), axis=1) / RATE_HZ for tail in (0.02, 0.15)
    ]
    area_s = (
        np.abs(beats - beats[:, :5].mean(axis=1, keepdims=True)).sum(axis=1)
        / (np.ptp(beats, axis=1) + 1e-12)
        / RATE_HZ
    )
    return np.asarray(
        np.clip(
            3 * np.log((np.c_[spans_s[0], spans_s[1], area_s] + 1e-3) / (0.075, 0.04, 0.035)), -4, 4
        )
    )

"""Find the trains of like beats in a trace."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.rhythm import any_rhythm, beat_chances, learnt_rhythm
from fetoscope.dsp.denoising.wave import Wave
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.fpckc import pulse_source

FEWEST_BEATS = 3
_ROUNDS = 4
_TEMPER = 0.5  # real noise is wilder than its model, so the last word takes half its evidence
_SURE_CHANCE = 0.85
_LEAST_OWN_LOG_ODDS = 4.5  # so that the rhythm alone never carries a beat across a pause


@dataclass(frozen=True, eq=False)
class Train:
    """Every place that may hold a beat, with its chance."""

    wave: Wave
    times_s: Floats
    chances: Floats
    sure: Mask
    log_odds: Floats  # from each beat's own samples alone
    evidence: float  # log odds of the whole train against noise
    steadiness: float  # the part of those that its rhythm earns


def trains(bands: Bands, pulse_s: float) -> list[Train]:
    """Best first. Noise gives trains too."""
    found: list[Train] = []
    for times_s in _starts(bands, pulse_s):
        if train := _refined(bands, times_s, pulse_s, found):
            found.append(train)
    return sorted(found, key=lambda own: -own.evidence)


def _starts(bands: Bands, pulse_s: float) -> Iterator[Floats]:
    """FP-CKC's pulses; then sharp and broad peaks of either sign, once the noise is levelled."""
    sources = [pulse_source(bands.joined(bands.rows), bands.rate_hz, pulse_s, 9)]
    levelled = bands.rows / np.sqrt(bands.noise(bands.rows))
    for cycles_per_pulse in (1.8, 0.6):
        octaves = np.log2(bands.centres_hz * pulse_s / cycles_per_pulse)
        weights = np.sqrt(bands.shares) * np.exp(-0.5 * octaves**2)
        source = bands.joined(levelled * weights[:, None])
        sources += [source, -source]
    for source in sources:
        peaks, _ = scipy.signal.find_peaks(source, distance=round(0.4 * bands.rate_hz))
        tallest = peaks[np.argsort(-source[peaks])[: round(len(source) / bands.rate_hz)]]
        yield np.sort(tallest) / bands.rate_hz


def _refined(bands: Bands, times_s: Floats, pulse_s: float, known: list[Train]) -> Train | None:
    """Learn the wave, the noise and the rhythm from the beats, and the beats from those."""
    rate_hz, chances = bands.rate_hz, np.ones(len(times_s))
    noise, rhythm = bands.noise(bands.rows), any_rhythm(rate_hz)
    width = round(0.7 * pulse_s * rate_hz) | 1
    for _ in range(_ROUNDS):
        likely_s = times_s[chances > 0.5]
        if len(likely_s) < FEWEST_BEATS or any(_holds(own, likely_s, pulse_s) for own in known):
            return None
        wave = Wave.mean(bands, noise, likely_s, pulse_s)
        noise = bands.noise(bands.rows - wave.drawn(bands, times_s, chances))
        log_odds = wave.log_odds(bands, noise, pulse_s)
        each, counts, evidence = beat_chances(log_odds, rhythm)
        rhythm = learnt_rhythm(counts, rate_hz)
        near = moving_mean(each, width) * width
        peaks, _ = scipy.signal.find_peaks(each, distance=round(0.2 * rate_hz))
        peaks = peaks[near[peaks] > 0.1]
        before, top, after = (log_odds[peaks + step] for step in (-1, 0, 1))
        shifts = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30)
        times_s = (peaks + np.clip(shifts, -0.5, 0.5)) / rate_hz
        chances = np.minimum(near[peaks], 1)
    steadiness = evidence - beat_chances(log_odds, any_rhythm(rate_hz))[2]
    cautious = moving_mean(beat_chances(_TEMPER * log_odds, rhythm)[0], width) * width
    sure = (cautious[peaks] > _SURE_CHANCE) & (top > _LEAST_OWN_LOG_ODDS)
    return Train(wave, times_s, chances, sure, top, evidence, steadiness)


def _holds(train: Train, times_s: Floats, pulse_s: float) -> bool:
    apart_s = np.abs(offset_from_nearest(train.times_s[train.sure], times_s))
    return bool(np.mean(apart_s < 0.5 * pulse_s) > 0.85)

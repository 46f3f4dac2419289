"""Find the train of like beats in a trace, and judge whether it is a heart's."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.arrays import Floats
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.rhythm import any_rhythm, beat_chances, learnt_rhythm
from fetoscope.dsp.denoising.wave import Wave
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.fpckc import pulse_source
from fetoscope.dsp.resampling import resample

NOISE_CYCLES, NOISE_S = 8.0, 1.5
_SAMPLES_PER_PULSE = 13
_FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Train:
    times_s: Floats
    chances: Floats
    log_odds: Floats  # from each beat's own samples alone
    misfits: Floats
    evidence: float  # log odds of the whole train against noise
    steadiness: float  # the part of those that its rhythm earns
    f: dict


def trains(values: Floats, rate_hz: float, pulse_s: float):
    work_hz = min(rate_hz, _SAMPLES_PER_PULSE / pulse_s)
    values = resample(values, rate_hz, work_hz, int(len(values) * work_hz / rate_hz))
    bands = Bands.of(values, work_hz)
    return list(filter(None,(_refined(bands, own, pulse_s) for own in _starts(values, bands, pulse_s))))


def _starts(values: Floats, bands: Bands, pulse_s: float) -> Iterator[Floats]:
    """FP-CKC's pulses, and the peaks of either sign once the noise is levelled."""
    levelled = bands.rows / np.sqrt(bands.power(bands.rows, NOISE_CYCLES, NOISE_S))
    octaves = np.log2(bands.centres_hz * pulse_s / 1.8)
    sharp = bands.joined(levelled * (np.sqrt(bands.shares) * np.exp(-0.5 * octaves**2))[:, None])
    for source in (pulse_source(values, bands.rate_hz, pulse_s, 9), sharp, -sharp):
        peaks, _ = scipy.signal.find_peaks(source, distance=round(0.4 * bands.rate_hz))
        peaks = np.sort(peaks[np.argsort(-source[peaks])[: round(len(source) / bands.rate_hz)]])
        yield peaks / bands.rate_hz


def _refined(bands: Bands, times_s: Floats, pulse_s: float) -> Train | None:
    """Learn the wave, the noise and the rhythm from the beats, and the beats from those."""
    rate_hz, chances = bands.rate_hz, np.ones(len(times_s))
    noise, rhythm = bands.power(bands.rows, NOISE_CYCLES, NOISE_S), any_rhythm(rate_hz)
    for _ in range(4):
        if np.sum(chances > 0.5) < _FEWEST_BEATS:
            return None
        wave = Wave.mean(bands, noise, times_s[chances > 0.5], pulse_s)
        noise = bands.power(bands.rows - wave.drawn(bands, times_s, chances), NOISE_CYCLES, NOISE_S)
        log_odds = wave.log_odds(bands, noise, pulse_s)
        each, counts, evidence = beat_chances(log_odds, rhythm)
        rhythm = learnt_rhythm(counts, rate_hz)
        width = round(0.7 * pulse_s * rate_hz) | 1
        near = moving_mean(each, width) * width
        peaks, _ = scipy.signal.find_peaks(each, distance=round(0.2 * rate_hz))
        peaks = peaks[near[peaks] > 0.1]
        before, top, after = (log_odds[peaks + step] for step in (-1, 0, 1))
        shifts = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30)
        times_s, chances = (peaks + np.clip(shifts, -0.5, 0.5)) / rate_hz, np.minimum(near[peaks], 1)
    steadiness = evidence - beat_chances(log_odds, any_rhythm(rate_hz))[2]
    return Train(times_s, chances, top, top, evidence, steadiness, dict(wave=wave,noise=noise.astype('f4')))

"""Judge whether a train is a heart's.

Peaks of steady noise are weak and keep no rhythm. A walker's electrodes give strong pulses in a
fine rhythm, but no two alike: what their mean leaves over swells with every step.
"""

import numpy as np

from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.train import FEWEST_BEATS, Train
from fetoscope.dsp.denoising.wave import QRS_S
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.resampling import cut_epochs

# Set on mitdb's training patients and the first half of nstdb.
_CLEAR_STRENGTH, _CLEAR_LEFT_OVER = 110.0, 0.15
_LEAST_STEADINESS, _LEAST_LOG_ODDS = 45.0, 14.0
_MOST_CYCLES_PER_PULSE = 1.7
_MOST_LEFT_OVER, _LEAST_SHARE = 2.2, 0.025


def is_a_hearts(train: Train, bands: Bands, pulse_s: float) -> bool:
    wave, times_s = train.wave, train.times_s[train.sure]
    if len(times_s) < FEWEST_BEATS:
        return False
    drawn, slow = wave.drawn(bands, train.times_s, train.chances), bands.centres_hz < 3 / pulse_s
    rest = bands.rows - drawn
    reach, pulse = len(wave.taper) // 2, np.abs(wave.offsets_s) < 0.8 * pulse_s
    left = cut_epochs(rest, times_s * bands.rate_hz, reach, reach) ** 2
    weights = (bands.shares[:, None] / bands.at(bands.noise(rest), times_s)).T
    energies, fast = np.sum(wave.rows[:, pulse] ** 2, axis=1), bands.centres_hz > 0.35 / pulse_s
    strength = np.median(weights @ energies)  # of one beat, in variances of the noise
    left_over = np.median(left[:, fast][..., pulse].sum(axis=(1, 2))) / energies[fast].sum()
    flattered = (1 - 1 / len(times_s)) ** 2  # few beats are much like their own mean
    levelled = np.einsum("nb,nbs->ns", weights, left) / bands.shares.sum()
    misfit = np.median(levelled[:, pulse].mean(axis=1))
    course = moving_mean(np.median(levelled, axis=0), 9)
    spectrum = np.sum(wave.rows**2 * wave.taper, axis=1) * (bands.centres_hz >= 2)
    centre_hz = np.exp(np.average(np.log(bands.centres_hz), weights=spectrum + 1e-300))
    if strength * flattered > _CLEAR_STRENGTH or left_over < _CLEAR_LEFT_OVER * flattered:
        return True
    stands_out = np.median(train.log_odds[train.sure]) > _LEAST_LOG_ODDS
    # The stronger and sharper a beat, the more its own small changes show in what is left.
    leeway = strength * min(QRS_S / pulse_s, 1)
    return bool(
        (train.steadiness > _LEAST_STEADINESS or stands_out)
        and misfit < 0.85 + leeway / 250
        and course.max() < (1.65 + leeway / 120) * course.min()
        and left_over < _MOST_LEFT_OVER
        and np.sum(drawn[slow] ** 2) > _LEAST_SHARE * np.sum(bands.rows[slow] ** 2)
        and centre_hz * pulse_s < _MOST_CYCLES_PER_PULSE
    )

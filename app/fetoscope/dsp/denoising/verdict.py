"""Judge whether a train is a heart's.

Peaks of steady noise are weak and keep no rhythm. A walker's electrodes give strong pulses in a
fine rhythm, but no two alike: what their mean leaves over swells with every step.
"""

from dataclasses import dataclass

import numpy as np

from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.train import FEWEST_BEATS, Train
from fetoscope.dsp.denoising.wave import sharpness
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.resampling import cut_epochs

# Set on mitdb's training patients and the first half of nstdb.
_CLEAR_STRENGTH, _CLEAR_LEFT_OVER = 110.0, 0.15
_LEAST_STEADINESS, _LEAST_LOG_ODDS = 45.0, 14.0
_MOST_MISFIT, _MOST_SWELL = 0.85, 1.65
_MOST_LEFT_OVER, _LEAST_SHARE = 2.2, 0.025
_MOST_CYCLES_PER_PULSE = 1.7


@dataclass(frozen=True)
class _Traits:
    strength: float  # of one beat, in variances of the noise
    left_over: float  # the power left on a beat, against the beat's
    misfit: float  # the same, against the noise's
    swell: float  # of the power left, from its lowest in the cycle to its highest
    share: float  # the train's, of the trace's power
    centre_hz: float


def is_a_hearts(train: Train, bands: Bands, pulse_s: float) -> bool:
    if (count := int(train.sure.sum())) < FEWEST_BEATS:
        return False
    own = _traits(train, bands, pulse_s)
    caution = (1 - 1 / count) ** 2  # few beats are much like their own mean
    if own.strength * caution > _CLEAR_STRENGTH or own.left_over < _CLEAR_LEFT_OVER * caution:
        return True
    stands_out = np.median(train.log_odds[train.sure]) > _LEAST_LOG_ODDS
    # The stronger and sharper a beat, the more its own small changes show in what is left.
    leeway = own.strength * sharpness(pulse_s)
    return bool(
        (train.steadiness > _LEAST_STEADINESS or stands_out)
        and own.misfit < _MOST_MISFIT + leeway / 250
        and own.swell < _MOST_SWELL + leeway / 120
        and own.left_over < _MOST_LEFT_OVER * sharpness(pulse_s)  # wander is like a slow pulse
        and own.share > _LEAST_SHARE
        and own.centre_hz * pulse_s < _MOST_CYCLES_PER_PULSE
    )


def _traits(train: Train, bands: Bands, pulse_s: float) -> _Traits:
    wave, times_s = train.wave, train.times_s[train.sure]
    fast, slow = bands.centres_hz > 0.35 / pulse_s, bands.centres_hz < 3 / pulse_s
    drawn = wave.drawn(bands, train.times_s, train.chances)
    rest = bands.rows - drawn
    reach, pulse = len(wave.taper) // 2, np.abs(wave.offsets_s) < 0.8 * pulse_s
    left = cut_epochs(rest, times_s * bands.rate_hz, reach, reach) ** 2
    weights = (bands.shares[:, None] / bands.at(bands.noise(rest), times_s)).T
    energies = np.sum(wave.rows[:, pulse] ** 2, axis=1) + 1e-30
    levelled = np.einsum("nb,nbs->ns", weights, left) / bands.shares.sum()
    course = moving_mean(np.median(levelled, axis=0), 9)
    spectrum = np.sum(wave.rows**2 * wave.taper, axis=1) * (bands.centres_hz >= 2) + 1e-30
    return _Traits(
        strength=np.median(weights @ energies),
        left_over=np.median(left[:, fast][..., pulse].sum(axis=(1, 2))) / energies[fast].sum(),
        misfit=np.median(levelled[:, pulse].mean(axis=1)),
        swell=course.max() / max(course.min(), 1e-30),
        share=float(np.sum(drawn[slow] ** 2) / np.sum(bands.rows[slow] ** 2)),
        centre_hz=np.exp(np.average(np.log(bands.centres_hz), weights=spectrum)),
    )

"""Fixed-point convolution kernel compensation with RLS (Mohebbian's thesis, chapter 2).

A trace is taken as a train of pulses convolved with one wave, plus the rest. FP-CKC finds the
pulses blind, and an RLS filter, started by a particle swarm, learns the wave.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.adaptive import rls, tapped
from fetoscope.dsp.filters import band_pass, moving_mean, robust_sigma
from fetoscope.dsp.resampling import paste_epochs
from fetoscope.dsp.separation import whitening_matrix
from fetoscope.dsp.swarm import swarm_minimum

_STARTS = 24
_FIXED_POINT_STEPS = 3
_SWARM = (30, 50)  # particles, iterations
_LAGS = 20  # on each side of a pulse


def repeating_part(
    values: Floats, rate_hz: float, pulse_s: float, delays: int, memory_s: float
) -> Floats:
    """The trace's strongest repeating wave. `pulse_s` is the length of its sharp part."""
    pulses = _pulse_train(pulse_source(values, rate_hz, pulse_s, delays), rate_hz)
    if not pulses.any():
        return np.zeros_like(values)
    inputs = _spread(pulses, rate_hz, pulse_s)
    desired = band_pass(values, rate_hz, 0.5, None)
    covariance, cross = inputs.T @ inputs, inputs.T @ desired
    size = np.diag(covariance) + 1e-30

    def errors(weights: Floats) -> Floats:
        return np.asarray(np.sum((weights @ covariance - 2 * cross) * weights, axis=1))

    alone = cross / size  # each weight as if it were the only one
    weights = swarm_minimum(errors, 0.7 * alone, 0.5 * np.abs(alone), *_SWARM)
    forgetting = 1 - 1 / (memory_s * rate_hz)
    rls(
        inputs, desired, weights, forgetting
    )  # a first pass, so that the start is as good as the end
    return rls(inputs, desired, weights, forgetting)


def pulse_source(values: Floats, rate_hz: float, pulse_s: float, delays: int) -> Floats:
    """The mean of the components that the fixed-point rule reaches from the most active samples."""
    banded = band_pass(values, rate_hz, 0.4 / pulse_s, 3 / pulse_s)
    level = moving_mean(np.abs(banded), round(2 * rate_hz))
    banded = banded / np.maximum(level, np.median(level) + 1e-30)
    extended = tapped(banded[None], delays, max(round(pulse_s * rate_hz / delays), 1)).T
    loading = np.sqrt(0.02 * extended.var()) * np.random.default_rng(0).standard_normal(
        extended.shape
    )
    white = whitening_matrix(extended + loading) @ extended
    if len(white) == 0:
        return np.zeros_like(values)
    sign = np.sign(np.sum(banded**3)) or 1.0
    starts = [
        part[np.argmax(sign * banded[part])]
        for part in np.array_split(np.arange(len(values)), _STARTS)
    ]
    vectors = white[:, starts].T
    for _ in range(_FIXED_POINT_STEPS):
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30
        vectors = np.clip(vectors @ white, 0, 8) ** 3 @ white.T
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30
    likeness = vectors @ vectors.T > 0.8  # components of other lags would blur the mean
    return np.asarray(vectors[likeness[np.argmax(likeness.sum(axis=1))]].mean(axis=0) @ white)


def _usual_peak(source: Floats, rate_hz: float) -> float:
    return float(
        np.median(np.maximum.reduceat(source, np.arange(0, len(source), round(1.5 * rate_hz))))
    )


def _pulse_train(source: Floats, rate_hz: float) -> Floats:
    usual = _usual_peak(source, rate_hz)
    peaks, _ = scipy.signal.find_peaks(source, height=0.55 * usual, distance=round(0.33 * rate_hz))
    before, top, after = source[peaks - 1], source[peaks], source[peaks + 1]
    centres = peaks + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30)
    # A pulse's height tells the beat's size only as far as it stands above the noise.
    heights = top / (np.median(top) if len(top) else 1)
    trust = (
        np.clip(1 - (robust_sigma(source) / (usual + 1e-30)) ** 2 / (heights.var() + 1e-30), 0, 1)
        if len(top)
        else 0
    )
    sizes = 1 + trust * (np.clip(heights, 0.6, 1.5) - 1)
    return np.asarray(paste_epochs(sizes.reshape(-1, 1, 1), centres, 0, len(source))[0])


def _spread(pulses: Floats, rate_hz: float, pulse_s: float) -> Floats:
    """The pulses through bell-shaped taps: narrow and close at the pulse, broad further off."""
    steps = np.linspace(-1, 1, 2 * _LAGS + 1)
    lags = rate_hz * (1.2 * pulse_s * steps + np.where(steps > 0, 0.36, 0.16) * steps**5)
    reach = int(lags[-1] * 1.4)
    offsets = np.arange(-reach, reach + 1)
    bells = np.exp(
        -0.5 * ((offsets - lags[:, None]) / np.maximum(0.6 * np.gradient(lags), 0.6)[:, None]) ** 2
    )
    taps = scipy.signal.oaconvolve(
        np.broadcast_to(pulses, (len(bells), len(pulses))), bells, axes=1
    )
    taps = band_pass(taps[:, reach : reach + len(pulses)], rate_hz, 0.5, None)
    return np.ascontiguousarray(taps.T)

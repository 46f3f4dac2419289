"""The parts of a denoised trace: the usual beats, and as much of the rest as stands clear."""

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.wave import mean_rows
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.resampling import paste_epochs

LOWEST_HZ = 0.5
_REACH_S = 2.0  # the slow bands ring far beyond the beat
_OWN_CHANGES = 0.12  # the power by which real beats differ from their mean, as a share of its own


def usual_beats(
    bands: Bands, noise: Floats, typical_s: Floats, beats_s: Floats, pulse_s: float
) -> Floats:
    """The mean of the beats at `typical_s`, drawn at `beats_s`."""
    rate_hz, reach = bands.rate_hz, round(_REACH_S * bands.rate_hz)
    rows, _ = mean_rows(bands, noise, typical_s, reach)
    wave = Bands.of(rows[0], rate_hz).joined(rows)
    offsets_s, usual_s = np.arange(-reach, reach + 1) / rate_hz, float(np.median(np.diff(beats_s)))
    # It ends before an early beat could start, or bigeminy would be drawn after every beat.
    before_s, after_s = min(0.35 * usual_s, 2.8 * pulse_s), min(0.65 * usual_s, 4.2 * pulse_s)
    inside_s = np.minimum(offsets_s + before_s, after_s - offsets_s)
    taper = np.clip(0.5 + inside_s / (0.15 * (before_s + after_s)), 0, 1)
    wave -= np.mean(wave[(offsets_s < 0) & (taper > 0) & (taper < 1)])
    pieces = np.tile(wave * taper, (len(beats_s), 1, 1))
    drawn = paste_epochs(pieces, beats_s * rate_hz, reach, bands.rows.shape[1])[0]
    return band_pass(drawn, rate_hz, LOWEST_HZ, None)


def quiet_gains(bands: Bands, rest: Floats, pulse_s: float) -> Floats:
    """Where the trace is quiet, what is left is the heart's own: a blocked P wave, say."""
    usual, noise = np.mean((bands.rows - rest) ** 2, axis=1), bands.noise(rest)
    changes = _OWN_CHANGES * scipy.ndimage.maximum_filter1d(usual, 3)[:, None]
    gains = 1 / (1 + (noise / (changes + 1e-30)) ** 2)
    # The mean beat says little of how the slow waves vary, so all bands vouch for those.
    overall = 1 / (1 + (noise.sum(axis=0) / (2 * _OWN_CHANGES * usual.sum() + 1e-30)) ** 2)
    return np.asarray(np.maximum(gains, overall * (bands.centres_hz < 1 / pulse_s)[:, None]))


def odd_gains(bands: Bands, rest: Floats, clear_s: Floats, odd_s: Floats, pulse_s: float) -> Floats:
    """A Wiener filter within the stretches `odd_s`, against the noise at the times `clear_s`."""
    times_s, power = np.arange(rest.shape[1]) / bands.rate_hz, bands.power(rest, 2.0, pulse_s / 2)
    noise = scipy.ndimage.median_filter(bands.at(power, clear_s), (1, 11), mode="reflect")
    noise = np.array([np.interp(times_s, clear_s, row) for row in noise])
    for band in np.flatnonzero(bands.centres_hz > 1.5 / pulse_s):  # a burst outlasts a beat
        burst = scipy.ndimage.median_filter(power[band], round(3 * pulse_s * bands.rate_hz))
        noise[band] = np.maximum(noise[band], burst)
    gains = np.maximum(1 - (3 * noise / power) ** 2, 0)
    gains[bands.centres_hz < 0.5 / pulse_s] = 1  # too slow to be told from the wave itself
    return np.asarray(gains * fade(odd_s, len(times_s), bands.rate_hz))


def fade(spans_s: Floats, length: int, rate_hz: float) -> Floats:
    """1 within the spans and 0 outside, with soft edges."""
    inside = stretches.contains(stretches.merged(spans_s), np.arange(length) / rate_hz)
    return moving_mean(inside.astype(float), round(0.1 * rate_hz))

"""Draw the beats that a trace supports, and say where it leaves doubt."""

import numpy as np
import scipy

from fetoscope import stretches
from fetoscope.arrays import Floats, offset_from_nearest
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.leftover import Leftover
from fetoscope.dsp.denoising.train import Train, trains
from fetoscope.dsp.denoising.verdict import is_a_hearts
from fetoscope.dsp.denoising.wave import Wave
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.resampling import resample

_SEARCH_SAMPLES_PER_PULSE = 13
_OWN_CHANGES = 0.12  # the power by which real beats differ from their mean, as a share of its own
_ODD_SPAN_S = (-0.2, 0.4)


def supported_beats(values: Floats, rate_hz: float, pulse_s: float) -> tuple[Floats, Floats]:
    """The denoised trace, and its unsure stretches. `pulse_s` is the length of a beat's sharp part."""
    values = band_pass(values - np.median(values), rate_hz, 0.5, None)
    scale, duration_s = values.std(), len(values) / rate_hz
    train = _hearts_train(values / scale, rate_hz, pulse_s) if scale > 0 else None
    if train is None:
        return np.zeros(len(values)), np.array([[0, duration_s]])
    bands, beats_s = Bands.of(values / scale, rate_hz), train.times_s[train.sure]
    wave = Wave.mean(bands, bands.noise(bands.rows), beats_s, pulse_s)
    usual = wave.drawn(bands, beats_s, np.ones(len(beats_s)))
    rest = bands.rows - usual
    leftover = Leftover.of(bands.joined(rest), bands.joined(usual), beats_s, rate_hz, pulse_s)
    odd_s = leftover.odd_s()
    gains = np.maximum(
        _quiet_gains(bands, rest, wave, beats_s), _odd_gains(bands, rest, beats_s, odd_s)
    )
    # One wave of its own shape may be a beat or a knock: it is drawn, and marked.
    doubted_s = train.times_s[~train.sure & (train.chances > 0.3)]
    unsure_s = np.vstack([leftover.hiding_s(), np.append(odd_s, doubted_s)[:, None] + _ODD_SPAN_S])
    unsure_s = stretches.clipped(stretches.merged(unsure_s), 0, duration_s)
    return scale * bands.joined(usual + gains * rest), unsure_s


def _hearts_train(values: Floats, rate_hz: float, pulse_s: float) -> Train | None:
    search_hz = min(rate_hz, _SEARCH_SAMPLES_PER_PULSE / pulse_s)
    count = int(len(values) * search_hz / rate_hz)
    bands = Bands.of(resample(values, rate_hz, search_hz, count), search_hz)
    return next((own for own in trains(bands, pulse_s) if is_a_hearts(own, bands, pulse_s)), None)


def _quiet_gains(bands: Bands, rest: Floats, wave: Wave, beats_s: Floats) -> Floats:
    """Where a band is quiet, what is left is the heart's own: a blocked P wave, say."""
    usual_length = np.median(np.diff(beats_s)) * bands.rate_hz
    changes = _OWN_CHANGES * np.sum(wave.rows**2 * wave.taper, axis=1, keepdims=True) / usual_length
    return np.asarray(changes**2 / (changes**2 + bands.noise(rest) ** 2))


def _odd_gains(bands: Bands, rest: Floats, beats_s: Floats, odd_s: Floats) -> Floats:
    """A Wiener filter around each odd wave, against the noise under the usual beats."""
    times_s = np.arange(rest.shape[1]) / bands.rate_hz
    near = stretches.contains(stretches.merged(odd_s[:, None] + _ODD_SPAN_S), times_s)
    power = bands.power(rest, 1.5)
    noise = scipy.ndimage.median_filter(bands.at(power, beats_s), (1, 11), mode="reflect")
    noise = np.array([np.interp(times_s, beats_s, row) for row in noise])
    fade = moving_mean(near.astype(float), round(0.1 * bands.rate_hz))
    return np.asarray(fade * np.maximum(1 - 2 * noise / power, 0))

"""Draw the beats that a trace supports, and say where it leaves doubt."""

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.denoising.drawing import LOWEST_HZ, fade, odd_gains, quiet_gains, usual_beats
from fetoscope.dsp.denoising.flutter import flutter_s
from fetoscope.dsp.denoising.leftover import Leftover
from fetoscope.dsp.denoising.train import Train, trains
from fetoscope.dsp.denoising.verdict import is_a_hearts
from fetoscope.dsp.denoising.wave import QRS_S
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample

_SEARCH_SAMPLES_PER_PULSE = 13
_ODD_SPAN_S = (-0.18, 0.45)
_JOIN_S = 0.4


def supported_beats(values: Floats, rate_hz: float, pulse_s: float) -> tuple[Floats, Floats]:
    """The denoised trace and its unsure stretches. `pulse_s` is a beat's sharp part's length."""
    values = band_pass(values - np.median(values), rate_hz, LOWEST_HZ, None)
    scale, duration_s = values.std() + 1e-300, len(values) / rate_hz
    trace = values / scale
    drawn: Floats = np.zeros(len(trace))
    unsure_s: Floats = np.array([[0, duration_s]])
    if trace.any() and (train := _hearts_train(trace, rate_hz, pulse_s)):
        drawn, unsure_s = _drawn(trace, rate_hz, pulse_s, train)
    if pulse_s <= QRS_S and len(fast_s := flutter_s(trace, rate_hz)):
        filtered = band_pass(trace, rate_hz, None, 3 / pulse_s)
        drawn += fade(fast_s, len(trace), rate_hz) * (filtered - drawn)
        unsure_s = np.vstack([unsure_s, fast_s])
    return scale * drawn, stretches.clipped(stretches.merged(unsure_s, _JOIN_S), 0, duration_s)


def _drawn(trace: Floats, rate_hz: float, pulse_s: float, train: Train) -> tuple[Floats, Floats]:
    bands, beats_s = Bands.of(trace, rate_hz), train.times_s[train.sure]
    noise = bands.noise(bands.rows)
    usual = usual_beats(bands, noise, beats_s, beats_s, pulse_s)
    odd_s, doubted_s = Leftover.of(trace - usual, usual, beats_s, rate_hz, pulse_s).odd_waves_s()
    typical_s = beats_s[np.abs(offset_from_nearest(doubted_s, beats_s)) > _ODD_SPAN_S[1]]
    if len(typical_s) > len(beats_s) / 2:  # again, with no odd wave in the mean
        usual = usual_beats(bands, noise, typical_s, beats_s, pulse_s)
    leftover = Leftover.of(trace - usual, usual, beats_s, rate_hz, pulse_s)
    odd_s, doubted_s = leftover.odd_waves_s()
    rest = bands.rows - Bands.of(usual, rate_hz).rows
    gains = odd_gains(bands, rest, leftover.clear_s, odd_s[:, None] + _ODD_SPAN_S, pulse_s)
    gains = np.maximum(gains, quiet_gains(bands, rest, pulse_s))
    doubted_s = np.append(doubted_s, train.times_s[~train.sure & (train.chances > 0.5)])
    unsure_s = np.vstack([leftover.hiding_s(), doubted_s[:, None] + _ODD_SPAN_S])
    return usual + bands.joined(gains * rest), unsure_s


def _hearts_train(values: Floats, rate_hz: float, pulse_s: float) -> Train | None:
    search_hz = min(rate_hz, _SEARCH_SAMPLES_PER_PULSE / pulse_s)
    count = int(len(values) * search_hz / rate_hz)
    bands = Bands.of(resample(values, rate_hz, search_hz, count), search_hz)
    return next((own for own in trains(bands, pulse_s) if is_a_hearts(own, bands, pulse_s)), None)

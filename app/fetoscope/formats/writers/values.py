"""What the writers share: marks to write, reading in pieces, and scaling to 16 bits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.dsp.filters import bridge
from fetoscope.dsp.resampling import resample
from fetoscope.formats.readers.wfdb.codes import BEAT_SYMBOLS
from fetoscope.formats.shared.marks import UNKNOWN_SYMBOL
from fetoscope.values.recording import Beats, Channel

DIGITAL_LIMIT = 32767
MISSING_CODE = -32768
_MARGIN_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class LabelledBeats:
    beats: Beats
    labels: dict[int, str]  # by index
    by_hand: frozenset[int] = frozenset()  # the beats that a person placed or moved

    @property
    def symbols(self) -> list[str]:
        """The beats' WFDB symbols, if they have any. One that is not standard becomes unknown."""
        standard = set(BEAT_SYMBOLS.values())
        return [symbol if symbol in standard else UNKNOWN_SYMBOL for symbol in self.beats.symbols]


def read_at_rate(channel: Channel, rate_hz: float, start: int, stop: int) -> Floats:
    """Samples `start:stop` of the channel as if it had been sampled at `rate_hz`."""
    if rate_hz == channel.rate_hz:
        return channel.read_samples(start, stop)
    places = np.arange(start, stop) * channel.rate_hz / rate_hz
    first = int(places[0]) - _MARGIN_SAMPLES
    values = channel.read_samples(first, int(places[-1]) + _MARGIN_SAMPLES)
    if channel.rate_hz < 50:  # a trend, such as a heart rate: a curve would invent overshoots
        return np.asarray(values[(places + 1e-9).astype(int) - first])
    first_s = (places[0] - first) / channel.rate_hz
    resampled = resample(bridge(values), channel.rate_hz, rate_hz, stop - start, first_s)
    return np.where(np.isnan(values[(places + 1e-9).astype(int) - first]), np.nan, resampled)


def to_digital(scaled: Floats) -> Ints:
    limited = np.clip(np.round(scaled), -DIGITAL_LIMIT, DIGITAL_LIMIT)
    return np.where(np.isnan(scaled), MISSING_CODE, limited).astype("<i2")


def common_rate_hz(channels: Sequence[Channel]) -> float:
    return max(channel.rate_hz for channel in channels)


def length_at_rate(channel: Channel, rate_hz: float) -> int:
    return math.ceil(len(channel.samples) * (rate_hz / channel.rate_hz) - 1e-6)


def beat_samples(beats: Beats, rate_hz: float, length: int) -> Ints:
    """A beat in the last half of the last sample stays inside the recording."""
    places = beats.times_s * rate_hz
    return np.where(places < length, np.minimum(places.round(), length - 1), places).astype(int)

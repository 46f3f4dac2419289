"""Split a trace into half octaves, so that each counts by the noise that it holds at the time."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import moving_mean

_LOWEST_HZ = 1.0
_PADDING_S = 3.0
_NOISE_CYCLES, _NOISE_S = 8.0, 1.5


@dataclass(frozen=True, eq=False)
class Bands:
    """The squares of the gains add up to 1, so the rows share the trace's energy."""

    rows: Floats
    rate_hz: float
    centres_hz: Floats
    gains: Floats

    @classmethod
    def of(cls, values: Floats, rate_hz: float) -> "Bands":
        steps = np.arange(int(2 * np.log2(0.4 * rate_hz / _LOWEST_HZ)) + 1)
        size = 2 * scipy.fft.next_fast_len(len(values) // 2 + round(_PADDING_S * rate_hz))
        hz = np.maximum(np.fft.rfftfreq(size, 1 / rate_hz), _LOWEST_HZ)
        apart = np.minimum(2 * np.log2(hz / _LOWEST_HZ), steps[-1]) - steps[:, None]
        gains = np.cos(np.pi / 2 * np.clip(apart, -1, 1))
        rows = scipy.fft.irfft(gains * scipy.fft.rfft(values, size))[:, : len(values)]
        return cls(np.ascontiguousarray(rows), rate_hz, _LOWEST_HZ * 2 ** (steps / 2), gains)

    @property
    def shares(self) -> Floats:
        """Of the spectrum: each band's independent values for one sample."""
        return np.asarray(np.mean(self.gains**2, axis=1))

    def joined(self, rows: Floats) -> Floats:
        spectra = scipy.fft.rfft(rows, 2 * (self.gains.shape[1] - 1))
        return np.asarray(scipy.fft.irfft(np.sum(self.gains * spectra, axis=0))[: rows.shape[1]])

    def power(self, rows: Floats, cycles: float, least_s: float = 0.0) -> Floats:
        """The running mean square of each row, over so many of its own cycles."""
        lengths = np.round(self.rate_hz * np.maximum(cycles / self.centres_hz, least_s))
        means = [moving_mean(row**2, int(n)) for row, n in zip(rows, lengths, strict=True)]
        return np.asarray(np.maximum(means, 1e-9 * np.mean(rows**2) + 1e-30))

    def noise(self, rows: Floats) -> Floats:
        """The running power, over long enough that one beat adds little to it."""
        return self.power(rows, _NOISE_CYCLES, _NOISE_S)

    def at(self, rows: Floats, times_s: Floats) -> Floats:
        """`(band, time)`"""
        return rows[:, np.minimum((times_s * self.rate_hz).astype(int), rows.shape[1] - 1)]

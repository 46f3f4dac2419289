"""The usual beat of a trace, band by band, and the evidence for it at each sample."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.denoising.bands import Bands
from fetoscope.dsp.resampling import cut_epochs, paste_epochs

QRS_S = 0.1  # an adult's
_TRUST = 8.0  # a band's noise level counts as so many values seen; fewer allow for wilder bursts


def sharpness(pulse_s: float) -> float:
    """1 for a QRS complex, and less for a slower pulse."""
    return min(QRS_S / pulse_s, 1)


@dataclass(frozen=True, eq=False)
class Wave:
    rows: Floats  # as `Bands.rows`, centred on the pulse
    offsets_s: Floats
    taper: Floats
    own_part: Floats  # of each value, the share that one beat gave it

    @classmethod
    def mean(cls, bands: Bands, noise: Floats, times_s: Floats, pulse_s: float) -> "Wave":
        usual_s = float(np.median(np.diff(times_s)))
        before_s, after_s = min(0.35 * usual_s, 2.5 * pulse_s), min(0.65 * usual_s, 3.8 * pulse_s)
        fade_s = 0.2 * (before_s + after_s)
        reach = round((after_s + fade_s) * bands.rate_hz)
        offsets_s = np.arange(-reach, reach + 1) / bands.rate_hz
        inside_s = np.minimum(offsets_s + before_s, after_s - offsets_s)
        taper = np.clip(0.5 + inside_s / fade_s, 0, 1)
        rows, gains = mean_rows(bands, noise, times_s, reach)
        return cls(rows, offsets_s, taper, gains / len(times_s))

    def drawn(self, bands: Bands, times_s: Floats, sizes: Floats) -> Floats:
        pieces = sizes[:, None, None] * (self.rows * self.taper)
        centres, length = times_s * bands.rate_hz, bands.rows.shape[1]
        return paste_epochs(pieces, centres, len(self.taper) // 2, length)

    def log_odds(self, bands: Bands, noise: Floats, pulse_s: float) -> Floats:
        """Of this wave against none. Noise is taken as Student's t, so that a burst that is
        merely large earns nothing: the wave has to explain it."""
        reach_s = np.maximum(0.8 * pulse_s, 1.5 / bands.centres_hz)[:, None]
        windows = self.taper * np.clip(3 * (1.2 - np.abs(self.offsets_s) / reach_s), 0, 1)
        shares = bands.shares[:, None]
        without = np.maximum(_correlated(bands.rows**2, windows), 0)
        energies = np.sum(windows * self.rows**2, axis=1, keepdims=True)
        left = without - 2 * _correlated(bands.rows, windows * self.rows) + energies
        prior = _TRUST * noise / shares
        freedom = _TRUST + shares * windows.sum(axis=1, keepdims=True)
        ratios = (prior + without) / (prior + np.maximum(left, 0))
        flattery = np.sum(shares * windows * self.own_part)  # a beat's likeness to its own noise
        return np.asarray(np.sum(freedom / 2 * np.log(ratios), axis=0) - flattery)


def mean_rows(bands: Bands, noise: Floats, times_s: Floats, reach: int) -> tuple[Floats, Floats]:
    """Quiet beats count most. The gains leave out what the mean's own error could explain."""
    weights = 1 / bands.at(noise, times_s)
    total = weights.sum(axis=1, keepdims=True)
    rows = np.zeros((len(weights), 2 * reach + 1))
    for band, own in enumerate(weights / total):
        cut = cut_epochs(bands.rows[band : band + 1], times_s * bands.rate_hz, reach, reach)
        rows[band] = own @ cut[:, 0]
    gains = np.maximum(1 - 2 / total / bands.power(rows, 1.5), 0)
    return rows * gains, gains


def _correlated(rows: Floats, kernels: Floats) -> Floats:
    return np.asarray(scipy.signal.fftconvolve(rows, kernels[:, ::-1], "same", axes=1))

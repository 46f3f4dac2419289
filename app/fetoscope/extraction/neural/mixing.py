"""Sums of the leads, for a network that sees one at a time. Nothing here knows any reference."""

from functools import cached_property

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.dsp.separation import unit_gain_weights, unmixing_matrix, whitening_matrix
from fetoscope.extraction.neural.own_shape import mean_qrs
from fetoscope.networks.catalogue import R_PEAK_HEIGHT

_MIXING_BAND_HZ = (12.0, 60.0)
_MOST_COMPONENTS = 4
_MOST_MIXED = 8
_LEAST_PEAK = 0.075 * R_PEAK_HEIGHT
_QRS_REACH = samples(0.025)
_NOISE_SPAN = samples(0.3)  # muscle noise comes in bursts, and in a different lead each time
_LOADING = 0.02
_FLOOR_HZ = 3.0  # changing weights would turn a lead's slow wander into noise


class Mixer:
    """`hers` marks the mother's beats, which never count as a fetus's."""

    def __init__(self, leads: Leads, hers: Mask) -> None:
        self._leads, self._hers = leads, hers
        self._values = leads.values * leads.usable
        self._banded = band_pass(self._values, RATE_HZ, *_MIXING_BAND_HZ)
        self._quick = band_pass(self._values, RATE_HZ, _FLOOR_HZ, None)
        # A network copes with a mother who is several times the fetus, but not with as much noise.
        self._whitening = whitening_matrix(self._banded * np.where(hers, 0.15, 1), _MOST_MIXED)
        self._white = self._whitening @ self._banded

    def components(self) -> list[Leads]:
        """Independent ones, in some of which the mother is much weaker than in any lead."""
        unmixing = unmixing_matrix(self._banded, _MOST_COMPONENTS)
        return [self._as_lead(row) for row in unmixing @ self._values]

    def fitted(self, drawn: Floats) -> Leads:
        """The sum that keeps the beats drawn so far, with the least noise at each moment."""
        peaks, _ = scipy.signal.find_peaks(drawn * ~self._hers, _LEAST_PEAK, distance=samples(0.2))
        if len(self._whitening) == 0 or len(peaks) < 3:
            return self._leads.rows([0])
        beats = cut_epochs(self._white, peaks.astype(float), _QRS_REACH, _QRS_REACH)
        direction = np.linalg.svd(np.average(beats, axis=0, weights=drawn[peaks]))[0][:, 0]
        knots, covariances = self._local_noise
        weights = unit_gain_weights(covariances, direction[None])
        each = np.array([np.interp(np.arange(len(drawn)), knots, row) for row in weights.T])
        return self._as_lead(np.sum(each * (self._whitening @ self._quick), axis=0))

    def with_slow_waves(self, mixture: Floats, drawn: Floats) -> Floats:
        """A fitted sum lacks the lowest band, and so much of T. Fixed weights put it back."""
        drawn = drawn * ~self._hers
        beats = scipy.signal.find_peaks(drawn, height=0.5 * drawn.max(), distance=samples(0.2))[0]
        if len(beats) == 0 or not mixture.any():
            return mixture
        sharp = np.diff(np.vstack([mixture, self._quick]))
        weights = np.linalg.lstsq(sharp[1:] @ sharp[1:].T, sharp[1:] @ sharp[0])[0]
        wanted, reached = mean_qrs(np.vstack([mixture, weights @ self._quick]), beats)
        # The fit follows the noise, so the fetus in it is brought to its size in the mixture.
        gain = np.clip(wanted @ reached / (reached @ reached + 1e-12), 0, 2)
        return np.asarray(mixture + gain * weights @ (self._values - self._quick))

    def _as_lead(self, values: Floats) -> Leads:
        return Leads(values[None], self._leads.any_usable[None])

    @cached_property
    def _local_noise(self) -> tuple[Ints, Floats]:
        """Evenly spaced samples, and the whitened leads' covariance at each."""
        noise = self._white * np.where(self._hers, 0.03, 1)
        count, length = noise.shape
        products = (noise[:, None] * noise).reshape(count**2, length)
        smooth = moving_mean(moving_mean(products, _NOISE_SPAN), _NOISE_SPAN)
        knots = np.arange(0, length, samples(0.02))
        return knots, smooth[:, knots].T.reshape(-1, count, count) + _LOADING * np.eye(count)

"""Choose and mix leads for a network that sees one at a time. Nothing here knows any reference.

The mother's beats are left out of every judgement, so that her residue never counts as a fetus.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.dsp.separation import unit_gain_weights, unmixing_matrix, whitening_matrix
from fetoscope.networks.catalogue import R_PEAK_HEIGHT

_MIXING_BAND_HZ = (12.0, 60.0)
_MOST_COMPONENTS = 4
_MOST_MIXED = 8
_LEAST_PEAK = 0.075 * R_PEAK_HEIGHT
_QRS_REACH = samples(0.025)
_NOISE_SPAN = samples(0.3)  # muscle noise comes in bursts, and in a different lead each time
_LOADING = 0.02
_CHOICE_SPAN = samples(6.0)
_PREFERENCE = 6  # an output with half the height gets a 64th of the weight


def beat_heights(drawn: Floats, hers: Mask) -> Floats:
    """At each sample, of the tallest beat nearby."""
    tops = scipy.ndimage.maximum_filter1d(drawn * ~hers, samples(0.4))
    return np.asarray(np.clip(tops, 0, R_PEAK_HEIGHT))


def blended(outputs: list[Floats], hers: Mask) -> Floats:
    """A mean that at each moment leans on the outputs with the tallest beats.

    The first row of each is the FECG. A stray beat in one output is thinned by the others.
    """
    stacked = np.array(outputs)
    heights = moving_mean(beat_heights(stacked[:, 0], hers), _CHOICE_SPAN)
    weights = np.maximum(heights, 1e-6) ** _PREFERENCE
    return np.asarray(np.sum(stacked * (weights / weights.sum(axis=0))[:, None], axis=0))


def components(leads: Leads) -> list[Leads]:
    """Independent components, in some of which the mother is much weaker than in any lead."""
    values = leads.values * leads.usable
    unmixing = unmixing_matrix(band_pass(values, RATE_HZ, *_MIXING_BAND_HZ), _MOST_COMPONENTS)
    return [Leads(row[None], leads.any_usable[None]) for row in unmixing @ values]


def fitted_mixture(leads: Leads, fecg: Floats, hers: Mask) -> Leads:
    """The sum of leads that keeps the beats drawn so far, with the least noise at each moment."""
    values = leads.values * leads.usable
    banded = band_pass(values, RATE_HZ, *_MIXING_BAND_HZ)
    # A network copes with a mother who is several times the fetus, but not with as much noise.
    whitening = whitening_matrix(banded * np.where(hers, 0.15, 1), _MOST_MIXED)
    peaks = scipy.signal.find_peaks(fecg * ~hers, height=_LEAST_PEAK, distance=samples(0.2))[0]
    if len(whitening) == 0 or len(peaks) < 3:
        return leads.rows([0])
    white = whitening @ banded
    beats = cut_epochs(white, peaks.astype(float), _QRS_REACH, _QRS_REACH)
    direction = np.linalg.svd(np.average(beats, axis=0, weights=fecg[peaks]))[0][:, 0]
    weights = _quietest_weights(white * np.where(hers, 0.03, 1), direction)
    # Changing weights would turn a lead's slow wander into noise.
    steady = whitening @ band_pass(values, RATE_HZ, 3.0, None)
    return Leads(np.sum(weights * steady, axis=0)[None], leads.any_usable[None])


def _quietest_weights(noise: Floats, direction: Floats) -> Floats:
    """`(row, sample)` weights with unit gain along `direction` and the least local power."""
    count, length = noise.shape
    products = (noise[:, None] * noise).reshape(count**2, length)
    smooth = moving_mean(moving_mean(products, _NOISE_SPAN), _NOISE_SPAN)
    knots = np.arange(0, length, samples(0.02))
    covariances = smooth[:, knots].T.reshape(-1, count, count) + _LOADING * np.eye(count)
    weights = unit_gain_weights(covariances, direction[None])
    return np.array([np.interp(np.arange(length), knots, row) for row in weights.T])

"""Choose among what a network draws on several leads. Nothing here knows any reference.

The mother's beats are left out of every judgement, so that her residue never counts as a fetus.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.leads import samples
from fetoscope.dsp.filters import moving_mean
from fetoscope.networks.catalogue import R_PEAK_HEIGHT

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

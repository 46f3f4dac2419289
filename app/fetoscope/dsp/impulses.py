"""Remove electrode pops and other brief artefacts that tower over every beat."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import bridge

_MEDIAN_SPAN_S = 0.06
_BEAT_SPAN_S = 2.0  # long enough to hold a beat of the slowest heart
_TOWERING = 2.5


def without_impulses(values: Floats, rate_hz: float) -> Floats:
    """Bridge what departs from a 60 ms median far more than the row's usual largest beat does.

    A QRS complex departs from that median too, so a lower threshold would erase beats.
    """
    departure = np.abs(
        values - scipy.ndimage.median_filter(values, round(_MEDIAN_SPAN_S * rate_hz) | 1)
    )
    starts = np.arange(0, len(values), round(_BEAT_SPAN_S * rate_hz))
    usual = np.median(np.maximum.reduceat(departure, starts))
    impulses = scipy.ndimage.binary_dilation(departure > _TOWERING * usual, iterations=2)
    return bridge(np.where(impulses, np.nan, values))

"""Find contractions in a TOCO or uterine pressure channel."""

from itertools import pairwise

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import long_runs_s, steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.dsp.filters import bridge, moving_mean

_STILL_S = 300.0
_FOOT = 0.9  # start and end lie this far down from the peak


def usable_toco(toco: Floats) -> Floats:
    """A transducer that is off reads one value for minutes."""
    usable = toco.copy()
    for start_s, end_s in long_runs_s(np.diff(toco) == 0, _STILL_S):
        usable[steps(start_s) : steps(end_s) + 1] = np.nan
    return usable


def unheard_s(toco: Floats) -> Floats:
    """Where it is missing, or for minutes moves too little to be on her."""
    span, values = steps(_STILL_S) | 1, bridge(toco)
    swing = scipy.ndimage.maximum_filter1d(values, span) - scipy.ndimage.minimum_filter1d(
        values, span
    )
    still = scipy.ndimage.maximum_filter1d(swing < thresholds.CONTRACTION_RISE / 4, span)
    return long_runs_s(still | np.isnan(toco), thresholds.CONTRACTION_S)


def find_contractions(toco: Floats) -> list[Event]:
    if np.isfinite(toco).sum() < steps(thresholds.CONTRACTION_S):
        return []
    # The median takes out pushes, coughs and dropouts, which are far shorter than a contraction.
    smooth = moving_mean(
        scipy.ndimage.median_filter(bridge(toco), steps(13) + 1, mode="nearest"), steps(11)
    )
    peaks, found = scipy.signal.find_peaks(
        smooth,
        prominence=thresholds.CONTRACTION_RISE,
        distance=steps(50),
        wlen=steps(300),
        plateau_size=(1, steps(200)),
    )
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    _, _, starts, ends = scipy.signal.peak_widths(smooth, peaks, _FOOT, bases)
    dips = [a + np.argmin(smooth[a:b]) for a, b in pairwise(peaks)]
    starts[1:], ends[:-1] = np.maximum(starts[1:], dips), np.minimum(ends[:-1], dips)
    return [
        Event(Kind.CONTRACTION, start / GRID_RATE_HZ, end / GRID_RATE_HZ, "", peak / GRID_RATE_HZ)
        for start, end, peak in zip(starts, ends, peaks, strict=True)
        if end - start > steps(thresholds.CONTRACTION_S)
    ]

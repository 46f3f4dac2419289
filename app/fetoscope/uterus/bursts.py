"""Find contractions in the level of the uterus's band."""

from itertools import pairwise

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, true_runs
from fetoscope.dsp.filters import bridge

_LEAST_LEVEL = 2.2  # times the quiet level
_LEAST_RISE = 0.7  # over the dips on both sides
_LEAST_RISE_SHARE = 0.25
_SHORTEST_S = 28
_NEAREST_S = 40
_SPAN_S = 300
_FOOT = 0.75  # start and end lie this far down from the peak
_LONGEST_GAP_S = 40
_LEAST_HEARD = 0.5  # of a burst


def find_bursts(levels: Floats) -> Floats:
    """Rows of start, peak and end, in steps of `levels`, which has one a second."""
    heard, followed = np.isfinite(levels), np.isfinite(levels)
    for start, stop in true_runs(~heard):
        followed[start:stop] = stop - start <= _LONGEST_GAP_S
    filled = bridge(levels)
    bursts = (start + own for start, stop in true_runs(followed) for own in _in(filled[start:stop]))
    kept = [own for own in bursts if heard[int(own[0]) : int(own[2])].mean() >= _LEAST_HEARD]
    return np.array(kept, dtype=np.float64).reshape(-1, 3)


def _in(levels: Floats) -> list[Floats]:
    """One must be heard to rise and to fall, or it could not be timed."""
    least_rise = np.maximum(_LEAST_RISE, _LEAST_RISE_SHARE * levels)
    peaks, found = scipy.signal.find_peaks(
        levels, _LEAST_LEVEL, distance=_NEAREST_S, prominence=least_rise, wlen=_SPAN_S
    )
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    _, feet, starts, ends = scipy.signal.peak_widths(levels, peaks, _FOOT, bases)
    dips = [a + np.argmin(levels[a:b]) for a, b in pairwise(peaks)]
    starts[1:], ends[:-1] = np.maximum(starts[1:], dips), np.minimum(ends[:-1], dips)
    return [
        np.array([start, _middle(levels - foot, start, end), end])
        for foot, start, end in zip(feet, starts, ends, strict=True)
        if end - start >= _SHORTEST_S
    ]


def _middle(heights: Floats, start: float, end: float) -> float:
    """A burst's top is ragged, so its weight tells the peak better than its highest point."""
    places = np.arange(int(np.ceil(start)), int(end) + 1)
    return float(np.average(places, weights=heights[places] ** 2))

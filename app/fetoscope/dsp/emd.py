"""Empirical mode decomposition (Huang et al., 1998), and baseline removal by it."""

from collections.abc import Iterator

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass

_SIFTED_BELOW_HZ = 1.5
_SIFTS = 6
_MOST_MODES = 16


def intrinsic_modes(values: Floats) -> Iterator[Floats]:
    """Fastest first. What they leave of the signal is its trend."""
    rest = values
    for _ in range(_MOST_MODES):
        mode = rest
        for _ in range(_SIFTS):
            upper, lower = _envelope(mode), _envelope(-mode)
            if upper is None or lower is None:
                break
            mode = mode - (upper - lower) / 2
        if mode is rest:
            return
        yield mode
        rest = rest - mode


def without_emd_baseline(values: Floats, rate_hz: float, below_hz: float = 0.7) -> Floats:
    """The baseline is every mode from the first that is slower than `below_hz`.

    Only the slow band is sifted: envelopes through QRS complexes swing, and leave false wander.
    """
    step = max(int(rate_hz / (10 * _SIFTED_BELOW_HZ)), 1)
    baseline = band_pass(values, rate_hz, None, _SIFTED_BELOW_HZ)[::step]
    for mode in intrinsic_modes(baseline):
        if np.count_nonzero(np.diff(mode > 0)) / 2 * rate_hz / len(values) < below_hz:
            break
        baseline = baseline - mode
    return np.asarray(
        values - np.interp(np.arange(len(values)) / step, np.arange(len(baseline)), baseline)
    )


def _envelope(values: Floats) -> Floats | None:
    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    if len(peaks) < 3:
        return None
    # Mirrored peaks keep the spline from swinging at the ends.
    last = len(values) - 1
    places = np.r_[-peaks[1::-1], peaks, 2 * last - peaks[:-3:-1]]
    heights = values[np.r_[peaks[1::-1], peaks, peaks[:-3:-1]]]
    return np.asarray(scipy.interpolate.CubicSpline(places, heights)(np.arange(len(values))))

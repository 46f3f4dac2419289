"""Ventricular flutter has no beats to find, and must not come out as a flat line."""

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats

_WINDOW_S, _STEP_S = 2.5, 0.25
_RATES_HZ, _BAND_HZ, _LINE_HZ = (2.8, 9.0), (1.0, 30.0), 0.9
_SURE_SHARE, _LIKELY_SHARE = 0.8, 0.5


def flutter_s(values: Floats, rate_hz: float) -> Floats:
    """The stretches whose power lies in one fast line, as that of muscle and motion does not."""
    size, step = round(_WINDOW_S * rate_hz), round(_STEP_S * rate_hz)
    hz, times_s, power = scipy.signal.spectrogram(values, rate_hz, "hann", size, size - step)
    lines_hz = hz[(hz >= _RATES_HZ[0]) & (hz <= _RATES_HZ[1])]
    lines = (np.abs(hz - lines_hz[:, None]) <= _LINE_HZ) @ power
    total = power[(hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])].sum(axis=0)
    shares = lines.max(axis=0) / (total + 1e-3 * total.mean() + 1e-300)
    likely_s = stretches.merged(
        times_s[shares > _LIKELY_SHARE, None] + np.array([-0.4, 0.4]) * _WINDOW_S
    )
    sure_s = times_s[scipy.ndimage.minimum_filter1d(shares, 3) > _SURE_SHARE]
    first, last = np.searchsorted(sure_s, likely_s.T)
    return np.asarray(likely_s[last > first])

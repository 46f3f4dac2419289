"""Whether an excursion stands out from the trace around it, or is part of its ordinary swing.

The factors were chosen against the experts' consensus on half of the FHRMA traces. On a quiet
trace they ask for little more than FIGO's 15 bpm for 15 s.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.dsp.filters import bridge, moving_mean

_AROUND = steps(thresholds.BASELINE_S / 2)
_BESIDE = steps(60)
_LEAST_DEPTH_BPM = 10.0
_SURE_DEPTH_BPM = 25.0  # this deep, a fall counts on any trace
_RIPPLE_FACTOR = 2.0
_SAG_FACTOR = 0.75
_LEAST_AREA_BPM_S = 100.0
_AREA_PER_FALL_S = 40.0


def fall_stands_out(depth_bpm: Floats, start: int, stop: int) -> bool:
    """Its deepest 15 s, against the ripple around it and a rate that already sags beside it."""
    own = bridge(depth_bpm[start:stop])
    held_bpm = moving_mean(own, steps(thresholds.EXCURSION_S)).max()
    if held_bpm >= _SURE_DEPTH_BPM:
        return True
    around = depth_bpm[max(start - _AROUND, 0) : stop + _AROUND]
    ripple_bpm = np.nanmedian(
        np.abs(around - scipy.ndimage.median_filter(bridge(around), steps(30) + 1))
    )
    beside = np.r_[depth_bpm[max(start - _BESIDE, 0) : start], depth_bpm[stop : stop + _BESIDE]]
    sag_bpm = max(np.nanmedian(beside), 0) if np.isfinite(beside).any() else 0
    return bool(held_bpm > _LEAST_DEPTH_BPM + _RIPPLE_FACTOR * ripple_bpm + _SAG_FACTOR * sag_bpm)


def rise_stands_out(height_bpm: Floats, start: int, stop: int) -> bool:
    """Its area, against the falls around it: a shoulder or an overshoot is no acceleration."""
    area_bpm_s = bridge(height_bpm[start:stop]).sum() / GRID_RATE_HZ
    around = height_bpm[max(start - _AROUND, 0) : stop + _AROUND]
    fall_bpm = np.nanmean(np.maximum(-around, 0))
    return bool(area_bpm_s > _LEAST_AREA_BPM_S + _AREA_PER_FALL_S * fall_bpm)

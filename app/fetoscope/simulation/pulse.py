"""The mother's fingertip PPG."""

import numpy as np

from fetoscope.base.arrays import Floats

_TRANSIT_S = 0.2
_WAVES = ((0.13, 0.055, 0.8), (0.24, 0.085, 0.5), (0.44, 0.1, 0.33))  # delay, width, height
_LENGTH_S = 1.3


def render_ppg(beat_times_s: Floats, times_s: Floats, breath_hz: float) -> Floats:
    """A forward, a tidal and a reflected wave for each beat, swaying with her breath."""
    near = (beat_times_s > times_s[0] - _LENGTH_S) & (beat_times_s < times_s[-1] + _LENGTH_S)
    lags_s = times_s - beat_times_s[near, None] - _TRANSIT_S
    pulses = sum(
        height * np.exp(-0.5 * ((lags_s - delay_s) / width_s) ** 2).sum(axis=0)
        for delay_s, width_s, height in _WAVES
    )
    breath = np.sin(2 * np.pi * breath_hz * times_s)
    return np.asarray(pulses * (1 + 0.05 * breath) + 0.06 * breath)

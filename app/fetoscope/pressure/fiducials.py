"""The named points of a pulse and its two derivatives (thesis, table 5-1), and their features."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.smoothing import savitzky_golay
from fetoscope.pressure.pulses import RATE_HZ, levelled

# By the trace on which each is defined: the PPG, its velocity, its acceleration.
POINTS = ("SND", "wxu", "abcde")
_WIDTH_LEVELS = (0.25, 0.5, 0.75)
_SPAN_S = 0.07
_BOOST = 5.0  # the thesis's C


def log_normalised(trace: Floats) -> Floats:
    """The thesis's equation 5.1, which lifts small waves. The result spans 1, and 0 stays 0.

    The trace is squared from its lowest point, or a derivative's troughs would fold into peaks.
    """
    squares = (np.r_[0, trace] - trace.min()) ** 2
    logs = np.log1p(_BOOST * squares / (squares[1:].mean() + 1e-30))
    return np.asarray((logs[1:] - logs[0]) / (logs[1:].max() + 1e-30))


def derivatives(values: Floats, logarithmic: bool = False) -> Floats:
    """The trace, its velocity and its acceleration; if `logarithmic`, each by equation 5.1."""
    shaped = log_normalised if logarithmic else np.asarray
    values = shaped(values)
    velocity = shaped(savitzky_golay(values, RATE_HZ, _SPAN_S / 2, 1))
    return np.array([values, velocity, shaped(savitzky_golay(velocity, RATE_HZ, _SPAN_S, 1))])


def fiducials(traces: Floats) -> dict[str, int]:
    """Sample numbers in `derivatives` of one pulse.

    A stiff artery's pulse has no notch and no c or d wave; each such point then falls where its
    wave comes nearest to forming.
    """
    ppg, velocity, acceleration = traces
    length = len(ppg)

    def peak(trace: Floats, start: float, stop: float) -> int:
        first = int(min(start, length - 2))
        return first + int(np.argmax(trace[first : max(int(stop), first + 1)]))

    w = peak(velocity, 0, 0.4 * length)
    a = peak(acceleration, 0, w)
    troughs = (
        w + scipy.signal.find_peaks(-acceleration[w:], height=0.3 * np.max(-acceleration[w:]))[0]
    )
    b = int(troughs[0]) if len(troughs) else peak(-acceleration, w, length / 2)
    systolic = peak(ppg, w, 0.55 * length)
    e = peak(acceleration, max(systolic, b + 0.1 * RATE_HZ), min(0.7 * length, 0.48 * RATE_HZ))
    x = peak(-velocity, systolic, e)
    tilted = acceleration - np.interp(np.arange(length), [b, max(e, b + 1)], acceleration[[b, e]])
    c = peak(tilted, b, b + 0.6 * (e - b))
    d = peak(-tilted, c, e)
    u = peak(velocity, e, min(e + 0.15 * RATE_HZ, 0.85 * length))
    notch = peak(-ppg, x, u) if velocity[u] > 0 else e
    diastolic = peak(-acceleration, u, min(u + 0.15 * RATE_HZ, 0.92 * length))
    return {
        "S": systolic,
        "N": notch,
        "D": diastolic,
        "w": w,
        "x": x,
        "u": u,
        "a": a,
        "b": b,
        "c": c,
        "d": d,
        "e": e,
    }


def pulse_features(wave: Floats, logarithmic: bool = False) -> Floats:
    """Times in seconds, and heights as ratios, so that the sensor's gain makes no difference."""
    ppg, velocity, acceleration = traces = derivatives(levelled(wave, len(wave)), logarithmic)
    at = fiducials(traces)
    # A dip below the feet takes part of the span that equation 5.1 gives, so the peak is under 1.
    length, above = len(ppg), [np.flatnonzero(ppg >= level * ppg.max()) for level in _WIDTH_LEVELS]
    times = [length, *(at[name] - at["a"] for name in "wbSxNuD")]
    times += [own[-1] - own[0] for own in above] + [own[-1] - at["S"] for own in above[::2]]
    return np.array(
        [
            *np.divide(times, RATE_HZ),
            at["S"] / length,
            *(ppg[at[name]] for name in "bcdND"),
            velocity[at["w"]],
            *(velocity[at[name]] / velocity[at["w"]] for name in "xuc"),
            *(acceleration[at[name]] / max(acceleration[at["a"]], 1e-9) for name in "bcde"),
            ppg[: at["N"]].sum() / ppg.sum(),
            ppg.mean(),
        ]
    )

"""The chance of a beat at each sample, from its own evidence and the intervals around it."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled

_SHORTEST_S, _LONGEST_S = 0.22, 2.2
_ANY_INTERVAL = 0.15  # the share kept for early beats and pauses, however steady the rest
_SPREAD_S = 0.02


def any_rhythm(rate_hz: float) -> Floats:
    """The chance of each interval, in samples, where beats fall at random once a second."""
    intervals_s = np.arange(1, round(_LONGEST_S * rate_hz)) / rate_hz
    return np.exp(_SHORTEST_S - intervals_s) * (intervals_s >= _SHORTEST_S) / rate_hz


def learnt_rhythm(counts: Floats, rate_hz: float) -> Floats:
    base = any_rhythm(rate_hz)
    seen = scipy.ndimage.gaussian_filter1d(counts, _SPREAD_S * rate_hz) * (base > 0)
    return np.asarray(_ANY_INTERVAL * base + (1 - _ANY_INTERVAL) * seen / (seen.sum() + 1e-9))


def beat_chances(log_odds: Floats, rhythm: Floats) -> tuple[Floats, Floats, float]:
    """Also how often each interval occurs, and the log evidence for a train against none."""
    hazard = rhythm / (1 - np.cumsum(rhythm) + rhythm)
    return _forward_backward(np.exp(np.clip(log_odds, -30, 60)), hazard)


@compiled
def _forward_backward(odds: Floats, hazard: Floats) -> tuple[Floats, Floats, float]:
    """The state is the time since the last beat; the last state holds every longer pause."""
    length, last = len(odds), len(hazard) - 1
    ahead, scales = np.empty((length + 1, last + 1), np.float32), np.empty(length)
    now, later = np.full(last + 1, 1 / (last + 1)), np.empty(last + 1)
    for n in range(length):
        fired, total = 0.0, 0.0
        for age in range(last + 1):
            ahead[n, age] = now[age]
            fired += now[age] * hazard[age]
            total += now[age]
        scales[n] = total - fired + fired * odds[n]
        shrink = 1 / scales[n]
        for age in range(last):
            later[age + 1] = now[age] * (1 - hazard[age]) * shrink + 1e-36
        later[last] += now[last] * (1 - hazard[last]) * shrink
        later[0] = fired * odds[n] * shrink + 1e-36
        now, later = later, now
    chances, counts = np.empty(length), np.zeros(last + 1)
    later[:] = 1
    for n in range(length - 1, -1, -1):
        shrink, total = 1 / scales[n], 0.0
        beat = odds[n] * later[0] * shrink
        for age in range(last + 1):
            share = ahead[n, age] * hazard[age] * beat
            counts[age] += share
            total += share
        for age in range(last):
            now[age] = hazard[age] * beat + (1 - hazard[age]) * later[age + 1] * shrink
        now[last] = hazard[last] * beat + (1 - hazard[last]) * later[last] * shrink
        chances[n] = total
        now, later = later, now
    counts[last] = 0
    return chances, counts, np.sum(np.log(scales))

"""The power of each lead in the uterus's band and on either side of it, a piece at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import resample
from fetoscope.uterus.heartbeat import without_heartbeat
from fetoscope.values.recording import Channel

RATE_HZ = 20
BAND_HZ = (0.34, 1.0)  # above most breathing, and below most pulses
SLOWEST_LEAD_HZ = 3.0
_BELOW_HZ = (0.08, 0.25)
_FRINGE_HZ = (0.18, 0.34)  # the uterus has its slowest waves here, but so has breathing
_UPPER_FROM_HZ = 0.5
_ABOVE_HZ = (1.3, 3.0)
_SETTLING_S = 20  # read on both sides, so that the filters' edges fall outside
_SHORTEST_FLAT_S = 2.0
_LONGEST_BRIDGE_S = 0.3
_RINGING_S = 2  # on each side of a gap


@dataclass(frozen=True, eq=False)
class Powers:
    """`(lead, second)` in µV². NaN where the lead is missing, flat or clipped."""

    below: Floats
    within: Floats
    above: Floats
    own: Floats  # the part of `within` that the leads do not all share
    fringe: Floats
    upper: Floats  # the upper part of `within`

    @classmethod
    def joined(cls, pieces: Sequence["Powers"]) -> "Powers":
        bands = zip(*(vars(piece).values() for piece in pieces), strict=True)
        return cls(*map(np.hstack, bands))


def read_powers(leads: Sequence[Channel], start_s: int, end_s: int) -> Powers:
    duration_s = int(np.ceil(max(lead.duration_s for lead in leads)))
    first_s, last_s = max(start_s - _SETTLING_S, 0), min(end_s + _SETTLING_S, duration_s)
    rows, losses = zip(*(_slowed(lead, first_s, last_s) for lead in leads), strict=True)
    values, lost = np.array(rows), np.array(losses)
    quick = without_heartbeat(values, RATE_HZ, (BAND_HZ[0], _ABOVE_HZ[1]))

    below = band_pass(values, RATE_HZ, *_BELOW_HZ, order=4)
    within = band_pass(quick, RATE_HZ, None, BAND_HZ[1], order=4)
    above = band_pass(quick, RATE_HZ, _ABOVE_HZ[0], None, order=4)
    own = within - within.mean(axis=0) if len(leads) > 1 else within
    fringe = band_pass(values, RATE_HZ, *_FRINGE_HZ, order=4)
    upper = band_pass(within, RATE_HZ, _UPPER_FROM_HZ, None, order=4)
    bands = np.array([below, within, above, own, fringe, upper])
    squares = bands.reshape(len(bands), len(leads), -1, RATE_HZ) ** 2
    powers = np.where(lost, np.nan, squares.mean(axis=-1))
    return Powers(*powers[..., start_s - first_s : end_s - first_s])


def _slowed(lead: Channel, start_s: int, end_s: int) -> tuple[Floats, Mask]:
    """At the working rate, and the seconds in which it is lost."""
    raw = lead.read(start_s, end_s)
    if lead.limits:
        low, high = lead.limits
        slack = 1e-6 * (high - low)
        raw[(raw <= low + slack) | (raw >= high - slack)] = np.nan
    raw[np.abs(raw) > 1e15] = np.nan  # its square could overflow
    for start, stop in _long_runs(np.diff(raw) == 0, _SHORTEST_FLAT_S * lead.rate_hz):
        raw[start : stop + 1] = np.nan
    lost = np.zeros(end_s - start_s, bool)
    for start, stop in _long_runs(np.isnan(raw), _LONGEST_BRIDGE_S * lead.rate_hz):
        lost[int(start / lead.rate_hz) : int(stop / lead.rate_hz) + 1] = True
    values = bridge(raw) * lead.microvolts_per_unit
    values = resample(values - values.mean(), lead.rate_hz, RATE_HZ, len(lost) * RATE_HZ)
    return values, scipy.ndimage.maximum_filter1d(lost, 2 * _RINGING_S + 1)


def _long_runs(mask: Mask, length: float) -> list[list[int]]:
    runs = true_runs(mask)
    return list(runs[runs[:, 1] - runs[:, 0] >= length].tolist())

"""Derive uterine activity from a recording's abdominal electrodes, a piece at a time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress, silent
from fetoscope.uterus.bands import SLOWEST_LEAD_HZ, Powers, read_powers
from fetoscope.uterus.bursts import find_bursts
from fetoscope.uterus.levels import levels_of
from fetoscope.uterus.running import quantile
from fetoscope.values.analysis import UterineActivity
from fetoscope.values.recording import Channel, Recording, Role

LEVEL_RATE_HZ = 4.0
SHORTEST_S = 180
# How much later a tocogram shows the start, the peak and the end, as measured on tpehgt.
_DELAYS_S = np.array([3.0, 9.0, 11.0])
_PIECE_S = 120
_CONTEXT = 7  # pieces on each side, in which the quiet level is sought
# Skin and gut give a lead ever more power towards 0 Hz, unless a filter took it away.
_WEAK_BAND = 0.8  # of the power above the band
_EMPTY_BAND = 0.3  # less than white noise has
_EMPTY_BELOW = 0.1  # of the power within the band

TOO_SHORT = f"the uterus's quiet level is not known from under {SHORTEST_S // 60} min of signal"
TOO_SLOW = f"the leads are sampled at under {SLOWEST_LEAD_HZ:g} Hz, too slowly to hear the uterus"
FILTERED = "the leads seem high-pass filtered above the uterus's band of 0.34–1 Hz"
UNHEARD = "the leads are lost or disturbed by movement nearly throughout"


def uterine_leads(recording: Recording) -> tuple[Channel, ...]:
    """Those that are meant for it, or else the abdominal leads."""
    return recording.with_role(Role.EHG) or recording.with_role(Role.ABDOMINAL)


def derive_activity(recording: Recording, progress: Progress = silent) -> UterineActivity | None:
    """None without such leads. Times are those at which a tocogram would show the same."""
    if not (given := uterine_leads(recording)):
        return None
    names = tuple(lead.name for lead in given)
    times_s = np.arange(int(np.ceil(recording.duration_s * LEVEL_RATE_HZ))) / LEVEL_RATE_HZ

    def prevented(obstacle: str) -> UterineActivity:
        return UterineActivity(names, np.full(len(times_s), np.nan), np.empty((0, 3)), obstacle)

    if not (leads := [lead for lead in given if lead.rate_hz >= SLOWEST_LEAD_HZ]):
        return prevented(TOO_SLOW)
    if max(lead.duration_s for lead in leads) < SHORTEST_S:
        return prevented(TOO_SHORT)
    with threadpool_limits(1, "blas"):
        levels, band_share, below_share = _listen(leads, progress)
    bursts = find_bursts(levels)
    cut_off = band_share < _WEAK_BAND and below_share < _EMPTY_BELOW
    if cut_off or (band_share < _EMPTY_BAND and not len(bursts)):
        return prevented(FILTERED)
    if np.isfinite(levels).sum() < SHORTEST_S / 2:
        return prevented(UNHEARD)
    middles_s = np.arange(len(levels)) + 0.5
    shown = np.interp(times_s - _DELAYS_S[1], middles_s, levels)
    shown[times_s >= len(levels)] = np.nan
    # Each ends, at the latest, where the next starts.
    marks_s = np.minimum(bursts + 0.5 + _DELAYS_S, recording.duration_s).ravel()
    return UterineActivity(names, shown, np.minimum.accumulate(marks_s[::-1])[::-1].reshape(-1, 3))


def _listen(leads: Sequence[Channel], progress: Progress) -> tuple[Floats, float, float]:
    """A level for each second, and the usual power within over above, and below over within."""
    duration_s = int(np.ceil(max(lead.duration_s for lead in leads)))
    count = round(duration_s / _PIECE_S)
    edges_s = [n * duration_s // count for n in range(count + 1)]

    @lru_cache(maxsize=2 * _CONTEXT + 2)
    def piece(index: int) -> Powers:
        progress(index / count)
        return read_powers(leads, edges_s[index], edges_s[index + 1])

    levels, shares = np.empty(duration_s), np.empty((2, count))
    for index in range(count):
        near = range(max(index - _CONTEXT, 0), min(index + _CONTEXT + 1, count))
        start_s, end_s = edges_s[index : index + 2]
        around = levels_of(Powers.joined([piece(n) for n in near]))
        levels[start_s:end_s] = around[start_s - edges_s[near[0]] :][: end_s - start_s]
        shares[:, index] = _shares(piece(index))
    band_share, below_share = quantile(shares, 0.5)[:, 0]
    return levels, float(band_share), float(below_share)


def _shares(powers: Powers) -> Floats:
    bands = np.array([powers.below, powers.within, powers.above])
    below, within, above = quantile(bands, 0.5)[..., 0] + 1e-30
    return quantile(np.array([within / above, below / within]), 0.5)[:, 0]

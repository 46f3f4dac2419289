"""The curves of the heart-rate trend, for the window and the report alike."""

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.review.rhythm.patterns import sinus_rate
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Heart

_LONGEST_JOIN_S = 3.0
# By paper speed in cm/min: the lowest and highest rate, and bpm per cm.
CTG_PAPER = {1: (50, 210, 20), 3: (30, 240, 30)}
DECELERATION_MARKS = {"early": "E", "variable": "V", "late": "L", "prolonged": "P", "gradual": "G"}


def rate_curve(
    state: ReviewState, heart: Heart, start_s: float, end_s: float, bins: int
) -> tuple[Floats, Floats]:
    """One point for each beat, NaN in every gap, thinned to about two points a bin."""
    if (given_bpm := state.monitor_bpm(heart)) is not None:
        return grid_curve(given_bpm, start_s, end_s, bins)
    rate = state.rates[heart]
    first, last = np.searchsorted(rate.times_s, [start_s, end_s])
    near = slice(max(first - 1, 0), last + 1)
    return _thinned(
        rate.times_s[near], 60 / rate.intervals_s[near], state.beats[heart].loss_s, bins
    )


def sinus_curve(
    view: ReviewState, start_s: float, end_s: float, bins: int
) -> tuple[Floats, Floats]:
    """As `rate_curve`. The line joins over a few beats that are left out, but over no gap."""
    rate = sinus_rate(view)
    times_s, bpm = rate.times_s[rate.known], rate.bpm[rate.known]
    first, last = np.searchsorted(times_s, [start_s, end_s])
    times_s, bpm = (own[max(first - 1, 0) : last + 1] for own in (times_s, bpm))
    apart = np.diff(times_s) > _LONGEST_JOIN_S
    holes_s = np.c_[times_s[:-1][apart] + 0.01, times_s[1:][apart] - 0.01]
    gaps_s = stretches.merged(np.vstack([holes_s, view.beats[view.fetus].loss_s]))
    return _thinned(times_s, bpm, gaps_s, bins)


def _thinned(times_s: Floats, bpm: Floats, gaps_s: Floats, bins: int) -> tuple[Floats, Floats]:
    times_s, bpm = peak_preserving(times_s, bpm, bins)
    # Thinning can drop the one NaN that marks a gap.
    crossing = np.flatnonzero(stretches.overlaps(gaps_s, times_s[:-1], times_s[1:]))
    return np.insert(times_s, crossing + 1, times_s[crossing]), np.insert(bpm, crossing + 1, np.nan)


def grid_curve(values: Floats, start_s: float, end_s: float, bins: int) -> tuple[Floats, Floats]:
    first = max(int(start_s * GRID_RATE_HZ), 0)
    part = values[first : int(end_s * GRID_RATE_HZ) + 2]
    return peak_preserving((first + np.arange(len(part))) / GRID_RATE_HZ, part, bins)


def unattributed_s(state: ReviewState) -> Floats:
    """Such a train is marked, but its rate is not drawn: it would be read as a heart's."""
    undecided = (own for own in state.others if own.owner == Owner.UNATTRIBUTED)
    return stretches.merged((own.start_s, own.end_s) for own in undecided)

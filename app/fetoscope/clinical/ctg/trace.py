"""The fetal rate at four values a second: as drawn, and cleaned for the rules that judge it."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.clinical.heart_rate import GRID_RATE_HZ, HeartRate, grid_times_s
from fetoscope.clinical.rhythm.odd_intervals import sinus_intervals
from fetoscope.dsp.filters import bridge
from fetoscope.values.recording import Channel

_PLAUSIBLE_BPM = (30.0, 320.0)
JUMP_BPM = 25.0  # between two values of a monitor's trace: it has locked on to something else
_LONGEST_ARTEFACT_S = 45.0
_SHORTEST_ISLAND_S = 3.0


def steps(duration_s: float) -> int:
    return round(duration_s * GRID_RATE_HZ)


@dataclass(frozen=True, eq=False)
class CtgTrace:
    """NaN is no signal. `clean_bpm` also lacks ectopic beats and a monitor's artefacts."""

    shown_bpm: Floats
    clean_bpm: Floats

    @classmethod
    def from_beats(cls, rate: HeartRate, duration_s: float) -> "CtgTrace":
        times_s = grid_times_s(duration_s)
        return cls(rate.at(times_s), rate.only(sinus_intervals(rate)).at(times_s))

    @classmethod
    def from_monitor(cls, bpm: Floats) -> "CtgTrace":
        shown = plausible(bpm)
        return cls(shown, _without_artefacts(shown))

    @property
    def duration_s(self) -> float:
        return len(self.shown_bpm) / GRID_RATE_HZ

    @property
    def known(self) -> Mask:
        return np.isfinite(self.clean_bpm)


def plausible(bpm: Floats) -> Floats:
    """A monitor writes zero, or some other impossible rate, where it has none."""
    return np.where((bpm >= _PLAUSIBLE_BPM[0]) & (bpm <= _PLAUSIBLE_BPM[1]), bpm, np.nan)


def on_grid(channel: Channel, duration_s: float) -> Floats:
    """A slow channel's latest value at each step of the grid."""
    places = (grid_times_s(duration_s) * channel.rate_hz + 1e-6).astype(int)
    pieces = [
        channel.read_samples(part[0], part[-1] + 1)[part - part[0]]
        for part in np.array_split(places, len(places) // 2000 + 1)
        if len(part)
    ]
    return np.concatenate(pieces) if pieces else np.empty(0)


def _without_artefacts(bpm: Floats) -> Floats:
    """Drop short pieces that a gap or a jump cuts off and that lie apart from both neighbours.

    A Doppler monitor halves, doubles or takes the mother's pulse in just this way. A real
    deceleration slopes down from the trace before it.
    """
    clean = bpm.copy()
    for _ in range(3):
        known = np.flatnonzero(np.isfinite(clean))
        if len(known) < 2:
            break
        values = clean[known]
        cuts = 1 + np.flatnonzero((np.diff(known) > 1) | (np.abs(np.diff(values)) > JUMP_BPM))
        level = scipy.ndimage.median_filter(bridge(clean), steps(60) + 1, mode="nearest")
        for first, last in zip(np.r_[0, cuts], np.r_[cuts, len(known)], strict=True):
            if last - first > steps(_LONGEST_ARTEFACT_S):
                continue
            into = values[first] - values[first - 1] if first else np.nan
            out = values[last - 1] - values[last] if last < len(known) else np.nan
            apart = np.fmin(into, out) > 0.8 * JUMP_BPM or np.fmax(into, out) < -0.8 * JUMP_BPM
            stray = np.median(np.abs(values[first:last] - level[known[first:last]])) > JUMP_BPM
            if apart or (stray and last - first < steps(_SHORTEST_ISLAND_S)):
                clean[known[first:last]] = np.nan
    return clean


def long_runs_s(mask: Mask, least_s: float) -> Floats:
    """The runs of a mask on the grid that last over `least_s`."""
    runs_s = true_runs(mask) / GRID_RATE_HZ
    return np.asarray(runs_s[runs_s[:, 1] - runs_s[:, 0] > least_s])

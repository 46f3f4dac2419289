"""Follow a PPG channel: its pulses, and an estimate for each window whose pulses are good."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.pressure.fiducials import pulse_features
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.pulses import RATE_HZ, Pulses, find_pulses
from fetoscope.values.analysis import PulseAnalysis
from fetoscope.values.recording import Channel

CAUTION = "experimental and unvalidated in pregnancy; never a substitute for a cuff"
LOWEST_RATE_HZ = 40.0
WINDOW_S = 10.0
_MARGIN_S = 2.5
_LEAST_GOOD_SHARE = 0.6  # of a window's time
_BRIEF_S = 5.0  # a window this short holds only a pulse or two
_MOST_PULSES = 5
_CUFF_REACH_S = 120.0

Cuff = tuple[float, float, float]  # time in seconds, systolic, diastolic


def window_features(
    pulses: Pulses, start_s: float, end_s: float, logarithmic: bool
) -> Floats | None:
    """The median over the good pulses that start in a window, if there are enough of them."""
    starts_s = pulses.feet[:-1] / RATE_HZ
    inside = (starts_s >= start_s) & (starts_s < end_s)
    good = np.flatnonzero(inside & pulses.good)
    if end_s - start_s < _BRIEF_S:
        enough = len(good) >= max(inside.sum(), 1)
    else:
        enough = np.diff(pulses.feet)[good].sum() / RATE_HZ >= _LEAST_GOOD_SHARE * (end_s - start_s)
    if not enough:
        return None
    some = good[:: -(-len(good) // _MOST_PULSES)]
    return np.asarray(
        np.median([pulse_features(pulses.wave(n), logarithmic) for n in some], axis=0)
    )


def analyse_ppg(
    channel: Channel, model: PressureModel, progress: Progress = silent
) -> PulseAnalysis:
    if channel.rate_hz < LOWEST_RATE_HZ:
        raise FetoscopeError(
            f"{channel.name} is sampled at {channel.rate_hz:g} Hz; a PPG needs"
            f" {LOWEST_RATE_HZ:g} Hz"
        )
    duration_s = channel.duration_s
    edges_s = np.r_[np.arange(max(round(duration_s / WINDOW_S), 1)) * WINDOW_S, duration_s]
    pressures_mmhg = np.full((len(edges_s) - 1, 2), np.nan)
    beats_s, heard_s, rows = [np.empty(0)], [], {}
    for index, (start_s, end_s) in enumerate(pairwise(edges_s)):
        progress(start_s / duration_s)
        first_s = max(start_s - _MARGIN_S, 0)
        pulses = find_pulses(
            channel.read(first_s, min(end_s + _MARGIN_S, duration_s)), channel.rate_hz
        )
        features = window_features(pulses, start_s - first_s, end_s - first_s, model.logarithmic)
        if features is not None:
            rows[index] = features
            times_s = first_s + pulses.upstrokes / RATE_HZ
            beats_s.append(times_s[(times_s >= start_s) & (times_s < end_s)])
            heard_s += [
                (times_s[n] - 0.02, times_s[n + 1] + 0.02) for n in np.flatnonzero(pulses.good)
            ]
    if rows:
        pressures_mmhg[list(rows)] = model.estimate_mmhg(np.array(list(rows.values())))
    return PulseAnalysis(
        channel=channel.name,
        beats_s=np.concatenate(beats_s),
        loss_s=stretches.complement(stretches.merged(heard_s), 0, duration_s),
        times_s=(edges_s[:-1] + edges_s[1:]) / 2,
        pressures_mmhg=pressures_mmhg,
        error_mmhg=model.error_mmhg,
    )


def calibrated(pulse: PulseAnalysis, cuffs: Sequence[Cuff]) -> tuple[Floats, int]:
    """The estimates, shifted to meet the latest cuff reading; and how many readings served."""
    shifted, used = pulse.pressures_mmhg.copy(), 0
    known = np.isfinite(shifted[:, 0])
    for time_s, *measured in sorted(cuffs):
        near = known & (np.abs(pulse.times_s - time_s) <= _CUFF_REACH_S)
        if near.any():
            later = pulse.times_s >= (time_s if used else 0)
            shifted[later] = (
                pulse.pressures_mmhg[later]
                + measured
                - np.median(pulse.pressures_mmhg[near], axis=0)
            )
            used += 1
    return shifted, used

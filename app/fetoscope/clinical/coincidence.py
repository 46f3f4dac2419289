"""Find where the fetal rate could be the mother's, or the other twin's."""

from dataclasses import replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ, HeartRate, grid_times_s
from fetoscope.dsp.filters import moving_mean

_SMOOTHING_S = 10.0


def find_coincidence(fetal: HeartRate, maternal: HeartRate, duration_s: float) -> list[Event]:
    """Like rates with beats in step are a coincidence; like rates alone get a milder note."""
    times_s, events = grid_times_s(duration_s), []
    for start_s, end_s in _like_rates_s(fetal.at(times_s), maternal.at(times_s)):
        beats_s = fetal.times_s[slice(*np.searchsorted(fetal.times_s, [start_s, end_s]))]
        if _tightest_locking(beats_s, maternal.times_s) >= thresholds.COINCIDENCE_LOCKING:
            detail = "in step with the mother: this may be her pulse"
            events.append(Event(Kind.COINCIDENCE, start_s, end_s, detail))
        else:
            detail = "near the mother's rate, but not in step with her"
            events.append(Event(Kind.SIMILAR_RATES, start_s, end_s, detail))
    return events


def add_by_pulse(
    found: list[Event], fetal: HeartRate, pulse: HeartRate, duration_s: float
) -> list[Event]:
    """Her pulse in a PPG is a second witness, which no fault of the ECG can fool."""
    return found + [
        replace(event, detail=f"{event.detail} (by her PPG)")
        for event in find_coincidence(fetal, pulse, duration_s)
        if not any(
            e.kind == event.kind and e.start_s < event.end_s and event.start_s < e.end_s
            for e in found
        )
    ]


def add_by_rate(found: list[Event], fetal_bpm: Floats, maternal_bpm: Floats) -> list[Event]:
    """A channel of her rate has no beats to be in step with, so it speaks where no beats have."""
    judged_s = stretches.merged((event.start_s, event.end_s) for event in found)
    detail = "at the mother's rate: this may be her pulse (by her heart-rate channel)"
    return found + [
        Event(Kind.COINCIDENCE, start_s, end_s, detail)
        for start_s, end_s in stretches.without(_like_rates_s(fetal_bpm, maternal_bpm), judged_s)
        if end_s - start_s >= thresholds.COINCIDENCE_S
    ]


def find_same_heart(one_heart_s: Floats, unreadable_s: Floats) -> list[Event]:
    detail = "the twins' traces coincide: both sensors may be on one heart"
    return [
        Event(Kind.SAME_HEART, start_s, end_s, detail)
        for start_s, end_s in stretches.without(one_heart_s, unreadable_s).tolist()
    ]


def _like_rates_s(fetal_bpm: Floats, maternal_bpm: Floats) -> Floats:
    difference = fetal_bpm - maternal_bpm
    known = np.isfinite(difference)
    if not known.any():
        return np.empty((0, 2))
    span = round(_SMOOTHING_S * GRID_RATE_HZ)
    share = moving_mean(known * 1.0, span)
    mean = moving_mean(np.where(known, difference, 0), span) / np.maximum(share, 1e-9)
    close = (share > 0.5) & (np.abs(mean) <= thresholds.COINCIDENCE_BPM)
    runs_s = true_runs(close) / GRID_RATE_HZ
    return np.asarray(runs_s[runs_s[:, 1] - runs_s[:, 0] >= thresholds.COINCIDENCE_S])


def _tightest_locking(beats_s: Floats, maternal_s: Floats) -> float:
    """The greatest length of the mean phase vector over the least duration of a coincidence."""
    phases = 2 * np.pi * np.interp(beats_s, maternal_s, np.arange(len(maternal_s)))
    count = int(np.searchsorted(beats_s, beats_s[0] + thresholds.COINCIDENCE_S))
    return float(np.abs(np.convolve(np.exp(1j * phases), np.ones(count) / count, "valid")).max())

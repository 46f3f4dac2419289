"""Bandwidth, sinusoidal patterns, short-term variation and beat-to-beat variability."""

from collections.abc import Sequence

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import CtgTrace, steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ, HeartRate
from fetoscope.clinical.rhythm.odd_intervals import sinus_intervals
from fetoscope.dsp.filters import band_pass, bridge, moving_mean

_MINUTE = steps(thresholds.VARIABILITY_S)
_PERSISTENT_SHARE = 0.9  # of a stretch's assessable minutes; one odd minute does not end it
_SINUSOIDAL_POWER_SHARE = 0.75


def covered(events: Sequence[Event], length: int) -> Mask:
    spans_s = stretches.merged((event.start_s, event.end_s) for event in events)
    return stretches.contains(spans_s, np.arange(length) / GRID_RATE_HZ)


def _minutes(values: Floats | Mask) -> Floats:
    return np.asarray(values[: len(values) // _MINUTE * _MINUTE].reshape(-1, _MINUTE), dtype=float)


def bandwidths_bpm(trace: CtgTrace, excursions: Sequence[Event]) -> Floats:
    """Highest minus lowest rate of each minute, outside excursions; NaN with under half left."""
    usable = _minutes(trace.known & ~covered(excursions, len(trace.clean_bpm))) > 0
    bpm = _minutes(moving_mean(bridge(trace.clean_bpm), steps(1)))
    spans = np.max(bpm, 1, where=usable, initial=0) - np.min(bpm, 1, where=usable, initial=1e3)
    return np.where(usable.mean(axis=1) >= 0.5, spans, np.nan)


def persistent_s(holds: Mask, assessable: Mask, least_s: float) -> Floats:
    """The stretches of over `least_s` in which a state holds in nearly every assessable minute."""
    span = int(least_s // thresholds.VARIABILITY_S) + 1
    if len(holds) < span:
        return np.empty((0, 2))
    held, seen = (np.convolve(mask, np.ones(span), "valid") for mask in (holds, assessable))
    ends_hold = holds[: len(held)] & holds[span - 1 :]
    first = np.flatnonzero(ends_hold & (seen >= span / 2) & (held >= _PERSISTENT_SHARE * seen))
    return stretches.merged(np.c_[first, first + span] * thresholds.VARIABILITY_S)


def find_variability_events(
    trace: CtgTrace, bandwidths: Floats, decelerations: Sequence[Event]
) -> list[Event]:
    assessable = np.isfinite(bandwidths)
    low = bandwidths < thresholds.REDUCED_VARIABILITY_BPM
    high = bandwidths > thresholds.INCREASED_VARIABILITY_BPM
    events = [
        Event(kind, start_s, end_s)
        for kind, holds, least_s in (
            (Kind.REDUCED_VARIABILITY, low, thresholds.REDUCED_VARIABILITY_S),
            (Kind.INCREASED_VARIABILITY, high, thresholds.INCREASED_VARIABILITY_S),
        )
        for start_s, end_s in persistent_s(holds, assessable, least_s)
    ]
    return events + [
        Event(Kind.REDUCED_VARIABILITY, event.start_s, event.end_s, "within a deceleration")
        for event in decelerations
        if _flat_for_s(trace, event) > thresholds.REDUCED_IN_DECELERATION_S
    ]


def _flat_for_s(trace: CtgTrace, deceleration: Event) -> float:
    """The longest time within a deceleration for which every minute has a narrow bandwidth."""
    bpm = trace.clean_bpm[steps(deceleration.start_s) : steps(deceleration.end_s)]
    if len(bpm) <= steps(thresholds.REDUCED_IN_DECELERATION_S):
        return 0.0
    minutes = np.lib.stride_tricks.sliding_window_view(bpm, _MINUTE)[:: steps(5)]
    spans = np.fmax.reduce(minutes, axis=1) - np.fmin.reduce(minutes, axis=1)
    flat = (spans < thresholds.REDUCED_VARIABILITY_BPM) & (np.isfinite(minutes).mean(axis=1) > 0.5)
    flat_s = stretches.merged((5.0 * n, 5.0 * n + 60) for n in np.flatnonzero(flat))
    return float(np.max(flat_s[:, 1] - flat_s[:, 0], initial=0))


def find_sinusoidal(trace: CtgTrace, accelerations: Sequence[Event]) -> list[Event]:
    if trace.duration_s <= thresholds.SINUSOIDAL_S or not trace.known.any():
        return []
    swings = band_pass(bridge(trace.clean_bpm), GRID_RATE_HZ, 1 / 60, None)
    # Three minutes about each minute, for a spectrum fine enough to tell 3 cycles from 2.5.
    frames, heard = (
        np.lib.stride_tricks.sliding_window_view(np.pad(own, _MINUTE), 3 * _MINUTE)[::_MINUTE]
        for own in (swings, trace.known * 1.0)
    )
    frequencies_hz, power = scipy.signal.periodogram(
        frames, GRID_RATE_HZ, "hann", nfft=12 * _MINUTE
    )
    cycles = frequencies_hz * 60
    peak = cycles[np.argmax(power, axis=1)]
    at_peak = np.sum(power * (np.abs(cycles - peak[:, None]) <= 1), axis=1)
    # FIGO's amplitude is a bandwidth, from trough to peak, and is read to the whole bpm.
    taper = heard * scipy.signal.windows.hann(3 * _MINUTE)
    mean_square = np.sum(taper * frames**2, axis=1) / np.maximum(taper.sum(axis=1), 1)
    swing_bpm = np.round(2 * np.sqrt(2 * mean_square))
    assessable = _minutes(trace.known).mean(axis=1) >= 0.5
    holds = (
        assessable
        & (at_peak > _SINUSOIDAL_POWER_SHARE * power.sum(axis=1))
        & (peak > thresholds.SINUSOIDAL_LOW_CPM - 0.1)
        & (peak < thresholds.SINUSOIDAL_HIGH_CPM + 0.1)
        & (swing_bpm >= thresholds.SINUSOIDAL_LOW_BPM)
        & (swing_bpm <= thresholds.SINUSOIDAL_HIGH_BPM)
    )
    rises_s = stretches.merged((event.start_s, event.end_s) for event in accelerations)
    spans_s = stretches.without(persistent_s(holds, assessable, thresholds.SINUSOIDAL_S), rises_s)
    return [Event(Kind.SINUSOIDAL, a, b) for a, b in spans_s if b - a > thresholds.SINUSOIDAL_S]


def short_term_variation_ms(trace: CtgTrace, decelerations: Sequence[Event]) -> tuple[float, int]:
    """Dawes-Redman's measure, and the number of minutes that it rests on."""
    known = _minutes(trace.known)
    falling = _minutes(covered(decelerations, len(trace.clean_bpm))).any(axis=1)
    valid = (known.mean(axis=1) >= 1 - thresholds.STV_LOSS_SHARE) & ~falling
    shape = (len(known), int(thresholds.STV_EPOCHS), _MINUTE // int(thresholds.STV_EPOCHS))
    counts = known.reshape(shape).sum(axis=2)
    rates = np.nansum(_minutes(trace.clean_bpm).reshape(shape), axis=2)
    # The mean interval of an epoch's beats is one minute over its time-averaged rate.
    epochs_ms = np.where(counts > 0, 60_000 * counts / np.maximum(rates, 1e-9), np.nan)[valid]
    changes = np.abs(np.diff(epochs_ms, axis=1))
    changes = changes[np.isfinite(changes).any(axis=1)]
    return (float(np.mean(np.nanmean(changes, axis=1))) if len(changes) else np.nan), len(changes)


def beat_variability_ms(rate: HeartRate) -> tuple[float, float, int]:
    """RMSSD and SDNN over sinus intervals, and their number."""
    intervals_ms = np.where(sinus_intervals(rate), 1000 * rate.intervals_s, np.nan)
    changes = np.diff(intervals_ms)
    count = int(np.isfinite(intervals_ms).sum())
    if not np.isfinite(changes).any():
        return np.nan, np.nan, count
    return float(np.sqrt(np.nanmean(changes**2))), float(np.nanstd(intervals_ms, ddof=1)), count

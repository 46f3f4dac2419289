"""Intervals that stand out: early beats, pauses, and fast or slow runs.

None rests on a doubtful beat, which may be false or may stand beside one that was missed.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask, true_runs
from fetoscope.base.phrases import counted
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import HeartRate

_CONTEXT_BEATS = 11
_LEAST_RUN_BEATS = 4
_MOST_BRIDGED = 4  # doubtful intervals in a row that do not end a run
_GROUPING_S = 3.0
_MOST_COMPENSATED = 2.5  # an early beat's two intervals, in usual ones; full compensation is 2
_DROPPED_FROM = 1.8  # an interval that holds a dropped beat, against an ordinary one
ODD_KINDS = (Kind.EARLY_BEAT, Kind.PAUSE, Kind.IRREGULAR_RHYTHM)
RHYTHM_KINDS = (*ODD_KINDS, Kind.FAST_RUN, Kind.SLOW_RUN)


def usual_intervals_s(rate: HeartRate) -> Floats:
    """For each interval, the median of the known ones around it."""
    usual_s = np.full(len(rate.times_s), np.nan)
    if known_count := int(rate.known.sum()):
        size = min(_CONTEXT_BEATS, known_count)
        usual_s[rate.known] = scipy.ndimage.median_filter(
            rate.intervals_s[rate.known], size, mode="mirror"
        )
    return usual_s


def _runs(inside: Mask) -> Ints:
    runs = true_runs(inside)
    return np.asarray(runs[runs[:, 1] - runs[:, 0] >= _LEAST_RUN_BEATS])


def _sure_runs(inside: Mask, sure: Mask) -> list[Ints]:
    """The sure intervals of each run that has enough of them."""
    groups: list[Ints] = []
    for first, last in _runs(inside):
        own = first + np.flatnonzero(sure[first:last])
        groups += np.split(own, np.flatnonzero(np.diff(own) > _MOST_BRIDGED + 1) + 1)
    return [group for group in groups if len(group) >= _LEAST_RUN_BEATS]


def odd_intervals(rate: HeartRate) -> tuple[Mask, Mask]:
    """The intervals that end with an early beat, and the pauses that no early beat explains."""
    sure = rate.only(rate.sure)
    intervals_s, usual_s = sure.intervals_s, usual_intervals_s(sure)
    racing = np.zeros(len(intervals_s), bool)
    for first, last in _runs(rate.bpm > thresholds.FAST_RUN_BPM):
        racing[first:last] = True
    # Against both neighbours as well, because in bigeminy the median is no usual interval.
    padded_s = np.r_[np.nan, intervals_s, np.nan]
    beside_s = np.minimum(padded_s[:-2], padded_s[2:])
    early = (intervals_s < thresholds.EARLY_SHARE * np.fmax(usual_s, beside_s)) & ~racing
    # Between two dropped beats, an ordinary interval only looks short.
    early &= ~((beside_s >= _DROPPED_FROM * intervals_s) & (rate.bpm <= thresholds.NORMAL_HIGH_BPM))
    explained = np.r_[False, early | racing][:-1]
    # A short interval that is too doubtful to report still explains the long one after it.
    before_s = np.r_[np.nan, np.where(rate.doubtful, rate.intervals_s, np.nan)][:-1]
    explained |= before_s < thresholds.EARLY_SHARE * usual_s
    explained &= _may_compensate(rate, usual_s)
    return early, (intervals_s > thresholds.PAUSE_SHARE * usual_s) & ~explained


def may_compensate(rate: HeartRate) -> Mask:
    """The intervals that an ectopic beat at their start could explain."""
    return _may_compensate(rate, usual_intervals_s(rate.only(rate.sure)))


def _may_compensate(rate: HeartRate, usual_s: Floats) -> Mask:
    before_s, usual_before_s = (np.r_[np.nan, own][:-1] for own in (rate.intervals_s, usual_s))
    too_long = before_s + rate.intervals_s > _MOST_COMPENSATED * np.fmax(usual_s, usual_before_s)
    too_long |= np.isnan(before_s)
    return np.asarray(~too_long | (rate.bpm >= thresholds.SLOW_RUN_BPM))


def find_rhythm_events(rate: HeartRate, called_normal: Mask | None = None) -> list[Event]:
    """`called_normal` has the intervals whose last beat a person says is not early."""
    intervals_s, usual_s = rate.intervals_s, usual_intervals_s(rate.only(rate.sure))
    starts_s, bpm = rate.times_s - intervals_s, rate.bpm
    events = []
    for kind, beyond_bpm in (
        (Kind.FAST_RUN, bpm - thresholds.FAST_RUN_BPM),
        (Kind.SLOW_RUN, thresholds.SLOW_RUN_BPM - bpm),
    ):
        for run in _sure_runs(beyond_bpm > 0, rate.sure):
            detail = f"{len(run)} beats at {np.median(bpm[run]):.0f} bpm"
            if left_out := run[-1] + 1 - run[0] - len(run):
                detail += f"; {counted(left_out, 'doubtful interval')} left out"
            span_s, size_bpm = (starts_s[run[0]], rate.times_s[run[-1]]), np.median(beyond_bpm[run])
            events.append(Event(kind, *span_s, detail, size_bpm=float(size_bpm)))
    early, pause = odd_intervals(rate)
    early = early if called_normal is None else early & ~called_normal
    odd = np.flatnonzero(early | pause)
    groups: list[Ints] = np.split(odd, np.flatnonzero(np.diff(rate.times_s[odd]) > _GROUPING_S) + 1)
    for group in groups if len(odd) else []:
        first, last = group[0], group[-1]
        if len(group) == 1:
            kind = Kind.EARLY_BEAT if early[first] else Kind.PAUSE
            detail = f"{1000 * intervals_s[first]:.0f} ms against {1000 * usual_s[first]:.0f} ms"
        else:
            kind = Kind.IRREGULAR_RHYTHM
            counts = (("early beat", early[group].sum()), ("pause", pause[group].sum()))
            detail = ", ".join(f"{n} {name}{'s' * (int(n) > 1)}" for name, n in counts if n)
        events.append(Event(kind, starts_s[first], rate.times_s[last], detail))
    return events


def sinus_intervals(rate: HeartRate) -> Mask:
    """The intervals that are no early beat, pause or interval after one of those."""
    odd = np.abs(rate.intervals_s / usual_intervals_s(rate) - 1) > 1 - thresholds.EARLY_SHARE
    return np.asarray(rate.known & ~odd & ~np.r_[False, odd][:-1])

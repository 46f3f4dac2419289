"""Accelerations and decelerations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask, true_runs
from fetoscope.base.progress import give_way
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.standing_out import fall_stands_out, rise_stands_out
from fetoscope.clinical.ctg.trace import CtgTrace, long_runs_s, steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.dsp.filters import bridge, moving_mean

_AWAY_BPM = 5.0  # further than this from the baseline, an excursion is under way
_RECOVERED_BPM = 10.0  # a return to within this of the baseline parts two excursions
_LEAST_RECOVERY_S = 10.0  # a mere spike back to the baseline parts nothing
_LONGEST_GAP_S = 30.0  # an excursion is not carried across a longer loss
_LEAST_SEEN_S = 4.0  # the rate must really be seen beyond two thirds of the least size


class Type(StrEnum):
    EARLY = "early"
    VARIABLE = "variable"
    LATE = "late"
    PROLONGED = "prolonged"
    GRADUAL = "gradual"  # neither early nor late, or with no contraction to judge it by


@dataclass(frozen=True)
class _Excursion:
    start_s: float
    end_s: float
    peak_s: float
    reached_s: float  # when it first came near its full size
    size_bpm: float
    seen: bool  # rather than pieced together between dropouts


def find_accelerations(trace: CtgTrace, baseline: Floats) -> list[Event]:
    return [
        _sized(Event(Kind.ACCELERATION, e.start_s, e.end_s), e)
        for e in _excursions(trace.clean_bpm - baseline, rise_stands_out)
        if e.seen and e.end_s - e.start_s < thresholds.LONGEST_ACCELERATION_S
    ]


def find_falls(trace: CtgTrace, baseline: Floats, contractions: Sequence[Event]) -> list[Event]:
    """Also gives, as unclear falls, low rates that dropouts keep from counting as decelerations."""
    events = []
    for fall in _excursions(baseline - trace.clean_bpm, fall_stands_out):
        if not fall.seen:
            detail = f"{fall.size_bpm:.0f} bpm below the baseline, between dropouts"
            event = Event(Kind.UNCLEAR_FALL, fall.start_s, fall.end_s, detail)
            events.append(replace(event, size_bpm=fall.size_bpm))
            continue
        kind = _type(fall, contractions)
        events.append(_sized(Event(Kind.DECELERATION, fall.start_s, fall.end_s, type=kind), fall))
    return events


def measure_excursion(
    event: Event, trace: CtgTrace, baseline: Floats, contractions: Sequence[Event]
) -> Event:
    """The peak and size of one that a person drew, and its type if they gave none."""
    span, falls = slice(steps(event.start_s), steps(event.end_s)), event.kind == Kind.DECELERATION
    away = (trace.clean_bpm[span] - baseline[span]) * (-1 if falls else 1)
    peak_s = reached_s = (event.start_s + event.end_s) / 2
    size_bpm = 0.0
    if np.isfinite(away).any():
        away = scipy.ndimage.median_filter(bridge(away), steps(2) + 1, mode="nearest")
        smooth = scipy.ndimage.uniform_filter1d(away, steps(5), mode="nearest")
        places = np.array([np.argmax(smooth), np.argmax(smooth >= 0.97 * smooth.max())])
        peak_s, reached_s = (event.start_s + places / GRID_RATE_HZ).tolist()
        size_bpm = max(float(away.max()), 0.0)
    drawn = _Excursion(event.start_s, event.end_s, peak_s, reached_s, size_bpm, True)
    if falls and not event.type:
        event = replace(event, type=_type(drawn, contractions))
    return _sized(event, drawn)


def _sized(event: Event, excursion: _Excursion) -> Event:
    size = f"{excursion.size_bpm:.0f} bpm" + " deep" * (event.kind == Kind.DECELERATION)
    detail = ", ".join(filter(None, [event.type, size * (excursion.size_bpm > 0)]))
    return replace(event, detail=detail, peak_s=excursion.peak_s, size_bpm=excursion.size_bpm)


def contraction_of(start_s: float, nadir_s: float, contractions: Sequence[Event]) -> Event | None:
    """The contraction that a deceleration answers: the nearest that began before its nadir."""
    near = [c for c in contractions if c.start_s < nadir_s and start_s < c.end_s + 30]
    return min(near, key=lambda c: abs(nadir_s - (c.peak_s or c.start_s)), default=None)


def _type(fall: _Excursion, contractions: Sequence[Event]) -> Type:
    if fall.end_s - fall.start_s > thresholds.PROLONGED_S:
        return Type.PROLONGED
    if fall.reached_s - fall.start_s < thresholds.VARIABLE_NADIR_S:
        return Type.VARIABLE
    contraction = contraction_of(fall.start_s, fall.peak_s, contractions)
    if contraction is None or contraction.peak_s is None:
        return Type.GRADUAL
    lag_s = fall.peak_s - contraction.peak_s
    if fall.start_s - contraction.start_s > thresholds.LATE_ONSET_S and lag_s > 0:
        return Type.LATE
    if abs(lag_s) <= thresholds.EARLY_NADIR_S and fall.size_bpm <= thresholds.SHALLOW_BPM:
        return Type.EARLY
    return Type.GRADUAL


def _excursions(
    deviation_bpm: Floats, stands_out: Callable[[Floats, int, int], bool]
) -> Iterator[_Excursion]:
    known = np.isfinite(deviation_bpm)
    if not known.any():
        return
    filled = bridge(deviation_bpm)
    for start_s, end_s in long_runs_s(~known, _LONGEST_GAP_S):
        filled[steps(start_s) : steps(end_s)] = 0
    away = scipy.ndimage.median_filter(filled, steps(2) + 1, mode="nearest")
    smooth = moving_mean(away, steps(5))
    sustained = moving_mean(away, steps(_LEAST_RECOVERY_S * 2))
    previous_stop = 0
    for first, last in _under_way(away, sustained):
        give_way()
        beyond = first + np.flatnonzero(away[first:last] > _AWAY_BPM)
        if len(beyond) == 0:
            continue
        first, last = beyond[0], beyond[-1] + 1
        edges = _parted(sustained, first, last)
        edges[0], edges[-1] = (
            max(_foot(away, first, -1), previous_stop),
            _foot(away, last - 1, 1) + 1,
        )
        for start, stop in pairwise(edges):
            if _qualifies(away[start:stop], known[start:stop]) and stands_out(
                deviation_bpm, start, stop
            ):
                previous_stop = stop
                own = smooth[start:stop]
                reached = start + np.argmax(own >= 0.97 * own.max())
                places = np.array([start, stop, start + np.argmax(own), reached]) / GRID_RATE_HZ
                start_s, end_s, peak_s, reached_s = places.tolist()
                size_bpm, seen = (
                    float(away[start:stop].max()),
                    _is_seen(away[start:stop], known[start:stop]),
                )
                yield _Excursion(start_s, end_s, peak_s, reached_s, size_bpm, seen)


def _under_way(away: Floats, sustained: Floats) -> Ints:
    under_way = (away > _AWAY_BPM) | (sustained > thresholds.EXCURSION_BPM)
    for first, last in true_runs(under_way):
        # Minutes spent just off the baseline must not make an excursion a prolonged one.
        if last - first > steps(thresholds.PROLONGED_S):
            under_way[first:last] = sustained[first:last] > _RECOVERED_BPM
    runs = true_runs(under_way)
    return runs[runs[:, 1] - runs[:, 0] > steps(thresholds.EXCURSION_S / 2)]


def _qualifies(away: Floats, known: Mask) -> bool:
    return bool(
        len(away) > steps(thresholds.EXCURSION_S)
        and known.any()
        and away[known].max() > thresholds.EXCURSION_BPM
        and np.sum(away[known] > thresholds.EXCURSION_BPM * 2 / 3) >= steps(_LEAST_SEEN_S)
    )


def _is_seen(away: Floats, known: Mask) -> bool:
    """An island of signal between two dropouts may be the mother's pulse; one flank must show."""
    deep = np.flatnonzero(away >= 0.6 * away.max())
    flank = max(known[: deep[0] + 1].mean(), known[deep[-1] :].mean()) >= 0.7
    mostly = known.mean() >= 1 - thresholds.MOST_LOSS_SHARE
    return bool(mostly and (flank or len(away) > steps(thresholds.PROLONGED_S)))


def _parted(smooth: Floats, first: int, last: int) -> list[int]:
    dips, _ = scipy.signal.find_peaks(
        -smooth[first:last], height=-_RECOVERED_BPM, prominence=thresholds.EXCURSION_BPM * 2 / 3
    )
    return [first, *(first + dips), last]


def _foot(away: Floats, place: int, direction: int) -> int:
    """Follow the slope outwards for as long as it keeps falling towards the baseline."""
    look = direction * steps(1)
    while 0 <= place + look < len(away) and away[place + direction] > 0.5:
        if away[place + look] >= away[place]:
            break
        place += direction
    return int(place)

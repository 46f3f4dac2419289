"""Find the sampling period, and where rows are missing, in a column of times.

A sample clock gives each row its own time, perhaps rounded. Arrival stamps come late by a varying
delay, often many at once. In both, lost rows show as a rise in the delay that is never made good.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.timing.counters import IsRepeat
from fetoscope.formats.timing.period import LEAST_GAP, Ticks, first_period, ticks_of
from fetoscope.formats.timing.placement import Jumps
from fetoscope.values.samples import Samples

_BLOCK_ROWS = 1 << 17
_MARGIN_ROWS = 1 << 14
_FEW_TICKS = 4
_NEAR_TICKS = 16
_LEVEL_TICKS = 256
_LASTING_TICKS = 8192
_TILT = 0.005  # of the period: so an error in it does not pass for jitter
_CHECKPOINTS = 32
_LEAST_RESTART = 25  # periods


@dataclass(frozen=True, eq=False)
class StampFit:
    """Times are in the column's own unit."""

    period: float
    period_error: float
    jitter: float
    coarsest_tick: float
    rows: Ints  # before which the stamps shift for good
    _shifts: Floats  # for each: the time and the places between its two sides, and 1 if it is back
    _checkpoints: Floats  # rows of (row, place, time)

    @property
    def is_sample_clock(self) -> bool:
        """And fine enough to show a single lost sample."""
        return self.jitter < 0.5 * self.period and self.coarsest_tick < 1.5 * self.period

    def shifts(self, period: float) -> Floats:
        """In samples."""
        times, places, back = self._shifts.T
        sizes = times / period - places
        return np.asarray(np.where(back, np.minimum(sizes, -1), np.maximum(sizes, 0)))

    def origins(self, period: float) -> Floats:
        """The time of the first sample, as judged from points all through the column."""
        rows, places, times = self._checkpoints.T
        shifted = np.r_[0, np.cumsum(self.shifts(period))]
        return np.asarray(
            times - period * (places + shifted[np.searchsorted(self.rows, rows, "right")])
        )


@dataclass
class _Sums:
    moments: Floats = field(default_factory=lambda: np.zeros(4))  # n, and xx, xd, dd within runs
    jitters: list[float] = field(default_factory=list)
    coarsest_tick: float = 0.0
    shifts: list[Floats] = field(default_factory=lambda: [np.zeros((0, 4))])
    checkpoints: list[Floats] = field(default_factory=list)


def fit_stamps(
    stamps: Samples,
    seconds_per_unit: float | None,
    is_repeat: IsRepeat,
    known: Jumps,
    progress: Progress,
) -> StampFit:
    """`known` is what a counter has shown already."""
    guesses = [
        (first_period(block, seconds_per_unit), len(block.rows))
        for block, _ in _blocks(stamps, known, part(progress, 0, 0.4))
    ]
    periods = [
        period for period, rows in guesses for _ in range(1 + rows // _MARGIN_ROWS) if period
    ]
    period = float(np.quantile(periods, 0.5, method="lower")) if periods else 0.0
    if period < 0:
        raise FetoscopeError("its rows run from the latest to the earliest; turn their order round")
    if not 0 < period < np.inf:
        raise FetoscopeError("its time column does not advance")
    sums = _Sums()
    for block, own_rows in _blocks(stamps, known, part(progress, 0.4, 1)):
        _add(sums, ticks_of(block, period), period, own_rows, is_repeat)
    count, xx, xd, dd = sums.moments
    slope = xd / xx if xx > 0 else 0.0
    error = np.sqrt(max(dd - slope * xd, 0) / max(count - 1, 1) / xx) if xx > 0 else 0.0
    if not period + slope > 0:
        raise FetoscopeError("its time column does not advance evenly")
    shifts = np.vstack(sums.shifts)
    return StampFit(
        float(period + slope),
        float(error),
        float(np.median(sums.jitters)),
        sums.coarsest_tick,
        shifts[:, 0].astype(np.int64),
        shifts[:, 1:],
        np.vstack(sums.checkpoints),
    )


def _blocks(stamps: Samples, known: Jumps, progress: Progress) -> Iterator[tuple[Ticks, range]]:
    """The rows that have a stamp, with a margin on both sides of those that are the block's own."""
    for start in range(0, len(stamps), _BLOCK_ROWS):
        progress(start / len(stamps))
        first = max(start - _MARGIN_ROWS, 0)
        times = stamps.read(first, min(start + _BLOCK_ROWS + _MARGIN_ROWS, len(stamps)))
        rows = first + np.flatnonzero(np.isfinite(times))
        places = known.places(rows)
        fresh = np.diff(np.maximum.accumulate(places), prepend=-np.inf) > 0
        if fresh.sum() > 1:
            rows, times = rows[fresh], times[rows[fresh] - first]
            block = Ticks(rows, places[fresh], times, np.r_[rows[1:], 0], np.diff(times, append=0))
            yield block, range(start, start + _BLOCK_ROWS)


def _add(sums: _Sums, ticks: Ticks, period: float, own_rows: range, is_repeat: IsRepeat) -> None:
    places = ticks.places - ticks.places[0]
    delays = ticks.times - ticks.times[0] - places * period
    backs = _steps_back(ticks, delays, period, is_repeat)
    undone = np.zeros(len(delays))
    undone[backs + 1] = np.diff(delays)[backs]
    gaps, jitter, stalled = _gaps(delays - np.cumsum(undone), places, period)
    delays = delays - stalled
    edges = np.r_[0, np.union1d(backs, gaps) + 1, len(delays)]
    own = (ticks.rows >= own_rows.start) & (ticks.rows < own_rows.stop)
    # Each shift is measured between the mean delays on its two sides.
    totals = np.vstack([[0, 0], np.cumsum(np.c_[delays, places], axis=0)])
    at = edges[1:-1]
    first, last = (
        np.maximum(edges[:-2], at - _LEVEL_TICKS),
        np.minimum(edges[2:], at + _LEVEL_TICKS),
    )
    after = (totals[last] - totals[at]) / (last - at)[:, None]
    rise, passed = (after - (totals[at] - totals[first]) / (at - first)[:, None]).T
    shifts = np.c_[ticks.next_rows[at - 1], rise + passed * period, passed, np.isin(at - 1, backs)]
    sums.shifts.append(shifts[own[at - 1]])
    sums.jitters.append(jitter)
    if not own.any():
        return
    run = np.searchsorted(edges, np.flatnonzero(own), side="right")
    x, d = (_centred(values[own], run) for values in (places, delays))
    sums.moments += np.array([len(x) - len(np.unique(run)), x @ x, x @ d, d @ d])
    within = np.diff(places[own])[np.diff(run) == 0]
    if len(within):
        sums.coarsest_tick = max(
            sums.coarsest_tick, float(np.median(within[-_NEAR_TICKS:])) * period
        )
    # The least delayed tick of each stretch is the nearest to the time of sampling.
    stretches = np.array_split(np.arange(len(d)), int(np.clip(len(d) // 8, 1, _CHECKPOINTS)))
    chosen = np.flatnonzero(own)[[each[np.argmin(d[each])] for each in stretches]]
    sums.checkpoints.append(np.c_[ticks.rows, ticks.places, ticks.times][chosen])


def _centred(values: Floats | Ints, run: Ints) -> Floats:
    return np.asarray(values - (np.bincount(run, values) / np.maximum(np.bincount(run), 1))[run])


def _least_ahead(values: Floats, reach: int) -> Floats:
    """For each value, the least of it and those that follow within `reach`."""
    return np.asarray(
        scipy.ndimage.minimum_filter1d(values, reach, mode="nearest", origin=-(reach // 2))
    )


def _steps_back(ticks: Ticks, delays: Floats, period: float, is_repeat: IsRepeat) -> Ints:
    """The ticks after which the clock is set back, or rows come a second time."""
    reach = int(np.clip(len(delays) // 50, 2, _NEAR_TICKS))
    jitter = np.quantile(delays - _least_ahead(delays, reach), 0.9)
    drops = _least_ahead(delays[::-1], _NEAR_TICKS)[::-1][:-1] - delays[1:]
    found = np.flatnonzero(drops > max(LEAST_GAP * period, 3 * jitter))
    sizes = np.round(-np.diff(delays)[found] / period).astype(int).tolist()
    repeats = np.array(list(map(is_repeat, ticks.next_rows[found].tolist(), sizes)), bool)
    set_back = ticks.next_steps[found] < 0
    if np.sum(~repeats) > 2:  # many small ones are the jitter of stamps that were worked back
        usual_spacing = (ticks.places[-1] - ticks.places[0]) / np.sum(~repeats)
        set_back &= drops[found] > max(0.25 * usual_spacing, _LEAST_RESTART) * period
    return found[repeats | set_back]


def _gaps(delays: Floats, places: Ints, period: float) -> tuple[Ints, float, Floats]:
    """The ticks after which rows are missing, the jitter, and each tick's delay beyond that."""
    tilted = delays + _TILT * period * places
    floor = _least_ahead(tilted, _LASTING_TICKS)
    falls, passed = tilted - floor, np.diff(places)
    brief_falls = delays - _least_ahead(delays, _FEW_TICKS)  # which the tilt hides in long bursts
    jitter = float(np.quantile(np.maximum(falls, brief_falls), 0.95))
    # Times with a fixed number of digits grow coarser as they go.
    nearby = np.minimum(scipy.ndimage.maximum_filter1d(falls, 2 * _NEAR_TICKS)[:-1], period)
    caution = 1.3 + 20 / len(delays) + 2 / np.arange(len(passed), 0, -1)  # little follows the last
    least = np.maximum(LEAST_GAP * period + nearby / 2, caution * jitter)
    rises = np.diff(floor) - _TILT * period * passed
    gaps = np.flatnonzero((rises > least) & (rises > 0.1 * np.diff(delays)))
    return gaps, jitter, np.maximum(falls - max(1.5 * jitter, period), 0)

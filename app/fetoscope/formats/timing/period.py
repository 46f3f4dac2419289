"""A first estimate of the sampling period, which gaps, bursts and rounding do not mislead."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask

LEAST_GAP = 0.6  # periods
_AT_ONCE = 0.25  # of a period: rows that are stamped closer than this arrived together
_LAGS = (1, 32, 1024, 16384)
_LONGEST_BURST_S = 1.0  # rows that take longer to arrive were stamped as they were sampled
_LONGEST_BURST_ROWS = 1000
_REGULARITY_STEPS = 500
_COMPUTER_TICK_S = 0.017  # Windows advances its clock 64 times a second


@dataclass(frozen=True, eq=False)
class Ticks:
    """Stamped rows, with the row that follows each, and the step of time to it."""

    rows: Ints
    places: Ints
    times: Floats
    next_rows: Ints
    next_steps: Floats


def ticks_of(block: Ticks, period: float) -> Ticks:
    """The last row of each burst: it has waited the least."""
    moves = np.abs(block.next_steps) > _AT_ONCE * period
    if np.mean(block.next_steps[:-1] == 0) < 0.002:  # then a stamp that comes twice is no burst
        moves |= block.next_steps == 0
    ends = np.flatnonzero(moves[:-1])
    last = len(moves) - 1
    cut_short = len(ends) > 2 and last - ends[-1] < 0.9 * np.median(np.diff(ends[-9:]))
    kept = ends if cut_short else np.r_[ends, last]
    return Ticks(*(values[kept] for values in vars(block).values()))


def first_period(block: Ticks, seconds_per_unit: float | None) -> float:
    """0 if time stands still, and negative if it runs backwards."""
    times, places = block.times, block.places
    slopes = [
        float(np.median((times[lag:] - times[:-lag]) / (places[lag:] - places[:-lag])))
        for lag in (min(own, max(len(times) // 4, 1)) for own in _LAGS)
    ]
    overall = float((times[-1] - times[0]) / (places[-1] - places[0]))
    rough = max(slopes) or overall
    if rough <= 0:
        return rough
    burst_rows = len(times) / (1 + int(np.sum(np.diff(times) > _AT_ONCE * rough)))
    if seconds_per_unit:
        sampled = slopes[0] * burst_rows * seconds_per_unit >= _LONGEST_BURST_S
    else:
        sampled = slopes[0] > 0 and burst_rows > _LONGEST_BURST_ROWS
    if sampled:
        rough = slopes[0]
    ticks = ticks_of(block, rough)
    steps, passed = np.diff(ticks.times), np.diff(ticks.places)
    usual = float(np.quantile(steps / passed, 0.5, method="lower")) if len(steps) else 0.0
    if usual <= 0:
        return rough
    kept = _usual_steps(steps, passed, usual, _COMPUTER_TICK_S / (seconds_per_unit or np.inf))
    return float(steps[kept].sum() / passed[kept].sum())


def _usual_steps(steps: Floats, passed: Ints, period: float, computer_tick: float) -> Mask:
    """Those that span no gap. Rounding lengthens steps at even intervals, and losses at random."""
    excess = steps - passed * period
    spread = 6 * float(np.median(np.abs(excess)))
    rounded = np.abs(excess) <= max(spread, 1.05 * period)
    if np.median(passed) > 1:
        ticked = rounded | (np.abs(excess) <= computer_tick)
        return ticked if _stray(steps[ticked], passed[ticked]) < 1.5 * computer_tick else rounded
    is_last_digit = abs(np.log10(period) - round(np.log10(period))) < 1e-3
    if is_last_digit and _stray(steps[rounded], passed[rounded]) < 1.3 * period:
        return rounded
    return np.asarray(rounded & (excess <= max(spread, LEAST_GAP * period)))


def _stray(steps: Floats, passed: Ints) -> float:
    """How far these steps, laid end to end, depart from an even grid."""
    errors = np.cumsum(steps - passed * steps.sum() / passed.sum())
    stretches = np.array_split(errors, max(len(errors) // _REGULARITY_STEPS, 1))
    return float(np.quantile([np.ptp(each) for each in stretches], 0.9))

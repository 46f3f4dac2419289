"""Read lost, repeated and late packets from a counter of samples or packets."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.progress import Progress
from fetoscope.formats.shared.pieces import pieces
from fetoscope.formats.timing.placement import Jumps
from fetoscope.values.samples import Samples

# Whether the rows from the first number on repeat those that came the second number earlier.
IsRepeat = Callable[[int, int], bool]

_LEAST_CHANGES = 12
_USUAL_SHARE = 0.5
_RISING_SHARE = 0.7


@dataclass(frozen=True)
class Stride:
    counts: int  # by which the counter goes up
    rows: int  # that share one count


@dataclass(frozen=True, eq=False)
class CounterReading:
    jumps: Jumps
    turn: int | None  # the samples in which it comes round, if it does
    restarts: Ints  # the rows at which it began again without having come round


def stride_of(values: Floats) -> Stride | None:
    """None unless these values count."""
    rows = np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[rows])
    changes = np.flatnonzero(steps)
    if len(changes) < _LEAST_CHANGES or np.any(values[rows] != np.round(values[rows])):
        return None
    counts, count_share = _commonest(steps[changes])
    held, held_share = _commonest(np.diff(rows[changes + 1]))
    rising = np.mean(steps[changes] > 0) >= _RISING_SHARE
    if rising and counts > 0 and count_share >= _USUAL_SHARE and held_share >= _RISING_SHARE:
        return Stride(counts, held)
    return None


def read_counter(
    counter: Samples, stride: Stride, is_repeat: IsRepeat, progress: Progress
) -> CounterReading:
    rows, before, after, beside, extent = _odd_steps(counter, stride, progress)
    steps = after - before
    span = _span(before[steps < 0], after[steps < 0], extent, stride.counts)
    ahead = steps % span if span else steps
    lost = np.round((ahead / stride.counts - beside) * stride.rows).astype(np.int64)
    turn = span and round(span / stride.counts * stride.rows)
    back = (turn or 0) - lost
    sizes, restarted = np.maximum(lost, 0), lost < 0
    for n in np.flatnonzero((lost < 0) | ((back > 0) & (back <= lost))):
        if is_repeat(int(rows[n]), int(back[n])) or _fills_hole(rows, lost, int(back[n]), int(n)):
            sizes[n], restarted[n] = -back[n], False
    return CounterReading(Jumps.none().plus(rows, sizes), turn, rows[restarted])


def _fills_hole(rows: Ints, lost: Ints, back: int, n: int) -> bool:
    """Whether step `n` goes back to a packet that was just skipped, and the next one returns."""
    if not 0 < n < len(rows) - 1:
        return False
    since, length = rows[n] - rows[n - 1], rows[n + 1] - rows[n]
    return bool(since + length <= back <= since + lost[n - 1] and lost[n + 1] == back - length)


def _commonest(values: Floats | Ints) -> tuple[int, float]:
    value, count = Counter(values.tolist()).most_common(1)[0]
    return int(value), count / len(values)


def _odd_steps(
    counter: Samples, stride: Stride, progress: Progress
) -> tuple[Ints, Floats, Floats, Floats, tuple[float, float]]:
    """Where it does not step as usual: the row, the count before and after, and the packets
    between the two. Also its lowest and highest count."""
    found, last, low, high = [np.zeros((4, 0))], np.zeros((2, 0)), np.inf, -np.inf
    for start, stop in pieces(len(counter), progress):
        values = counter.read(start, stop)
        known = np.flatnonzero(np.isfinite(values))
        rows, values = np.hstack([last, [start + known, values[known]]])
        spoilt = np.flatnonzero(
            (values[2:] - values[:-2] == 2 * stride.counts) & (rows[2:] - rows[:-2] == 2)
        )
        lone = spoilt[np.abs(values[spoilt + 1] - values[spoilt]) > 2 * stride.counts]
        values[lone + 1] = values[lone] + stride.counts  # one count was garbled on its way
        changed = np.diff(values, prepend=np.nan) != 0
        rows, values = rows[changed], values[changed]
        passed = np.maximum(np.round(np.diff(rows) / stride.rows), 1)
        odd = np.diff(values) != passed * stride.counts
        found.append(np.array([rows[1:], values[:-1], values[1:], passed])[:, odd])
        last = np.array([rows[-1:], values[-1:]])
        low, high = values.min(initial=low), values.max(initial=high)
    rows, before, after, passed = np.hstack(found)
    return rows.astype(np.int64), before, after, passed, (low, high)


def _span(tops: Floats, bottoms: Floats, extent: tuple[float, float], step: int) -> int | None:
    """The counts in one turn. Its top and bottom may have been lost each time that it turned."""
    low, high = extent
    seen = int(high - low) + step
    turns = tops - bottoms > seen / 2
    clean = np.sum((tops == high) & (bottoms == low))
    if not turns.any():
        return None
    if clean > 1 or (clean and seen % 10 == 0):
        return seen
    register = 1 << (max(seen, int(high) + 1) - 1).bit_length()
    if high >= 0.75 * register or (low < 0 and seen >= 0.75 * register):
        return register if register <= 1 << 8 or high > 0.98 * register or low < 0 else None
    return None

"""The median, of which one window takes hundreds. NumPy's is several times slower."""

from typing import Any

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.dsp.compiled import compiled


def median(values: Floats | Ints, axis: int | None = None, keepdims: bool = False) -> Any:
    """As `np.median`."""
    if values.size == 0:
        return np.median(values, axis, keepdims=keepdims)
    if axis is None or values.ndim == 1:
        middle: Any = np.float64(_of_row(np.array(values, np.float64).ravel()))
    else:
        rows = np.array(np.moveaxis(values, axis, -1), np.float64, order="C")
        middle = _of_rows(rows.reshape(-1, rows.shape[-1])).reshape(rows.shape[:-1])
    return np.expand_dims(middle, axis or 0) if keepdims else middle


@compiled
def _of_rows(rows: Floats) -> Floats:
    out = np.empty(len(rows))
    for n in range(len(rows)):
        out[n] = _of_row(rows[n])
    return out


@compiled
def _of_row(values: Floats) -> float:
    """Quickselect, which reorders the values."""
    missing = False
    for n in range(len(values)):
        missing |= np.isnan(values[n])
    if missing:
        return np.nan
    wanted, first, last = len(values) // 2, 0, len(values)
    below = -np.inf  # the largest of those before `first`
    while True:
        part = values[first:last]
        one, two, three = part[len(part) // 4], part[len(part) // 2], part[3 * len(part) // 4]
        pivot = max(min(one, two), min(max(one, two), three))
        less = first + _smaller_first(part, pivot, False)
        if less > wanted:
            last = less
            continue
        if less > first and less < wanted - 1:
            first = less
            continue
        equal = less + _smaller_first(values[less:last], pivot, True)
        if equal <= wanted:
            first, below = equal, pivot
        elif len(values) % 2 or less < wanted:
            return float(pivot)
        else:
            return float(((values[first:less].max() if less > first else below) + pivot) / 2)


@compiled
def _smaller_first(values: Floats, pivot: float, or_equal: bool) -> int:
    """Gives their count. It has no branch, which the processor could not predict."""
    count = np.uint64(0)
    for n in range(len(values)):
        own = values[n]
        values[n], values[count] = values[count], own
        count += np.uint64((own < pivot) | (or_equal & (own == pivot)))
    return int(np.int64(count))

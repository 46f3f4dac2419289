"""Sets of time stretches, as sorted, disjoint `(start_s, end_s)` rows."""

from collections.abc import Iterable

import numpy as np

from fetoscope.base.arrays import Floats, Mask


def merged(stretches: Iterable[tuple[float, float]] | Floats, join_s: float = 0.0) -> Floats:
    """The union of any stretches; those within `join_s` of each other become one."""
    rows: list[list[float]] = []
    for start_s, end_s in sorted((float(a), float(b)) for a, b in stretches if b > a):
        if rows and start_s <= rows[-1][1] + join_s:
            rows[-1][1] = max(rows[-1][1], end_s)
        else:
            rows.append([start_s, end_s])
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


def clipped(stretches: Floats, start_s: float, end_s: float) -> Floats:
    rows = np.clip(stretches, start_s, end_s)
    return np.asarray(rows[rows[:, 1] > rows[:, 0]])


def complement(stretches: Floats, start_s: float, end_s: float) -> Floats:
    edges = np.concatenate([[start_s], clipped(stretches, start_s, end_s).ravel(), [end_s]])
    return clipped(edges.reshape(-1, 2), start_s, end_s)


def without(stretches: Floats, holes: Floats) -> Floats:
    if len(stretches) == 0 or len(holes) == 0:
        return stretches
    span = stretches[0, 0], stretches[-1, 1]
    return complement(merged(np.vstack([complement(stretches, *span), holes])), *span)


def overlaps(stretches: Floats, starts_s: Floats, ends_s: Floats) -> Mask:
    """Which of the given spans touch a stretch."""
    begun = np.searchsorted(stretches[:, 0], ends_s, side="right")
    return np.asarray(begun > np.searchsorted(stretches[:, 1], starts_s, side="left"))


def contains(stretches: Floats, times_s: Floats) -> Mask:
    return overlaps(stretches, times_s, times_s)


def total_s(stretches: Floats) -> float:
    return float(np.sum(stretches[:, 1] - stretches[:, 0]))

"""Thin a trace for drawing without losing a peak."""

import numpy as np

from fetoscope.base.arrays import Floats


def peak_preserving(xs: Floats, ys: Floats, bins: int) -> tuple[Floats, Floats]:
    """Each bin's lowest and highest point, in their order. A bin that is all NaN stays a gap."""
    size = len(ys) // max(bins, 1)
    if size < 3:
        return xs, ys
    rows = np.concatenate([ys, np.full(-len(ys) % size, ys[-1])]).reshape(-1, size)
    lows = highs = rows
    if (missing := np.isnan(rows)).any():
        lows, highs = np.where(missing, np.inf, rows), np.where(missing, -np.inf, rows)
    lowest, highest = lows.argmin(axis=1), highs.argmax(axis=1)
    picks = np.column_stack([np.minimum(lowest, highest), np.maximum(lowest, highest)])
    picks += size * np.arange(len(rows))[:, None]
    return xs[picks.ravel()], ys[picks.ravel()]

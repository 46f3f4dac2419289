"""Statistics along the last axis that pass over NaN. They are NaN where too little is left."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import moving_mean


def quantile(values: Floats, share: float, fewest: float = 1) -> Floats:
    """The last axis is kept, with a length of one."""
    counts = np.isfinite(values).sum(axis=-1, keepdims=True)
    found = np.take_along_axis(np.sort(values), (counts * share).astype(int), axis=-1)
    return np.where(counts >= fewest, found, np.nan)


def running_median(values: Floats, length: int) -> Floats:
    padded = np.pad(values, ((0, 0), (length // 2, length // 2)), "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=-1)
    return quantile(windows, 0.5, length / 3)[..., 0]


def running_mean(values: Floats, length: int) -> Floats:
    known = np.isfinite(values)
    share = moving_mean(known * 1.0, length)
    means = moving_mean(np.where(known, values, 0), length) / np.maximum(share, 1e-9)
    return np.where(share > 0.3, np.maximum(means, 0), np.nan)

"""A running median in which each value has a weight."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import give_way

_BLOCK = 8  # values that share one estimate
_CHUNK = 512 * _BLOCK


def weighted_running_median(values: Floats, weights: Floats, length: int) -> Floats:
    """Over a triangular window, with positive weights. Values are sorted into bins 1 wide."""
    blocks = length // (2 * _BLOCK) | 1
    margin, medians = blocks * _BLOCK, np.empty(len(values))
    for start in range(0, len(values), _CHUNK):
        give_way()
        near = slice(max(start - margin, 0), start + _CHUNK + margin)
        own = _medians(values[near], weights[near], blocks)
        medians[start : start + _CHUNK] = own[start - near.start :][:_CHUNK]
    return medians


def _medians(values: Floats, weights: Floats, blocks: int) -> Floats:
    places, lowest = np.arange(len(values)), np.round(values.min())
    rows, bins = places // _BLOCK, (np.round(values) - lowest).astype(int)
    width = bins.max() + 1
    counts = np.bincount(rows * width + bins, weights, (rows[-1] + 1) * width).reshape(-1, width)
    triangle = scipy.signal.windows.triang(2 * blocks - 1)
    counts = scipy.ndimage.convolve1d(counts, triangle, axis=0, mode="constant")
    totals, every = np.cumsum(counts, axis=1), np.arange(len(counts))
    half = totals[:, -1] / 2
    middle = np.argmax(totals >= half[:, None], axis=1)
    within = 0.5 - (totals[every, middle] - half) / counts[every, middle]
    return np.asarray(np.interp(places, (every + 0.5) * _BLOCK - 0.5, lowest + middle + within))

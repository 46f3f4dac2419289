"""Work on half-overlapping segments, and join the results without a seam."""

import numpy as np

from fetoscope.base.arrays import Floats, Ints


def segment_starts(length: int, segment: int) -> Ints:
    """Evenly spread, at most half a segment apart; the last segment ends with the signal."""
    spare = max(length - segment, 0)
    return np.linspace(0, spare, -(-2 * spare // segment) + 1).round().astype(int)


def overlap_add(pieces: Floats, starts: Ints, length: int) -> Floats:
    """`(..., segment, sample)` to `(..., sample)`. A segment counts least at its edges."""
    size = pieces.shape[-1]
    taper = np.hanning(size + 2)[1:-1] + 1e-4
    total, weight = np.zeros((*pieces.shape[:-2], length)), np.zeros(length)
    for index, start in enumerate(starts):
        total[..., start : start + size] += taper * pieces[..., index, :]
        weight[start : start + size] += taper
    return total / weight

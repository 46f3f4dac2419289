"""Code one stretch of one channel as bytes, and draw any part of it again.

The layout is described in docs/formats.md.
"""

import struct
import zlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.progress import Progress
from fetoscope.compression.knots import colony_knots, greedy_knots, seed_ants
from fetoscope.compression.spline import curve_of, fit_errors

SHORTEST_WINDOW = 8
_STEP_PER_ERROR = 2.2  # the quantiser's step, in units of the RMS error allowed
_HEAD = struct.Struct("<ddI")  # offset, step, number of windows
_PLANES = 4
_MOST_BYTES_PER_SAMPLE = 16


def window_edges(length: int, count: int) -> Ints:
    return np.arange(count + 1) * length // count


def encode_block(
    values: Floats, rate_hz: float, rms_error: float, iterations: int, progress: Progress
) -> bytes:
    """`values` are finite and not too few. With no iterations, the knots stay greedy."""
    offset = float(values.mean())
    step = max(_STEP_PER_ERROR * rms_error, float(np.ptp(values)) / 2**22, 1e-30)
    scaled = (values - offset) / step
    edges = window_edges(len(values), max(round(len(values) / rate_hz), 1))
    counts, gaps, coefficients = [], [], []
    earlier: Floats = np.zeros(1)
    trail, spare = earlier, 0.0
    seed_ants(0)
    for start, stop in pairwise(edges):
        progress(start / len(values))
        window = scaled[start:stop]
        budget = len(window) / _STEP_PER_ERROR**2 + spare
        knots = greedy_knots(window, budget)
        if iterations:
            trail = _warm_trail(earlier, trail, window)
            knots = colony_knots(knots, window, budget, trail, iterations)
        fit, _, error = fit_errors(knots, window)
        earlier, spare = window, min(budget - error, 0.2 * budget)
        counts.append(len(knots))
        gaps.append(np.diff(knots, prepend=0))
        coefficients.append(np.rint(fit).astype(np.int64))
    changes = np.diff(np.concatenate(coefficients), prepend=0)
    streams = np.array(counts), np.concatenate(gaps), 2 * np.abs(changes) - (changes < 0)
    return _HEAD.pack(offset, step, len(counts)) + b"".join(map(_packed, streams))


def _warm_trail(earlier: Floats, trail: Floats, window: Floats) -> Floats:
    """The last window's trail, moved to where this window is most like that one."""
    if len(earlier) < SHORTEST_WINDOW:
        return np.zeros(len(window))
    lag = (
        int(np.argmax(scipy.signal.correlate(np.diff(window), np.diff(earlier)))) - len(earlier) + 2
    )
    return np.asarray(np.interp(np.arange(len(window)) - lag, np.arange(len(trail)), trail, 0, 0))


@dataclass(frozen=True, eq=False)
class Block:
    edges: Ints
    gaps: list[Ints]
    coefficients: list[Floats]

    def read(self, start: int, stop: int) -> Floats:
        """Only the windows that hold these samples are worked out."""
        first, last = np.searchsorted(self.edges, [start, stop - 1], side="right") - 1
        curves = [
            curve_of(
                np.cumsum(self.gaps[n]), self.coefficients[n], self.edges[n + 1] - self.edges[n]
            )
            for n in range(first, last + 1)
        ]
        return np.concatenate(curves)[start - self.edges[first] : stop - self.edges[first]]


def decode_block(raw: bytes, length: int) -> Block:
    """Raises ValueError for anything that is not a whole block of this length."""
    try:
        offset, step, count = _HEAD.unpack_from(raw)
        rest, streams = raw[_HEAD.size :], []
        for _ in range(3):
            stream, rest = _unpacked(rest, _MOST_BYTES_PER_SAMPLE * length)
            streams.append(stream)
    except (struct.error, zlib.error) as error:
        raise ValueError("not a block") from error
    counts, gaps, changes = streams
    sizes_fit = len(gaps) == counts.sum() and len(changes) == len(gaps) + 4 * count
    if not (
        sizes_fit
        and 0 < count == len(counts) <= length // 4
        and gaps.all()
        and np.isfinite(offset + step)
    ):
        raise ValueError("its parts do not fit each other")
    edges, ends = window_edges(length, count), np.cumsum(counts)
    last_knots = np.diff(np.r_[0, np.cumsum(gaps)][np.r_[0, ends]])
    if np.any(last_knots >= np.diff(edges) - 1):  # the compiled code does not check its bounds
        raise ValueError("a knot lies outside its window")
    coefficients = offset + step * np.cumsum(
        np.where(changes % 2, -(changes + 1) // 2, changes // 2)
    )
    return Block(
        edges, np.split(gaps, ends[:-1]), np.split(coefficients, np.cumsum(counts + 4)[:-1])
    )


def _packed(numbers: Ints) -> bytes:
    """Byte planes, each Huffman-coded with a table of its own."""
    coder = zlib.compressobj(9, zlib.DEFLATED, -15, 9, zlib.Z_RLE)
    planes = numbers.astype("<u4").view(np.uint8).reshape(-1, _PLANES).T
    return (
        b"".join(coder.compress(plane.tobytes()) + coder.flush(zlib.Z_BLOCK) for plane in planes)
        + coder.flush()
    )


def _unpacked(raw: bytes, most_bytes: int) -> tuple[Ints, bytes]:
    coder = zlib.decompressobj(-15)
    planes = np.frombuffer(coder.decompress(raw, most_bytes), np.uint8).reshape(_PLANES, -1)
    if not coder.eof:
        raise ValueError("a stream does not end")
    return np.ascontiguousarray(planes.T).view("<u4").ravel().astype(np.int64), coder.unused_data

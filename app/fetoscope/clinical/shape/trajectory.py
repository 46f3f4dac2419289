"""The 3D trajectory of an ECG: cardiac phase as the angle on a unit circle, amplitude as height."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask

_PHASES = np.linspace(-np.pi, np.pi, 201)
_UNLIKE = 0.5  # of the usual loop's correlation with the median loop
_DRAWN_NOISE = 0.1  # of the R peak
_MOST_USUAL = 12
_MOST_ABNORMAL = 3


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One loop per beat, from halfway after the beat before to halfway before the next."""

    beat_times_s: Floats
    heights: Floats  # (loop, phase), the usual R peak being 1 away from the circle
    abnormal: Mask
    consistency: float  # mean correlation of each loop with the mean of the others

    def points(self) -> Floats:
        """`(loop, phase, xyz)`, with the R peak at angle 0."""
        return around_circle(self.heights)


@dataclass(frozen=True, eq=False)
class Sketch:
    """A trajectory in few enough loops for paper. Each array holds heights by `(loop, phase)`."""

    typical: Floats  # the median loop; or the mean, where noise leaves no other to draw
    usual: Floats
    abnormal: Floats
    beats_per_loop: int  # each of `usual` is the mean of so many successive beats


def around_circle(heights: Floats) -> Floats:
    x, y = (np.broadcast_to(f(_PHASES), heights.shape) for f in (np.cos, np.sin))
    return np.stack([x, y, heights], axis=2)


def sketch_of(trajectory: Trajectory) -> Sketch:
    """Noisy beats are averaged until a loop can be followed; then the abnormal ones are too."""
    heights, abnormal = trajectory.heights, trajectory.abnormal
    usual = heights if abnormal.all() else heights[~abnormal]
    median = np.median(usual, axis=0)
    noise = 1.48 * np.median(np.abs(usual - median))
    size = int(np.clip(np.ceil((noise / _DRAWN_NOISE) ** 2), 1, len(usual)))
    means = usual[: len(usual) // size * size].reshape(-1, size, len(median)).mean(axis=1)
    if size > 1 and len(means) < 2:  # what is unlike the rest is then only noise
        return Sketch(usual.mean(axis=0, keepdims=True), usual[:0], usual[:0], len(usual))
    odd = heights[abnormal]
    if size > 1 and len(odd):
        odd = odd.mean(axis=0, keepdims=True)
    return Sketch(median[None], _spread(means, _MOST_USUAL), _spread(odd, _MOST_ABNORMAL), size)


def _spread(loops: Floats, most: int) -> Floats:
    return loops.take(np.linspace(0, len(loops) - 1, min(most, len(loops))).astype(int), axis=0)


def build_trajectory(
    times_s: Floats, values: Floats, beats_s: Floats, unbroken: Mask, abnormal: Mask
) -> Trajectory | None:
    """`unbroken` says of each interval that no gap lies in it; `abnormal` is per beat."""
    inner = 1 + np.flatnonzero(unbroken[:-1] & unbroken[1:])
    if len(inner) < 3 or len(times_s) < 2:
        return None
    turns = inner[:, None] + _PHASES / (2 * np.pi)
    places_s = np.interp(turns, np.arange(len(beats_s)), beats_s)
    places = (places_s - times_s[0]) / (times_s[1] - times_s[0])
    loops = scipy.ndimage.map_coordinates(values, [places], order=1, cval=np.nan)
    whole = np.isfinite(loops).all(axis=1)
    inner, loops = inner[whole], loops[whole]
    if len(inner) < 3:
        return None
    loops -= np.median(loops, axis=1, keepdims=True)
    likeness = _correlations(loops, loops.sum(axis=0) - loops)
    size = max(float(np.abs(np.median(loops, axis=0)).max()), 1e-12)
    unlike = likeness < _UNLIKE * np.median(likeness)
    return Trajectory(
        beats_s[inner], loops / size, abnormal[inner] | unlike, float(likeness.mean())
    )


def _correlations(rows: Floats, others: Floats) -> Floats:
    rows, others = (each - each.mean(axis=1, keepdims=True) for each in (rows, others))
    sizes = np.linalg.norm(rows, axis=1) * np.linalg.norm(others, axis=1)
    return np.asarray(np.sum(rows * others, axis=1) / np.maximum(sizes, 1e-30))


def project(points: Floats, azimuth: float, elevation: float) -> Floats:
    """Right and up on a flat picture, seen from these angles in radians."""
    x, y, z = np.moveaxis(points, -1, 0)
    right = y * np.cos(azimuth) - x * np.sin(azimuth)
    towards = x * np.cos(azimuth) + y * np.sin(azimuth)
    return np.stack([right, z * np.cos(elevation) - towards * np.sin(elevation)], axis=-1)


def unit_circle() -> Floats:
    return np.column_stack([np.cos(_PHASES), np.sin(_PHASES), np.zeros(len(_PHASES))])

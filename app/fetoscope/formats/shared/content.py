"""Tell a signal from a marker, a digital pin or a motion sensor by its values."""

from collections.abc import Iterator, Sequence

import numpy as np

from fetoscope.base.arrays import Floats, true_runs
from fetoscope.values.samples import Samples

_STRETCH = 2048
_STRETCHES = 16
_FEWEST_LEVELS = 5
_FLOWING_RUN = 3  # changes in a row: a held value makes one, and a lone value among zeros two
_FLOWING_SHARE = 0.1
_GRAVITIES = (1.0, 9.81, 1000.0)  # in g, m/s² and mg
_GRAVITY_SLACK = 0.08
_LEAST_SWITCHES = 4
_OTHER_SCALE = 10


def stretches_of(samples: Samples) -> Iterator[Floats]:
    """From all through the signal, because a lead may be off at first."""
    count = min(_STRETCHES, -(-len(samples) // _STRETCH))
    for start in np.linspace(0, max(len(samples) - _STRETCH, 0), count).astype(int).tolist():
        values = samples.read(start, min(start + _STRETCH, len(samples)))
        yield values[np.isfinite(values)]


def flows(samples: Samples) -> bool:
    """Whether it varies from sample to sample, as a biological signal does."""
    stretches = list(stretches_of(samples))
    if _is_digital(np.concatenate([[], *stretches])):
        return False
    for values in stretches:
        if len(np.unique(values)) >= min(_FEWEST_LEVELS, max(len(values) // 4, 2)):
            lengths = np.diff(true_runs(np.diff(values) != 0)).ravel()
            if lengths[lengths >= _FLOWING_RUN].sum() > _FLOWING_SHARE * lengths.sum():
                return True
    return False


def _is_digital(values: Floats) -> bool:
    """A ramp, or a line that switches between two levels, however noisy its converter."""
    if len(values) < _STRETCH / 8 or not np.all(np.abs(values) < 1e100):
        return False
    steps = np.diff(values)
    if np.median(steps) != 0 and np.mean(steps == np.median(steps)) > 0.9:
        return True
    if len(values := values[values != 0]) == 0:  # lost packets may be written so, far from a lead
        return False
    low, high = np.quantile(values, [0.002, 0.998])
    up = values > (low + high) / 2
    at_a_level = np.abs(values - np.where(up, high, low)) < 0.03 * (high - low)
    return bool(at_a_level.mean() > 0.998 and np.count_nonzero(np.diff(up)) >= _LEAST_SWITCHES)


def motion_axes(signals: Sequence[Samples]) -> set[int]:
    """Three neighbours that add up to gravity, on another scale than the rest."""
    if len(signals) < 4 or len({len(own) for own in signals}) > 1:
        return set()
    rows = np.array([own.read(0, min(len(own), 4 * _STRETCH)) for own in signals])
    rows = rows[:, (np.abs(rows) < 1e100).all(axis=0)]
    if rows.shape[1] < _STRETCH / 8:
        return set()
    spreads = rows.std(axis=1) + 1e-12
    for first in range(len(rows) - 2):
        axes = [first, first + 1, first + 2]
        low, high = np.quantile(np.linalg.norm(rows[axes], axis=0), [0.1, 0.9])
        weighs = any(max(abs(low / g - 1), abs(high / g - 1)) < _GRAVITY_SLACK for g in _GRAVITIES)
        ratio = np.median(spreads[axes]) / np.median(np.delete(spreads, axes))
        if weighs and not 1 / _OTHER_SCALE < ratio < _OTHER_SCALE:
            return set(axes)
    return set()

"""Sort QRS complexes by shape.

Each is compared with the usual beat of its own minute, since the shape drifts as the fetus moves,
and with the noise there, which would otherwise make groups of its own.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetoscope.base.arrays import Floats, Ints, Mask

USUAL, MIXED = 0, -1  # other shapes count up from 1
MOST_SHAPES = 3
QRS_LAGS_S = np.arange(-21, 24) * 0.004
_SHIFT = 8  # of those lags, either way
_STRETCH_BEATS = 140
_UNLIKE_BELOW = 0.8  # correlation with the usual beat
_SIZES = 0.4, 2.2  # against the usual beat
_ABOVE_NOISE = 3.0  # the misfit's power, against that of the usual beats
_ALIKE_FROM = 0.8
_SAME_FROM = 0.9
_LEAST_MEMBERS = 5
_MOST_SEEDS = 200


@dataclass(frozen=True, eq=False)
class Shapes:
    numbers: Ints
    misfits: Floats  # from the beat's own shape: 1 less the correlation


def sort_shapes(waves: Floats, on_time: Mask, sure: Mask) -> Shapes:
    """`waves` has a row for each beat, in order of time, at `QRS_LAGS_S`.

    Only sure beats make a shape: the doubtful ones may be noise.
    """
    middles = waves[:, _SHIFT:-_SHIFT]
    unlike, usual = np.zeros(len(waves), bool), np.zeros_like(middles)
    for own in np.array_split(np.arange(len(waves)), max(len(waves) // _STRETCH_BEATS, 1)):
        if len(own):
            unlike[own], usual[own] = _against_usual(middles[own], (on_time & sure)[own])
    misfits = 1 - np.sum(_units(middles) * usual, axis=1)
    numbers, left = np.where(unlike, MIXED, USUAL), np.flatnonzero(unlike & sure)
    while len(left) >= _LEAST_MEMBERS and numbers.max() < MOST_SHAPES:
        # The mark of a wide beat may lie on any of its lobes.
        shifted = _units(sliding_window_view(waves[left], middles.shape[1], axis=1))
        shape = _commonest(shifted)
        likeness = np.max(shifted @ shape, axis=1)
        if np.sum(alike := likeness >= _ALIKE_FROM) < _LEAST_MEMBERS:
            break
        members = left[alike]
        # Beats that only noise has set apart are a loose lot, or average to the usual one.
        if np.median(usual[members] @ shape) < _SAME_FROM <= np.median(likeness[alike]):
            numbers[members], misfits[members] = numbers.max() + 1, 1 - likeness[alike]
        left = left[~alike]
    return Shapes(numbers, misfits)


def _units(waves: Floats) -> Floats:
    centred = waves - waves.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-12))


def _against_usual(waves: Floats, on_time: Mask) -> tuple[Mask, Floats]:
    """Which beats are unlike the usual one, and its shape."""
    waves = waves - waves.mean(axis=1, keepdims=True)
    ordinary = on_time if on_time.sum() >= _LEAST_MEMBERS else np.ones(len(waves), bool)
    usual = np.median(waves[ordinary], axis=0)
    likeness, sizes = _units(waves) @ _units(usual), waves @ usual / (usual @ usual + 1e-12)
    power = np.sum((waves - usual) ** 2, axis=1)
    differs = (likeness < _UNLIKE_BELOW) | (sizes < _SIZES[0]) | (sizes > _SIZES[1])
    return differs & (power > _ABOVE_NOISE * np.median(power[ordinary])), _units(usual)


def _commonest(shifted: Floats) -> Floats:
    """The mean of the beats that are like the one which most are like."""
    sample = shifted[:: max(len(shifted) // _MOST_SEEDS, 1)]
    likeness = sample @ sample[:, _SHIFT].T  # by beat, shift and seed
    own = likeness[..., np.argmax(np.sum(likeness.max(axis=1) >= _ALIKE_FROM, axis=0))]
    alike = own.max(axis=1) >= _ALIKE_FROM
    return _units(sample[alike, own[alike].argmax(axis=1)].sum(axis=0))

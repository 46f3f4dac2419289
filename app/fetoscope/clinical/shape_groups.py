"""Sort QRS complexes by shape.

Each is compared with the usual beat of its own minute, since the shape drifts as the fetus moves,
and with the noise there, which would otherwise make groups of its own.
"""

from dataclasses import dataclass

import numpy as np

from fetoscope.arrays import Floats, Ints, Mask

USUAL, MIXED = 0, -1  # other shapes count up from 1
MOST_SHAPES = 3
_STRETCH_BEATS = 140
_UNLIKE_BELOW = 0.8  # correlation with the usual beat
_SIZES = 0.4, 2.2  # against the usual beat
_ABOVE_NOISE = 3.0  # the misfit's power, against that of the usual beats
_ALIKE_FROM = 0.8
_SAME_FROM = 0.9
_LEAST_MEMBERS = 4
_MOST_SEEDS = 600


@dataclass(frozen=True, eq=False)
class Shapes:
    numbers: Ints
    misfits: Floats  # from the beat's own shape: 1 less the correlation


def sort_shapes(waves: Floats, on_time: Mask) -> Shapes:
    """`waves` has a row for each beat, in order of time."""
    units = _units(waves)
    unlike, usual_units = np.zeros(len(waves), bool), np.zeros_like(units)
    for own in np.array_split(np.arange(len(waves)), max(len(waves) // _STRETCH_BEATS, 1)):
        if len(own):
            unlike[own], usual_units[own] = _against_usual(waves[own], on_time[own])
    misfits = 1 - np.sum(units * usual_units, axis=1)
    numbers, left = np.where(unlike, MIXED, USUAL), np.flatnonzero(unlike)
    while len(left) >= _LEAST_MEMBERS and numbers.max() < MOST_SHAPES:
        shape = _commonest(units[left])
        members = left[units[left] @ shape >= _ALIKE_FROM]
        if len(members) < _LEAST_MEMBERS:
            break
        if np.median(usual_units[members] @ shape) < _SAME_FROM:  # or noise has set them apart
            numbers[members], misfits[members] = numbers.max() + 1, 1 - units[members] @ shape
        left = np.setdiff1d(left, members)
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


def _commonest(units: Floats) -> Floats:
    seeds = units[:: max(len(units) // _MOST_SEEDS, 1)]
    alike = seeds @ seeds.T >= _ALIKE_FROM
    return _units(seeds[alike[np.argmax(alike.sum(axis=1))]].mean(axis=0))

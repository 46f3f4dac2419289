"""How a beat's shape compares with the normal beat of its stretch, and with its own family."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.filters import band_pass

SHAPE_FEATURES = 30
_STEP_S = 0.006
_TIMES_S = np.arange(-48, 64) * _STEP_S  # an adult's; a fetus's are shorter
_FETAL_SCALE = 0.55
_QRS = (_TIMES_S > -0.08) & (_TIMES_S < 0.1)
_P, _T = (_TIMES_S > -0.26) & (_TIMES_S < -0.07), _TIMES_S > 0.1
_SHIFTS = np.array(sorted(range(-6, 7), key=abs))
_FAMILY = 6


def shape_features(
    values: Floats, centres: Floats, intervals_s: Floats, rhythm: Floats, adult: bool
) -> Floats:
    """`centres` are in samples of `values`. `intervals_s` holds the one before each beat."""
    scale = 1.0 if adult else _FETAL_SCALE
    values = band_pass(values, RATE_HZ, 1.0 / scale, 35 / scale)
    late = _not_early(intervals_s)
    beats = _aligned(values, centres, scale * RATE_HZ, late)
    normal = np.median(beats[late], axis=0)
    size = _size(normal[_QRS]) + 1e-12
    beats, normal = beats / size, normal / size
    columns = []
    for part in (_QRS, _P, _T):
        own, usual = _level(beats[:, part]), _level(normal[part])
        gap = np.log(_size(own - usual) + 0.02)
        columns += [
            gap + 1.5,
            2 * (gap - np.median(gap[late])),
            2 * _likeness(own, usual) - 1,
            2 * np.log((_size(own) + 0.03) / (_size(usual) + 0.03)),
        ]
    qrs = beats[:, _QRS]
    breadth = 4 * (_breadths(qrs) - _breadths(normal[None, _QRS]))
    quiet = np.log(_size(np.diff(beats - normal)[:, ~_QRS[1:]]) + 0.005)
    unlike = columns[1]
    columns += [
        *breadth.T,
        quiet + 3,
        2 * (quiet - np.median(quiet)),
        np.r_[0, unlike[:-1]],
        np.r_[unlike[1:], 0],
        scipy.ndimage.percentile_filter(unlike, 25, min(11, len(unlike)), mode="mirror"),
        *_family(beats, late, rhythm, columns[6]),
    ]
    return np.asarray(np.clip(np.column_stack(columns), -5, 5))


def _not_early(intervals_s: Floats) -> Ints:
    """The beats after the longer half of the intervals: the normal ones, in bigeminy too."""
    known = np.flatnonzero(np.isfinite(intervals_s))
    if len(known) == 0:
        return np.arange(len(intervals_s))
    return np.asarray(known[intervals_s[known] >= np.quantile(intervals_s[known], 0.55)])


def _aligned(values: Floats, centres: Floats, rate_hz: float, late: Ints) -> Floats:
    """Detectors and annotators mark different points of a QRS complex, and not always the same."""

    def cut(places: Floats) -> Floats:
        grid = places[:, None] + _TIMES_S * rate_hz
        return np.asarray(scipy.ndimage.map_coordinates(values, [grid], order=1))

    energy = np.gradient(np.median(cut(centres[late]), axis=0)) ** 2 * _QRS
    centres = centres + rate_hz * (energy @ _TIMES_S) / (energy.sum() + 1e-30)
    beats = cut(centres)
    normal = _level(np.median(beats[late], axis=0)[_QRS])
    fits = [beats[:, np.roll(_QRS, shift)] @ normal for shift in _SHIFTS]
    return cut(centres + _SHIFTS[np.argmax(fits, axis=0)] * _STEP_S * rate_hz)


def _family(beats: Floats, late: Ints, rhythm: Floats, p_likeness: Floats) -> list[Floats]:
    """An ectopic focus repeats its shape and is early each time. Noise does neither.

    That shows a ventricular beat in fibrillation or in a run, where its own timing says little.
    """
    rows = _level(beats[:, _QRS | _T]) * np.where(_QRS, 1.0, 0.5)[_QRS | _T]
    gaps = scipy.spatial.distance.cdist(rows, rows) / np.sqrt(_QRS.sum())
    count = min(_FAMILY, len(beats))
    family = np.argsort(gaps, axis=1, kind="stable")[:, :count]
    near = np.log(np.take_along_axis(gaps, family, axis=1)[:, : count // 2 + 1].max(axis=1) + 0.02)
    to_late = np.log(np.quantile(gaps[:, late], 0.15, axis=1) + 0.02)
    qrs = beats[:, _QRS]
    mean, normal = qrs[family].mean(axis=1), np.median(qrs[late], axis=0)
    apart = np.log(_size(_level(mean - normal)) + 0.02)
    return [
        2 * (near - np.median(near)),
        2 * (to_late - np.median(to_late[late])),
        2 * (apart - np.median(apart[late])),
        2 * (apart - near),
        4 * (_breadths(mean) - _breadths(normal[None]))[:, 0],
        2 * rhythm[family, 0].mean(axis=1),
        2 * rhythm[family, 3].mean(axis=1),
        2 * rhythm[family, 0].std(axis=1),
        # Without a steady P wave, as in fibrillation, an early beat is no atrial ectopic.
        scipy.ndimage.percentile_filter(p_likeness, 70, min(15, len(beats)), mode="mirror"),
        np.full(len(beats), np.median(to_late[late]) + 2),
    ]


def _breadths(qrs: Floats) -> Floats:
    """Three measures of width, as logarithms, that need no onset or end."""
    slopes = np.diff(qrs)
    energy = slopes**2 + 1e-12
    energy /= energy.sum(axis=1, keepdims=True)
    places = np.arange(energy.shape[1])
    spread = np.sqrt(np.maximum(energy @ places**2 - (energy @ places) ** 2, 0))
    slowness = (_size(_level(qrs)) + 1e-6) / (_size(slopes) + 1e-6)
    bluntness = (np.ptp(qrs, axis=1) + 1e-6) / (np.abs(slopes).max(axis=1) + 1e-6)
    return np.asarray(np.log(np.c_[slowness, spread + 0.1, bluntness]))


def _level(waves: Floats) -> Floats:
    return np.asarray(waves - waves.mean(axis=-1, keepdims=True))


def _size(waves: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(waves**2, axis=-1)))


def _likeness(waves: Floats, usual: Floats) -> Floats:
    return np.asarray(waves @ usual / len(usual) / (_size(waves) * _size(usual) + 1e-9))

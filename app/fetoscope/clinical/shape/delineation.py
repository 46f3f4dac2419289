"""Suggest where the calipers belong on an averaged beat, or say why one has no place.

The QRS ends where the trace stops sloping and bending. P and T are too faint for that: each is the
bump that fits best, upright or inverted, and counts only if it stands out of the scatter between
the beats. The constants were chosen on records 1 to 90 of ludb.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, AveragedBeat

_QRS_REACH_S = 0.09
_QRS_SMOOTHING_S = 0.004
_BEND_S = 0.0044  # turns a curvature into a slope
_LEAST_QRS_NOISES = 15.0
_EDGE_NOISES = 2.5
# Of the greatest activity. With one share alone, an edge would jump at each faint Q or S wave.
_ONSET_SHARES, _END_SHARES = (0.08, 0.11, 0.15, 0.2, 0.3), (0.06, 0.08, 0.11)
_ONSET_MARGIN_S = 0.0035  # cardiologists mark it so much earlier
_LONGEST_LULL_S = 0.005
_LEAST_HEIGHT = 0.02  # of the QRS: the filters alone leave nearly as much
_LEAST_NOISES = 6.0
_LEAST_EXPLAINED = 0.7  # of all that happens where the wave is sought
_LEAST_RIVAL_MISFIT = 1.2  # times the best bump's
_MOST_LOPSIDED = 2.0
_WIDTHS_INSIDE = 1.5  # so much of each flank must lie where the wave is sought
_T_TAIL_S = 0.02
_SHORTEST_ST_S = 0.012
_SHORTEST_TP_S = 0.015
_SHORTEST_CYCLE_S = 0.3
_P_REACH, _LONGEST_P_REACH_S = 0.48, 0.3  # the first is a share of the cycle
_LATE_T_REACH = 0.44  # of the cycle, back from the R peak


@dataclass(frozen=True)
class Delineation:
    """Each caliper has either a lag from the R peak, or a reason why it has none."""

    lags_s: Mapping[str, float]
    reasons: Mapping[str, str]

    @classmethod
    def none(cls, reason: str) -> "Delineation":
        return cls({}, dict.fromkeys(CALIPER_NAMES, reason))


@dataclass(frozen=True)
class _Wave:
    """What may pass for it. A width is the standard deviation of one flank."""

    before_qrs: bool
    widths_s: tuple[float, ...]
    edge_widths: float  # from the peak to where cardiologists put the boundary
    settling_s: float  # of the level between it and the QRS
    rival_s: float  # a bump whose boundary is further off is another reading of the beat


_P = _Wave(True, tuple(np.geomspace(0.006, 0.02, 7)), 2.2, 0.05, 0.02)
_T = _Wave(False, tuple(np.geomspace(0.01, 0.05, 9)), 2.35, 0.07, 0.04)


class _Bump(NamedTuple):
    """One that stands out of the noise."""

    boundary_s: float  # its far end, seen from the QRS
    is_clear: bool


def delineate(beat: AveragedBeat) -> Delineation:
    if (qrs_s := _qrs_s(beat)) is None:
        return Delineation.none("the QRS does not stand out of the noise")
    onset_s, end_s = qrs_s
    lags_s, reasons = {"qrs_onset_s": onset_s, "qrs_end_s": end_s}, {}
    qrs = beat.mean[(beat.lags_s >= onset_s) & (beat.lags_s <= end_s)]
    least = _LEAST_HEIGHT * float(np.ptp(qrs))
    p = _bump(beat, _P, -min(_P_REACH * beat.cycle_s, _LONGEST_P_REACH_S), onset_s, least)
    t = _t_wave(beat, end_s, p, least)
    if p and not (t and t.is_clear) and -p.boundary_s > _LATE_T_REACH * beat.cycle_s:
        p = p._replace(is_clear=False)  # it may be the last beat's T, come late
    for name, letter, bump in (("p_onset_s", "P", p), ("t_end_s", "T", t)):
        if beat.cycle_s < _SHORTEST_CYCLE_S:
            reasons[name] = "P and T run together at this rate"
        elif bump is None:
            reasons[name] = f"no {letter} wave stands out of the noise"
        elif not bump.is_clear:
            reasons[name] = f"the {letter} wave has no clear outline"
        else:
            lags_s[name] = bump.boundary_s
    return Delineation({name: round(lag_s, 3) for name, lag_s in lags_s.items()}, reasons)


def _t_wave(beat: AveragedBeat, qrs_end_s: float, p: _Bump | None, least: float) -> _Bump | None:
    """It must end before the next P: the dip between the two would pass for an inverted T."""

    def ending_before(p_onset_s: float) -> _Bump | None:
        next_p_s = beat.cycle_s + p_onset_s
        t = _bump(beat, _T, qrs_end_s + _SHORTEST_ST_S, next_p_s + 0.01, least)
        return t and t._replace(is_clear=t.is_clear and t.boundary_s < next_p_s - _SHORTEST_TP_S)

    if p and p.is_clear:
        return ending_before(p.boundary_s)
    t = ending_before(-min(0.3 * beat.cycle_s, 0.15))  # where a P usually begins
    if p and t:  # the answer must not depend on whether that doubtful bump is a P
        other = ending_before(p.boundary_s)
        if other is None or abs(other.boundary_s - t.boundary_s) > _T.rival_s:
            return t._replace(is_clear=False)
    return t


def _standard_error(parts: Floats) -> Floats:
    return np.asarray(parts.std(axis=0, ddof=1) / np.sqrt(len(parts)))


def _qrs_s(beat: AveragedBeat) -> tuple[float, float] | None:
    step_s, near = float(beat.lags_s[1] - beat.lags_s[0]), np.abs(beat.lags_s) <= _QRS_REACH_S
    slopes, bends = (
        scipy.ndimage.gaussian_filter1d(beat.parts, _QRS_SMOOTHING_S / step_s, order=order) * gain
        for order, gain in ((1, 1.0), (2, _BEND_S / step_s))
    )
    activity = np.hypot(slopes.mean(axis=0), bends.mean(axis=0))[near]
    noise = float(np.median(np.hypot(_standard_error(slopes), _standard_error(bends))))
    lags_s, top = beat.lags_s[near], int(np.argmax(activity))
    if activity[top] <= _LEAST_QRS_NOISES * noise:
        return None

    def edge_s(outwards: slice, shares: tuple[float, ...]) -> float:
        levels = np.maximum(np.multiply(shares, activity[top]), _EDGE_NOISES * noise)
        return float(np.mean([_fall_s(lags_s[outwards], activity[outwards] - n) for n in levels]))

    onset_s = edge_s(slice(top, None, -1), _ONSET_SHARES) - _ONSET_MARGIN_S
    end_s = edge_s(slice(top, None), _END_SHARES)
    return (onset_s, end_s) if np.isfinite(end_s - onset_s) else None


def _fall_s(lags_s: Floats, excess: Floats) -> float:
    """Where it first falls below zero for longer than a lull; NaN if it never does."""
    above = np.flatnonzero(excess > 0)
    sample_s = abs(lags_s[-1] - lags_s[0]) / max(len(lags_s) - 1, 1)
    lulls = np.flatnonzero((np.diff(above) - 1) * sample_s > _LONGEST_LULL_S)
    last = above[lulls[0] if len(lulls) else -1]
    if last == len(excess) - 1:
        return np.nan
    return float(np.interp(0, excess[[last + 1, last]], lags_s[[last + 1, last]]))


def _bump(
    beat: AveragedBeat, wave: _Wave, start_s: float, end_s: float, least_height: float
) -> _Bump | None:
    inside = (beat.lags_s >= start_s) & (beat.lags_s <= end_s)
    if inside.sum() < 12:
        return None
    lags_s = beat.lags_s[inside]
    bumps, boundaries_s = _bumps(wave, lags_s)
    if len(bumps) == 0:
        return None
    levels = _levels(wave, lags_s)
    bumps, parts = (own - own @ levels @ levels.T for own in (bumps, beat.parts[:, inside]))
    mean, energies = parts.mean(axis=0), np.einsum("bl,bl->b", bumps, bumps)
    misfits = mean @ mean - (bumps @ mean) ** 2 / energies
    best = int(np.argmin(misfits))
    heights = parts @ bumps[best] / energies[best]
    if abs(heights.mean()) <= max(least_height, _LEAST_NOISES * float(_standard_error(heights))):
        return None
    rivals = misfits[np.abs(boundaries_s - boundaries_s[best]) > wave.rival_s]
    is_clear = (
        misfits[best] <= (1 - _LEAST_EXPLAINED) * (mean @ mean)
        and rivals.min(initial=np.inf) >= _LEAST_RIVAL_MISFIT * misfits[best]
        and beat.lags_s[0] < boundaries_s[best] < beat.lags_s[-1]
    )
    return _Bump(float(boundaries_s[best]), bool(is_clear))


def _bumps(wave: _Wave, lags_s: Floats) -> tuple[Floats, Floats]:
    """`(bump, lag)`, each of two half bells; and the boundary of each."""
    peaks_s, rises_s, falls_s = np.meshgrid(lags_s[::2], wave.widths_s, wave.widths_s)
    fits = (
        (peaks_s - _WIDTHS_INSIDE * rises_s > lags_s[0])
        & (peaks_s + _WIDTHS_INSIDE * falls_s < lags_s[-1])
        & (np.maximum(rises_s / falls_s, falls_s / rises_s) < _MOST_LOPSIDED)
    )
    peaks_s, rises_s, falls_s = peaks_s[fits], rises_s[fits], falls_s[fits]
    offsets_s = lags_s - peaks_s[:, None]
    widths_s = np.where(offsets_s < 0, rises_s[:, None], falls_s[:, None])
    boundaries_s = peaks_s + wave.edge_widths * (-rises_s if wave.before_qrs else falls_s)
    return np.exp(-0.5 * (offsets_s / widths_s) ** 2), boundaries_s


def _levels(wave: _Wave, lags_s: Floats) -> Floats:
    """Orthonormal columns for what a wave stands on: a shifted PQ or ST segment, and the last T."""
    from_qrs_s = np.abs(lags_s) - np.abs(lags_s).min()
    columns = [np.ones(len(lags_s)), np.exp(-from_qrs_s / wave.settling_s)]
    if wave.before_qrs:
        columns.append(np.exp((lags_s[0] - lags_s) / _T_TAIL_S))
    return np.asarray(np.linalg.qr(np.column_stack(columns))[0])

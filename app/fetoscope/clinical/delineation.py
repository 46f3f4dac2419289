"""Suggest where the calipers belong on an averaged beat, or say why one has no place.

The QRS ends where its slopes do. P and T are too faint for slopes: each is the bump that fits
best, upright or inverted, and counts only if every part of the beats shows it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.arrays import Floats, true_runs
from fetoscope.clinical.beat_shape import CALIPER_NAMES, AveragedBeat

_QRS_REACH_S = 0.09
_QRS_SMOOTHING_S = 0.003
_LEAST_QRS_SLOPE = 15.0  # times the noise of the slope
_EDGE_NOISES = 3.0
_EDGE_SHARE = 0.07  # of the steepest slope
_EDGE_MARGIN_S = 0.003  # cardiologists mark the QRS so much further out
_LONGEST_LULL_S = 0.008  # at the top of a Q, an S or a notch
_LEAST_HEIGHT = 0.02  # of the QRS: the filters alone leave nearly as much
_LEAST_NOISES = 6.0
_LEAST_EXPLAINED = 0.7


@dataclass(frozen=True)
class Suggestion:
    """Each caliper is in one of the two."""

    lags_s: Mapping[str, float]
    reasons: Mapping[str, str]

    @classmethod
    def none(cls, reason: str) -> "Suggestion":
        return cls({}, dict.fromkeys(CALIPER_NAMES, reason))


@dataclass(frozen=True)
class _Wave:
    """What may pass for it. A width is the standard deviation of one flank."""

    widths_s: tuple[float, ...]
    edge_widths: float  # from the peak to where cardiologists put the boundary


_P = _Wave(tuple(np.geomspace(0.006, 0.02, 7)), 2.2)
_T = _Wave(tuple(np.geomspace(0.01, 0.05, 9)), 2.35)


def suggest_calipers(beat: AveragedBeat) -> Suggestion:
    if (qrs_s := _qrs_s(beat)) is None:
        return Suggestion.none("the QRS does not stand out of the noise")
    onset_s, end_s = qrs_s
    least = _LEAST_HEIGHT * np.ptp(beat.mean[(beat.lags_s >= onset_s) & (beat.lags_s <= end_s)])
    p_s = _bump_s(beat, _P, -min(PW * beat.cycle_s, 0.3), onset_s, least)
    next_p_s = beat.cycle_s + (p_s[0] + 0.01 if p_s else -min(0.3*beat.cycle_s,0.15))
    t_s = _bump_s(beat, _T, end_s + 0.012, next_p_s, least)
    lags_s, reasons = {"qrs_onset_s": onset_s, "qrs_end_s": end_s}, {}
    if p_s:
        lags_s["p_onset_s"] = p_s[0]
    else:
        reasons["p_onset_s"] = "no P wave stands out of the noise"
    if t_s:
        lags_s["t_end_s"] = t_s[1]
    else:
        reasons["t_end_s"] = "no T wave stands out of the noise"
    return Suggestion({name: round(lag_s, 3) for name, lag_s in lags_s.items()}, reasons)


def _error(parts: Floats) -> Floats:
    """The standard error of their mean."""
    return np.asarray(parts.std(axis=0, ddof=1) / np.sqrt(len(parts)))


def _qrs_s(beat: AveragedBeat) -> tuple[float, float] | None:
    step_s = float(beat.lags_s[1] - beat.lags_s[0])
    slopes = scipy.ndimage.gaussian_filter1d(beat.parts, _QRS_SMOOTHING_S / step_s, order=1)
    near = np.abs(beat.lags_s) <= _QRS_REACH_S
    lags_s, slope = beat.lags_s[near], np.abs(slopes.mean(axis=0))[near]
    noise, steepest = np.median(_error(slopes)), slope.max()
    if steepest <= _LEAST_QRS_SLOPE * noise:
        return None
    excess = slope - max(_EDGE_SHARE * steepest, _EDGE_NOISES * noise)
    runs = true_runs(excess > 0)
    apart = np.flatnonzero((runs[1:, 0] - runs[:-1, 1]) * step_s > _LONGEST_LULL_S + 1e-9) + 1
    first, stop = next(
        (own[0, 0], own[-1, 1]) for own in np.split(runs, apart) if own[-1, 1] > np.argmax(slope)
    )
    if first == 0 or stop == len(slope):
        return None
    return (
        float(np.interp(0, excess[[first - 1, first]], lags_s[[first - 1, first]])) - _EDGE_MARGIN_S,
        float(np.interp(0, excess[[stop, stop - 1]], lags_s[[stop, stop - 1]])) + _EDGE_MARGIN_S,
    )


def _bump_s(
    beat: AveragedBeat, wave: _Wave, start_s: float, end_s: float, least_height: float
) -> tuple[float, float] | None:
    """The onset and end of a wave between these lags, if there is one."""
    inside = (beat.lags_s >= start_s) & (beat.lags_s <= end_s)
    lags_s, parts = beat.lags_s[inside], beat.parts[:, inside]
    if len(lags_s) < 12:
        return None
    peaks_s, rises_s, falls_s = (
        own.ravel() for own in np.meshgrid(lags_s[::2], wave.widths_s, wave.widths_s)
    )
    fits = (peaks_s - K1 * rises_s > lags_s[0]) & (peaks_s + K1 * falls_s < lags_s[-1])
    fits &= np.abs(np.log(rises_s / falls_s)) < np.log(K2)
    if not fits.any():
        return None
    peaks_s, rises_s, falls_s = peaks_s[fits], rises_s[fits], falls_s[fits]
    offsets_s = lags_s - peaks_s[:, None]
    widths_s = np.where(offsets_s < 0, rises_s[:, None], falls_s[:, None])
    bumps = np.exp(-0.5 * (offsets_s / widths_s) ** 2)
    from_qrs_s = np.abs(lags_s) - np.abs(lags_s).min()
    levels = np.linalg.qr(np.column_stack([np.ones(len(lags_s)), np.exp(-from_qrs_s / TAU[wave is _T]), *([np.exp((lags_s[0]-lags_s)/TAIL)] if wave is _P and TAIL else [])]))[0]
    bumps, parts = (own - own @ levels @ levels.T for own in (bumps, parts))
    mean, energies = parts.mean(axis=0), np.sum(bumps**2, axis=1)
    explained = (bumps @ mean) ** 2 / energies
    best = int(np.argmax(explained))
    edges_s = peaks_s + wave.edge_widths * (falls_s if wave is _T else -rises_s)
    misfits = mean @ mean - explained
    far = np.abs(edges_s - edges_s[best]) > FAR[wave is _T]
    riv = misfits[far].min(initial=np.inf) / misfits[best]
    heights = parts @ bumps[best] / energies[best]
    LOG.append((abs(heights.mean())/least_height*_LEAST_HEIGHT, abs(heights.mean())/_error(heights), explained[best]/(mean@mean),peaks_s[best],rises_s[best],falls_s[best],riv))
    if riv<RIV: return None
    if abs(heights.mean()) <= max(least_height, _LEAST_NOISES * _error(heights)):
        return None
    if explained[best] < _LEAST_EXPLAINED * (mean @ mean):
        return None
    return (
        float(peaks_s[best] - wave.edge_widths * rises_s[best]),
        float(peaks_s[best] + wave.edge_widths * falls_s[best]),
    )
K1,K2,TAU,LOG=1.5,2.0,[.05,.07],[]
PW,TAIL,FAR,RIV=.48,.02,[.02,.04],1.2

"""Whether two of a monitor's fetal rate traces are of one heart or of two."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import long_runs_s, steps
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.dsp.filters import moving_mean

_LONGEST_LAG_S = 6  # a Doppler trace trails a scalp electrode's by a few seconds
_SMOOTHING_S = 5.0  # and lacks its detail from beat to beat
_SPAN_S = 60.0
_MOST_BIAS_BPM = 5.0
_NOISE_BPM = 0.6
_MOST_SCATTER = 0.6  # of the traces' own swing; unrelated traces give 1.4
_MOTHER_SMOOTHING_S = 10.0
_MOTHER_BPM = 7.0  # her pulse oximeter is slower than a Doppler sensor that hears her
MOSTLY = 0.7
_LEAST_APART_S = 60.0
_LEAST_APART_SHARE = 0.3
_UNBROKEN_APART_S = 600.0
_LEAST_ONE_HEART_S = 90.0
_COPY_NOISE_BPM = 0.35
_COPY_SCATTER = 0.45


@dataclass(frozen=True, eq=False)
class Agreement:
    """How the time in which both traces are present divides."""

    same_s: float
    halved_s: float  # one is half of the other
    maternal_s: float  # one follows the mother
    apart_s: float  # none of those
    are_twins: bool
    one_heart_s: Floats  # the stretches in which they are surely the same

    @property
    def together_s(self) -> float:
        return self.same_s + self.halved_s + self.maternal_s + self.apart_s

    @property
    def is_doubtful(self) -> bool:
        """They differ much, but too briefly to be called twins."""
        least_s = max(_LEAST_APART_S, _LEAST_APART_SHARE * self.together_s)
        return not self.are_twins and self.apart_s >= least_s


def compare(first: Floats, second: Floats, maternal: Floats | None) -> Agreement:
    """All on the CTG's grid, of one length, with NaN for no signal."""
    longer_s = max(_total_s(np.isfinite(own)) for own in (first, second))
    halved = halving(first, second)
    first, second = smoothed(first, _SMOOTHING_S), smoothed(second, _SMOOTHING_S)
    second = in_step(first, second)
    together = np.isfinite(first + second)
    same = _alike(first, second)
    halved &= together & ~same
    apart = together & ~same & ~halved
    hers = np.zeros_like(apart)
    if maternal is not None:
        hers = apart & (follows_mother(first, maternal) | follows_mother(second, maternal))
        heard = np.isfinite(maternal)
        # A sensor that is on her whenever that can be checked is on her in between, too.
        if hers.sum() > max(MOSTLY * np.sum(apart & heard), steps(_LEAST_APART_S)):
            hers |= apart & ~heard
        apart &= ~hers
    return Agreement(
        same_s=_total_s(same),
        halved_s=_total_s(halved),
        maternal_s=_total_s(hers),
        apart_s=_total_s(apart),
        are_twins=_are_twins(apart[together], longer_s),
        one_heart_s=_one_heart_s(same, first, second),
    )


def halving(first: Floats, second: Floats) -> Mask:
    """Where either is a copy of the other at half the rate."""
    first, second = smoothed(first, _SMOOTHING_S), smoothed(second, _SMOOTHING_S)
    doubled = _alike(2 * first, in_step(2 * first, second))
    return doubled | _alike(first, in_step(first, 2 * second))


def smoothed(bpm: Floats, span_s: float) -> Floats:
    """The mean of what is known around each known value."""
    known = np.isfinite(bpm)
    if not known.any():
        return bpm
    total = moving_mean(np.where(known, bpm, 0.0), steps(span_s))
    return total / np.where(known, moving_mean(known * 1.0, steps(span_s)), np.nan)


def follows_mother(bpm: Floats, maternal: Floats) -> Mask:
    return np.abs(smoothed(bpm - maternal, _MOTHER_SMOOTHING_S)) <= _MOTHER_BPM


def _total_s(mask: Mask) -> float:
    return float(mask.sum() / GRID_RATE_HZ)


def in_step(first: Floats, second: Floats, longest_lag_s: float = _LONGEST_LAG_S) -> Floats:
    """`second`, moved by the lag at which it fits best."""

    def misfit(moved: Floats) -> float:
        gaps = np.abs(first - moved)
        gaps = gaps[np.isfinite(gaps)]
        return float(np.minimum(gaps, 2 * _MOST_BIAS_BPM).mean()) if len(gaps) else np.inf

    if not np.isfinite(first + second).any():
        return second
    reach = steps(longest_lag_s)
    padded = np.pad(second, reach, constant_values=np.nan)
    lags = sorted(range(-reach, reach + 1, 2), key=abs)
    return min((padded[reach + lag :][: len(second)] for lag in lags), key=misfit)


def _alike(first: Floats, second: Floats) -> Mask:
    """Twins often share a baseline, so the two must also rise and fall together."""
    difference, middle = first - second, (first + second) / 2
    bias = smoothed(difference, _SPAN_S)
    scatter = smoothed(np.abs(difference - bias), _SPAN_S)
    swing = smoothed(np.abs(middle - smoothed(middle, _SPAN_S)), _SPAN_S)
    return (np.abs(bias) <= _MOST_BIAS_BPM) & (scatter <= _NOISE_BPM + _MOST_SCATTER * swing)


def _are_twins(apart: Mask, longer_s: float) -> bool:
    """`apart` has a value for each step in which both are present."""
    least_s = np.clip(longer_s / 2, _LEAST_APART_S, thresholds.TWINS_APART_S)
    if _total_s(apart) < least_s:
        return False
    return bool(apart.mean() >= _LEAST_APART_SHARE or len(long_runs_s(apart, _UNBROKEN_APART_S)))


def _one_heart_s(same: Mask, first: Floats, second: Floats) -> Floats:
    """Each is widened to where the traces part, which a mean over a minute blurs."""
    if not same.any():
        return np.empty((0, 2))
    sure_s = stretches.merged(true_runs(same) / GRID_RATE_HZ, _SMOOTHING_S * 3)
    sure = np.zeros_like(same)
    for start_s, end_s in sure_s[sure_s[:, 1] - sure_s[:, 0] >= _LEAST_ONE_HEART_S / 2]:
        sure[steps(start_s) : steps(end_s)] = True
    close = np.abs(first - second) <= _MOST_BIAS_BPM
    wide = scipy.ndimage.binary_dilation(sure, iterations=steps(_SPAN_S), mask=close)
    found_s = long_runs_s(wide, _LEAST_ONE_HEART_S)
    spans = (slice(steps(start_s), steps(end_s)) for start_s, end_s in found_s)
    return np.asarray(found_s[np.array([_is_copy(first[s], second[s]) for s in spans], bool)])


def _is_copy(first: Floats, second: Floats) -> bool:
    """Stricter, because in some minute or other the traces of twins are alike by chance."""
    scatter, swing = (
        np.nanmean(np.abs(own - np.nanmean(own))) for own in (first - second, (first + second) / 2)
    )
    return bool(scatter <= _COPY_NOISE_BPM + _COPY_SCATTER * swing)

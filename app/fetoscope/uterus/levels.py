"""How far the uterus's band stands above its quiet level, and where movement drowns it.

The uterus works for tens of seconds, and mostly inside its band. Movement spills out of the
band, or comes in jolts.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.uterus.bands import Powers
from fetoscope.uterus.running import quantile, running_mean, running_median

_LEAST_HEARD_S = 120  # to know a lead's quiet level
_QUIET_SHARE = 0.2
_MEDIAN_S = 9
_MEAN_S = 21
_FRINGE_WEIGHT = 0.35
_MOST_FRINGE_POWER = 3.0  # of the level in the band
_FILLED_FRINGE = 3.0  # times the quiet level in the band
_RAISED = 1.4  # times the quiet level
_LEAST_QUIET_UV = 1e-12  # no real floor, since a file may not state its unit
# Of the usual amplitude below and above the band, this much leaks into it and comes and goes.
_LEAK_FROM_BELOW = 0.2
_LEAK_FROM_ABOVE = 0.6
_JOLT = 6.0  # times the usual power above the band
_HARD_JOLT = 30.0
_JOLT_SHARE = 0.45  # of the power within the band, in the seconds around it
_JOLT_REACH_S = 3
_MOST_JOLTED = 0.3  # of the time
_MOST_BELOW = 12.0  # times the power that the band gains
_SWELLING = 7.0  # times the quiet power below the band
_STEEP = 28.0  # times the power that the upper part of the band gains
_MOST_ABOVE = 0.5  # times the power that the band gains
_LEAST_OWN = 0.05  # of a lead's power; the rest is in every lead alike
_JERKY = 1.5  # mean power over median power
_SPAN_S = 61
_MOST_OVER_OTHERS = 1.3


def levels_of(powers: Powers) -> Floats:
    """One a second, for all leads together. NaN where most of them are moved, or none is heard."""
    present, jolted = np.isfinite(powers.within), _jolts(powers)
    bands = powers.below, powers.within, powers.above, powers.fringe, powers.upper
    below, within, above, fringe, upper = np.where(jolted, np.nan, bands)
    size_uv = _envelope(within)
    leak_uv = np.maximum(
        _LEAK_FROM_BELOW * np.sqrt(quantile(running_mean(below, 5), 0.3)),
        _LEAK_FROM_ABOVE * np.sqrt(quantile(above, 0.5)),
    )
    quiet_uv = np.maximum(quantile(size_uv, _QUIET_SHARE, _LEAST_HEARD_S), _LEAST_QUIET_UV)
    # Between the quiet level and what may have leaked in, nothing counts as a rise.
    ratios: Floats = size_uv / np.clip(size_uv, quiet_uv, np.maximum(quiet_uv, leak_uv))
    spills = _wanders(below, within, upper) | (_gain(above) > _MOST_ABOVE * _gain(within))
    moved = (ratios > _RAISED) & (spills | _shared_jerks(powers))
    ratios = _with_fringe(ratios, fringe, quiet_uv)
    ratios[moved | ~present] = np.nan
    return _together(ratios, present.sum(axis=0))


def _with_fringe(ratios: Floats, fringe: Floats, band_quiet_uv: Floats) -> Floats:
    """The fringe steadies the level, but may be her breathing, so it makes no rise on its own."""
    size_uv = _envelope(fringe)
    quiet_uv = np.maximum(quantile(size_uv, _QUIET_SHARE), _LEAST_QUIET_UV)
    own = np.minimum(size_uv / quiet_uv, np.maximum(ratios, 1) ** _MOST_FRINGE_POWER)
    # Where steady wander or breathing fills it, the uterus would not show there.
    weights = _FRINGE_WEIGHT * np.minimum(_FILLED_FRINGE * band_quiet_uv / quiet_uv, 1) ** 2
    return np.asarray(ratios ** (1 - weights) * own**weights)


def _envelope(power: Floats) -> Floats:
    """The median passes over a burst of a few seconds, which an RMS would smear out."""
    middle = running_median(np.sqrt(running_mean(power, 3)), _MEDIAN_S)
    return np.where(np.isnan(middle), np.nan, running_mean(middle, _MEAN_S))


def _gain(power: Floats) -> Floats:
    smooth = running_mean(power, _SPAN_S)
    return smooth - quantile(smooth, _QUIET_SHARE)


def _wanders(below: Floats, within: Floats, upper: Floats) -> Mask:
    """A wandering baseline has far more below the band, and dies away steeply within it."""
    gain = _gain(below)
    swelling = gain > _SWELLING * quantile(running_mean(below, _SPAN_S), _QUIET_SHARE)
    return (gain > _MOST_BELOW * _gain(within)) | (swelling & (gain > _STEEP * _gain(upper)))


def _jolts(powers: Powers) -> Mask:
    """A pop, a step or a tug at an electrode is sudden, and so reaches above the band."""
    usual = quantile(powers.above, 0.5)
    sudden = powers.above > np.maximum(_JOLT * usual, _JOLT_SHARE * running_mean(powers.within, 5))
    jolted, hard = scipy.ndimage.maximum_filter1d(
        [sudden, sudden & (powers.above > _HARD_JOLT * usual)], 2 * _JOLT_REACH_S + 1
    )
    # Among many hard jolts there are others, too small or too close together to stand out.
    return np.asarray(jolted | (running_mean(hard * 1.0, _SPAN_S) > _MOST_JOLTED))


def _shared_jerks(powers: Powers) -> Mask:
    """What moves the reference electrode is the same in every lead."""
    mean = running_mean(powers.within, _SPAN_S)
    shared = running_mean(powers.own, _SPAN_S) < _LEAST_OWN * mean
    return shared & (mean > _JERKY * running_median(running_mean(powers.within, 3), _SPAN_S))


def _together(ratios: Floats, present: Floats) -> Floats:
    """A geometric mean, in which one lead cannot stand far above the rest."""
    heard = np.isfinite(ratios).sum(axis=0)
    capped = np.minimum(ratios, _MOST_OVER_OTHERS * quantile(ratios.T, 0.49).T)
    logs = np.nansum(np.log(np.maximum(capped, 1e-3)), axis=0) / np.maximum(heard, 1)
    return np.where((heard > 0) & (2 * heard >= present), np.exp(logs), np.nan)

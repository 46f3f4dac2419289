"""Check what is odd in a train's rhythm against the signal, before it can become a finding."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest, true_runs
from fetoscope.beats.leads import samples
from fetoscope.beats.picking import Train, near_mask
from fetoscope.beats.search import Search
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.median import median

_LONG = 1.45  # an interval, against those around it
_ODD = 0.12  # the least departure from them that could become a finding
_SLACK = samples(0.024)
_ABSENT_SHARE = 0.36  # of the usual beat's height
_ABSENT_Z = 5.0  # below the usual height, in deviations of the noise
_VISIBLE_Z = 4.0
_UNDER_HER_QRS = samples(0.04)
_CANCELLED_SHARE = 0.2  # of a beat there, which may go with her QRS
_FAINT_SHARE, _FAINT_Z = 0.7, 2.0
_DROWNED_Z = 3.0
_LEAST_DROWNED = 7
_JOLT_POWER = 10.0
_STRAY_Z = 5.0
_BURST_POWER = 5.0  # between the beats, against the usual


def usual_intervals(centres: Floats) -> Floats:
    intervals = np.diff(centres)
    return np.asarray(scipy.ndimage.median_filter(intervals, min(9, len(intervals)), mode="mirror"))


class Absence:
    """Whether the signal shows that a beat is not at some place."""

    def __init__(self, train: Train, search: Search) -> None:
        self._train, self._search = train, search
        self._usual = scipy.ndimage.median_filter(train.heights, min(15, len(train)), mode="mirror")
        self._tallest = scipy.ndimage.maximum_filter1d(train.response, 2 * _SLACK + 1)

    def measured(self, places: Floats) -> tuple[Floats, Floats]:
        """What is there as a share of the usual beat, and the usual beat over the noise there."""
        usual = np.interp(places, self._train.centres, self._usual)
        whole = np.clip(places.astype(int), 0, len(self._tallest) - 1)
        return self._tallest[whole] / usual, usual / self._train.response_noise[whole]

    def is_shown(self, places: Floats) -> Mask:
        share, z = self.measured(places)
        hers = np.abs(offset_from_nearest(self._search.maternal_centres, places)) < _UNDER_HER_QRS
        return np.asarray(
            (share < _ABSENT_SHARE) & ((1 - _CANCELLED_SHARE * hers - share) * z > _ABSENT_Z)
        )


def filled_pauses(absence: Absence, centres: Floats, odd: Floats) -> Mask:
    """Marks that only the rhythm supports. A heart that is seen to drop beats gets less credit."""
    filled = absence.is_shown(centres)
    rest = np.sort(np.r_[centres[~filled], odd])
    if len(rest) < 3:
        return filled
    intervals = np.diff(rest)
    doubled = np.abs(intervals / usual_intervals(rest) - 2) < 0.15
    if absence.is_shown((rest[:-1] + intervals / 2)[doubled]).sum() >= 2:
        share, z = absence.measured(centres)
        filled |= (share < _FAINT_SHARE) & ((1 - share) * z > _FAINT_Z)
    return filled


def blind_places(absence: Absence, search: Search, centres: Floats) -> Floats:
    """Where a beat may lie unseen: in long intervals, and while no lead works."""
    dead = true_runs(~search.usable).mean(axis=1)
    if len(centres) < 3:
        return np.asarray(dead)
    intervals, usual = np.diff(centres), usual_intervals(centres)
    middles = centres[:-1] + intervals / 2
    share, z = absence.measured(middles)
    before = np.r_[np.inf, intervals[:-1]]
    # The pause after an early beat needs no missing beat to explain it.
    alternating = (before < 0.85 * np.r_[np.inf, before[:-1]]) & (
        np.abs(intervals / before - 2) > 0.1
    )
    explained = (before < 0.85 * usual) | alternating
    blind = (intervals > 1.6 * usual) & (z < _VISIBLE_Z)
    for index in np.flatnonzero((intervals > _LONG * usual) & ~explained):
        count = max(round(intervals[index] / usual[index]), 2)
        places = centres[index] + intervals[index] * np.arange(1, count) / count
        blind[index] |= not absence.is_shown(places).all()
    # Where every second beat is missed, the long intervals are the usual ones.
    brisk = scipy.ndimage.percentile_filter(intervals, 20, min(31, len(intervals)), mode="mirror")
    blind |= (np.abs(intervals / brisk - 2) < 0.12) & ~explained & (share > _ABSENT_SHARE)
    return np.asarray(np.r_[middles[blind], dead])


def splices(centres: Floats, maternal_centres: Floats) -> Floats:
    """Where a recording was cut and joined, both hearts jump at once."""
    if min(len(centres), len(maternal_centres)) < 8:
        return np.empty(0)
    hers = np.diff(maternal_centres) / usual_intervals(maternal_centres) - 1
    jumps = np.abs(hers) > max(0.05, 6 * median(np.abs(np.diff(hers))))
    # An ectopic beat of hers is early, and its pause makes up for that.
    ectopic = (hers[:-1] < -_ODD) & (hers[1:] > 0.5 * -hers[:-1])
    jumps &= ~np.r_[ectopic, False] & ~np.r_[False, ectopic]
    if jumps.mean() > 0.2:
        return np.empty(0)
    starts, stops = maternal_centres[:-1][jumps], maternal_centres[1:][jumps]
    at_once = np.any((centres[:-1, None] < stops) & (centres[1:, None] > starts), axis=1)
    return np.asarray((centres[:-1] + np.diff(centres) / 2)[at_once & _is_odd(centres)])


def jolts(search: Search, centres: Floats) -> Floats:
    """Lone odd intervals that hold something as large as a beat, such as the step at a splice."""
    if len(centres) < 8 or not 0 < (odd := _is_odd(centres)).mean() < 0.1:
        return np.empty(0)
    power = moving_mean(np.sum(search.leads.values**2, axis=0), samples(0.02))
    beat_power = median(scipy.ndimage.maximum_filter1d(power, _SLACK)[centres.astype(int)])
    least = max(beat_power, _JOLT_POWER * median(power))
    power[near_mask(centres, samples(0.05), len(power))] = 0
    power[near_mask(search.maternal_centres, samples(0.1), len(power))] = 0
    tallest = np.maximum.reduceat(power, centres.astype(int))[:-1]
    return np.asarray((centres[:-1] + np.diff(centres) / 2)[odd & (tallest > least)])


def drowned(train: Train) -> tuple[Mask, Mask]:
    """Marks in noise so loud that only the rhythm put them there; and the long runs of those.

    The rhythm can carry a heart through a few beats, but no further.
    """
    loud = train.noise > max(median(train.heights) / _DROWNED_Z, 3 * median(train.noise))
    runs = scipy.ndimage.median_filter(loud, 3)
    return np.asarray(loud), scipy.ndimage.binary_opening(runs, np.ones(_LEAST_DROWNED))


def in_noise_bursts(search: Search, centres: Floats) -> Mask:
    """Marks that are out of rhythm while the leads are far noisier than usual."""
    if len(centres) < 3:
        return np.zeros(len(centres), bool)
    power = np.sum(search.leads.values**2, axis=0)
    # A low quantile, which the beats of a tachycardia do not raise.
    floor = scipy.ndimage.percentile_filter(moving_mean(power, samples(0.04))[::10], 30, 25)
    places = np.clip(centres.astype(int) // 10, 0, len(floor) - 1)
    noisy = floor[places] > _BURST_POWER * median(floor[places])
    calm = ~(noisy[:-1] | noisy[1:])
    intervals = np.diff(centres)
    odd = _is_odd(centres)
    if calm.sum() >= 3:  # a burst can hold a whole run, which is then its own measure
        steady = np.abs(np.diff(np.log(intervals), append=0)) < _ODD / 3
        unlike = np.abs(intervals / median(intervals[calm]) - 1) > 2 * _ODD
        odd |= unlike & ~(steady & np.r_[False, steady[:-1]])
    return np.asarray(noisy & (np.r_[odd, False] | np.r_[False, odd]))


def faint_strays(absence: Absence, centres: Floats) -> Mask:
    """Early marks in an otherwise even rhythm that are too faint to outweigh it."""
    if len(centres) < 3:
        return np.zeros(len(centres), bool)
    early = np.r_[False, np.diff(centres) < (1 - _ODD) * usual_intervals(centres)]
    share, z = absence.measured(centres)
    return np.asarray(early & (share * z < _STRAY_Z) & (early.mean() < 0.04))


def _is_odd(centres: Floats) -> Mask:
    return np.asarray(np.abs(np.diff(centres) / usual_intervals(centres) - 1) > _ODD)

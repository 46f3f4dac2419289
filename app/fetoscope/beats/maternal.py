"""Track an adult's beats, in chest and abdominal leads alike."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.picking import MATERNAL, Train
from fetoscope.beats.search import LEAST_BEATS, Search
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

_BROAD_QRS_BAND_HZ = (5.0, 16.0)  # where her QRS outweighs the fetus's most
_WILDEST_FIBRILLATION = 0.4  # usual change from one interval to the next, as a log ratio
_CLEAR_PROMINENCE = 2.1
_QRS_REACH = samples(0.07)


@dataclass(frozen=True, eq=False)
class MaternalBeats:
    """Fractional sample numbers. Those of low confidence are cancelled, but not reported."""

    centres: Floats
    confidence: Floats
    witnessed: bool = False  # a PPG or a monitor has her rate, though the leads lack her beats

    @property
    def is_known(self) -> bool:
        """If not, a lone heartbeat must be taken for hers."""
        return self.witnessed or len(self.certain) >= 3

    def between(self, start: int, stop: int) -> "MaternalBeats":
        """Counted from `start`."""
        inside = (self.centres >= start) & (self.centres < stop)
        return MaternalBeats(self.centres[inside] - start, self.confidence[inside], self.witnessed)

    @property
    def is_certain(self) -> Mask:
        return self.confidence >= 0.5

    @property
    def certain(self) -> Floats:
        return self.centres[self.is_certain]


NO_MATERNAL_BEATS = MaternalBeats(np.empty(0), np.empty(0))


def strongest_source(
    leads: Leads, progress: Progress, thorough: bool = True, hint: Floats | None = None
) -> MaternalBeats:
    """The train with the most energy in broad QRS complexes, or the one that `hint` lies on."""
    live = leads.for_detection(*MATERNAL.band_hz)
    if len(live) == 0:
        return NO_MATERNAL_BEATS
    broad = live.with_values(band_pass(live.values, RATE_HZ, *_BROAD_QRS_BAND_HZ))
    envelope = _envelope(broad)
    peaks, _ = scipy.signal.find_peaks(envelope, height=0.3, distance=samples(0.3))
    search = Search(live, MATERNAL, np.empty(0))
    seed = _commonest_shape(broad, 1.0 * peaks[envelope[peaks] > 0.5]) if hint is None else hint
    first = search.improved(seed, rounds=2)
    trains = [first] if first else []
    clear = first and _heard_share(first) > 0.8 and median(first.prominence()) > _CLEAR_PROMINENCE
    if thorough and hint is None and not clear:
        trains += search.distinct_trains(progress)
    best = max(trains, key=lambda t: _broad_energy(broad, t) * _heard_share(t) ** 2, default=None)
    train = best and search.refined(best.centres, rounds=1)
    if not (best and train):
        return NO_MATERNAL_BEATS
    if _heard_share(train) < 0.8 * _heard_share(best):  # it has strayed on to a large fetus
        train = best
    confidence = _confidence(train)
    odd = _odd_beats(envelope, peaks, train.centres)
    centres = train.centres + _offset_to_r_peak(live, train.centres)
    order = np.argsort(np.r_[centres, odd])
    odd_confidence = np.minimum(np.interp(odd, centres, confidence), 0.7)
    return MaternalBeats(np.r_[centres, odd][order], np.r_[confidence, odd_confidence][order])


def _heard_share(train: Train) -> float:
    """The share of the stretch that this train's confident beats cover."""
    covered = np.minimum(np.diff(train.centres), samples(1.5)) @ _confidence(train)[1:]
    return float(covered / len(train.response))


def qrs_template(leads: Leads, centres: Floats) -> Floats:
    return np.asarray(median(cut_epochs(leads.values, centres, _QRS_REACH, _QRS_REACH), axis=0))


def _broad_energy(broad: Leads, train: Train) -> float:
    return float(np.sum(qrs_template(broad, train.centres) ** 2))


def _envelope(leads: Leads) -> Floats:
    """QRS size over all leads, about 1 at a usual beat. No single lead can raise it far."""
    size = np.sqrt(np.abs(moving_mean(leads.values**2, samples(0.09))))
    starts = np.arange(0, leads.length, samples(1.5))
    total, weight = np.zeros(leads.length), np.full(leads.length, 1e-9)
    for row, usable in zip(size, leads.usable, strict=True):
        level = median(np.maximum.reduceat(row, starts)[np.logical_or.reduceat(usable, starts)])
        floor = np.maximum(moving_mean(np.minimum(row, level), samples(1.5)), 1e-9)
        trust = usable * (level / floor) ** 3
        total += trust * np.minimum(row / level, 1.6)
        weight += trust
    return np.asarray(total / weight)


def _commonest_shape(leads: Leads, centres: Floats) -> Floats:
    """The peaks that resemble the one which best stands for the rest, weighted to the large."""
    if len(centres) < LEAST_BEATS:
        return centres
    vectors = cut_epochs(leads.values, centres, _QRS_REACH, _QRS_REACH).reshape(len(centres), -1)
    sizes = np.linalg.norm(vectors, axis=1) + 1e-12
    alike = vectors @ vectors.T / np.maximum.outer(sizes, sizes) ** 2 > 0.6
    support = alike.sum(axis=1) * np.minimum(sizes, np.quantile(sizes, 0.8)) ** 2
    return np.asarray(centres[alike[np.argmax(support)]])


def _confidence(train: Train) -> Floats:
    """High where a run of beats stands clear of the noise; a lone tall peak is not enough."""
    span = min(11, len(train))
    heights_z = scipy.ndimage.median_filter(train.heights / train.noise, span, mode="mirror")
    rhythm = moving_mean(train.rhythm_scores, span)
    gain = scipy.ndimage.median_filter(train.evidence, span, mode="mirror") + rhythm
    in_a_run = scipy.special.expit(np.minimum(2 * (heights_z - 4.5), 1.5 * (gain - 3.5)))
    # Noise has tall peaks too. A heart either towers over its surroundings or keeps a rhythm.
    prominence = median(train.prominence())
    intervals = np.diff(train.centres)
    unrest = median(np.abs(np.diff(np.log(intervals))))
    covered = len(train) * median(intervals) / len(train.response)
    towering = prominence - (2.5 if unrest < _WILDEST_FIBRILLATION else 3.2)
    rhythmic = min(prominence - 1.6, 10 * (0.08 - unrest), covered - 0.4)
    a_heart = scipy.special.expit(10 * max(towering, rhythmic))
    return np.asarray(a_heart * in_a_run * scipy.special.expit(train.evidence + 2))


def _odd_beats(envelope: Floats, peaks: Ints, centres: Floats) -> Floats:
    """Large complexes of another shape, as ventricular beats are, where the rhythm has room."""
    usual = median(envelope[np.clip(np.round(centres).astype(int), 0, len(envelope) - 1)])
    odd = peaks[envelope[peaks] > max(0.45 * usual, 2.5 * np.quantile(envelope, 0.3))].astype(float)
    odd = odd[np.abs(offset_from_nearest(centres, odd)) > samples(0.28)]
    intervals = np.diff(centres, prepend=-np.inf, append=np.inf)
    room = intervals[np.searchsorted(centres, odd)]
    return np.asarray(odd[room > min(1.3 * np.quantile(np.diff(centres), 0.25), samples(1.1))])


def _offset_to_r_peak(leads: Leads, centres: Floats) -> float:
    return float(np.argmax(np.sum(qrs_template(leads, centres) ** 2, axis=0)) - _QRS_REACH)

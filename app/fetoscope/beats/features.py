"""Measurements that tell a fetal beat from noise or from what is left of the mother.

The heart rate is not among them, so that no rate is favoured.
"""

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.beats.locking import locking
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.picking import Train
from fetoscope.beats.search import Search
from fetoscope.dsp.filters import mean_frequency_hz
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

_SIDE_BEATS = 3
_CONTEXT_S = 5.0


def beat_features(train: Train, search: Search, mother: MaternalBeats) -> Floats:
    """One row per beat: the beat itself, its neighbours on each side, its context, its train."""
    own = _own_features(train, search, mother)
    count = len(train)
    steps = np.arange(count) - np.arange(count)[:, None]
    gaps_s = np.abs(train.centres - train.centres[:, None]) / RATE_HZ
    beside = (np.abs(steps) <= _SIDE_BEATS) & (gaps_s < 1.6 * np.abs(steps))
    neighbourhoods = (
        1.0 * (beside & (steps < 0)),
        1.0 * (beside & (steps > 0)),
        np.exp(-0.5 * (gaps_s / _CONTEXT_S) ** 2),
        np.ones((count, count)),
    )
    # Half a beat of nothing joins each mean, so that a beat with few neighbours scores lower.
    means = [
        weights @ own / (weights.sum(axis=1, keepdims=True) + 0.5) for weights in neighbourhoods
    ]
    whole = np.tile(_train_features(train, search, mother), (count, 1))
    return np.hstack([own, *means, whole])


def _own_features(train: Train, search: Search, mother: MaternalBeats) -> Floats:
    z = train.heights / train.noise
    relative_height = np.log(train.heights / median(train.heights))
    rhythm_in = train.rhythm_scores
    rhythm_out = np.r_[rhythm_in[1:], rhythm_in[0]]
    to_mother = np.abs(offset_from_nearest(mother.centres, train.centres))
    return np.column_stack(
        [
            np.log(np.clip(z, 1, 14)),
            np.clip(train.evidence, -6, 12) / 4,
            np.clip(relative_height, -1, 1),
            np.minimum(np.abs(relative_height), 1),
            np.clip(np.log(train.noise / median(train.noise)), -1, 2),
            1 + np.maximum(rhythm_in, rhythm_out) / 8,
            1 + np.minimum(rhythm_in, rhythm_out) / 8,
            np.clip(np.log(train.prominence()), -1, 1.5),
            _misfit(train, search),
            to_mother < samples(0.05),
            locking(train.centres, mother.centres),
        ]
    )


def _misfit(train: Train, search: Search) -> Floats:
    """How much of each beat its template leaves unexplained, against the template's energy."""
    beats = search.filters.whitened(train.centres)
    template = median(beats, axis=0)
    energy = template @ template + 1e-9
    rest = np.sum(beats**2, axis=1) - (beats @ template) ** 2 / energy + 1e-9
    return np.asarray(np.clip(np.log(rest / median(rest)), -1, 2))


def _train_features(train: Train, search: Search, mother: MaternalBeats) -> Floats:
    reach = samples(0.05)
    beats = cut_epochs(search.leads.values, train.centres, reach, reach)
    intervals = np.diff(train.centres)
    covered = np.sum(intervals[intervals <= samples(search.model.rhythm.longest_s)])
    maternal_intervals = np.diff(mother.certain)
    maternal_change = np.abs(np.diff(np.log(maternal_intervals)))
    if len(maternal_change) == 0:  # where she is not in the leads, she leaves nothing in them
        maternal_change = np.array([0.02 if mother.witnessed else 1.0])
    return np.array(
        [
            np.log(min(len(train), 100)),
            covered / search.usable.sum(),
            np.log(np.clip(train.score, 1, 400)),
            np.log(np.clip(mean_frequency_hz(median(beats, axis=0), RATE_HZ), 10, 30)),
            np.mean(np.minimum(maternal_change, 0.4)),
            np.log(min(len(search.leads), 4)),
        ]
    )

"""Find the places where a fetal beat may lie unseen, so that a missed beat is never a pause."""

import numpy as np

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest, true_runs
from fetoscope.detection.candidates import Candidates
from fetoscope.detection.leads import samples
from fetoscope.detection.parameters import ACCEPTANCE, FETAL_RHYTHM, RR_CONTEXT_BEATS, SPLICES
from fetoscope.detection.path import Path
from fetoscope.detection.sequences import rr_departures
from fetoscope.dsp.median import median


def unobservable_gaps(
    beats: Floats, candidates: Candidates, path: Path, usable: Mask, maternal: Floats
) -> Floats:
    """`beats` are those of the path that were accepted."""
    offered = candidates.centres[path.rows]
    apart = np.abs(offset_from_nearest(beats, offered)) > samples(FETAL_RHYTHM.shortest_s)
    intervals = np.searchsorted(beats, offered[apart])
    unseen = np.bincount(intervals, path.decoded.chances[apart], len(beats) + 1)[1:-1]
    middles = beats[:-1] + np.diff(beats) / 2
    expected_z = np.exp(np.interp(middles, candidates.centres, candidates.features["expected_z"]))
    hidden = (1 + rr_departures(beats) > ACCEPTANCE.long_interval) & (
        expected_z < ACCEPTANCE.pause_z
    )
    doubtful = (unseen > ACCEPTANCE.unseen_beat_chance) | hidden | _is_spliced(beats, maternal)
    return np.sort(np.r_[middles[doubtful], true_runs(~usable).mean(axis=1)])


def _is_spliced(beats: Floats, maternal: Floats) -> Mask:
    """For each fetal interval. Where a recording was cut and joined, both hearts jump at once."""
    if min(len(beats), len(maternal)) < RR_CONTEXT_BEATS:
        return np.zeros(len(beats) - 1, bool)
    departures = rr_departures(maternal)
    least = max(SPLICES.least_maternal_jump, SPLICES.jump_z * median(np.abs(np.diff(departures))))
    jumps = np.abs(departures) > least
    # An ectopic beat of hers is early, and its pause makes up for that.
    ectopic = (departures[:-1] < -SPLICES.least_jump) & (departures[1:] > -departures[:-1] / 2)
    jumps &= ~np.r_[ectopic, False] & ~np.r_[False, ectopic]
    jumps &= jumps.mean() < SPLICES.most_share
    starts, stops = maternal[:-1][jumps], maternal[1:][jumps]
    at_once = np.any((beats[:-1, None] < stops) & (beats[1:, None] > starts), axis=1)
    return np.asarray(at_once & (np.abs(rr_departures(beats)) > SPLICES.least_jump))

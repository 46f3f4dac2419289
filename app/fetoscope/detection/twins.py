"""Find a second heart beside the first, and pull the two apart."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.fetal import detect_fetal_beats
from fetoscope.detection.fetal_model import fetal_model, without_beats
from fetoscope.detection.leads import Leads, samples
from fetoscope.detection.locking import locking
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import HeatMap
from fetoscope.detection.parameters import FETAL_RHYTHM, NARROW_QRS, TWINS
from fetoscope.detection.sequences import NO_BEATS, BeatSequence, MaternalBeats
from fetoscope.detection.templates import follow_template
from fetoscope.detection.usual_shape import commonest_seeds, usual_beats
from fetoscope.dsp.median import median

_REFRACTORY = samples(FETAL_RHYTHM.shortest_s)
_SAME_MOMENT = samples(TWINS.same_moment_s)


def find_pair(
    residual: Leads, mecg: Floats, mother: MaternalBeats, heat_map: HeatMap, first: BeatSequence
) -> tuple[BeatSequence, BeatSequence] | None:
    """Two sequences that beat at once, each by itself. `first` is what one heart would explain."""
    start = _commonest_shape(residual, mother, heat_map, first)
    if len(start) < TWINS.least_beats:
        return None
    rest = without_beats(residual, start)
    if not _holds_a_second_shape(rest, heat_map, start, mother):
        return None
    found = [NO_BEATS, NO_BEATS]
    for turn in range(1, 1 + TWINS.most_turns):
        found[turn % 2] = beats = detect_fetal_beats(rest, mecg, mother, faint=False)
        if len(beats) < TWINS.least_beats:
            return None
        if turn > 2 and min(np.mean(twin.confidence) for twin in found) > TWINS.settled_confidence:
            break
        rest = residual.with_values(residual.values - fetal_model(rest, beats.usual_centres))
    one, other = sorted(found, key=lambda beats: -beats.coverage(residual.length))
    if not are_independent(one, other, residual.length):
        return None
    return _without_borrowed_beats(one, other), _without_borrowed_beats(other, one)


def _without_borrowed_beats(beats: BeatSequence, twin: BeatSequence) -> BeatSequence:
    """Both may claim a complex of another shape. It is the one's whose usual beats leave room."""

    def room(heart: BeatSequence) -> Floats:
        intervals = np.diff(heart.usual_centres, prepend=-np.inf, append=np.inf)
        around = intervals[np.searchsorted(heart.usual_centres, beats.centres)]
        return np.asarray(around / median(intervals))

    claimed = np.abs(offset_from_nearest(twin.centres, beats.centres)) < _SAME_MOMENT
    of_twins_shape = np.abs(offset_from_nearest(twin.usual_centres, beats.centres)) < _SAME_MOMENT
    fills_a_pause = room(beats) > np.where(of_twins_shape, TWINS.pause_ratio, room(twin))
    kept = ~(beats.odd & claimed) | fills_a_pause
    return BeatSequence(beats.centres[kept], beats.confidence[kept], beats.odd[kept], beats.gaps)


def _commonest_shape(
    residual: Leads, mother: MaternalBeats, heat_map: HeatMap, first: BeatSequence
) -> Floats:
    """One heart's path may have hopped between two, or have failed because there are two."""
    if len(first) and first.odd.mean() < TWINS.most_odd_share:
        return first.usual_centres
    is_clear = len(heat_map.peaks(0.0)[0]) >= 2 * TWINS.least_beats
    followed = (
        mother.is_known and is_clear and usual_beats(residual, heat_map, mother.centres, False)
    )
    return followed.beats if followed else np.empty(0)


def _holds_a_second_shape(
    rest: Leads, heat_map: HeatMap, first: Floats, mother: MaternalBeats
) -> bool:
    """A quick look, which spares most windows the full search.

    The detector doubts a complex right beside another, so even its faint peaks serve as seeds.
    """
    peaks, log_odds = heat_map.peaks(TWINS.least_log_odds)
    apart = np.abs(offset_from_nearest(first, peaks)) > 2 * _SAME_MOMENT
    filters = MatchedFilters(rest, NARROW_QRS)
    if apart.sum() < TWINS.least_beats or len(filters.leads) == 0:
        return False
    weights = scipy.special.expit(log_odds[apart] - TWINS.least_log_odds / 2)
    seeds = commonest_seeds(filters, peaks[apart], weights)
    second = follow_template(filters, seeds, FETAL_RHYTHM, mother.centres, adaptive=False, rounds=2)
    if not second or second.score < TWINS.least_score:
        return False
    locked = max(np.mean(locking(second.beats, other)) for other in (first, mother.centres))
    return bool(locked < TWINS.most_locking)


def are_independent(one: BeatSequence, other: BeatSequence, length: int) -> bool:
    """Ectopic beats keep out of the refractory period, and P and T waves keep to one lag."""
    if other.coverage(length) < TWINS.least_coverage:
        return False
    if min(np.mean(beats.confidence) for beats in (one, other)) < TWINS.least_confidence:
        return False
    distances = np.abs(offset_from_nearest(one.centres, other.centres))
    interval = median(np.diff(one.centres))
    together = distances < interval
    collisions = np.sum((distances > _SAME_MOMENT) & (distances < _REFRACTORY))
    by_chance = together.sum() * min(2 * (_REFRACTORY - _SAME_MOMENT) / interval, 0.8)
    locked = max(np.mean(locking(a.centres, b.centres)) for a, b in ((one, other), (other, one)))
    return bool(
        together.sum() >= TWINS.least_beats
        and collisions > TWINS.least_collisions * by_chance
        and locked < TWINS.most_locking
    )

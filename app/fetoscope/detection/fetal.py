"""Find one fetus's beats in leads from which the mother is cancelled."""

from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, nearest_index, offset_from_nearest
from fetoscope.detection.candidates import NO_FAMILY, fetal_heat_map, find_candidates
from fetoscope.detection.confidence import accepted, beat_confidence
from fetoscope.detection.decoder import decode
from fetoscope.detection.gaps import unobservable_gaps
from fetoscope.detection.leads import Leads, samples
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import HeatMap
from fetoscope.detection.parameters import (
    ACCEPTANCE,
    DECODER,
    FETAL_RHYTHM,
    LEAST_BEATS,
    NARROW_QRS,
    RETIMING,
    TEMPLATES,
)
from fetoscope.detection.path import best_path
from fetoscope.detection.perceptrons import shipped_perceptrons
from fetoscope.detection.sequences import NO_BEATS, BeatSequence, MaternalBeats
from fetoscope.detection.templates import template_response


def detect_fetal_beats(
    residual: Leads, mecg: Floats, mother: MaternalBeats, faint: bool = True
) -> BeatSequence:
    """The beats that are more than noise. Whether they are a heart's is decided elsewhere.

    Without `faint`, the costly search for a fetus that the detector misses is left out.
    """
    return beats_in(residual, fetal_heat_map(residual, mecg), mother, faint)


def beats_in(
    residual: Leads, heat_map: HeatMap | None, mother: MaternalBeats, faint: bool = True
) -> BeatSequence:
    """As `detect_fetal_beats`, where the detector has already run."""
    candidates = heat_map and mother.is_known and find_candidates(residual, heat_map, mother, faint)
    if not candidates:
        return NO_BEATS
    weights = shipped_perceptrons("beat_verdict")
    path = best_path(candidates, weights)
    if len(path.chosen) < ACCEPTANCE.least_sure_beats:
        return NO_BEATS
    confidence = beat_confidence(candidates, path, mother, weights)
    kept = accepted(
        candidates.centres[path.chosen], confidence, np.exp(candidates.features["sharpness"][0])
    )
    odd = _is_odd(candidates.families[path.chosen][kept])
    if np.sum(~odd) < LEAST_BEATS:
        return NO_BEATS
    centres = candidates.centres[path.chosen][kept]
    gaps = unobservable_gaps(
        centres,
        candidates,
        path,
        residual.any_usable,
        mother.certain,
    )
    return BeatSequence(centres, confidence[kept], odd, gaps)


def retimed(beats: BeatSequence, residual: Leads, mother: MaternalBeats) -> BeatSequence:
    """The same beats, placed by their template in a better residual.

    The first cancellation bends a fetal QRS that falls on one of hers, and so moves its mark.
    """
    filters = MatchedFilters(residual, NARROW_QRS)
    if len(beats.usual_centres) < LEAST_BEATS or len(filters.leads) == 0:
        return beats
    response = template_response(filters, beats.usual_centres, mother.centres)
    reach = samples(RETIMING.reach_s)
    near = np.abs(offset_from_nearest(beats.centres, response.centres)) < reach
    peaks = response.centres[near]
    evidence = np.maximum(response.evidence(peaks, response.heights[near]), RETIMING.least_evidence)
    # Each beat's own place stays on offer, and every offer is a clear beat, so none is lost.
    places = np.r_[peaks, beats.centres]
    evidence = np.r_[evidence, np.full(len(beats), RETIMING.own_place_evidence)]
    order = np.argsort(places)
    log_odds = RETIMING.clear_log_odds + evidence[order] / DECODER.clear_gain
    chosen = order[decode(places[order], log_odds, FETAL_RHYTHM).chosen]
    matched = places[chosen[chosen < near.sum()]]
    offsets = offset_from_nearest(matched, beats.centres)
    moves = np.abs(offsets) < reach
    centres = beats.centres - np.where(moves, offsets, 0)
    # A complex of another shape can match the template too, but not as well as a usual one.
    heights = response.heights[nearest_index(response.centres, centres)] / response.usual_height(
        centres
    )
    usual = moves & (np.abs(heights - 1) < 1 - TEMPLATES.member_share)
    return replace(
        beats, centres=np.where(usual | ~beats.odd, centres, beats.centres), odd=beats.odd & ~usual
    )


def _is_odd(families: Ints) -> Mask:
    """Whether each beat lacks the shape that prevails around it, which a turning fetus changes."""
    distances = np.abs(np.arange(len(families)) - np.arange(len(families))[:, None])
    numbers = np.arange(families.max(initial=0) + 1)
    counts = (distances <= ACCEPTANCE.shape_beats) @ (1.0 * (families[:, None] == numbers))
    counts[:, 0] *= 2  # in bigeminy the window's commonest shape stays the usual one
    return np.asarray((families != np.argmax(counts, axis=1)) | (families == NO_FAMILY))

"""From the maternal detector's heat map to an adult's beats, each at its R peak."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.decoder import decode
from fetoscope.detection.families import Family, shape_families, shifted_vectors
from fetoscope.detection.leads import Leads, samples
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import HeatMap
from fetoscope.detection.parameters import (
    BROAD_QRS,
    LEAST_BEATS,
    MATERNAL,
    MATERNAL_RHYTHM,
    TEMPLATES,
)
from fetoscope.detection.sequences import NO_MATERNAL_BEATS, MaternalBeats
from fetoscope.detection.templates import template_log_odds, template_response
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

QRS_REACH = samples(0.072)
_SLACK = samples(MATERNAL.alignment_s)


def adult_beats(
    filters: MatchedFilters, heat_map: HeatMap, seeds: Floats | None = None
) -> MaternalBeats:
    """Where the detector is in doubt about any beat, her own template has a say.

    `seeds` are beats that are known to be hers, whatever the detector made of them.
    """
    peaks, log_odds = heat_map.peaks(MATERNAL.least_log_odds)
    decoded = decode(peaks, log_odds, MATERNAL_RHYTHM)
    if seeds is not None:
        heat_map = heat_map.raised_at(seeds, MATERNAL.clear_log_odds)
    elif np.min(log_odds[decoded.chosen], initial=np.inf) < MATERNAL.clear_log_odds:
        seeds = peaks[decoded.chosen]
    if seeds is not None:
        peaks, log_odds = _with_template(filters, heat_map, peaks, log_odds, seeds)
        decoded = decode(peaks, log_odds, MATERNAL_RHYTHM)
    centres = peaks[decoded.chosen]
    if len(centres) < LEAST_BEATS:
        return NO_MATERNAL_BEATS
    # A template finds its like in any noise, so it counts only as far as the detector is sure of
    # her somewhere in the window.
    span, detected = min(MATERNAL.context_beats, len(centres)), heat_map.at(centres)
    matched = np.minimum(
        log_odds[decoded.chosen] - MATERNAL.odd_beat_cost, np.quantile(detected, 0.75)
    )
    around = scipy.ndimage.median_filter(np.maximum(detected, matched), span, mode="mirror")
    confidence = decoded.chosen_chances * scipy.special.expit(2 * around)
    return MaternalBeats(np.sort(_at_r_peaks(filters.leads, centres, confidence)), confidence)


def _with_template(
    filters: MatchedFilters, heat_map: HeatMap, peaks: Floats, log_odds: Floats, beats: Floats
) -> tuple[Floats, Floats]:
    """The template's peaks, and those of the detector that it does not explain."""
    families = qrs_families(filters.leads, beats, scipy.special.expit(heat_map.at(beats)), 2)
    if not families or families[0].members.sum() < LEAST_BEATS:
        return peaks, log_odds
    seeds = np.sort((beats + families[0].shifts)[families[0].members])
    response = template_response(filters, seeds, np.empty(0), adaptive=False)
    centres, matched = template_log_odds(response, heat_map)
    matched = np.maximum(matched, heat_map.at(centres) - MATERNAL.odd_beat_cost)
    others = np.abs(offset_from_nearest(centres[matched > 0], peaks)) > QRS_REACH
    centres = np.r_[centres, peaks[others]]
    order = np.argsort(centres)
    return centres[order], np.r_[matched, log_odds[others] - MATERNAL.odd_beat_cost][order]


def qrs_families(banded: Leads, centres: Floats, weights: Floats, least: float) -> list[Family]:
    epochs = cut_epochs(banded.values, centres, QRS_REACH + _SLACK, QRS_REACH + _SLACK)
    shapes = shifted_vectors(epochs, BROAD_QRS.tap_stride, _SLACK // BROAD_QRS.tap_stride)
    return shape_families(*shapes, weights, TEMPLATES.most_families, least)


def qrs_template(leads: Leads, centres: Floats) -> Floats:
    return np.asarray(median(cut_epochs(leads.values, centres, QRS_REACH, QRS_REACH), axis=0))


def _at_r_peaks(banded: Leads, centres: Floats, confidence: Floats) -> Floats:
    """Align each family, and move it to the largest deflection of its template."""
    moved, placed = centres.copy(), np.zeros(len(centres), bool)
    for family in qrs_families(banded, centres, confidence + 1e-3, TEMPLATES.least_family - 0.5):
        members = family.members & ~placed
        placed |= members
        moved[members] += family.shifts[members]
        energy = np.sum(qrs_template(banded, moved[members]) ** 2, axis=0)
        moved[members] += np.argmax(energy[QRS_REACH - _SLACK : QRS_REACH + _SLACK]) - _SLACK
    return moved

"""Find the commonest shape of fetal QRS in a window, however faint, and follow it."""

from collections.abc import Iterator

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.decoder import decode
from fetoscope.detection.families import shape_families
from fetoscope.detection.fetal_model import without_beats
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.locking import locking
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import HeatMap
from fetoscope.detection.parameters import (
    FAINT_SEARCH,
    FETAL_QRS_S,
    FETAL_RHYTHM,
    NARROW_QRS,
    STEADY_RHYTHM,
    STEADY_SINUS_RHYTHM,
    TEMPLATES,
)
from fetoscope.detection.sequences import near_mask
from fetoscope.detection.templates import Followed, follow_template
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.separation import unmixing_matrix

_QRS = samples(FETAL_QRS_S)


def usual_beats(
    residual: Leads, heat_map: HeatMap, maternal: Floats, faint: bool = True
) -> Followed | None:
    """Start from the detector's beats. To find a `faint` fetus, start from each lead too."""

    def merit(found: Followed) -> float:
        """What is left of the mother keeps a rhythm too, but it is hers."""
        free = 1 - float(np.mean(locking(found.beats, maternal)))
        return free * found.score - FAINT_SEARCH.surplus_cost * len(found.surplus)

    tried: list[Followed] = []
    for _ in range(1 + FAINT_SEARCH.most_motor_units):
        filters = MatchedFilters(residual, NARROW_QRS)
        if len(filters.leads) == 0:
            return None
        seeds = _detected_seeds(filters, heat_map)
        first = follow_template(filters, seeds, FETAL_RHYTHM, maternal, heat_map)
        clear = first and np.mean(heat_map.at(first.beats) > 0) > FAINT_SEARCH.clear_share
        if clear or not faint:
            return first
        # A filter over many leads can learn noise before a faint fetus; one lead's cannot.
        alone = (
            follow_template(row, peaks, STEADY_RHYTHM, maternal, heat_map, adaptive=False)
            for row, peaks in _single_leads(filters.leads, maternal)
        )
        rival = max(filter(None, alone), key=merit, default=None)
        followed = [first]
        if rival:
            for leads in [filters, rival.filters] if len(filters.leads) > 1 else [filters]:
                followed.append(
                    follow_template(leads, rival.beats, STEADY_RHYTHM, maternal, heat_map)
                )
        found = list(filter(None, followed))
        tried += found
        twitching = [one for one in found if one.surplus_share > FAINT_SEARCH.motor_unit_surplus]
        if not twitching or max(map(merit, found)) > FAINT_SEARCH.enough_score:
            break
        twitches = np.sort(np.r_[twitching[0].beats, twitching[0].surplus])
        residual = without_beats(residual, twitches)
    return max(tried, key=merit, default=None)


def _detected_seeds(filters: MatchedFilters, heat_map: HeatMap) -> Floats:
    peaks, log_odds = heat_map.peaks(TEMPLATES.seed_log_odds)
    chances = decode(peaks, log_odds, FETAL_RHYTHM).chances
    weights = np.maximum(chances, scipy.special.expit(log_odds))
    likely = weights > TEMPLATES.seed_chance
    return commonest_seeds(filters, peaks[likely], weights[likely])


def commonest_seeds(filters: MatchedFilters, peaks: Floats, weights: Floats) -> Floats:
    """Those of the peaks that have the commonest shape, aligned on it."""
    families = shape_families(*filters.shifted_shapes(peaks), weights, 1, 2)
    return np.sort((peaks + families[0].shifts)[families[0].members]) if families else peaks[:0]


def _single_leads(leads: Leads, maternal: Floats) -> Iterator[tuple[MatchedFilters, Floats]]:
    """The leads and independent components with the steadiest peaks, and those peaks."""
    values, usable = leads.values, leads.usable
    banded = band_pass(values, RATE_HZ, *FAINT_SEARCH.band_hz)
    apart = ~near_mask(maternal, samples(FAINT_SEARCH.maternal_reach_s), leads.length)
    if len(leads) > 1:
        mixing = unmixing_matrix(_levelled(banded) * apart, FAINT_SEARCH.components)
        values, banded = (np.vstack([rows, mixing @ rows]) for rows in (values, banded))
        usable = np.vstack([usable, np.tile(leads.any_usable, (len(mixing), 1))])
    banded = _levelled(banded) * apart
    candidates = []
    for row, values_z in enumerate(banded):
        for upright in (values_z, -values_z):
            peaks = scipy.signal.find_peaks(upright, FAINT_SEARCH.least_z, distance=_QRS)[0]
            log_odds = FAINT_SEARCH.seed_z * (upright[peaks] - FAINT_SEARCH.even_odds_z)
            candidates.append((row, 1.0 * peaks, np.minimum(log_odds, FAINT_SEARCH.most_log_odds)))
    # A few seconds rank the rows poorly and cost little, so more are tried, also at slower rates.
    short = leads.length < samples(FAINT_SEARCH.short_s)
    for rhythm in (STEADY_RHYTHM, STEADY_SINUS_RHYTHM)[: 1 + short]:
        seeds = []
        for row, peaks, log_odds in candidates:
            path = decode(peaks, log_odds, rhythm)
            score = np.sum(log_odds[path.chosen] + path.rhythm_scores)
            seeds.append((score, row, peaks[path.chosen]))
        seeds.sort(key=lambda seed: -seed[0])
        for _, row, peaks in seeds[: FAINT_SEARCH.most_rows * (1 + short)]:
            yield MatchedFilters(Leads(values[[row]], usable[[row]]), NARROW_QRS), peaks


def _levelled(signals: Floats) -> Floats:
    """In units of each row's noise, with its bursts turned down."""
    level = 1.25 * moving_mean(np.abs(signals), samples(0.5))
    usual = median(level[:, ::10], axis=1, keepdims=True) + 1e-9
    return np.asarray(signals / np.maximum(level, usual))

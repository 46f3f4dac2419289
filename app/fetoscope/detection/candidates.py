"""Every place that may hold a fetal QRS, with what the detector and the templates see there."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.detection.families import shape_families
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.locking import locking
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import FETAL_DETECTOR, HeatMap, heat_maps
from fetoscope.detection.network_inputs import fetal_inputs
from fetoscope.detection.parameters import (
    ACCEPTANCE,
    BROAD_QRS,
    CANDIDATES,
    TEMPLATES,
)
from fetoscope.detection.sequences import MaternalBeats
from fetoscope.detection.templates import TemplateResponse
from fetoscope.detection.usual_shape import usual_beats
from fetoscope.dsp.filters import mean_frequency_hz
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

USUAL_SHAPE, NO_FAMILY = 0, -1


@dataclass(frozen=True, eq=False)
class Candidates:
    centres: Floats
    families: Ints  # `USUAL_SHAPE`, a further family's number, or `NO_FAMILY`
    features: dict[str, Floats]  # each scaled to lie within a few units of 0

    def matrix(self) -> Floats:
        return np.column_stack(list(self.features.values()))


def fetal_heat_map(residual: Leads, mecg: Floats) -> HeatMap | None:
    """Of a fetal QRS or a pulse like one: whose it is, only a whole sequence can tell."""
    inputs = fetal_inputs(residual, mecg)
    if len(inputs) == 0:
        return None
    fetal, device, exact = heat_maps(FETAL_DETECTOR, inputs)
    return HeatMap(np.logaddexp(fetal.log_odds, device.log_odds), fetal.step, exact.log_odds)


def find_candidates(
    residual: Leads, heat_map: HeatMap, mother: MaternalBeats, faint: bool = True
) -> Candidates | None:
    """None if the detector sees too little to start a template."""
    if not (followed := usual_beats(residual, heat_map, mother.centres, faint)):
        return None
    filters, response, usual = followed.filters, followed.response, followed.beats
    centres, heights, on_template, on_detector = _merged_peaks(response, heat_map, mother)
    detector = heat_map.at(centres)
    usual_height, noise = response.usual_height(centres), response.noise_at(centres)
    is_usual = np.abs(offset_from_nearest(usual, centres)) < samples(0.01)
    energy, misfit, sharpness_hz = _against_usual_beat(filters, centres, usual)
    is_usual &= misfit < np.log(3)
    centres, families, of_family = _other_shapes(
        residual,
        centres,
        detector,
        on_detector & ~is_usual & (detector > TEMPLATES.family_log_odds),
        on_template,
        mother,
    )
    families[is_usual | (on_template & ~on_detector)] = USUAL_SHAPE
    from_mother_s = np.clip(offset_from_nearest(mother.centres, centres) / RATE_HZ, -1, 1)
    nearby = np.exp(-0.5 * ((centres[:, None] - usual) / samples(ACCEPTANCE.context_s / 2)) ** 2)
    every = np.ones(len(centres))
    features = {
        "detector": np.clip(detector, -9, 9) / 3,
        "exact": np.clip(HeatMap(heat_map.exact_log_odds, heat_map.step).at(centres), -9, 9) / 3,
        "on_detector": 1.0 * on_detector,
        "on_template": 1.0 * on_template,
        "height": np.clip(heights / usual_height, -0.5, 2.5),
        "z": np.arcsinh(np.clip(heights / noise, -3, 20) / 2),
        "expected_z": np.log(np.clip(usual_height / noise, 0.5, 20)),
        "template_evidence": np.arcsinh(np.clip(response.evidence(centres, heights), -30, 30) / 3),
        "noise": np.clip(np.log(noise / median(response.noise_at(usual))), -1, 3),
        "energy": energy,
        "misfit": misfit,
        **of_family,
        "under_maternal_qrs": np.exp(-0.5 * (from_mother_s / 0.035) ** 2),
        "beside_maternal_qrs": np.exp(-0.5 * (from_mother_s / 0.11) ** 2),
        "locking": locking(centres, mother.centres, usual),
        "detector_nearby": nearby @ np.clip(heat_map.at(usual), -9, 9) / (nearby.sum(1) + 0.5) / 3,
        "usual_nearby": np.log1p(nearby.sum(axis=1)),
        "usual_count": every * np.log(min(len(usual), 100)),
        "odd_count": every * np.log1p(np.sum(on_detector & ~is_usual & (detector > 1.5))),
        "surplus": every * np.sqrt(min(followed.surplus_share, 1)),
        "sharpness": every * np.log(np.clip(sharpness_hz, 10, 30)),
        "leads": every * np.log(min(len(filters.leads), 4)),
    }
    order = np.argsort(centres)
    return Candidates(
        centres[order], families[order], {name: row[order] for name, row in features.items()}
    )


def _merged_peaks(
    response: TemplateResponse, heat_map: HeatMap, mother: MaternalBeats
) -> tuple[Floats, Floats, Mask, Mask]:
    """The template's peaks and the detector's: where, how tall to the template, and whose."""
    centres, heights = response.centres, response.heights
    peaks = heat_map.peaks(CANDIDATES.least_detector_log_odds)[0]
    tall = np.flatnonzero(heights > CANDIDATES.merge_share * response.usual_height(centres))
    # The tallest of the template's peaks within reach takes the detector's.
    near = np.abs(centres[tall] - peaks[:, None]) < samples(CANDIDATES.merge_s)
    merged = near.any(axis=1)
    on_detector = np.zeros(len(centres), bool)
    if merged.any():
        on_detector[tall[np.argmax(near[merged] * heights[tall], axis=1)]] = True
    # Cancelling her QRS can take most of a fetal one with it.
    under_mother = np.abs(offset_from_nearest(mother.centres, centres)) < samples(0.04)
    least = CANDIDATES.least_template_evidence * np.where(under_mother, 2, 1)
    kept = on_detector | (response.evidence(centres, heights) > least)
    alone = peaks[~merged]
    tallest = cut_epochs(response.values[None], alone, 4, 4).max(axis=(1, 2))
    return (
        np.r_[centres[kept], alone],
        np.r_[heights[kept], tallest],
        np.arange(kept.sum() + len(alone)) < kept.sum(),
        np.r_[on_detector[kept], np.ones(len(alone), bool)],
    )


def _against_usual_beat(
    filters: MatchedFilters, centres: Floats, usual: Floats
) -> tuple[Floats, Floats, float]:
    """Each one's energy, and what the template leaves of it, as log ratios to a usual beat's."""
    shapes = filters.whitened(np.r_[usual, centres])
    template = median(shapes[: len(usual)], axis=0)
    energy = np.einsum("cv,cv->c", shapes, shapes) + 1e-9
    rest = np.abs(energy - (shapes @ template) ** 2 / (template @ template + 1e-9)) + 1e-9
    ratios = [np.log(row[len(usual) :] / median(row[: len(usual)])) for row in (energy, rest)]
    mean = cut_epochs(filters.leads.values, usual, samples(0.05), samples(0.05)).mean(axis=0)
    return np.clip(ratios[0], -2, 3), np.clip(ratios[1], -1, 3), mean_frequency_hz(mean, RATE_HZ)


def _other_shapes(
    residual: Leads,
    centres: Floats,
    detector: Floats,
    unusual: Mask,
    on_template: Mask,
    mother: MaternalBeats,
) -> tuple[Floats, Ints, dict[str, Floats]]:
    """Group the detector's peaks that lack the usual shape, and time each by its own family."""
    names = "z", "height", "likeness", "size", "detector", "locking"
    features: dict[str, Floats] = {f"family_{name}": np.zeros(len(centres)) for name in names}
    numbers, rows = np.full(len(centres), NO_FAMILY), np.flatnonzero(unusual)
    chances = scipy.special.expit(detector[rows])
    if np.sum(chances > 0.5) < TEMPLATES.least_family:
        return centres, numbers, features
    shapes = MatchedFilters(residual, BROAD_QRS).shifted_shapes(centres[rows])
    families = shape_families(*shapes, chances, TEMPLATES.most_families, TEMPLATES.least_family)
    timed, best = centres.copy(), np.zeros(len(rows))
    for number, family in enumerate(families, start=1):
        fit = np.minimum(family.heights, 1) * family.likeness
        better, weights = fit > best, chances * family.members
        best[better], chosen = fit[better], rows[better]
        members = centres[rows][weights > 0.3]
        features["family_z"][chosen] = np.arcsinh(np.minimum(family.z[better], 30) / 2)
        features["family_height"][chosen] = np.minimum(family.heights[better], 2.5)
        features["family_likeness"][chosen] = family.likeness[better]
        features["family_size"][chosen] = np.log1p(weights.sum())
        features["family_detector"][chosen] = np.average(chances, weights=weights)
        features["family_locking"][chosen] = locking(centres[chosen], mother.centres, members)
        joins = better & family.members
        numbers[rows[joins]] = number
        timed[rows[joins]] = centres[rows[joins]] + family.shifts[joins]
    return np.where(on_template, centres, timed), numbers, features

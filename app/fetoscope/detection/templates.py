"""Follow one shape of QRS complex through a window, by a matched filter learnt from its beats."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, nearest_index, offset_from_nearest
from fetoscope.detection.decoder import decode
from fetoscope.detection.leads import samples
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.network import HeatMap
from fetoscope.detection.parameters import (
    FAINT_SEARCH,
    LEAST_BEATS,
    TEMPLATES,
    RhythmModel,
)
from fetoscope.detection.sequences import near_mask
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import deviation, moving_mean, robust_sigma
from fetoscope.dsp.median import median

_SAME_PLACE = samples(0.006)
_HOPELESS_EVIDENCE = -4.0


@dataclass(frozen=True, eq=False)
class TemplateResponse:
    """A matched filter's output, in which the usual beat is about 1, and the peaks of that."""

    values: Floats
    noise: Floats  # its deviation at each sample
    learnt_from: Floats
    usual_heights: Floats  # near each of those beats
    centres: Floats
    heights: Floats

    def usual_height(self, centres: Floats) -> Floats:
        return np.asarray(np.interp(centres, self.learnt_from, self.usual_heights))

    def noise_at(self, centres: Floats) -> Floats:
        return np.asarray(self.noise.take(np.round(centres).astype(int), mode="clip"))

    def evidence(self, centres: Floats, heights: Floats) -> Floats:
        """The log-likelihood ratio of a usual beat against noise, for these heights."""
        noise, tails = self.noise_at(centres), TEMPLATES.noise_tails
        least = TEMPLATES.least_height_z * median(self.noise_at(self.learnt_from))
        z, expected = heights / noise, np.maximum(self.usual_height(centres), least) / noise
        spread = np.hypot(1, TEMPLATES.size_spread * expected)
        of_noise, of_beat = (np.log1p(misfit**2 / tails) for misfit in (z, (z - expected) / spread))
        ratio = (tails + 1) / 2 * (of_noise - of_beat) - np.log(spread)
        # In a very clean signal a small wave is far above the noise, but it is no QRS complex.
        return np.asarray(np.minimum(ratio, 60 * (z / expected - 0.3) + 20 / expected))


@dataclass(frozen=True, eq=False)
class Followed:
    filters: MatchedFilters
    response: TemplateResponse
    beats: Floats
    score: float  # as log-odds against no beats at all, to which no single beat adds much
    surplus: Floats  # further complexes of this shape, too close to the beats for one heart

    @property
    def surplus_share(self) -> float:
        return len(self.surplus) / max(len(self.beats), 1)


def template_response(
    filters: MatchedFilters, beats: Floats, maternal_centres: Floats, adaptive: bool = True
) -> TemplateResponse:
    """Of the filter that these beats teach. An `adaptive` one follows the noise and the shape."""
    values = filters.adaptive_response(beats) if adaptive else filters.fixed_response(beats)
    usable = filters.leads.any_usable
    places = scipy.signal.find_peaks(values, height=0, distance=filters.reach)[0]
    places = places[usable[places]] if usable[places].any() else np.array([1])
    before, top, after = values[places - 1], values[places], values[places + 1]
    shifts = np.clip(0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30), -1, 1)
    centres, heights = places + shifts, top - 0.25 * (before - after) * shifts
    span = min(TEMPLATES.height_beats, len(beats))
    usual = scipy.ndimage.median_filter(heights[nearest_index(centres, beats)], span, mode="mirror")
    usual = np.clip(usual, *np.multiply(TEMPLATES.height_range, median(usual)))
    quiet = usable & ~near_mask(beats, filters.reach, len(values))
    noise = _noise_level(values, quiet, maternal_centres)
    return TemplateResponse(values, noise, beats, np.maximum(usual, 0.05), centres, heights)


def template_log_odds(
    response: TemplateResponse, heat_map: HeatMap | None
) -> tuple[Floats, Floats]:
    """The peaks that are not hopeless, and the log-odds that each is a beat of this shape."""
    evidence = response.evidence(response.centres, response.heights)
    worthy = evidence > _HOPELESS_EVIDENCE
    centres = response.centres[worthy]
    log_odds = np.minimum(evidence[worthy], TEMPLATES.most_evidence) + TEMPLATES.peak_log_odds
    if heat_map:
        log_odds += TEMPLATES.detector_weight * (heat_map.at(centres) - TEMPLATES.neutral_log_odds)
    return centres, log_odds


def follow_template(
    filters: MatchedFilters,
    seeds: Floats,
    rhythm: RhythmModel,
    maternal_centres: Floats,
    heat_map: HeatMap | None = None,
    adaptive: bool = True,
    rounds: int = TEMPLATES.most_rounds,
) -> Followed | None:
    """By turns learn the template and find its beats again, until they stay in place.

    This finds a sequence in almost anything. Whether it is a heart is decided elsewhere.
    """
    beats, followed = seeds, None
    for _ in range(rounds):
        if len(beats) < LEAST_BEATS or len(filters.leads) == 0:
            return None
        response = template_response(filters, beats, maternal_centres, adaptive)
        centres, log_odds = template_log_odds(response, heat_map)
        decoded = decode(centres, log_odds, rhythm)
        found, evidence = centres[decoded.chosen], log_odds[decoded.chosen]
        score = np.sum(np.minimum(evidence, FAINT_SEARCH.most_log_odds) + decoded.rhythm_scores)
        apart = np.abs(offset_from_nearest(found, centres)) > 2 * filters.reach
        surplus = centres[apart & (log_odds > TEMPLATES.surplus_log_odds)]
        followed = Followed(filters, response, found, float(score), surplus)
        kept = np.sum(np.abs(offset_from_nearest(beats, followed.beats)) < _SAME_PLACE)
        is_settled = kept >= TEMPLATES.settled_share * max(len(followed.beats), len(beats))
        beats = followed.beats
        if is_settled:
            break
    return followed if len(beats) >= LEAST_BEATS else None


def _noise_level(response: Floats, quiet: Mask, maternal_centres: Floats) -> Floats:
    """The deviation of the noise at each sample, from the `quiet` samples near it."""
    sample = response[::3][quiet[::3]]
    least = max(1e-3 * float(deviation(response)), 1e-12)
    overall = max(float(robust_sigma(sample)) if len(sample) else 0, least)
    magnitude, local = _local_noise(response, quiet, overall, samples(TEMPLATES.noise_span_s) // 2)
    reach = samples(TEMPLATES.maternal_reach_s)
    places = np.round(maternal_centres).astype(int)[:, None] + np.arange(-reach, reach + 1)
    places = places[(places[:, 0] >= 0) & (places[:, -1] < len(response))]
    if len(places) > LEAST_BEATS:
        excess = np.minimum(magnitude[places] / local[places], 8).sum(axis=0)
        profile = moving_mean((excess + 2) / (quiet[places].sum(axis=0) + 2), samples(0.02))
        local[places] *= np.maximum(profile, 1.0)
    return np.asarray(local)


@compiled
def _local_noise(
    response: Floats, quiet: Mask, overall: float, reach: int
) -> tuple[Floats, Floats]:
    """From the mean magnitude, which a lone tall peak moves far less than it moves the RMS."""
    length, prior = len(response), 0.25 * (2 * reach + 1)
    magnitude, local = np.empty(length), np.empty(length)
    for n in range(length):
        magnitude[n] = np.sqrt(np.pi / 2) * abs(response[n]) * quiet[n]
    total, count = prior * overall, 0
    for n in range(-reach - 1, reach):
        total += magnitude[_reflected(n, length)]
        count += quiet[_reflected(n, length)]
    for n in range(length):
        new, old = _reflected(n + reach, length), _reflected(n - reach - 1, length)
        total += magnitude[new] - magnitude[old]
        count += int(quiet[new]) - int(quiet[old])
        local[n] = max(total / (count + prior), 0.8 * overall)
    return magnitude, local


@compiled
def _reflected(place: int, length: int) -> int:
    while not 0 <= place < length:
        place = -1 - place if place < 0 else 2 * length - 1 - place
    return place

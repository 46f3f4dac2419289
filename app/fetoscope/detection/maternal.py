"""Find the mother's beats. Size alone does not tell her heart: a fetus can outweigh her."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.adult_beats import QRS_REACH, adult_beats, qrs_families, qrs_template
from fetoscope.detection.cancellation import estimate_mecg
from fetoscope.detection.fetal_model import without_beats
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.locking import locking, shared
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.maternal_rate import MaternalRateReference
from fetoscope.detection.network import MATERNAL_DETECTOR, HeatMap, heat_maps
from fetoscope.detection.network_inputs import maternal_inputs
from fetoscope.detection.parameters import (
    BROAD_QRS,
    FETAL_RHYTHM,
    LEAST_BEATS,
    MATERNAL,
    MATERNAL_SHAPES,
    NARROW_QRS,
)
from fetoscope.detection.sequences import NO_MATERNAL_BEATS, MaternalBeats
from fetoscope.detection.templates import follow_template
from fetoscope.dsp.filters import band_pass, mean_frequency_hz
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.values.recording import FETUSES


@dataclass(frozen=True, eq=False)
class Mother:
    beats: MaternalBeats
    evidence: tuple[str, ...] = ()
    large_fetuses: tuple[Floats, ...] = ()  # to be taken out before her ECG is fitted
    close_call: bool = False
    settled: bool = False  # by a chest lead, her pulse or a person
    fetal_log_odds: float = -np.inf  # that the detector gives the first of the large fetuses


@dataclass(frozen=True, eq=False)
class _Hearts:
    """What the maternal detector sees in some leads."""

    filters: MatchedFilters
    adult_map: HeatMap
    fetal_map: HeatMap

    @classmethod
    def of(cls, leads: Leads) -> "_Hearts | None":
        inputs, filters = maternal_inputs(leads), MatchedFilters(leads, BROAD_QRS)
        if len(inputs) == 0 or len(filters.leads) == 0:
            return None
        return cls(filters, *heat_maps(MATERNAL_DETECTOR, inputs))

    @property
    def either_map(self) -> HeatMap:
        log_odds = np.logaddexp(self.adult_map.log_odds, self.fetal_map.log_odds)
        return HeatMap(log_odds, self.adult_map.step)

    def adult(self) -> MaternalBeats:
        return adult_beats(self.filters, self.adult_map)

    def either(self) -> MaternalBeats:
        """For leads that hold one heart at most."""
        return adult_beats(self.filters, self.either_map)

    def fetal_margin(self, centres: Floats, quantile: float = 0.5) -> float:
        """By how much it prefers a fetus to an adult at these beats, in log-odds."""
        margins = self.fetal_map.at(centres) - self.adult_map.at(centres)
        return float(np.quantile(margins, quantile))


def find_mother(
    leads: Leads, chest_count: int = 0, rate_reference: MaternalRateReference | None = None
) -> Mother:
    """The first `chest_count` leads are chest leads."""
    mother = _by_shape(leads)
    chest = _Hearts.of(leads.rows(slice(chest_count))) if chest_count else None
    if chest and _coverage(in_chest := chest.adult(), leads) > MATERNAL.least_coverage:
        # The other leads carry her through a fault in the chest lead, unless a fetus misleads them.
        if shared(in_chest.certain, mother.beats.certain, QRS_REACH) < 0.9:
            mother = _beneath(in_chest, mother, leads)
        return _settled(mother, "it is the heartbeat in the chest lead")
    if rate_reference and len(mother.beats.certain) >= LEAST_BEATS:
        return _by_rate(leads, mother, rate_reference)
    if rate_reference:
        return Mother(replace(mother.beats, has_rate_reference=True))
    return mother


def _by_shape(leads: Leads) -> Mother:
    """The adult's beats, once any fetus that is about as large is out of the way."""
    if not (first := _Hearts.of(leads)):
        return Mother(NO_MATERNAL_BEATS)
    layers: list[tuple[Leads, _Hearts]] = [(leads, first)]  # each without one more fetus
    fetuses: list[Floats] = []
    while len(fetuses) < len(FETUSES) and (fetal := _large_fetus(*layers[-1])) is not None:
        rest = without_beats(layers[-1][0], fetal)
        fetuses.append(fetal)
        layers.append((rest, _Hearts.of(rest) or first))
    evidence = ("its QRS, size and rate are the most like an adult's",)
    if not fetuses:
        return Mother(first.adult(), evidence)
    for count in range(len(fetuses), 0, -1):
        # What was taken for a further fetus may be the mother herself.
        (rest, hearts), seeds = layers[count], fetuses[count] if count < len(fetuses) else None
        beats = adult_beats(hearts.filters, hearts.adult_map, seeds)
        odds = min(_odds_of_a_fetus(leads, first, fetal, rest, beats) for fetal in fetuses[:count])
        if odds > 0:
            close_call = odds < MATERNAL.close_call_log_odds
            fetal_log_odds = float(median(first.fetal_map.at(fetuses[0])))
            return Mother(
                beats, evidence, tuple(fetuses[:count]), close_call, False, fetal_log_odds
            )
    if first.fetal_margin(fetuses[0]) < -MATERNAL.doubt_log_odds:
        return Mother(first.adult(), evidence)
    largest = adult_beats(first.filters, first.adult_map, fetuses[0])
    return Mother(largest, ("it is the largest heartbeat, and none is more like an adult's",))


def _odds_of_a_fetus(
    leads: Leads, hearts: _Hearts, fetal: Floats, rest: Leads, beneath: MaternalBeats
) -> float:
    """The log-odds that these beats are a fetus's, and the heart beneath them the mother's.

    The detector cannot settle that alone: a young woman's racing heart can pass for a fetus's.
    Rate counts for little, since a fetus can be slower than a frightened mother.
    """
    if not _is_a_second_heart(beneath, fetal, leads):
        return -np.inf
    size = _size_uv(leads, fetal) / _size_uv(rest, beneath.certain)
    if not 1 < size < MATERNAL.largest_fetus:
        return np.inf if size <= 1 else -np.inf
    frequencies_hz = _frequency_hz(leads, fetal), _frequency_hz(rest, beneath.certain)
    sharper = -np.diff(np.log(np.clip(frequencies_hz, *MATERNAL.telling_hz)))[0]
    faster = np.log(median(np.diff(beneath.certain)) / median(np.diff(fetal)))
    rate_odds = np.clip(
        MATERNAL.rate_weight * faster, *np.multiply([-1, 1], MATERNAL.most_rate_odds)
    )
    preference = hearts.fetal_margin(fetal) - hearts.fetal_margin(beneath.certain)
    preference -= np.clip(preference, -MATERNAL.doubt_log_odds, MATERNAL.doubt_log_odds)
    shape_odds = MATERNAL.sharpness_weight * sharper + MATERNAL.margin_weight * preference
    return float(rate_odds + shape_odds)


def _frequency_hz(leads: Leads, centres: Floats) -> float:
    """The mean frequency of the QRS complex, which is higher the narrower it is."""
    banded = leads.with_values(band_pass(leads.values, RATE_HZ, *BROAD_QRS.band_hz))
    return mean_frequency_hz(qrs_template(banded, centres), RATE_HZ)


def _large_fetus(leads: Leads, hearts: _Hearts) -> Floats | None:
    """The beats of a shape that rivals the largest, and that may be a fetus's."""
    peaks, log_odds = hearts.either_map.peaks(0.0)
    least = MATERNAL.least_coverage * leads.length / RATE_HZ  # as if at 60 a minute
    families = qrs_families(hearts.filters.leads, peaks, scipy.special.expit(log_odds), least)
    found = [np.sort((peaks + family.shifts)[family.members]) for family in families]
    sizes_uv = np.array([_size_uv(leads, centres) for centres in found])
    for rank, index in enumerate(np.argsort(-sizes_uv)):
        if sizes_uv[index] < MATERNAL.large_fetus_share * sizes_uv.max():
            break
        # The largest would be taken for hers, so any doubt about it is worth a look beneath.
        margin = hearts.fetal_margin(found[index], 0.5 if rank else MATERNAL.doubt_quantile)
        if margin > (0 if rank else -MATERNAL.doubt_log_odds):
            filters = MatchedFilters(leads, NARROW_QRS)
            followed = follow_template(filters, found[index], FETAL_RHYTHM, np.empty(0))
            return followed.beats if followed else None
    return None


def _by_rate(leads: Leads, mother: Mother, reference: MaternalRateReference) -> Mother:
    """Check the detector's choice against her PPG or rate channel."""
    centres, words = mother.beats.certain, f"its rate is that of {reference.name}"
    if reference.agreement(centres) > MATERNAL.rate_agrees:
        return _settled(mother, words)
    mecg = estimate_mecg(leads, centres, MATERNAL_SHAPES)
    rest = _Hearts.of(leads.with_values(leads.values - mecg))
    other = rest.either() if rest else NO_MATERNAL_BEATS
    if _is_a_second_heart(other, centres, leads):
        if reference.agreement(other.certain) > MATERNAL.rate_agrees:
            return _settled(_beneath(other, mother, leads), words)
        return mother
    # A pulse sensor may count every second beat, so twice its rate is still hers.
    agrees = max(reference.agreement(centres, factor) for factor in (0.5, 1, 2))
    if agrees < MATERNAL.rate_disagrees and _frequency_hz(leads, centres) > MATERNAL.fetal_qrs_hz:
        unseen = Mother(replace(NO_MATERNAL_BEATS, has_rate_reference=True))
        return _settled(unseen, f"no heartbeat in the leads has the rate of {reference.name}")
    return mother


def _beneath(beats: MaternalBeats, mistaken: Mother, leads: Leads) -> Mother:
    """The mother with these beats. What was taken for her is a large fetus, if it is a heart."""
    is_fetus = _is_a_second_heart(mistaken.beats, beats.certain, leads)
    return Mother(beats, large_fetuses=(mistaken.beats.certain,) if is_fetus else ())


def _settled(mother: Mother, evidence: str) -> Mother:
    return replace(mother, evidence=(evidence,), close_call=False, settled=True)


def outweighed(mother: Mother, leads: Leads, residual: Leads, fetal: Floats) -> Mother | None:
    """The mother anew, if this fetus is large enough to spoil the fit of her ECG and was missed."""
    if mother.large_fetuses or len(mother.beats.certain) < LEAST_BEATS:
        return None
    size = _size_uv(residual, fetal) / _size_uv(leads, mother.beats.certain)
    return replace(mother, large_fetuses=(fetal,)) if size > MATERNAL.large_fetus_share else None


def _size_uv(leads: Leads, centres: Floats) -> float:
    if len(centres) == 0:
        return 1e-9
    beats = cut_epochs(leads.values, centres, QRS_REACH, QRS_REACH)
    template = median(beats - beats.mean(axis=2, keepdims=True), axis=0)
    return float(np.ptp(template, axis=1).max()) + 1e-9


def _coverage(beats: MaternalBeats, leads: Leads) -> float:
    intervals = np.diff(beats.certain)
    return float(intervals[intervals < samples(FETAL_RHYTHM.longest_s)].sum() / leads.length)


def _is_a_second_heart(beats: MaternalBeats, first: Floats, leads: Leads) -> bool:
    """What is left of the first, its P and T waves too, keeps step with it."""
    covered = _coverage(beats, leads) > MATERNAL.least_coverage
    return covered and bool(np.mean(locking(beats.certain, first)) < MATERNAL.most_locking)

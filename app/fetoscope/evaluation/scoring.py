"""Score one analysis against whatever reference its recording has."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.distortion import snr_cor, snr_svd, waveform_scores
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.dsp.statistics import agreement, wilson_interval
from fetoscope.evaluation.matching import TOLERANCE_S, Match, match_beats
from fetoscope.evaluation.twins import match_fetuses, pooled
from fetoscope.extraction.conditioning import read_lead
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import FETUSES, Channel, Heart, Recording, Role

WAVEFORM_BAND_HZ = (7.5, 75.0)  # as in the MCA-FM paper
_LONGEST_WAVEFORM_S = 1800.0
_BEAT_REACH = samples(0.2)
_LEAST_BEATS = 5


@dataclass(frozen=True)
class Score:
    """`values` lacks whatever cannot be worked out. The intervals are pairs of found beats."""

    heart: str | None  # whose reference beats were used
    values: dict[str, float]
    reference_rr_s: list[float]
    detected_rr_s: list[float]


def score_analysis(
    recording: Recording, analysis: Analysis, tolerance_s: float = TOLERANCE_S, lead: str = ""
) -> Score:
    """The fetus, or twins together, where there are reference beats; and otherwise the mother.

    `lead` is the simulated lead whose waveform is scored, if not the method's own best.
    """
    values = _blind_scores(analysis)
    # What is left of a lead holds both twins, so neither one's true waveform is its match.
    twins = Heart.FETAL_B in recording.reference
    if not twins and (pair := truth_and_estimate(recording, analysis, lead)):
        values |= waveform_scores(*pair)
    heart = next((h for h in (*FETUSES, Heart.MATERNAL) if h in recording.reference), None)
    intervals_s: tuple[Floats, Floats] = np.empty(0), np.empty(0)
    if heart:
        if heart in FETUSES:
            matches = match_fetuses(recording.reference, analysis.beats, tolerance_s)
            match = reduce(pooled, matches.values())
            values |= {f"f1_{own}": each.f1 for own, each in matches.items() if twins}
        else:
            reference_s = recording.reference[heart].times_s
            match = match_beats(reference_s, analysis.beats[heart].times_s, tolerance_s)
        intervals_s = match.paired_intervals_s()
        values = beat_scores(match) | interval_scores(*intervals_s) | values
    finite = {name: float(value) for name, value in values.items() if np.isfinite(value)}
    return Score(heart and str(heart), finite, intervals_s[0].tolist(), intervals_s[1].tolist())


def beat_scores(match: Match) -> dict[str, float]:
    """In percent, each with its 95% interval."""
    hits, misses, false = match.hits, match.misses, match.false_beats
    accuracy = np.array(wilson_interval(hits, hits + misses + false))
    scores: dict[str, float] = {"hits": hits, "misses": misses, "false_beats": false}
    for name, value, (low, high) in (
        ("se", match.sensitivity, wilson_interval(hits, hits + misses)),
        ("ppv", match.ppv, wilson_interval(hits, hits + false)),
        ("f1", match.f1, tuple(2 * accuracy / (1 + accuracy))),  # F1 is this function of accuracy
        ("accuracy", match.accuracy, tuple(accuracy)),
    ):
        scores |= {name: value, f"{name}_low": 100 * low, f"{name}_high": 100 * high}
    return scores


def interval_scores(reference_s: Floats, detected_s: Floats) -> dict[str, float]:
    scores: dict[str, float] = {}
    for name, unit, found in (
        ("rr", "ms", agreement(1000 * reference_s, 1000 * detected_s)),
        ("hr", "bpm", agreement(60 / reference_s, 60 / detected_s)),
    ):
        if found:
            scores |= {
                f"{name}_{key}_{unit}": getattr(found, key) for key in ("bias", "low", "high")
            }
    return scores


def true_fecg(recording: Recording, lead: str) -> Channel | None:
    """A simulation's own, in that abdominal lead."""
    name = lead.replace("Abdomen", "True_FECG")
    return next((c for c in recording.channels if c.name == name != lead), None)


def waveform_truth(recording: Recording, lead: str) -> Channel | None:
    return true_fecg(recording, lead) or next(iter(recording.with_role(Role.SCALP)), None)


def truth_and_estimate(
    recording: Recording, analysis: Analysis, scored_lead: str = ""
) -> tuple[Floats, Floats] | None:
    """The true FECG and the method's, both in `WAVEFORM_BAND_HZ`.

    A simulated lead's true FECG is set against what the method leaves of that lead, in µV; the lead
    is `scored_lead`, or else the one that the method itself rates best. A scalp lead or a network
    has another scale, so there both are standardised.
    """
    length = min(len(analysis.fecg.samples), samples(_LONGEST_WAVEFORM_S))
    best = scored_lead or max(analysis.quality, key=lambda n: analysis.quality[n].fetal.mean())
    simulated, channel = true_fecg(recording, best), waveform_truth(recording, best)
    if channel is None or length < samples(4):
        return None

    def banded(values: Floats) -> Floats:
        return band_pass(bridge(values), RATE_HZ, *WAVEFORM_BAND_HZ, order=3)

    def lead(channel: Channel) -> Floats:
        return read_lead(channel, 0, length)[0]

    truth = banded(lead(channel))
    if simulated and not analysis.reconstruction:
        return truth, banded(
            lead(recording.channel(best)) - analysis.mecg[best].read_samples(0, length)
        )
    estimate = banded(analysis.fecg.read_samples(0, length))
    # The FECG is drawn with R upright, whichever way the electrode lay.
    truth *= np.sign(np.sum(np.quantile(truth, [0.005, 0.995])))
    return truth / (truth.std() + 1e-30), estimate / (estimate.std() + 1e-30)


def _blind_scores(analysis: Analysis) -> dict[str, float]:
    fecg = analysis.fecg.read(0, min(analysis.duration_s, _LONGEST_WAVEFORM_S))
    centres = analysis.beats[Heart.FETAL].times_s * RATE_HZ
    centres = centres[(centres > _BEAT_REACH) & (centres < len(fecg) - _BEAT_REACH)]
    if len(centres) < _LEAST_BEATS:
        return {}
    steady = band_pass(bridge(fecg), RATE_HZ, 3.0, None)
    beats = cut_epochs(steady[None], centres, _BEAT_REACH, _BEAT_REACH)[:, 0]
    return {"snr_svd": snr_svd(beats), "snr_cor": snr_cor(beats)}

"""Give each beat on the decoder's path its confidence, and keep those that prove a heart."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.candidates import USUAL_SHAPE, Candidates
from fetoscope.detection.context import context_features
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.parameters import (
    ACCEPTANCE,
)
from fetoscope.detection.path import Path, in_noise_burst
from fetoscope.detection.perceptrons import Weights, log_odds
from fetoscope.detection.sequences import MaternalBeats, is_on_time

CONTEXT_MODEL = "context."  # the prefix of its arrays in the beat verdict's file


def beat_confidence(
    candidates: Candidates, path: Path, mother: MaternalBeats, weights: Weights
) -> Floats:
    """The chance that each beat on the path is one, not noise or what is left of the mother."""
    features = context_features(candidates, path, mother)
    confidence = scipy.special.expit(log_odds(weights, features, CONTEXT_MODEL))
    # A false beat that is out of rhythm and of another shape would be a false finding.
    odd = candidates.families[path.chosen] != USUAL_SHAPE
    ectopic = odd & ~is_on_time(candidates.centres[path.chosen])
    noisy = ectopic & in_noise_burst(candidates)[path.chosen]
    confidence[ectopic & (confidence < ACCEPTANCE.least_odd_confidence)] = 0
    confidence[noisy] = np.minimum(confidence[noisy], ACCEPTANCE.least_odd_confidence)
    confidence[_rests_on_rhythm(candidates, path)] = 0
    return np.asarray(confidence)


def _rests_on_rhythm(candidates: Candidates, path: Path) -> Mask:
    """Marks that keep the rhythm where the leads show no beat: in a pause, or in loud noise.

    Regularity may support a faint beat, but it must not be the only evidence.
    """
    features, decoded = candidates.features, path.decoded
    unclear = path.log_odds[decoded.chosen] < ACCEPTANCE.own_log_odds
    on_time = np.minimum(decoded.rhythm_scores, np.r_[decoded.rhythm_scores[1:], np.inf]) > 0
    height, expected_z = (
        features["height"][path.chosen],
        np.exp(features["expected_z"][path.chosen]),
    )
    absent = (height < ACCEPTANCE.absent_share) & ((1 - height) * expected_z > ACCEPTANCE.absent_z)
    absent &= candidates.families[path.chosen] <= USUAL_SHAPE
    visible_z = np.where(
        features["noise"][path.chosen] > np.log(ACCEPTANCE.noise_burst) / 2, *ACCEPTANCE.visible_z
    )
    drowned = scipy.ndimage.median_filter(expected_z, 3) < visible_z
    unlikely = path.log_odds[decoded.chosen] < ACCEPTANCE.least_odd_log_odds
    return np.asarray(unclear & ((absent & (on_time | unlikely)) | drowned))


def accepted(centres: Floats, confidence: Floats, sharpness_hz: float) -> Mask:
    """Likely beats, in runs that hold enough sure ones."""
    kept = confidence >= ACCEPTANCE.least_confidence
    likely = np.flatnonzero(kept)
    breaks = np.flatnonzero(np.diff(centres[likely]) > samples(ACCEPTANCE.run_gap_s)) + 1
    for run in np.split(likely, breaks):
        if len(run) < ACCEPTANCE.least_sure_beats:
            kept[run] = False
            continue
        brisk_s = np.quantile(np.diff(centres[run]), 0.25) / RATE_HZ
        like_flutter = (
            brisk_s < ACCEPTANCE.flutter_interval_s and sharpness_hz < ACCEPTANCE.flutter_hz
        )
        least = ACCEPTANCE.sure_flutter_confidence if like_flutter else ACCEPTANCE.sure_confidence
        sure = np.sum(confidence[run] >= least)
        kept[run] = sure >= max(ACCEPTANCE.least_sure_beats, ACCEPTANCE.least_sure_share * len(run))
    return kept

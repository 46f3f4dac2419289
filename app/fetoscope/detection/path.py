"""Score each candidate without the rhythm, and let the decoder choose among them."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.detection.candidates import USUAL_SHAPE, Candidates
from fetoscope.detection.decoder import Decoded, decode
from fetoscope.detection.leads import samples
from fetoscope.detection.parameters import (
    ACCEPTANCE,
    CANDIDATES,
    FETAL_RHYTHM,
    LEAST_BEATS,
)
from fetoscope.detection.perceptrons import Weights, log_odds
from fetoscope.dsp.median import median

CANDIDATE_MODEL = "candidate."  # the prefix of its arrays in the beat verdict's file


@dataclass(frozen=True, eq=False)
class Path:
    """The decoder's work on those candidates that are not hopeless."""

    rows: Ints  # of the candidates
    log_odds: Floats
    decoded: Decoded

    @property
    def chosen(self) -> Ints:
        return self.rows[self.decoded.chosen]


def best_path(candidates: Candidates, weights: Weights) -> Path:
    scores = log_odds(weights, candidates.matrix(), CANDIDATE_MODEL)
    scores += _phase_evidence(candidates, scores)
    odd = candidates.families != USUAL_SHAPE
    unlike = odd & (candidates.features["height"] < ACCEPTANCE.absent_share)
    least = np.where(unlike, CANDIDATES.least_odd_log_odds, CANDIDATES.least_log_odds)
    rows = np.flatnonzero(scores > least)
    # A weak candidate is no likelier for being early.
    ectopic = odd & (scores > CANDIDATES.least_ectopic_log_odds)
    decoded = decode(candidates.centres[rows], scores[rows], FETAL_RHYTHM, ectopic[rows])
    return Path(rows, scores[rows], decoded)


def in_noise_burst(candidates: Candidates) -> Mask:
    return np.asarray(candidates.features["noise"] > np.log(ACCEPTANCE.noise_burst))


def _phase_evidence(candidates: Candidates, scores: Floats) -> Floats:
    """For each clear complex of another shape: whether its fellows fall where a heart could beat.

    This is what tells interpolated beats, which leave the rhythm as it was, from artefacts.
    """
    centres, families = candidates.centres, candidates.families
    usual, evidence = centres[(families == USUAL_SHAPE) & (scores > 0)], np.zeros(len(scores))
    if len(usual) < LEAST_BEATS:
        return evidence
    refractory = samples(FETAL_RHYTHM.shortest_s)
    by_chance = np.clip(1 - 2 * refractory / median(np.diff(usual)), 0.15, 0.85)
    free, share = (
        np.abs(offset_from_nearest(usual, centres)) > refractory,
        CANDIDATES.ectopic_free_share,
    )
    votes = np.log(np.where(free, share / by_chance, (1 - share) / (1 - by_chance)))
    features = candidates.features
    detected = (features["detector"] > 0) & (scores > CANDIDATES.least_voting_log_odds)
    # The detector doubts a beat that crowds two others, but its family's template need not.
    # P and T waves keep to one phase too, and have far less energy than a QRS.
    matched = (families > USUAL_SHAPE) & (features["family_detector"] > 0.5)
    matched &= 2 * np.sinh(features["family_z"]) > CANDIDATES.matched_z
    matched &= features["energy"] > np.log(CANDIDATES.matched_energy)
    clear = (families != USUAL_SHAPE) & (detected | matched) & ~in_noise_burst(candidates)
    for family in np.unique(families[clear]):
        members = clear & (families == family)
        evidence[members] = CANDIDATES.phase_weight * (votes[members].sum() - votes[members])
    return np.clip(evidence * (1 + matched), 0, CANDIDATES.most_phase_log_odds * (1 + matched))

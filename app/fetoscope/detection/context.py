"""What the beat verdict sees of a beat on the decoder's path, and of the seconds around it.

The heart rate is among it only where it could be that of the mother's atrial flutter.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.candidates import Candidates
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.parameters import (
    ACCEPTANCE,
    FETAL_RHYTHM,
    MATERNAL_RHYTHM,
)
from fetoscope.detection.path import Path
from fetoscope.detection.sequences import MaternalBeats

_OF_EACH_BEAT = (
    "detector", "z", "expected_z", "height", "misfit", "noise", "on_template", "family_likeness",
    "under_maternal_qrs", "locking",
)  # fmt: skip
_OF_THE_WINDOW = "usual_count", "odd_count", "surplus", "sharpness", "leads"


def context_features(candidates: Candidates, path: Path, mother: MaternalBeats) -> Floats:
    """One row per beat: itself, its neighbours on each side, the seconds around it, its window."""
    centres, decoded = candidates.centres[path.chosen], path.decoded
    rhythm_in = decoded.rhythm_scores
    rhythm_out = np.r_[rhythm_in[1:], 0]
    beats = np.column_stack(
        [
            np.clip(path.log_odds[decoded.chosen], -9, 9) / 3,
            scipy.special.logit(np.clip(decoded.chosen_chances, 0.01, 0.9999)) / 4,
            np.maximum(rhythm_in, rhythm_out) / 3,
            np.minimum(rhythm_in, rhythm_out) / 3,
            *(candidates.features[name][path.chosen] for name in _OF_EACH_BEAT),
        ]
    )
    steps = np.arange(len(centres)) - np.arange(len(centres))[:, None]
    distances = np.abs(centres - centres[:, None])
    beside = np.abs(steps) <= ACCEPTANCE.side_beats
    beside &= distances < samples(FETAL_RHYTHM.longest_s) * np.abs(steps)
    around = np.exp(-0.5 * (distances / samples(ACCEPTANCE.context_s)) ** 2)
    # Half a beat of nothing joins each mean, so that a beat with few neighbours scores lower.
    means = [
        weights @ beats / (weights.sum(axis=1, keepdims=True) + 0.5)
        for weights in (1.0 * (beside & (steps < 0)), 1.0 * (beside & (steps > 0)), around)
    ]
    # What the window holds elsewhere can only add to these, so noise there takes nothing away.
    detected = scipy.special.expit(3 * candidates.features["detector"][path.chosen])
    gains = np.maximum(np.minimum(path.log_odds[decoded.chosen], 6) + rhythm_in, 0)
    window = [
        np.log1p(np.sum(detected**4)),
        np.log1p(gains.sum()),
        np.log1p(np.maximum(rhythm_in, 0).sum()),
        np.mean(candidates.features["locking"][path.chosen]),
        np.mean(detected),
        np.mean(rhythm_in) / 3,
        *(candidates.features[name][0] for name in _OF_THE_WINDOW),
    ]
    return np.column_stack(
        [
            beats,
            *means,
            np.log1p(around.sum(axis=1)),
            *_maternal_context(centres, mother),
            *_like_her_atrial_waves(centres, mother, around),
            np.tile(window, (len(centres), 1)),
        ]
    )


def _maternal_context(centres: Floats, mother: MaternalBeats) -> Floats:
    """Around each beat: how surely she is heard, how unevenly she beats, and whether at all.

    If she is not, what was cancelled may be noise, and this heart hers.
    """
    certain = mother.certain
    if len(certain) < 3:  # her rate is known from elsewhere, and she leaves nothing in the leads
        return np.tile([[1.0], [0.02], [1.0]], len(centres))
    around = np.exp(-0.5 * ((centres[:, None] - certain) / samples(ACCEPTANCE.context_s)) ** 2)
    around /= around.sum(axis=1, keepdims=True) + 0.01
    changes = np.minimum(np.abs(np.diff(np.log(np.diff(certain)))), 0.4)
    covered = np.abs(offset_from_nearest(certain, centres)) < samples(MATERNAL_RHYTHM.longest_s / 2)
    return np.array(
        [
            around @ mother.confidence[mother.is_certain],
            around @ np.pad(changes, 1, "edge"),
            scipy.ndimage.uniform_filter1d(1.0 * covered, 2 * ACCEPTANCE.side_beats + 1),
        ]
    )


def _like_her_atrial_waves(centres: Floats, mother: MaternalBeats, around: Floats) -> Floats:
    """Around each beat: how near a flutter's rate it is, and how her QRS keeps step with it."""
    intervals_s = np.clip(np.gradient(centres) / RATE_HZ, *ACCEPTANCE.rate_range_s)
    fast = np.log(ACCEPTANCE.rate_range_s[1] / intervals_s)
    cycles = np.interp(mother.centres, centres, np.arange(len(centres)), np.nan, np.nan)
    cycles = cycles[np.isfinite(cycles)]
    weights = around[:, np.round(cycles).astype(int)]
    in_phase = np.abs(weights @ np.exp(2j * np.pi * cycles)) / (weights.sum(axis=1) + 2)
    return np.array([around @ fast / around.sum(axis=1), in_phase])

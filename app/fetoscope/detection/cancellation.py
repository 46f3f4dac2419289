"""Estimate the mother's ECG in each lead from her own other beats."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.detection.cycles import AFTER, BEFORE, QRS, QRS_REACH, ownership
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import MAD_TO_SIGMA, band_pass
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs, paste_epochs

_SPLIT_HZ = 6.0  # below this, wander would spoil the fit of each beat
_LEAST_FAMILY = 4
_NOISE_VARIANCE = 4.0  # of a coefficient, in a lead of unit noise: the noise is not white
_COEFFICIENT_LIMIT = 3.0  # robust deviations


def estimate_mecg(leads: Leads, centres: Floats, rank: int) -> Floats:
    """The mean beat of each family of shapes, with each QRS complex fitted to its own."""
    if len(centres) < _LEAST_FAMILY:
        return np.zeros_like(leads.values)
    fast = band_pass(leads.values, RATE_HZ, _SPLIT_HZ, None)
    noise = np.maximum(leads.with_values(fast).noise_levels(), 1e-9)[:, None]
    centres, families = beat_families(fast / noise, centres)
    shares = ownership(centres)
    weights = shares[:, None, :] * (cut_epochs(leads.usable * 1.0, centres, BEFORE, AFTER) > 0.99)
    fast_beats = cut_epochs(fast, centres, BEFORE, AFTER)
    slow_beats = cut_epochs(leads.values - fast, centres, BEFORE, AFTER)
    model = np.zeros_like(fast_beats)
    for family in np.unique(families[families >= 0]):
        members = families == family
        template = robust_mean(fast_beats[members], weights[members])
        model[members] = template + robust_mean(slow_beats[members], weights[members])
        deviations = ((fast_beats[members] - template) * (weights[members] > 0))[..., QRS]
        model[members, :, QRS] += noise * _explained(
            deviations / noise, template[:, QRS] / noise, rank
        )
    # A beat like no other has no template: take its broad waves as they are.
    alone = families < 0
    if alone.any():
        broad = cut_epochs(
            band_pass(leads.values, RATE_HZ, None, 25.0), centres[alone], BEFORE, AFTER
        )
        model[alone] = broad
    return paste_epochs(model * shares[:, None, :], centres, BEFORE, leads.length)


def robust_mean(beats: Floats, weights: Floats) -> Floats:
    """A mean over the first axis that an artefact or a fetal QRS in a few beats hardly moves."""
    rows = (
        np.require(values, np.float64, ["C", "W"]).reshape(len(beats), -1)
        for values in (beats, weights)
    )
    return _robust_mean(*rows).reshape(beats.shape[1:])


@compiled
def _robust_mean(beats: Floats, weights: Floats) -> Floats:
    trust, width = weights.copy(), beats.shape[1]
    for rounds_left in (3, 2, 1, 0):
        total, mean, usual = np.zeros(width), np.zeros(width), np.zeros(width)
        for beat in range(len(beats)):
            for n in range(width):
                total[n] += trust[beat, n]
                mean[n] += trust[beat, n] * beats[beat, n]
        total = np.maximum(total, 1e-9)
        mean /= total
        if not rounds_left:
            break
        for beat in range(len(beats)):
            for n in range(width):
                usual[n] += trust[beat, n] * abs(beats[beat, n] - mean[n])
        sharpness = 1 / (2 * usual / total + 1e-12)
        for beat in range(len(beats)):
            for n in range(width):
                distance = (beats[beat, n] - mean[n]) * sharpness[n]
                trust[beat, n] = weights[beat, n] / (1 + distance * distance)
    return mean


def beat_families(signals: Floats, centres: Floats) -> tuple[Floats, Ints]:
    """Group beats by shape (-1 for a beat like no other) and align each group."""
    vectors = cut_epochs(signals, centres, QRS_REACH, QRS_REACH)
    smooth = band_pass(vectors, RATE_HZ, None, 25.0).reshape(len(centres), -1)
    smooth /= np.linalg.norm(smooth, axis=1, keepdims=True) + 1e-12
    similarity = smooth @ smooth.T
    families, centres = np.full(len(centres), -1), centres.copy()
    for family in range(5):
        free = families < 0
        support = np.where(free, np.sum((similarity > 0.75) & free, axis=1), 0)
        mean = smooth[free & (similarity[np.argmax(support)] > 0.75)].sum(axis=0)
        members = free & (smooth @ mean > 0.6 * np.linalg.norm(mean))
        if members.sum() < _LEAST_FAMILY:
            break
        families[members] = family
        centres[members] = _aligned(signals, centres[members])
    return centres, families


def _aligned(signals: Floats, centres: Floats) -> Floats:
    for _ in range(2):
        beats = cut_epochs(signals, centres, QRS_REACH, QRS_REACH)
        template = median(beats, axis=0)
        slope = np.gradient(template, axis=1)
        misfit = beats - template
        trust = 1 / (np.mean(misfit**2, axis=2) + 1.0)  # per beat and lead
        pull = np.sum(trust * np.einsum("blt,lt->bl", misfit, slope), axis=1)
        centres = centres - np.clip(pull / (trust @ np.sum(slope**2, axis=1) + 1e-12), -3, 3)
    return centres


def _explained(deviations: Floats, template: Floats, rank: int) -> Floats:
    """The part of each QRS complex's deviation that the mother's beats have in common.

    Each coefficient is held to the range that most beats show, so that a fetal QRS that falls on
    a maternal one is not fitted away with it.
    """
    taper = scipy.signal.windows.tukey(deviations.shape[2], 0.3)
    explained = np.zeros_like(deviations)
    rank = min(rank, len(deviations) // 12)
    for lead in range(deviations.shape[1]):
        rows = deviations[:, lead] * taper
        basis = np.linalg.qr(
            np.column_stack([template[lead], np.gradient(template[lead])]) * taper[:, None]
        )[0]
        rest = rows - rows @ basis @ basis.T
        sizes = np.linalg.norm(rest, axis=1, keepdims=True) + 1e-12
        rest *= np.minimum(1, median(sizes) / sizes)
        directions = np.linalg.eigh(rest.T @ rest)[1]
        basis = np.column_stack([basis, directions[:, directions.shape[1] - rank :]])
        coefficients = rows @ basis
        spread = MAD_TO_SIGMA * median(np.abs(coefficients), axis=0)
        shrink = np.maximum(1 - _NOISE_VARIANCE / (spread**2 + 1e-12), 0)
        explained[:, lead] = (
            shrink
            * np.clip(coefficients, -_COEFFICIENT_LIMIT * spread, _COEFFICIENT_LIMIT * spread)
            @ basis.T
        )
    return explained

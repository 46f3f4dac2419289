"""Combine the leads into one FECG trace with upright R peaks, and rate each lead."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.detection.fetal_model import REACH, local_templates
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.parameters import FETAL_RHYTHM
from fetoscope.detection.sequences import BeatSequence
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.separation import unit_gain_weights

_STEP = samples(0.5)
_NOISE_SPAN_STEPS = 5
_RIVAL_LOBE = 0.7  # a lobe this tall, against the tallest, may keep the mark from the last window
_FAIR_SNR = 4.0  # QRS height over noise at which a lead's quality is one half


@dataclass(frozen=True)
class Lobe:
    """A peak of the QRS complex on which beats can be marked."""

    offset: float  # samples from the beats' centres
    sign: float  # by which the trace is multiplied to have this peak upwards


@dataclass(frozen=True, eq=False)
class FetalTrace:
    values: Floats
    lobes: tuple[Lobe, ...]  # the tallest first, which is upwards in `values`; none without beats
    lead_quality: Floats  # (lead, sample), from 0 to 1


def fetal_trace(leads: Leads, beats: BeatSequence) -> FetalTrace:
    """The trace has the size that the QRS has in its best lead, and the least noise."""
    steps = np.arange(0, leads.length, _STEP)
    places = steps + _STEP / 2
    usable = np.add.reduceat(leads.usable, steps, axis=1, dtype=int) > 0.9 * np.diff(
        steps, append=leads.length
    )
    covariances, noise = _local_noise(leads, steps)
    # With no fetus in sight, show the quietest lead as it is.
    weights = np.eye(len(leads))[np.argmin(np.where(usable.T, noise.mean(axis=0), np.inf), axis=1)]
    quality = np.zeros_like(weights)
    lobes: tuple[Lobe, ...] = ()
    if len(beats.usual_centres):
        templates = local_templates(leads, beats.usual_centres, places) * usable.T[..., None]
        near_beats = np.abs(offset_from_nearest(beats.centres, places)) < samples(
            FETAL_RHYTHM.longest_s
        )
        wave, lobes = _wave_and_lobes(templates[near_beats] / noise[near_beats, :, None])
        weights = _least_noise_weights(templates @ wave, covariances, usable.T)
        snr = np.max(np.abs(templates), axis=2) / noise
        quality = near_beats[:, None] * snr**2 / (snr**2 + _FAIR_SNR**2)
    every = np.arange(leads.length)
    weights_each = np.array([np.interp(every, places, column) for column in weights.T])
    values = np.sum(weights_each * leads.values * leads.usable, axis=0)
    return FetalTrace(values, lobes, np.repeat(quality.T, _STEP, axis=1)[:, : leads.length])


def _local_noise(leads: Leads, steps: Ints) -> tuple[Floats, Floats]:
    """Per step: the covariance of the leads, and each lead's noise above the band of wander."""
    pieces = np.split(leads.values, steps[1:], axis=1)
    products = np.stack([piece @ piece.T / _STEP for piece in pieces], axis=2)
    covariances = moving_mean(products, _NOISE_SPAN_STEPS).transpose(2, 0, 1)
    magnitude = np.add.reduceat(np.abs(band_pass(leads.values, RATE_HZ, 8.0, None)), steps, axis=1)
    return covariances, np.abs(moving_mean(magnitude / _STEP, _NOISE_SPAN_STEPS).T) * 1.25 + 1e-9


def _wave_and_lobes(templates: Floats) -> tuple[Floats, tuple[Lobe, ...]]:
    """The QRS shape that the leads share, its tallest peak upwards, and its tall peaks."""
    rows = templates.reshape(-1, templates.shape[2])
    wave = np.linalg.eigh(rows.T @ rows)[1][:, -1]
    size = np.abs(wave)
    peaks = 1 + np.flatnonzero((size[1:-1] >= size[:-2]) & (size[1:-1] >= size[2:]))
    if len(peaks) == 0:
        return wave, ()
    peaks = peaks[np.argsort(-size[peaks])]
    peaks = peaks[size[peaks] >= _RIVAL_LOBE * size[peaks[0]]]
    before, top, after = (size[peaks + n] for n in (-1, 0, 1))
    offsets = peaks - REACH + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    wave = wave * np.sign(wave[peaks[0]])
    return wave, tuple(map(Lobe, offsets.tolist(), np.sign(wave[peaks]).tolist()))


def _least_noise_weights(patterns: Floats, covariances: Floats, usable: Mask) -> Floats:
    variances = np.einsum("sll->sl", covariances)
    scale = variances.mean(axis=1, keepdims=True) + 1e-12
    # Loading keeps the weights modest, so that the P and T waves are not cancelled as noise.
    loading = 0.1 * variances + scale * np.where(usable, 1e-6, 1e6)
    loaded = covariances + loading[..., None] * np.eye(patterns.shape[1])
    sizes = np.max(np.abs(patterns), axis=1, keepdims=True)
    return np.asarray(unit_gain_weights(loaded, patterns) * sizes)

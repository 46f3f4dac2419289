"""Adults' labelled leads, and copies of them that are noisier, faster or in another rhythm."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.errors import FetoscopeError
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import cut_epochs, paste_epochs
from fetoscope.formats.reading import read_recording
from fetoscope.review.derived.predictions import adult_leads
from fetoscope.values.recording import Heart

# WFDB's beat symbols. Fusion, escape and unknown beats are in none of these.
ATRIAL, VENTRICULAR, BLOCKED = ("A", "a", "J", "S"), ("V", "E"), ("L", "R")
SINUS = ("N", *BLOCKED)
Symbols = NDArray[np.str_]

_EPOCH_S = (0.3, 0.5)
_RHYTHM_BEATS = 140
# The most sinus beats, and the most early ones, that come in a row.
_PATTERNS = (
    (1, 1), (2, 1), (8, 1), (30, 2), (1, 3), (1, 6), (3, 4), (3, 8), (2, 3), (2, 8), (12, 20),
    (7, 0), (7, 0), (40, 0),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class LabelledLeads:
    values: Floats  # (lead, sample); the first lead is the one to classify
    rate_hz: float
    times_s: Floats
    symbols: Symbols

    @classmethod
    def read(cls, path: Path) -> "LabelledLeads":
        recording = read_recording(path)
        beats = recording.reference.get(Heart.MATERNAL)
        if beats is None or not beats.symbols:
            raise FetoscopeError(f"{path}: has no WFDB beat labels")
        first, *others = adult_leads(recording)
        leads = [first, *(lead for lead in others if lead.rate_hz == first.rate_hz)][:2]
        values = np.array([bridge(lead.read()) for lead in leads], float)
        return cls(values, first.rate_hz, beats.times_s, np.array(beats.symbols))


def like_an_fecg(own: LabelledLeads, rng: np.random.Generator) -> LabelledLeads:
    """Seen from any side, about twice as fast, in noise, and with some beats missed."""
    lead = band_pass(own.values, own.rate_hz, rng.uniform(0.5, 3), None)
    lead = rng.standard_normal(len(lead)) @ lead
    size, count = np.quantile(np.abs(lead), 0.995), len(lead)
    noise = np.zeros(count)
    for band_hz in ((1.0, 6.0), (4.0, 20.0), (10.0, 80.0)):
        band = band_pass(rng.standard_normal(count), own.rate_hz, *band_hz)
        swell = rng.normal(0, 0.5, round(count / own.rate_hz / 4) + 2)
        swell = np.interp(np.linspace(0, len(swell) - 1, count), np.arange(len(swell)), swell)
        noise += band / band.std() * np.exp(swell) * rng.uniform(0.3, 1)
    # What is left of the mother's QRS complexes.
    kicks = rng.standard_normal(count) * (rng.random(count) < 0.7 / own.rate_hz)
    kicks = scipy.ndimage.gaussian_filter1d(kicks, 0.02 * own.rate_hz, order=1)
    noise += rng.uniform(0, 1) * kicks / (kicks.std() + 1e-12)
    noise *= size * np.exp(rng.uniform(np.log(0.015), np.log(0.13)))
    found = rng.random(len(own.times_s)) > rng.choice([0, 0.01, 0.04])
    speed = rng.uniform(1.5, 2.3)
    times_s = own.times_s[found] + rng.normal(0, 0.003, found.sum())
    return LabelledLeads(
        (lead + noise)[None], own.rate_hz * speed, times_s / speed, own.symbols[found]
    )


def in_another_rhythm(own: LabelledLeads, rng: np.random.Generator) -> LabelledLeads | None:
    """The patient's own beats, laid out anew. None if too few are of sinus origin.

    Few patients have bigeminy, runs or fibrillation, and a network would know those few by sight.
    """
    sinus = np.flatnonzero(np.isin(own.symbols, SINUS))
    ventricular = np.flatnonzero(own.symbols == "V")
    if len(sinus) < _RHYTHM_BEATS:
        return None
    fibrillating = rng.random() < 0.3
    ectopic = "V" if len(ventricular) > 5 and rng.random() < 0.4 + 0.3 * fibrillating else "A"
    cycles, early = _fibrillation(rng, ectopic) if fibrillating else _rhythm(rng, ectopic)
    chosen = sinus[rng.integers(len(sinus) - _RHYTHM_BEATS + 1) :][:_RHYTHM_BEATS]
    usual_s = np.clip(np.median(np.diff(own.times_s[chosen])), 0.7, 1.1)
    times_s = 1 + np.cumsum(np.maximum(cycles * usual_s, 0.33))
    before, after = (round(reach_s * own.rate_hz) for reach_s in _EPOCH_S)
    values = band_pass(own.values, own.rate_hz, 0.5, None)
    beats = cut_epochs(values, own.times_s[chosen] * own.rate_hz, before, after)
    if ectopic == "V":  # some foci give beats that differ little from the normal one
        centres = own.times_s[rng.choice(ventricular, early.sum())] * own.rate_hz
        wide = cut_epochs(values, centres, before, after)
        beats[early] += min(rng.uniform(0.4, 1.4), 1) * (wide - beats[early])
    beats -= np.median(beats, axis=2, keepdims=True)
    p_wave = scipy.special.expit((before - np.arange(beats.shape[2])) / own.rate_hz * 100 - 7)
    if fibrillating:
        beats *= 1 - p_wave * rng.uniform(0.5, 1.5, (len(beats), 1, 1))
        ripple = band_pass(rng.standard_normal(beats.shape), own.rate_hz, 4.0, 8.0)
        beats += ripple / ripple.std() * np.abs(beats).max(axis=2).mean() * rng.uniform(0, 0.04)
    elif ectopic == "A":
        beats[early] *= 1 - p_wave * max(rng.uniform(-0.6, 1.8), 0)  # some P waves look the same
    beats *= scipy.signal.windows.tukey(beats.shape[2], 0.25)
    length = round((times_s[-1] + 1) * own.rate_hz)
    return replace(
        own,
        values=paste_epochs(beats, times_s * own.rate_hz, before, length),
        times_s=times_s,
        symbols=np.where(early, ectopic, own.symbols[chosen]),
    )


def _fibrillation(rng: np.random.Generator, ectopic: str) -> tuple[Floats, Mask]:
    """Or flutter, of which the ventricles follow every second to fourth wave."""
    early = (rng.random(_RHYTHM_BEATS) < rng.uniform(0.03, 0.25)) & (ectopic == "V")
    cycles = np.exp(rng.normal(-0.1, rng.uniform(0.12, 0.3), _RHYTHM_BEATS))
    if rng.random() < 0.35:
        waves = rng.choice([2, 3, 4], _RHYTHM_BEATS, p=rng.dirichlet([3, 1, 3]))
        cycles = rng.uniform(0.24, 0.3) * waves * cycles**0.4
    cycles[early] = rng.uniform(0.55, 0.9) * np.exp(rng.normal(0, 0.08, early.sum()))
    return cycles, early


def _rhythm(rng: np.random.Generator, ectopic: str) -> tuple[Floats, Mask]:
    """The interval before each beat, in sinus cycles, and whether the beat is ectopic."""
    most_sinus, most_early = _PATTERNS[rng.integers(len(_PATTERNS))]
    # A ventricular beat may come as late as the sinus beat that it replaces.
    coupling, pause = rng.uniform(0.5, 0.8 if ectopic == "A" else 1.0), rng.uniform(1.0, 1.45)
    slow = rng.uniform(1, 1.8) if most_sinus == 2 < most_early else 1.0  # a sick sinus node
    least_early = rng.integers(1, max(most_early, 1) + 1)
    cycles: list[float] = []
    early: list[bool] = []
    while len(cycles) < _RHYTHM_BEATS:
        sinus = rng.integers(1, most_sinus + 1)
        if most_early:
            run = rng.integers(least_early, most_early + 1)
            first = pause * np.exp(rng.normal(0, 0.02 + 0.15 * (slow - 1)))
            cycles += [slow * first, *[slow] * (sinus - 1), *[coupling] * run]
            early += [False] * sinus + [True] * run
        else:  # beats are dropped
            cycles += [1.0] * (sinus + 1) + [2.0] * rng.integers(1, most_sinus // 4 + 1)
            early = [False] * len(cycles)
    # Breathing sways the sinus rate within a few beats, and a deceleration over many.
    phases = 2 * np.pi * np.arange(_RHYTHM_BEATS)[:, None] / rng.uniform((4, 20), (9, 80))
    sway = np.sin(phases) @ (rng.random(2) ** 2 * (0.1, 0.2))
    sway += rng.normal(0, rng.uniform(0.005, 0.03), _RHYTHM_BEATS)
    return np.array(cycles[:_RHYTHM_BEATS]) * np.exp(sway), np.array(early[:_RHYTHM_BEATS])

"""Randomly drawn recordings, easy to hopeless, with and without a fetus.

No real fetal recording goes into them, so real ones stay an independent test.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass
from fetoscope.evaluation.made_up.hybrid import (
    ADULT_TEST_RECORDS,
    Hybrid,
    Parts,
    adult_training_records,
    hybrid_parts,
)
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.scenario import Device, Rhythm, Scenario
from fetoscope.values.recording import Heart

_NO_FETUS_SHARE = 0.4
# The rhythms that are drawn from. Another list or order would change every seeded case.
SEEDED_RHYTHMS = (
    Rhythm.SINUS,
    Rhythm.EARLY_BEATS,
    Rhythm.VENTRICULAR_BEATS,
    Rhythm.BIGEMINY,
    Rhythm.DROPPED_BEATS,
    Rhythm.TACHYCARDIA,
    Rhythm.BURSTS,
    Rhythm.BLOCK,
)


def random_case(seed: int, data_folder: Path, training: bool, **fixed: Any) -> Parts:
    """At 500 Hz. Training and test cases share no adult and no stretch of noise.

    `fixed` are settings of the scenario that are not left to chance.
    """
    rng = np.random.default_rng([seed, training])
    noise_uv = log_uniform(rng, 0.4, 10)
    scenario = replace(_random_scenario(rng, noise_uv), **fixed)
    adults = adult_training_records(data_folder) if training else list(ADULT_TEST_RECORDS)
    source = rng.choice(["real", "simulated", "none"], p=[0.68, 0.27, 0.05])
    muscle, electrode, white = noise_uv * np.sqrt(rng.dirichlet([0.8, 0.5, 0.8]))
    if source == "none":
        scenario = replace(scenario, fetus=False)
    adult = str(rng.choice(adults)) if source == "real" else None
    parts = hybrid_parts(Hybrid(scenario, adult, muscle, electrode, white, training), data_folder)
    if source == "simulated":
        pregnancy = Pregnancy(scenario)
        reference = parts.reference | {Heart.MATERNAL: pregnancy.beats(Heart.MATERNAL)}
        parts = replace(
            parts, mecg=pregnancy.mecg_uv(0, pregnancy.sample_count), reference=reference
        )
    return replace(parts, noise=parts.noise + noise_uv * artefacts(parts.noise.shape, rng))


def random_device(rng: np.random.Generator) -> dict[str, Any]:
    """Settings of a scenario. Most have a fetus's rate, and some dwarf the mother."""
    in_range = rng.random() < 0.65
    return {
        "device": Device(rng.choice([Device.TICK, *list(Device)[1:]])),
        "device_hz": rng.uniform(1.7, 2.7) if in_range else log_uniform(rng, 0.5, 30),
        "device_uv": log_uniform(rng, 20, rng.choice([80, 800])),
        "device_jitter_ms": float(rng.choice([0, 0, 0, 1, 4])),
    }


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _random_scenario(rng: np.random.Generator, noise_uv: float) -> Scenario:
    duration_s = float(rng.choice([5, 7, 10, 15, 25, 40, 60, 66]))
    maternal_bpm = rng.uniform(55, 125)
    fetal_bpm = rng.choice(
        [rng.uniform(110, 170), rng.uniform(50, 200), maternal_bpm + rng.uniform(-6, 6)],
        p=[0.6, 0.28, 0.12],
    )
    silence_s = rng.uniform(-0.3, 0.9) * duration_s + np.array([0, rng.uniform(2, 50)])
    return Scenario(
        seed=int(rng.integers(2**62)),
        duration_s=duration_s,
        abdominal_leads=int(rng.choice([1, 1, 1, 2, 3, 4, 4, 4, 4, 4, 5, 8])),
        chest_leads=0,
        labour=rng.random() < 0.3,
        maternal_hr_bpm=maternal_bpm,
        maternal_uv=log_uniform(rng, 40, 600),
        maternal_rhythm=Rhythm(rng.choice([Rhythm.SINUS] * 3 + [Rhythm.VENTRICULAR_BEATS])),
        fetus=rng.random() > _NO_FETUS_SHARE,
        fetal_hr_bpm=float(fetal_bpm),
        fetal_uv=min(max(noise_uv, 1.5) * log_uniform(rng, 1.2, 14), 80),
        rhythm=Rhythm(rng.choice([Rhythm.SINUS] * 5 + list(SEEDED_RHYTHMS))),
        tachycardia_bpm=rng.uniform(200, 300),
        escape_bpm=rng.uniform(44, 85),
        ectopic_share=log_uniform(rng, 0.02, 0.3),
        fetal_qrs_width=log_uniform(rng, 0.65, 1.7),
        fetal_t_wave=rng.uniform(-1, 2.5),
        movement=rng.random() < 0.3,
        fetal_silences_s=((silence_s[0], silence_s[1]),) if rng.random() < 0.4 else (),
    )


def artefacts(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """In units of the noise: bursts of muscle noise, and pops that all look alike."""
    leads, length = shape
    added = np.zeros(shape)
    for _ in range(rng.poisson(length / 6000) if rng.random() < 0.4 else 0):
        start, span = rng.integers(length), int(log_uniform(rng, 60, 2500))
        burst = band_pass(rng.standard_normal((leads, span)), 500, 8, rng.uniform(25, 120))
        burst *= np.hanning(span) * log_uniform(rng, 3, 30) * rng.random((leads, 1))
        added[:, start : start + span] += burst[:, : length - start]
    if rng.random() < 0.2:
        places = rng.random(length) < log_uniform(rng, 0.1, 3) / 500
        sizes = places * rng.lognormal(0, rng.uniform(0.2, 0.8), length)
        pop = np.hanning(int(rng.integers(4, 24))) * log_uniform(rng, 4, 25)
        added += rng.standard_normal((leads, 1)) * np.convolve(sizes, pop, "same")
    return added

"""Recordings made to catch an invented heartbeat, or an arrhythmia that is smoothed away."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.base import stretches
from fetoscope.detection.leads import RATE_HZ
from fetoscope.evaluation.made_up.hybrid import (
    ADULT_TEST_RECORDS,
    Hybrid,
    abdominal_recording,
    hybrid_parts,
    hybrid_recording,
    real_noise,
)
from fetoscope.evaluation.made_up.random_cases import log_uniform, random_case, random_device
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Rhythm, Scenario
from fetoscope.values.recording import Channel, Recording, Role

ARRHYTHMIAS = {
    "Tachycardia, 255 bpm": Scenario(rhythm=Rhythm.TACHYCARDIA),
    "Bursts of it": Scenario(rhythm=Rhythm.BURSTS),
    "Block, 60 bpm": Scenario(rhythm=Rhythm.BLOCK),
    "Bigeminy": Scenario(rhythm=Rhythm.BIGEMINY),
    "Single early beats": Scenario(rhythm=Rhythm.EARLY_BEATS),
    "Dropped beats": Scenario(rhythm=Rhythm.DROPPED_BEATS),
    "Ventricular beats": Scenario(rhythm=Rhythm.VENTRICULAR_BEATS),
    "Block, 45 bpm": Scenario(rhythm=Rhythm.BLOCK, escape_bpm=45),
    "Tachycardia, 300 bpm": Scenario(rhythm=Rhythm.TACHYCARDIA, tachycardia_bpm=300),
}
# Rhythms that only a beat of another shape, or an uneven interval, sets apart.
VENTRICULAR_PATTERNS = {
    "Varying coupling": Scenario(rhythm=Rhythm.VENTRICULAR_BEATS, coupling_spread=0.15),
    "Three shapes": Scenario(rhythm=Rhythm.VENTRICULAR_BEATS, ventricular_forms=3),
    "Couplets": Scenario(rhythm=Rhythm.VENTRICULAR_COUPLETS),
    "Runs": Scenario(rhythm=Rhythm.VENTRICULAR_RUNS, ectopic_share=0.04),
    "Interpolated beats": Scenario(rhythm=Rhythm.INTERPOLATED_BEATS),
}
UNEVEN_RHYTHMS = {
    "Irregular, 140 bpm": Scenario(rhythm=Rhythm.IRREGULAR, rr_jitter=0.22),
    "Irregular, 210 bpm": Scenario(rhythm=Rhythm.IRREGULAR_TACHYCARDIA, tachycardia_bpm=210),
    "Irregular, 280 bpm": Scenario(
        rhythm=Rhythm.IRREGULAR_TACHYCARDIA, tachycardia_bpm=280, rr_jitter=0.1
    ),
    "Irregular paroxysms": Scenario(rhythm=Rhythm.IRREGULAR_PAROXYSMS),
    "Flutter, 2:1": Scenario(rhythm=Rhythm.FLUTTER),
    "Flutter, varying": Scenario(rhythm=Rhythm.VARIABLE_FLUTTER),
    "Blocked bigeminy": Scenario(rhythm=Rhythm.BLOCKED_BIGEMINY),
    "Wenckebach": Scenario(rhythm=Rhythm.WENCKEBACH),
    "2:1 block": Scenario(rhythm=Rhythm.TWO_TO_ONE_BLOCK),
}


def over_real_adults(
    scenario: Scenario, data: Path, count: int, first_seed: int = 0
) -> Iterator[Recording]:
    """The scenario's fetus over each test patient of mitdb in turn, with noise from nstdb."""
    for seed in range(first_seed, first_seed + count):
        adult = ADULT_TEST_RECORDS[seed % len(ADULT_TEST_RECORDS)]
        yield hybrid_recording(Hybrid(replace(scenario, seed=seed), adult), data)


def fetus_in_chest_lead(seed: int) -> Recording:
    """A chest lead holds 0.4 of what the clearest abdominal lead has of the fetus: about 10 µV."""
    recording = simulate(Scenario(seed=seed, fetal_hr_bpm=160, fetal_variability=0.3))
    fecg = max((recording.channel(f"True_FECG_{n}").read() for n in range(1, 5)), key=np.ptp)
    (chest,) = recording.with_role(Role.CHEST)
    mixed = Channel.from_array(
        chest.name, chest.role, chest.rate_hz, "µV", chest.read() + 0.4 * fecg
    )
    return replace(recording, channels=(*recording.with_role(Role.ABDOMINAL), mixed))


def clean_beside_noise(seed: int, data: Path) -> tuple[Recording, tuple[float, float]]:
    """90 s of which 50 are drowned, and when. Only the clean seconds have reference beats."""
    rng, scenario = np.random.default_rng([seed, 4]), Scenario(seed=seed, duration_s=90)
    adult = ADULT_TEST_RECORDS[seed % len(ADULT_TEST_RECORDS)]
    parts, start_s = hybrid_parts(Hybrid(scenario, adult), data), rng.uniform(8, 32)
    noisy_s, times_s = (start_s, start_s + 50), np.arange(parts.noise.shape[1]) / scenario.rate_hz
    burst = (
        150
        * rng.standard_normal(parts.noise.shape)
        * stretches.contains(np.array([noisy_s]), times_s)
    )
    reference = {
        heart: beats.where(~stretches.contains(np.array([noisy_s]), beats.times_s))
        for heart, beats in parts.reference.items()
    }
    leads = parts.mecg + parts.fecg + parts.noise + burst
    return abdominal_recording(leads, scenario.rate_hz, reference), noisy_s


def without_fetus(data: Path, adults: int, noises: int) -> Iterator[tuple[str, Recording]]:
    """A minute of four leads each, with its kind."""
    scenario = Scenario(fetus=False)
    shape = scenario.abdominal_leads, round(scenario.duration_s * scenario.rate_hz)
    yield "Flat lines", abdominal_recording(np.zeros(shape), scenario.rate_hz, {})
    for seed in range(noises):
        rng = np.random.default_rng(seed)
        yield (
            "White noise",
            abdominal_recording(10 * rng.standard_normal(shape), scenario.rate_hz, {}),
        )
        for kind, name in (("ma", "Muscle noise"), ("em", "Electrode noise")):
            yield (
                name,
                abdominal_recording(
                    10 * real_noise(data, kind, scenario, False, rng), scenario.rate_hz, {}
                ),
            )
    for seed in range(adults):
        adult, noise_uv = (
            ADULT_TEST_RECORDS[seed % len(ADULT_TEST_RECORDS)],
            (3.0, 1.0, 8.0)[seed % 3],
        )
        hybrid = Hybrid(replace(scenario, seed=seed), adult, noise_uv, noise_uv / 2, noise_uv / 3)
        yield "An adult alone, in noise", hybrid_recording(hybrid, data)


def varied_minute_without_fetus(seed: int, data: Path) -> tuple[str, Recording]:
    """One to eight leads, at any level of noise, with bursts and pops. Also gives its kind."""
    rng = np.random.default_rng([seed, 3])
    kind = ("An adult", "An adult and a device", "Electrode noise", "An adult")[seed % 4]
    if kind == "Electrode noise":
        scenario = Scenario(abdominal_leads=int(rng.choice([1, 2, 4, 4, 4])))
        noise = log_uniform(rng, 5, 60) * real_noise(data, "em", scenario, False, rng)
        return kind, abdominal_recording(noise, scenario.rate_hz, {})
    device = random_device(rng) if "device" in kind else {}
    parts = random_case(seed, data, False, fetus=False, duration_s=60.0, **device)
    return kind, abdominal_recording(parts.mecg + parts.noise, RATE_HZ, {})


def ludb_adult(path: Path) -> Recording:
    """Four of its leads as abdominal ones, each at the size of a mother's QRS."""
    record = read_recording(path)
    leads = np.array([record.channel(name).read() for name in ("i", "ii", "v2", "v5")])
    leads *= 200 / np.abs(leads).max(axis=1, keepdims=True)
    return abdominal_recording(leads, record.channels[0].rate_hz, {})

"""Random abdominal recordings for training, easy to hopeless, with and without a fetus."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample
from fetoscope.evaluation.made_up.random_cases import artefacts, log_uniform
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.scenario import Scenario
from fetoscope.training.detector.hearts import HeartLibrary, in_leads, silenced
from fetoscope.training.source_cases import amplified, random_machine

_LEAD_COUNTS = (1, 1, 1, 2, 3, 4, 4, 4, 4, 4, 4, 5)
_FETUS_BESIDE_MIMIC = 0.3


@dataclass(frozen=True)
class Recipe:
    """How often a case holds each thing."""

    durations_s: tuple[float, ...]
    fetus: float
    large_fetus: float  # of the fetuses: as large as the mother, or larger
    twin: float
    device: float
    in_labour: float = 0.0  # of the mothers
    # Her atrial flutter, or an electrode that keeps popping. They are commoner without a fetus.
    mimics: float = 0.0


@dataclass(frozen=True, eq=False)
class Case:
    """Conditioned leads, and the true sample numbers of what beats in them."""

    leads: Leads
    maternal: Floats
    fetal: Floats  # of both, if there are twins
    device: Floats


def random_abdomen(seed: int, data_folder: Path, recipe: Recipe, training: bool = True) -> Case:
    """Training and test cases share no patient and no stretch of noise."""
    rng = np.random.default_rng([seed, training, 25])
    library, duration_s = HeartLibrary(data_folder, training), float(rng.choice(recipe.durations_s))
    lead_count, noise_uv = int(rng.choice(_LEAD_COUNTS)), log_uniform(rng, 0.5, 10)
    scenario = Scenario(duration_s=duration_s, abdominal_leads=lead_count, chest_leads=0)
    leads = noise_uv * _noise(rng, scenario, data_folder, training)
    none: Floats = np.empty(0)
    maternal_s = fetal_s = device_s = none
    maternal_uv = max(log_uniform(rng, 40, 500), 6 * noise_uv)
    has_mother, in_labour = rng.random() < 0.94, False
    mimic = has_mimic = recipe.mimics > 0 and rng.random() < recipe.mimics
    if has_mother:
        in_labour = recipe.in_labour > 0 and rng.random() < recipe.in_labour
        if mimic and rng.random() < 0.55:
            mother, mimic = library.mother_in_flutter(rng, duration_s), False
        else:
            mother = library.mother(rng, duration_s, in_labour)
        leads += in_leads(rng, mother, lead_count, maternal_uv, rng.random() < 0.05)
        maternal_s = mother.times_s
    fetal_uv = max(noise_uv, maternal_uv / 100) * log_uniform(rng, 2.2, 24)
    is_large = rng.random() < recipe.large_fetus
    has_fetus = has_mother and rng.random() < recipe.fetus * (
        _FETUS_BESIDE_MIMIC if has_mimic else 1
    )
    if mimic:
        leads += noise_uv * _pops(rng, leads.shape)
    for _ in range(has_fetus * (1 + (rng.random() < recipe.twin))):
        fetus = library.fetus(rng, duration_s)
        size_uv = min(fetal_uv * log_uniform(rng, 0.7, 1.4), rng.uniform(0.35, 0.6) * maternal_uv)
        if is_large and not (fetus.has_adult_width or (in_labour and rng.random() < 0.6)):
            size_uv = maternal_uv * log_uniform(rng, 0.5, 5)
        values = in_leads(rng, fetus, lead_count, size_uv, rng.random() < 0.2)
        fetus = replace(fetus, sources=values)
        if rng.random() < 0.2:
            start_s = rng.uniform(-0.3, 0.9) * duration_s
            fetus = silenced(fetus, start_s, start_s + log_uniform(rng, 1.5, 40))
        leads += fetus.sources
        fetal_s = np.sort(np.r_[fetal_s, fetus.times_s])
    if rng.random() < recipe.device:
        pulses, device_s = random_machine(scenario, rng)
        leads += pulses * log_uniform(rng, 15, rng.choice([80, 800])) / np.abs(pulses).max()
    usable = _usable(rng, leads.shape)
    values = band_pass(amplified(leads, rng), RATE_HZ, *BAND_HZ) * usable
    heard = np.asarray(usable.any(axis=0))
    centres = [times_s * RATE_HZ for times_s in (maternal_s, fetal_s, device_s)]
    centres = [places[(places >= 0) & (places < len(heard))] for places in centres]
    return Case(Leads(values, usable), *(places[heard[places.astype(int)]] for places in centres))


def _noise(
    rng: np.random.Generator, scenario: Scenario, data_folder: Path, training: bool
) -> Floats:
    """About unit RMS in the QRS band, apart from its artefacts."""
    shape = scenario.abdominal_leads, samples(scenario.duration_s)
    muscle, electrode, white, hiss = np.sqrt(rng.dirichlet([0.9, 0.5, 0.5, 0.5]))
    noise = white * rng.standard_normal(shape) + hiss * _surface_emg(rng, shape)
    for kind, size in (("ma", muscle), ("em", electrode)):
        noise += size * _recorded_noise(rng, _noise_record(data_folder, kind, training), shape)
    noise += artefacts(shape, rng)
    if rng.random() < 0.25:  # a noisy reference electrode
        noise += log_uniform(rng, 0.5, 3) * np.roll(noise[0], shape[1] // 2)
    if rng.random() < 0.1:
        noise += log_uniform(rng, 2, 12) * _motor_unit(rng, shape)
    if rng.random() < 0.25:
        noise += _electrode_jolts(rng, shape)
    if rng.random() < 0.12:  # she pushes, or turns over
        start = int(rng.uniform(-0.3, 0.9) * shape[1])
        burst = slice(max(start, 0), max(start + samples(log_uniform(rng, 3, 55)), 0))
        noise[:, burst] += log_uniform(rng, 3, 60) * _surface_emg(rng, shape)[:, burst]
    return np.asarray(noise * rng.lognormal(0, rng.uniform(0, 0.6), (shape[0], 1)))


@lru_cache(maxsize=4)
def _noise_record(data_folder: Path, kind: str, training: bool) -> Floats:
    """One half of an `nstdb` record's two channels end to end, at the working rate."""
    record = read_recording(data_folder / "nstdb" / kind)
    half_s = record.duration_s / 2
    span_s = (0, half_s) if training else (half_s, record.duration_s)
    rows = [
        resample(c.read(*span_s), c.rate_hz, RATE_HZ, samples(half_s - 1)) for c in record.channels
    ]
    return band_pass(np.concatenate(rows), RATE_HZ, 0.3, None)


def _recorded_noise(rng: np.random.Generator, record: Floats, shape: tuple[int, int]) -> Floats:
    """Each lead has its own stretch, played either way, and a share of a common one."""
    starts = rng.integers(len(record) - shape[1], size=shape[0] + 1)
    rows = np.array([record[start : start + shape[1]] for start in starts])[
        :, :: rng.choice([1, -1])
    ]
    rows = rows / band_pass(rows, RATE_HZ, 5.0, 100.0).std(axis=1, keepdims=True)
    return np.asarray((rows[1:] + 0.5 * rows[0]) / np.sqrt(1.25))


def _surface_emg(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Muscle noise with more high frequencies than `nstdb` kept; spiky, and swelling by turns."""
    sources: Floats = rng.standard_normal((shape[0] + 1, shape[1]))
    sources *= rng.random(sources.shape) < log_uniform(rng, 0.02, 2)
    sources = band_pass(sources, RATE_HZ, log_uniform(rng, 3, 30), log_uniform(rng, 45, 240))
    knots = np.arange(0, shape[1] + RATE_HZ, RATE_HZ * log_uniform(rng, 0.2, 3))
    for row in sources:
        swell = rng.lognormal(0, rng.uniform(0, 0.7), len(knots))
        row *= np.interp(np.arange(shape[1]), knots, swell)
    mixing = np.eye(*(len(sources),) * 2) + rng.uniform(0, 0.7) * rng.standard_normal(
        (len(sources),) * 2
    )
    leads = (mixing @ sources)[1:]
    return np.asarray(leads / leads.std())


def _motor_unit(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """One motor unit of her abdominal wall: alike twitches, 7 to 16 a second."""
    intervals = RATE_HZ / rng.uniform(7, 16) * rng.lognormal(0, rng.uniform(0.04, 0.25), shape[1])
    places = np.cumsum(intervals).astype(int)
    spikes = np.zeros(shape[1])
    spikes[places[places < shape[1]]] = 1
    twitch = scipy.ndimage.gaussian_filter1d(spikes, rng.uniform(0.8, 3), order=rng.integers(3))
    return np.outer(rng.standard_normal(shape[0]), twitch / np.abs(twitch).max())


def _pops(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Alike pulses of varying size, at random times but as often as a heart beats."""
    places = rng.random(shape[1]) < rng.uniform(0.6, 3.5) / RATE_HZ
    sizes = places * rng.lognormal(0, rng.uniform(0.15, 0.8), shape[1])
    pop = np.hanning(int(rng.integers(4, 26))) * log_uniform(rng, 3, 25)
    return np.outer(rng.standard_normal(shape[0]), np.convolve(sizes, pop, "same"))


def _electrode_jolts(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Steps that decay, and lone spikes, each in leads of its own."""
    jolts = np.zeros(shape)
    for _ in range(rng.poisson(shape[1] / RATE_HZ * log_uniform(rng, 0.03, 0.6))):
        start, decay = int(rng.integers(shape[1])), log_uniform(rng, 0.5, 150)
        wave = np.exp(-np.arange(min(int(6 * decay) + 8, shape[1] - start)) / decay)
        gains = rng.standard_normal(shape[0]) * (rng.random(shape[0]) < rng.choice([0.4, 1]))
        jolts[:, start : start + len(wave)] += log_uniform(rng, 4, 80) * np.outer(gains, wave)
    return jolts


def _usable(rng: np.random.Generator, shape: tuple[int, ...]) -> Mask:
    usable = np.ones(shape, bool)
    if rng.random() < 0.08:
        start, lost = rng.integers(shape[1]), rng.random(shape[0]) < rng.choice([0.4, 1])
        usable[lost, start : start + samples(log_uniform(rng, 0.1, 10))] = False
    return usable

"""Trains of known owner, alone in noise, for the verdict on whose a source is.

Hearts and machines each come stripped of their usual signs, and dressed in the other's, so that no
single trait decides and the verdict learns where it cannot tell.
"""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs, paste_epochs, resample
from fetoscope.evaluation.made_up.hybrid import (
    Hybrid,
    adult_training_records,
    hybrid_parts,
    ludb_records,
)
from fetoscope.evaluation.made_up.random_cases import SEEDED_RHYTHMS, artefacts, log_uniform
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.devices import Machine
from fetoscope.simulation.dipole import FETAL, individual_waves
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.rhythm import Shape
from fetoscope.simulation.scenario import Device, Rhythm, Scenario
from fetoscope.values.recording import Beats, Heart

_MACHINES = (*[Device.TICK] * 4, Device.PUMP, Device.TENS, Device.RADIO)


def source_case(seed: int, data_folder: Path, training: bool) -> tuple[Floats, Floats, bool]:
    """Leads in µV at 500 Hz, the source's times in s, and whether it is a machine."""
    rng = np.random.default_rng([seed, training, 2])
    scenario = Scenario(
        seed=int(rng.integers(2**62)),
        duration_s=float(rng.choice([7, 10, 20, 30, 60, 60, 66, 66])),
        abdominal_leads=int(rng.choice([1, 1, 2, 3, 4, 4, 4, 4, 6])),
        chest_leads=0,
    )
    kind = rng.choice(4, p=[0.45, 0.17, 0.34, 0.04])
    if kind == 0:
        source, times_s = random_machine(scenario, rng)
    elif kind == 1:
        source, times_s = _simulated_fetus(scenario, rng)
    elif kind == 2:
        source, times_s = _pasted_fetus(scenario, data_folder, training, rng)
    else:
        source, times_s = _adult(scenario, data_folder, rng)
    muscle, electrode, white = np.sqrt(rng.dirichlet([0.8, 0.4, 0.8]))
    quiet = Hybrid(replace(scenario, fetus=False), None, muscle, electrode, white, training)
    noise = hybrid_parts(quiet, data_folder).noise + artefacts(source.shape, rng)
    if rng.random() < 0.25:  # a noisy reference electrode
        noise += log_uniform(rng, 1, 5) * np.roll(noise[0], len(noise[0]) // 2)
    size = log_uniform(rng, 2, 25) if rng.random() < 0.75 else log_uniform(rng, 25, 200)
    leads = size * source / (np.abs(source).max() + 1e-12) + noise
    inside = (times_s > 0) & (times_s < scenario.duration_s)
    return amplified(leads, rng), times_s[inside], kind == 0


def amplified(leads: Floats, rng: np.random.Generator) -> Floats:
    """Through an amplifier's own filters, which make a QRS complex ring."""
    if rng.random() < 0.3:
        notch = scipy.signal.iirnotch(rng.choice([50, 60]), log_uniform(rng, 1, 12), fs=RATE_HZ)
        leads = scipy.signal.lfilter(*notch, leads)
    if rng.random() < 0.25:
        leads = scipy.signal.lfilter(
            *scipy.signal.butter(1, log_uniform(rng, 3, 40), "highpass", fs=RATE_HZ), leads
        )
    if rng.random() < 0.35:
        sections = scipy.signal.butter(4, rng.uniform(60, 120), fs=RATE_HZ, output="sos")
        leads = scipy.signal.sosfilt(sections, leads)
    return leads


def random_machine(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, Floats]:
    period_s, length = 1 / log_uniform(rng, 0.7, 5), round(scenario.duration_s * RATE_HZ)
    times_s = _machine_times_s(period_s, scenario.duration_s, rng)
    sizes = 1 + (rng.random() < 0.4) * log_uniform(rng, 0.02, 0.3) * _swaying(times_s, rng)

    def part(delay_s: float) -> Floats:
        kind = _MACHINES[rng.integers(len(_MACHINES))]
        machine = Machine(replace(scenario, device=kind), np.empty(0), rng)
        row = machine.pulses(0, length, times_s + delay_s, sizes)
        return np.outer(rng.standard_normal(scenario.abdominal_leads), row)

    if period_s > 0.5 and rng.random() < 0.1:  # two strokes alike
        times_s = np.sort(np.r_[times_s, times_s + rng.uniform(0.35, 0.47) * period_s])
        sizes = np.repeat(sizes, 2)
    leads = _of_any_shape(scenario, times_s, sizes, rng) if rng.random() < 0.4 else part(0)
    if rng.random() < 0.15:  # a second stroke
        leads += rng.uniform(0.1, 0.6) * part(rng.uniform(0, 0.4) * period_s)
    if rng.random() < 0.12:  # each lead couples in its own way
        leads += rng.normal(0, 1.2, (len(leads), 1)) * np.gradient(leads, axis=1)
    if rng.random() < 0.2:  # the electrodes recover slowly
        leads -= rng.uniform(0.3, 1) * scipy.signal.lfilter(
            *scipy.signal.butter(1, log_uniform(rng, 1, 15), fs=RATE_HZ), leads
        )
    return leads, times_s


def _of_any_shape(
    scenario: Scenario, times_s: Floats, sizes: Floats, rng: np.random.Generator
) -> Floats:
    """Up to three random waves, smooth or with edges, as machines that nobody foresaw have."""
    reach, span = samples(0.3), round(log_uniform(rng, 12, 70))
    lags = np.arange(-reach, reach + 1)
    rows: list[Floats] = []
    for _ in range(rng.choice([1, 1, 2, 3])):
        knots = np.sort(rng.uniform(-span, span, rng.integers(3, 9))) / 2
        levels = np.r_[0, rng.standard_normal(len(knots) - 2), 0]
        row = scipy.ndimage.gaussian_filter1d(np.interp(lags, knots, levels), rng.uniform(0.5, 3))
        if rng.random() < 0.3:  # something later, of its own breadth
            late = np.exp(-0.5 * ((lags - rng.uniform(30, 110)) / log_uniform(rng, 3, 20)) ** 2)
            row += rng.uniform(-0.7, 0.7) * np.abs(row).max() * late
        rows.append(row * (rng.uniform(0.2, 1) if rows else 1) / (np.abs(row).max() + 1e-9))
    template = rng.standard_normal((scenario.abdominal_leads, len(rows))) @ np.array(rows)
    length = round(scenario.duration_s * RATE_HZ)
    return paste_epochs(sizes[:, None, None] * template, times_s * RATE_HZ, reach, length)


def _machine_times_s(period_s: float, duration_s: float, rng: np.random.Generator) -> Floats:
    count = int(1.3 * duration_s / period_s) + 3
    times_s = (np.arange(count) - rng.random()) * period_s
    jitter_s = log_uniform(rng, 0.0003, 0.006) * rng.standard_normal(count)
    timing = rng.choice(["clock", "jitter", "free"], p=[0.52, 0.4, 0.08])
    if timing != "clock":
        times_s += np.cumsum(jitter_s) if timing == "free" else jitter_s
    if rng.random() < 0.35:  # a motor, or an oscillator that warms up
        cycles = times_s[:, None] / [log_uniform(rng, 14, 200) for _ in range(rng.integers(1, 3))]
        drift = np.sin(2 * np.pi * (cycles + rng.random(cycles.shape[1]))).mean(axis=1)
        times_s += np.cumsum(drift) * period_s * log_uniform(rng, 0.001, 0.05)
    if rng.random() < 0.15:  # timed by the recorder's own clock
        tick_s = rng.choice([0.001, 0.002, 0.004])
        times_s = np.round(times_s / tick_s) * tick_s
    return np.sort(times_s[rng.random(count) > (rng.random() < 0.2) * rng.uniform(0, 0.2)])


def _swaying(times_s: Floats, rng: np.random.Generator) -> Floats:
    if rng.random() < 0.5:
        return rng.standard_normal(len(times_s))
    return np.asarray(np.sin(2 * np.pi * (times_s * rng.uniform(0.05, 1) + rng.random())))


def _fetal_scenario(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    rhythms = [*[Rhythm.SINUS] * 10, *[Rhythm.TACHYCARDIA, Rhythm.BLOCK] * 3, *SEEDED_RHYTHMS]
    return replace(
        scenario,
        fetal_hr_bpm=rng.uniform(105, 180) if rng.random() < 0.8 else rng.uniform(55, 200),
        rhythm=rhythms[rng.integers(len(rhythms))],
        tachycardia_bpm=rng.uniform(180, 300),
        escape_bpm=rng.uniform(42, 85),
        fetal_variability=log_uniform(rng, *((0.5, 2.5), (0.1, 0.5))[rng.random() < 0.3]),
        fetal_qrs_width=log_uniform(rng, 0.6, 1.7),
        fetal_t_wave=rng.uniform(-1, 2.5),
        movement=rng.random() < 0.2,
    )


def _simulated_fetus(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, Floats]:
    pregnancy = Pregnancy(_fetal_scenario(scenario, rng))
    return pregnancy.fecg_uv(0, pregnancy.sample_count), pregnancy.beats(Heart.FETAL).times_s


@lru_cache(maxsize=2)
def unpaced_adults(data_folder: Path, training: bool) -> list[Path]:
    return [p for p in ludb_records(data_folder, training) if b"pacing" not in p.read_bytes()]


def _pasted_fetus(
    scenario: Scenario, data_folder: Path, training: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A real adult's beat, played faster. It may lack a loop, P and T, or any change of size."""
    times_s = Pregnancy(_fetal_scenario(scenario, rng)).beats(Heart.FETAL).times_s
    if rng.random() < 0.6:
        times_s = _fetal_times_s(rng)
    if rng.random() < 0.3:  # breathing sways the rate within a few beats, much as a jitter does
        breaths = np.cumsum(rng.normal(1, 0.15, len(times_s))) / rng.uniform(2.2, 6)
        times_s = np.sort(times_s + log_uniform(rng, 0.002, 0.04) * np.sin(2 * np.pi * breaths))
    paths = unpaced_adults(data_folder, training)
    beat = _adult_beat(paths[rng.integers(len(paths))])
    speed = rng.uniform(1.5, 4)
    reach = int(beat.shape[1] // 2 / speed)
    rows = beat[rng.choice(len(beat), rng.choice([1, 2, 2, 3, 3, 3, 3]), replace=False)]
    rows = np.array([resample(row, RATE_HZ * speed, RATE_HZ, 2 * reach + 1) for row in rows])
    lags_s = np.abs(np.arange(-reach, reach + 1)) / RATE_HZ
    slow_gain = rng.choice([0, rng.uniform(0.1, 0.6)], p=[0.35, 0.65])
    rows *= np.interp(lags_s, [0.035, 0.055, 0.85 * lags_s[0], lags_s[0]], [1, *[slow_gain] * 2, 0])
    if rng.random() < 0.3:
        rows = _bare_qrs(reach, rng)
    template = rng.standard_normal((scenario.abdominal_leads, len(rows))) @ rows
    sizes = 1 + (rng.random() < 0.6) * log_uniform(rng, 0.02, 0.2) * _swaying(times_s, rng)
    length = round(scenario.duration_s * RATE_HZ)
    return paste_epochs(sizes[:, None, None] * template, times_s * RATE_HZ, reach, length), times_s


def _bare_qrs(reach: int, rng: np.random.Generator) -> Floats:
    """A simulated fetus's QRS complex alone. The first row is along its R wave."""
    waves = individual_waves(FETAL, rng, log_uniform(rng, 0.7, 1.4))[Shape.NORMAL]
    lags_s = np.arange(-reach, reach + 1) / RATE_HZ - waves.offsets_s[1:4, None]
    bells = np.exp(-0.5 * (lags_s / waves.widths_s[1:4, None]) ** 2)
    along = np.array([-rng.uniform(0.1, 0.4), 1, -rng.uniform(0.15, 0.6)]) @ bells
    return np.vstack([along, waves.vectors[1:4, 1:].T @ bells])[: rng.choice([1, 3])]


def _fetal_times_s(rng: np.random.Generator) -> Floats:
    """Intervals that change from beat to beat and, unless the heart is steady, swing slowly."""
    steps_s = log_uniform(rng, 3e-4, 3e-3) * rng.standard_normal(400)
    if rng.random() < 0.3:
        return np.cumsum(60 / rng.uniform(110, 280) + steps_s)
    if rng.random() < 0.2:  # an escape rhythm
        return np.cumsum(60 / rng.uniform(42, 90) + 4 * steps_s)
    if rng.random() < 0.12:  # a sinusoidal pattern, or the smooth swing of a sick fetus
        swing = np.sin(2 * np.pi * (np.arange(400) / log_uniform(rng, 24, 150) + rng.random()))
        return np.cumsum(60 / rng.uniform(110, 175) * (1 + rng.uniform(0, 0.08) * swing) + steps_s)
    memory = 1 - 1 / log_uniform(rng, 3, 60)
    swing = scipy.signal.lfilter([1], [1, -memory], rng.standard_normal(400))
    swing = scipy.ndimage.gaussian_filter1d(swing, rng.uniform(0.3, 2.5))
    swing *= log_uniform(rng, 0.003, 0.08) / swing.std()
    return np.cumsum(60 / rng.uniform(110, 175) * np.exp(swing - swing.mean()) + steps_s)


@lru_cache(maxsize=128)
def _adult_beat(path: Path) -> Floats:
    """The median beat in each lead, 0.5 s to either side of its R peak."""
    leads = np.array([channel.read() for channel in read_recording(path).channels])
    leads = band_pass(leads, RATE_HZ, 0.7, 80.0)
    energy = np.sum(band_pass(leads, RATE_HZ, 8.0, 25.0) ** 2, axis=0)
    peaks = scipy.signal.find_peaks(energy, 0.3 * np.quantile(energy, 0.998), distance=150)[0]
    beat = np.median(cut_epochs(leads, 1.0 * peaks, 250, 250), axis=0)
    beat -= np.median(beat, axis=1, keepdims=True)
    return np.asarray(beat / np.abs(beat).max(axis=1, keepdims=True))


def _adult(
    scenario: Scenario, data_folder: Path, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    adult = str(rng.choice(adult_training_records(data_folder)))
    parts = hybrid_parts(Hybrid(replace(scenario, fetus=False), adult, 0, 0, 0), data_folder)
    times_s = parts.reference.get(Heart.MATERNAL, Beats.certain()).times_s
    return band_pass(parts.mecg, RATE_HZ, 0.7, None), times_s

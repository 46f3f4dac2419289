"""Test recordings that put a simulated fetus over a real adult ECG and real noise."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import resample
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.devices import Machine
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.scenario import Device, Scenario
from fetoscope.values.recording import FETUSES, Beats, Channel, Heart, Recording, Role

ADULT_TEST_RECORDS = ("100", "111", "200", "210", "212", "213", "222", "233")
_LAST_LUDB_TRAINING = 90
_NOISE_BAND_HZ = (5.0, 100.0)  # noise levels are set where they compete with QRS complexes


@dataclass(frozen=True)
class Hybrid:
    """The scenario gives the fetuses, any device, the leads and the size of the adult's QRS."""

    scenario: Scenario
    adult_record: str | None = "100"
    muscle_uv: float = 3.0
    electrode_uv: float = 1.5
    white_uv: float = 1.0
    training: bool = False  # training and testing take different halves of the noise records


@dataclass(frozen=True, eq=False)
class Parts:
    """`(lead, sample)` in µV."""

    mecg: Floats
    fecg: Floats
    noise: Floats
    reference: dict[Heart, Beats]


@lru_cache(maxsize=64)
def _record(data_folder: Path, name: str) -> Recording:
    return read_recording(data_folder / name)


def adult_training_records(data_folder: Path) -> list[str]:
    names = sorted(path.stem for path in (data_folder / "mitdb").glob("*.hea"))
    return [name for name in names if name not in ADULT_TEST_RECORDS]


@lru_cache(maxsize=2)
def ludb_records(data_folder: Path, training: bool) -> list[Path]:
    paths = sorted((data_folder / "ludb").glob("*.hea"), key=lambda path: int(path.stem))
    return [path for path in paths if (int(path.stem) <= _LAST_LUDB_TRAINING) == training]


def hybrid_parts(hybrid: Hybrid, data_folder: Path) -> Parts:
    """`data_folder` holds `mitdb` and `nstdb`."""
    scenario = replace(hybrid.scenario, chest_leads=0)
    pregnancy = Pregnancy(scenario)
    rng = np.random.default_rng([scenario.seed, 1])
    fecg = pregnancy.fecg_uv(0, pregnancy.sample_count)
    fecg += pregnancy.twin_uv(0, pregnancy.sample_count)
    reference = {heart: b for heart, b in pregnancy.reference().items() if heart in FETUSES}
    mecg = np.zeros_like(fecg)
    if hybrid.adult_record:
        adult = _record(data_folder, f"mitdb/{hybrid.adult_record}")
        mecg, reference[Heart.MATERNAL] = _adult_leads(adult, scenario, rng)
    noise = hybrid.white_uv * rng.standard_normal(fecg.shape)
    for kind, size_uv in (("ma", hybrid.muscle_uv), ("em", hybrid.electrode_uv)):
        if size_uv:
            noise += size_uv * real_noise(data_folder, kind, scenario, hybrid.training, rng)
    if scenario.device != Device.NONE:
        maternal_s = reference.get(Heart.MATERNAL, Beats.certain()).times_s
        noise += Machine(scenario, maternal_s, rng).render(0, pregnancy.sample_count)
    return Parts(mecg, fecg, noise, {heart: b for heart, b in reference.items() if len(b)})


def hybrid_recording(hybrid: Hybrid, data_folder: Path) -> Recording:
    parts = hybrid_parts(hybrid, data_folder)
    return abdominal_recording(
        parts.mecg + parts.fecg + parts.noise, hybrid.scenario.rate_hz, parts.reference
    )


def abdominal_recording(
    leads_uv: Floats, rate_hz: float, reference: dict[Heart, Beats]
) -> Recording:
    channels = tuple(
        Channel.from_array(f"Abdomen_{number}", Role.ABDOMINAL, rate_hz, "µV", lead)
        for number, lead in enumerate(leads_uv, start=1)
    )
    return Recording(channels, reference=reference, simulated=True)


def real_noise(
    data_folder: Path, kind: str, scenario: Scenario, training: bool, rng: np.random.Generator
) -> Floats:
    """Unit RMS in the QRS band. Each lead has its own stretch, and a share of a common one."""
    record = _record(data_folder, f"nstdb/{kind}")
    half_s = record.duration_s / 2
    starts_s = rng.uniform(0, half_s - scenario.duration_s, scenario.abdominal_leads + 1)
    rows = np.array(
        [
            _excerpt(
                record.channels[rng.integers(2)], start_s + (0 if training else half_s), scenario
            )
            for start_s in starts_s
        ]
    )
    rows /= band_pass(rows, scenario.rate_hz, *_NOISE_BAND_HZ).std(axis=1, keepdims=True)
    return np.asarray((rows[1:] + 0.5 * rows[0]) / np.sqrt(1.25))


def _adult_leads(
    adult: Recording, scenario: Scenario, rng: np.random.Generator
) -> tuple[Floats, Beats]:
    start_s = float(rng.integers(0, int(adult.duration_s - scenario.duration_s)))
    pair = np.array([_excerpt(channel, start_s, scenario) for channel in adult.channels])
    # Two leads span a plane; a delayed copy stands in for the heart's third dimension.
    sources = np.vstack([pair, 0.5 * np.roll(pair[0], round(0.008 * scenario.rate_hz))])
    leads = rng.standard_normal((scenario.abdominal_leads, 3)) @ sources
    peaks = np.quantile(np.abs(band_pass(leads, scenario.rate_hz, 1.0, None)), 0.995, axis=1)
    times_s = adult.reference[Heart.MATERNAL].times_s - start_s
    beats = Beats.certain(times_s[(times_s >= 0) & (times_s < scenario.duration_s)])
    return leads * scenario.maternal_uv / peaks.max(), beats


def _excerpt(channel: Channel, start_s: float, scenario: Scenario) -> Floats:
    values = bridge(channel.read(start_s, start_s + scenario.duration_s))
    count = round(scenario.duration_s * scenario.rate_hz)
    return resample(values - values.mean(), channel.rate_hz, scenario.rate_hz, count)

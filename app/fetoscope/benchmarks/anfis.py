"""The comparison of the ANFIS paper, and what its swarm is worth against untrained sets."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.cases.openings import opening
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.distortion import prd_percent
from fetoscope.dsp.filters import band_pass
from fetoscope.evaluation.scoring import score_analysis
from fetoscope.extraction.conditioning import read_leads
from fetoscope.extraction.pipeline import run_method
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.analysis import Value
from fetoscope.values.recording import Channel, Heart, Recording, Role

_METHODS = ("anfis-pso", "anfis", "wavelet", "svd", "ica")
_PATH = (0.0, 0.25, 0.45, 0.1, -0.15, -0.1, 0.05)  # from the chest to the abdomen
_FETAL_SHARE = 0.3  # of the mother's peak in the abdominal lead
_SNR_DB = 20.0
_SEEDS = 5
_SETS = ("daisy", "nifecgdb")
_OPENING_S = 20.0
_QRS_REACH_S = 0.05

Settings = Mapping[str, Value]

# What follows the FIR filter, on a scale on which the mother's peak is 1.
_BENDS: dict[str, Callable[[Floats], Floats]] = {
    "linear": lambda values: values,
    "saturating": lambda values: np.tanh(3 * values),
    "clipping": lambda values: np.clip(values, -0.4, 0.4),
}
_TRAININGS: tuple[tuple[str, str, Settings], ...] = (
    ("No ANFIS: the linear `rls`", "rls", {}),
    ("None", "anfis", {"epochs": 0}),
    ("Hybrid rule", "anfis", {}),
    ("Swarm", "anfis-pso", {}),
    ("None, no split", "anfis", {"epochs": 0, "split_hz": 0}),
    ("Hybrid rule, no split", "anfis", {"split_hz": 0}),
    ("Swarm, no split", "anfis-pso", {"split_hz": 0}),
    (
        "Swarm over consequents too, no split",
        "anfis-pso",
        {"consequents": "swarm", "iterations": 100, "split_hz": 0},
    ),
)


def paper_simulation(seed: int, bend: str) -> tuple[Recording, Floats]:
    """One chest lead and one abdominal lead of a mother at 89 bpm, and the true FECG."""
    scenario = Scenario(seed=seed, duration_s=20, abdominal_leads=1, maternal_hr_bpm=89)
    pregnancy = Pregnancy(scenario)
    chest, fecg = (
        pregnancy.mecg_uv(0, pregnancy.sample_count)[1],
        pregnancy.fecg_uv(0, pregnancy.sample_count)[0],
    )
    mecg = 0.15 * scipy.signal.lfilter(_PATH, 1, chest)
    peak = np.abs(mecg).max()
    mecg = peak * _BENDS[bend](mecg / peak)
    fecg = (fecg - fecg.mean()) * _FETAL_SHARE * np.abs(mecg).max() / np.abs(fecg).max()
    lead = mecg + fecg
    lead += (
        lead.std() * 10 ** (-_SNR_DB / 20) * np.random.default_rng(seed).standard_normal(len(lead))
    )
    channels = (
        Channel.from_array("Abdomen", Role.ABDOMINAL, RATE_HZ, "µV", lead),
        Channel.from_array("Chest", Role.CHEST, RATE_HZ, "µV", chest),
    )
    return Recording(channels), fecg


def simulated_prd(
    method: str, seed: int, bend: str = "linear", settings: Settings | None = None
) -> float:
    """As a ratio, as the paper gives it. The FECG is drawn upright, so its sign is restored."""
    recording, truth = paper_simulation(seed, bend)
    fecg = run_method(recording, method, settings).fecg.read()
    return prd_percent(truth, fecg * np.sign(fecg @ truth)) / 100


def maternal_residue(recording: Recording, method: str, settings: Settings) -> float:
    """The RMS left within her QRS over that between, the median of the leads. 1 is no trace."""
    analysis, channels = (
        run_method(recording, method, settings),
        recording.with_role(Role.ABDOMINAL),
    )
    mecg = np.array([analysis.mecg[own.name].read() for own in channels])
    left = band_pass(read_leads(channels, 0, mecg.shape[1]).values - mecg, RATE_HZ, 10, 100)
    times_s = np.arange(mecg.shape[1]) / RATE_HZ
    hers = (
        np.abs(offset_from_nearest(analysis.beats[Heart.MATERNAL].times_s, times_s)) < _QRS_REACH_S
    )
    return float(np.median(left[:, hers].std(axis=1) / left[:, ~hers].std(axis=1)))


def run(setting: Setting) -> Iterator[Table]:
    yield papers_comparison(setting)
    yield worth_of_training(setting)


def _with_chest_leads(setting: Setting) -> list[list[Recording]]:
    """The records of each of `_SETS`. DaISy names no column; its last three are from the chest."""
    daisy, nifecgdb = (setting.records(name) for name in _SETS)
    named = [own.with_roles({c.name: Role.CHEST for c in own.channels[-3:]}) for own in daisy]
    return [named, nifecgdb]


def worth_of_training(setting: Setting) -> Table:
    with_chest, with_beats = (
        [opening(own, _OPENING_S) for own in records]
        for records in (
            [own for records in _with_chest_leads(setting) for own in records],
            setting.records("cinc2013")[::4],
        )
    )
    table: Table = [
        (
            "Training of the sets",
            *(f"PRD, {bend}" for bend in _BENDS),
            f"Residue, {len(with_chest)} records",
            f"F1, {len(with_beats)} records",
        )
    ]
    for name, method, settings in setting.each(_TRAININGS):
        prds = (
            np.mean([simulated_prd(method, seed, bend, settings) for seed in range(_SEEDS)])
            for bend in _BENDS
        )
        residue = np.mean([maternal_residue(own, method, settings) for own in with_chest])
        f1 = np.mean([matched(own, run_method(own, method, settings)).f1 for own in with_beats])
        table.append((name, *(f"{own:.2f}" for own in (*prds, residue)), f"{f1:.1f}"))
    return table


def papers_comparison(setting: Setting) -> Table:
    """As in the paper, ANFIS gets one abdominal lead at a time and the other methods get all."""
    table: Table = [
        (
            "Method",
            "Abdominal leads",
            "PRD, simulated",
            *(f"{name} {own}" for name in _SETS for own in ("SNRsvd", "SNRcor", "found in")),
        )
    ]
    sets = _with_chest_leads(setting)
    for method in setting.each(_METHODS):
        alone = method.startswith("anfis")
        row = [
            f"`{method}`",
            "One" if alone else "All",
            f"{np.mean([simulated_prd(method, seed) for seed in range(_SEEDS)]):.2f}",
        ]
        for records in sets:
            cases = [lead for own in records for lead in single_leads(own)] if alone else records
            scores = [score_analysis(own, run_method(own, method)).values for own in cases]
            found = [own for own in scores if "snr_svd" in own]
            row += [
                f"{np.mean([own[key] for own in found]):.2f}" if found else "no signal"
                for key in ("snr_svd", "snr_cor")
            ]
            row.append(f"{len(found)} of {len(scores)}")
        table.append(row)
    return table

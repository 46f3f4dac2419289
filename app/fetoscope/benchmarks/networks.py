"""The extraction networks on subjects that they never saw."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch

from fetoscope.arrays import Floats
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.network_rhythms import rhythm_table
from fetoscope.benchmarks.setting import Setting, Table, matched, stem
from fetoscope.dsp.distortion import pcc
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs, paste_epochs
from fetoscope.evaluation.scoring import WAVEFORM_BAND_HZ, truth_and_estimate
from fetoscope.extraction.conditioning import read_lead
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import EXTRACTORS, R_PEAK_HEIGHT, find_extractor
from fetoscope.networks.inference import run_network, trained_extractor, trained_generator
from fetoscope.networks.weights import read_weights
from fetoscope.progress import silent
from fetoscope.recording import Heart, Recording, Role
from fetoscope.resources import resource_path
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.training.synthetic_windows import usual_peak

_REACH = samples(0.2)
_SHAPE_SEEDS = 5


def trained_on(weights: Path, name: str) -> set[str]:
    card, subjects = read_weights(weights, name)[1], set()
    while card:
        subjects |= {subject for group in card["subjects"].values() for subject in group}
        card = card.get("started_from", {})
    return subjects


def unseen_pairs(setting: Setting, name: str) -> Iterator[tuple[Recording, Path]]:
    """Each labour for which there is a network, shipped or of a fold, that never saw it."""
    for recording in setting.records("adfecgdb"):
        fold = [setting.folds / f"{name}-{stem(recording)}.safetensors"] if setting.folds else []
        for weights in (resource_path(f"weights/{name}.safetensors"), *fold):
            if weights.exists() and stem(recording) not in trained_on(weights, name):
                yield recording, weights
                break


def _scores(recording: Recording, name: str, **parameters: str | bool) -> tuple[float, float]:
    analysis = run_method(recording, name, parameters)
    pair = truth_and_estimate(recording, analysis)
    return matched(recording, analysis).f1, pcc(*pair) if pair else np.nan


def _scalp(recording: Recording) -> Floats:
    return read_lead(recording.with_role(Role.SCALP)[0], 0, samples(recording.duration_s))[0]


def pasted_template_pcc(recording: Recording, others: Sequence[Recording]) -> float:
    """The control: the other women's mean scalp beat, pasted at the reference beats."""

    def parts(own: Recording) -> tuple[Floats, Floats]:
        values = band_pass(_scalp(own), RATE_HZ, *WAVEFORM_BAND_HZ, order=3)
        return values / values.std(), own.reference[Heart.FETAL].times_s * RATE_HZ

    beat = np.mean(
        [
            cut_epochs(values[None], centres, _REACH, _REACH).mean(axis=0)
            for values, centres in map(parts, others)
        ],
        axis=0,
    )
    truth, centres = parts(recording)
    return pcc(
        truth, paste_epochs(np.tile(beat, (len(centres), 1, 1)), centres, _REACH, len(truth))[0]
    )


def _labours(setting: Setting) -> Table:
    table: Table = [
        (
            "adfecgdb",
            "Left out",
            "F1",
            "PCC",
            "PCC, the paper's way: the best lead by the scalp",
            "PCC of the pasted template",
        )
    ]
    labours = setting.records("adfecgdb")
    for extractor in EXTRACTORS:
        rows = []
        for recording, weights in setting.each(list(unseen_pairs(setting, extractor.name))):
            best = max(
                _scores(lead, extractor.name, weights=str(weights))[1]
                for lead in single_leads(recording)
            )
            control = pasted_template_pcc(
                recording, [own for own in labours if own.path != recording.path]
            )
            rows.append(
                (
                    stem(recording),
                    (*_scores(recording, extractor.name, weights=str(weights)), best, control),
                )
            )
        if len(rows) > 1:
            rows.append(("mean", tuple(np.mean([figures for _, figures in rows], axis=0))))
        table += [
            (f"`{extractor.name}`", who, f"{f1:.2f}", *(f"{each:.3f}" for each in rest))
            for who, (f1, *rest) in rows
        ]
    return table


def _times_real_time(name: str) -> float:
    extractor, network = trained_extractor(name), trained_generator(name)
    row = np.random.default_rng(0).standard_normal(samples(600))
    run_network(extractor, network, row[: samples(60)], RATE_HZ, silent)
    began_s = time.process_time()
    run_network(extractor, network, row, RATE_HZ, silent)
    return 600 / (time.process_time() - began_s)


def mean_beat(method: str, seed: int, qrs_width: float = 1.0, t_wave: float = 1.0) -> Floats:
    """A method's mean fetal beat, at the true beats of a clear simulated recording."""
    recording = simulate(
        Scenario(
            seed=seed, duration_s=30, fetal_uv=35, fetal_qrs_width=qrs_width, fetal_t_wave=t_wave
        ),
        components=False,
    )
    fecg, centres = (
        run_method(recording, method).fecg.read(),
        recording.reference[Heart.FETAL].times_s * RATE_HZ,
    )
    return np.asarray(cut_epochs(fecg[None], centres, _REACH, samples(0.25)).mean(axis=0)[0])


def shape_survival(method: str) -> tuple[float, int]:
    """How wide a QRS of 1.8 times the width comes out; and how often an inverted T stays so."""
    widenings, inverted = [], 0
    for seed in range(_SHAPE_SEEDS):
        usual, wide, flipped = (
            mean_beat(method, seed, t_wave=2),
            mean_beat(method, seed, 1.8, 2),
            mean_beat(method, seed, t_wave=-2),
        )
        widths = [np.sum(np.clip(beat / beat.max() - 0.4, 0, 0.2)) for beat in (usual, wide)]
        widenings.append(widths[1] / widths[0])
        t_waves = [
            b[_REACH + samples(0.15) : _REACH + samples(0.18)].mean()
            - b[[_REACH + samples(0.09), -1]].mean()
            for b in (usual, flipped)
        ]
        inverted += t_waves[1] / t_waves[0] < -0.3
    return float(np.median(widenings)), inverted


def _interval_coverage(setting: Setting) -> Table:
    extractor, table = (
        find_extractor("attention-cyclegan"),
        [("Left out", "Share of the scalp lead within the 90% interval")],
    )
    for recording, weights in unseen_pairs(setting, extractor.name):
        analysis = run_method(recording, extractor.name, {"weights": str(weights)})
        truth, fecg = extractor.filtered(_scalp(recording), RATE_HZ), analysis.fecg.read()
        truth *= R_PEAK_HEIGHT / usual_peak(truth, RATE_HZ)
        reach = analysis.fecg_interval.read(0, len(fecg)) if analysis.fecg_interval else 0
        table.append((stem(recording), f"{np.mean(np.abs(truth - fecg) <= reach):.2f}"))
    return list(table)


def run(setting: Setting) -> Iterator[Table]:
    torch.set_num_threads(1)
    yield _labours(setting)
    records = setting.independent_challenge_records()
    table: Table = [
        (
            f"{len(records)} independent cinc2013 records",
            "Mean F1",
            "Median F1",
            "Mean F1, `mix_leads=false`",
            "Times real time per lead",
        )
    ]
    for extractor in setting.each(EXTRACTORS):
        mixed, plain = (
            [_scores(own, extractor.name, mix_leads=mix)[0] for own in records]
            for mix in (True, False)
        )
        table.append(
            (
                f"`{extractor.name}`",
                *(f"{f1:.1f}" for f1 in (np.mean(mixed), np.median(mixed), np.mean(plain))),
                f"{_times_real_time(extractor.name):.0f}",
            )
        )
    yield table
    table = [
        ("Method", "Width of a QRS that is 1.8 times as wide", "Inverted T comes out inverted")
    ]
    for name in setting.each(["auto", *(extractor.name for extractor in EXTRACTORS)]):
        widening, inverted = shape_survival(name)
        table.append((f"`{name}`", f"{widening:.2f}", f"{inverted} of {_SHAPE_SEEDS}"))
    yield table
    yield rhythm_table(setting)
    yield _interval_coverage(setting)

"""The extraction networks on subjects that they never saw."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import torch

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import silent
from fetoscope.benchmarks.networks.agreement import agreement_tables
from fetoscope.benchmarks.networks.labours import (
    PAPERS_TOLERANCE_S,
    bare_f1,
    bare_outputs,
    labour_tables,
)
from fetoscope.benchmarks.networks.rhythms import rhythm_table
from fetoscope.benchmarks.networks.shapes import shape_table
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import EXTRACTORS
from fetoscope.networks.designs import new_generator
from fetoscope.networks.inference import run_network, trained_network
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Heart, Recording

_REACH = samples(0.2)
_SHAPE_SEEDS = 5
_TIMED_S = 300.0


def _challenge_row(name: str, records: Sequence[Recording]) -> list[float]:
    mixed, plain = (
        [matched(own, run_method(own, name, {"mix_leads": mix})).f1 for own in records]
        for mix in (True, False)
    )
    network, tolerances_s = trained_network(name), (TOLERANCE_S, PAPERS_TOLERANCE_S[name])
    bare = np.array(
        [
            [[bare_f1(output, own, each) for each in tolerances_s] for output in outputs]
            for own in records
            for outputs in [bare_outputs(network, own)]
        ]
    )
    figures = np.mean(mixed), np.median(mixed), np.mean(plain), bare[..., 0].mean()
    return [*map(float, figures), *bare.max(axis=1).mean(axis=0)]


def _challenge_table(setting: Setting) -> Table:
    records = setting.independent_challenge_records()
    heading = (
        f"{len(records)} independent cinc2013 records",
        "Mean F1",
        "Median F1",
        "`mix_leads=false`",
        "Bare, mean of the leads",
        "Bare, the best lead by the reference",
        "The same at its paper's tolerance",
    )
    rows = [
        (f"`{own.name}`", *(f"{f1:.1f}" for f1 in _challenge_row(own.name, records)))
        for own in setting.each(EXTRACTORS)
    ]
    return [heading, *rows]


def _times_real_time(work: Callable[[], object]) -> str:
    began_s = time.process_time()
    work()
    return f"{_TIMED_S / (time.process_time() - began_s):.0f}"


def _speed_table(setting: Setting) -> Table:
    recording = simulate(Scenario(duration_s=_TIMED_S, chest_leads=0), components=False)
    short = simulate(Scenario(duration_s=10), components=False)
    for name in (DEFAULT_METHOD, *(extractor.name for extractor in EXTRACTORS)):
        run_method(short, name)  # so that loading is not timed
    table: Table = [
        (
            "Times real time, one core",
            "Parameters",
            "In size `paper`",
            "Bare, one lead",
            "A whole analysis of four leads",
        ),
        (f"`{DEFAULT_METHOD}`", "", "", "", _times_real_time(partial(run_method, recording))),
    ]
    for extractor in setting.each(EXTRACTORS):
        network, row = trained_network(extractor.name), recording.channels[0].read()
        generators = network.generator, new_generator(extractor, "paper")
        table.append(
            (
                f"`{extractor.name}`",
                *(f"{sum(p.numel() for p in own.parameters()):,}" for own in generators),
                _times_real_time(partial(run_network, network, row, silent)),
                _times_real_time(partial(run_method, recording, extractor.name)),
            )
        )
    return table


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


def run(setting: Setting) -> Iterator[Table]:
    torch.set_num_threads(1)
    yield from labour_tables(setting)
    yield _challenge_table(setting)
    yield _speed_table(setting)
    names = [DEFAULT_METHOD, *(extractor.name for extractor in EXTRACTORS)]
    yield shape_table(setting, names)
    table: Table = [
        ("Simulated", "Width of a QRS that is 1.8 times as wide", "Inverted T comes out inverted")
    ]
    for name in setting.each(names):
        widening, inverted = shape_survival(name)
        table.append((f"`{name}`", f"{widening:.2f}", f"{inverted} of {_SHAPE_SEEDS}"))
    yield table
    yield rhythm_table(setting)
    yield from agreement_tables(setting)

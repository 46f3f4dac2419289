"""Sample by sample: the networks' limits of agreement, and how often the stated intervals hold."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
from torch import nn

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import silent
from fetoscope.benchmarks.cases.shape_cases import SPEED, Case, shape_case
from fetoscope.benchmarks.networks.labours import unseen_pairs, whole_leads
from fetoscope.benchmarks.setting import Setting, Table, stem
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.statistics import agreement
from fetoscope.evaluation.made_up.real_beats import real_beat
from fetoscope.evaluation.scoring import truth_and_estimate
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import EXTRACTORS, R_PEAK_HEIGHT, find_extractor
from fetoscope.networks.inference import COVERAGE, Network, run_both, run_network, trained_network
from fetoscope.networks.intervals import Calibration
from fetoscope.report.plots import Plot, Series, write_plots
from fetoscope.training.source_cases import unpaced_adults
from fetoscope.training.synthetic_windows import usual_peak
from fetoscope.values.recording import Recording, Role

_NAME = "attention-cyclegan"
_LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95])
_PLOTTED_SAMPLES = 3000


def true_scalp(recording: Recording) -> Floats:
    """As the attention CycleGAN is taught to draw it."""
    truth = find_extractor(_NAME).filtered(whole_leads(recording, Role.SCALP)[0], RATE_HZ)
    return truth * R_PEAK_HEIGHT / usual_peak(truth, RATE_HZ)


def single_lead_cases(paths: Sequence[Path], data: Path) -> list[Case]:
    return [shape_case(real_beat(p).played(SPEED)[1], int(p.stem), data, leads=1) for p in paths]


def scalp_coverage(network: Network, recording: Recording, levels: Floats) -> Floats:
    """Of the bare network's intervals of those levels, over each lead."""
    truth = true_scalp(recording)
    outputs = (run_network(network, own, silent) for own in whole_leads(recording, Role.ABDOMINAL))
    return _held([np.abs(truth - made) / reach for made, reach in outputs], network, 0, levels)


def lead_coverage(network: Network, cases: Sequence[Case], levels: Floats) -> Floats:
    misses = []
    for case in cases:
        lead = whole_leads(case.recording, Role.ABDOMINAL)[0]
        made, reach = run_both(network, lead, lead, silent)[1]
        misses.append(np.abs(band_pass(case.fecg_uv, RATE_HZ, *BAND_HZ) - made) / reach)
    return _held(misses, network, 1, levels)


def _held(misses: list[Floats], network: Network, output: int, levels: Floats) -> Floats:
    """`misses` are in half-widths of the stated interval; another level only scales those."""
    calibration = cast(Calibration, network.generator.get_submodule(f"calibrations.{output}"))
    sizes = np.abs(np.concatenate(misses)) * calibration.reach(COVERAGE)
    return np.array([np.mean(sizes <= calibration.reach(level)) for level in levels])


def _shown_coverage(recording: Recording, truth: Floats, waveform: str) -> float:
    """Of the interval that a user sees. A lead's own FECG has no unit, so its size is fitted."""
    analysis = run_method(recording, _NAME, {"waveform": waveform})
    made = bridge(analysis.fecg.read())
    reach = analysis.fecg_interval.read(0, len(made)) if analysis.fecg_interval else 0
    gain = truth @ made / (truth @ truth) if waveform == "lead" else 1
    return float(np.mean(np.abs(gain * truth - made) <= reach))


def _calibration(setting: Setting) -> tuple[Table, list[Plot]]:
    network, labour = trained_network(_NAME), next(unseen_pairs(setting, _NAME))[0]
    raw = replace(network, generator=deepcopy(network.generator))
    raw.generator.calibrations = nn.ModuleList([Calibration(), Calibration()])
    paths = unpaced_adults(setting.data, training=False)
    cases = single_lead_cases(paths, setting.data)
    found = np.array(
        [
            (scalp_coverage(own, labour, _LEVELS), lead_coverage(own, cases, _LEVELS))
            for own in setting.each([raw, network])
        ]
    )
    whole = [shape_case(real_beat(p).played(SPEED)[1], int(p.stem), setting.data) for p in paths]
    shown = (
        _shown_coverage(labour, true_scalp(labour), "scalp"),
        np.mean(
            [
                _shown_coverage(own.recording, band_pass(own.fecg_uv, RATE_HZ, *BAND_HZ), "lead")
                for own in whole
            ]
        ),
    )
    table: Table = [
        ("Share within the interval", *(f"Bare, {own:.0%}" for own in _LEVELS), "As shown, 90%")
    ]
    plots = []
    for index, title in enumerate((f"scalp, {stem(labour)}", "lead, ludb 91–120")):
        before, after = found[:, index]
        table.append((f"{title}, before calibration", *(f"{own:.2f}" for own in before), ""))
        table.append((title, *(f"{own:.2f}" for own in (*after, shown[index]))))
        curves = {"Calibrated": after, "Before": before, "Ideal": _LEVELS}
        series = [Series(name, _LEVELS, shares) for name, shares in curves.items()]
        plots.append(Plot(f"{_NAME}: {title}", "Stated coverage", "Share that is held", series))
    return table, plots


def _bland_altman(setting: Setting) -> tuple[Table, list[Plot]]:
    table: Table = [
        ("Less the scalp lead, both standardised", "Left out", "Limits of agreement", "Within them")
    ]
    plots = []
    for name in setting.each([extractor.name for extractor in EXTRACTORS]):
        labour, weights = next(unseen_pairs(setting, name))
        analysis = run_method(labour, name, {"weights": str(weights), "waveform": "scalp"})
        pair = truth_and_estimate(labour, analysis)
        if not pair or not (limits := agreement(*pair)):
            continue
        means, differences = np.mean(pair, axis=0), pair[1] - pair[0]
        within = np.mean((differences >= limits.low) & (differences <= limits.high))
        table.append(
            (f"`{name}`", stem(labour), f"{limits.low:.2f} to {limits.high:.2f}", f"{within:.1%}")
        )
        some = np.random.default_rng(0).choice(len(means), _PLOTTED_SAMPLES, replace=False)
        plots.append(
            Plot(
                f"{name}: {stem(labour)}",
                "Mean of the network and the scalp lead, in deviations",
                "Network less scalp lead",
                [Series("Samples", means[some], differences[some], joined=False)],
                {"low": limits.low, "bias": round(limits.bias, 3), "high": limits.high},
            )
        )
    return table, plots


def agreement_tables(setting: Setting) -> Iterator[Table]:
    for name, measure in (("bland-altman", _bland_altman), ("calibration", _calibration)):
        table, plots = measure(setting)
        write_plots(setting.out / f"network-{name}.pdf", plots)
        yield table

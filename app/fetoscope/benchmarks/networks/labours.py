"""The networks against the scalp lead of labours that they never saw."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import silent
from fetoscope.benchmarks.setting import Setting, Table, matched, stem
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.pan_tompkins import pan_tompkins
from fetoscope.dsp.distortion import pcc
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs, paste_epochs
from fetoscope.evaluation.matching import match_beats
from fetoscope.evaluation.scoring import WAVEFORM_BAND_HZ, truth_and_estimate
from fetoscope.extraction.conditioning import read_lead
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import EXTRACTORS
from fetoscope.networks.inference import Network, run_network, trained_network
from fetoscope.networks.weights import read_weights
from fetoscope.system.resources import resource_path
from fetoscope.values.recording import Heart, Recording, Role

PAPERS_TOLERANCE_S = {"mca-fm": 0.05, "cbls-cyclegan": 0.05, "attention-cyclegan": 0.03}
_REACH = samples(0.2)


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


def whole_leads(recording: Recording, role: Role) -> list[Floats]:
    return [
        read_lead(own, 0, samples(recording.duration_s))[0] for own in recording.with_role(role)
    ]


def bare_outputs(network: Network, recording: Recording) -> list[Floats]:
    """One pass over each lead, with no mixing and no check."""
    return [
        run_network(network, lead, silent)[0] for lead in whole_leads(recording, Role.ABDOMINAL)
    ]


def bare_f1(output: Floats, recording: Recording, tolerance_s: float) -> float:
    """With the papers' detector."""
    true_s = recording.reference[Heart.FETAL].times_s
    return match_beats(true_s, pan_tompkins(output) / RATE_HZ, tolerance_s).f1


def _banded(values: Floats) -> Floats:
    return band_pass(values, RATE_HZ, *WAVEFORM_BAND_HZ, order=3)


def pasted_template_pcc(recording: Recording, others: Sequence[Recording]) -> float:
    """The control: the other women's mean scalp beat, pasted at the reference beats."""

    def parts(own: Recording) -> tuple[Floats, Floats]:
        values = _banded(whole_leads(own, Role.SCALP)[0])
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


def _as_shipped(setting: Setting, name: str, recording: Recording, weights: Path) -> list[float]:
    lead, scalp = (
        run_method(recording, name, {"weights": str(weights), "waveform": waveform})
        for waveform in ("lead", "scalp")
    )
    pairs = (truth_and_estimate(recording, analysis) for analysis in (scalp, lead))
    others = [own for own in setting.records("adfecgdb") if own.path != recording.path]
    return [
        matched(recording, lead).f1,
        *(pcc(*pair) if pair else np.nan for pair in pairs),
        pasted_template_pcc(recording, others),
    ]


def _as_published(name: str, recording: Recording, weights: Path) -> list[float]:
    outputs = bare_outputs(trained_network(name, str(weights)), recording)
    truth = _banded(whole_leads(recording, Role.SCALP)[0])
    likeness = [abs(pcc(truth, _banded(output))) for output in outputs]
    f1 = [bare_f1(output, recording, PAPERS_TOLERANCE_S[name]) for output in outputs]
    return [f1[np.argmax(likeness)], max(likeness), float(np.mean(f1)), float(np.mean(likeness))]


def labour_tables(setting: Setting) -> Iterator[Table]:
    shipped: Table = [
        ("adfecgdb", "Left out", "F1", "PCC, `scalp`", "PCC, `lead`", "PCC of the pasted template")
    ]
    published: Table = [
        (
            "The bare network on one lead, with Pan-Tompkins",
            "Left out",
            "Its paper's tolerance, ms",
            "F1, the best lead by the scalp",
            "PCC, that lead",
            "F1, mean of the leads",
            "PCC, mean of the leads",
        )
    ]
    for name in setting.each([extractor.name for extractor in EXTRACTORS]):
        rows = {
            stem(pair[0]): _as_shipped(setting, name, *pair) + _as_published(name, *pair)
            for pair in unseen_pairs(setting, name)
        }
        if len(rows) > 1:
            rows["mean"] = list(np.mean(list(rows.values()), axis=0))
        for who, figures in rows.items():
            texts = [
                f"{own:.{n}f}" for own, n in zip(figures, (2, 3, 3, 3, 2, 3, 2, 3), strict=True)
            ]
            shipped.append((f"`{name}`", who, *texts[:4]))
            published.append((f"`{name}`", who, f"{1000 * PAPERS_TOLERANCE_S[name]:g}", *texts[4:]))
    yield shipped
    yield published

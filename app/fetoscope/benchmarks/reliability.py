"""Whether a beat's confidence is the chance that it is real."""

from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.beats.leads import RATE_HZ
from fetoscope.beats.verdict import beat_confidence
from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.dsp.statistics import reliability
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.evaluation.made_up.random_cases import random_case
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.extraction.pipeline import run_method
from fetoscope.training.verdict_training import tracked_example
from fetoscope.values.recording import Beats, Heart, Recording

_EDGES = (0, 0.6, 0.8, 0.9, 0.99, 1)
_CASES = 250


def judged_beats(recording: Recording) -> tuple[Floats, Mask]:
    """Each beat's confidence, and whether it is real. Only annotated stretches count."""
    analysis = run_method(recording)
    beats, truth = (
        analysis.beats[Heart.FETAL],
        recording.reference.get(Heart.FETAL, Beats.certain()),
    )
    scored = slice(None) if recording.simulated else matched(recording, analysis).scored
    return beats.confidence[scored], (
        np.abs(offset_from_nearest(truth.times_s, beats.times_s)) <= TOLERANCE_S
    )[scored]


def _table(title: str, judged: Sequence[tuple[Floats, Mask]]) -> Table:
    rows = reliability(
        np.concatenate([c for c, _ in judged]), np.concatenate([real for _, real in judged]), _EDGES
    )
    return [
        (f"{title}: mean confidence", "Share that is real", "Beats"),
        *((f"{c:.3f}", f"{real:.3f}", str(n)) for c, real, n in rows),
    ]


def run(setting: Setting) -> Iterator[Table]:
    records = setting.records("cinc2013")
    records += [
        lead for own in setting.independent_challenge_records() for lead in single_leads(own)
    ]
    yield _table("cinc2013", [judged_beats(own) for own in setting.each(records)])
    cases = (
        random_case(seed, setting.data, training=False) for seed in setting.each(range(_CASES))
    )
    yield _table(
        "Random cases",
        [
            judged_beats(abdominal_recording(c.mecg + c.fecg + c.noise, RATE_HZ, c.reference))
            for c in cases
        ],
    )
    yield verdict_and_control(setting)


def verdict_and_control(setting: Setting) -> Table:
    """Every tracked peak, also of trains that the verdict rejects, before any later rule."""
    made = (tracked_example(seed, setting.data, False) for seed in setting.each(range(_CASES)))
    examples = [own for own in made if own]
    features, real = (np.concatenate(own) for own in zip(*examples, strict=True))
    heights = [rows[:, 0] for rows, _ in examples]  # the first feature: height over the noise
    scores = {
        "Beat verdict": beat_confidence(features),
        "Control: the peak's height over the noise": np.concatenate(heights),
        "Control: its train's mean height": np.concatenate(
            [np.full(len(own), own.mean()) for own in heights]
        ),
    }
    heading = f"{real.sum()} beats and {(~real).sum()} false peaks"
    return [
        (heading, "AUC"),
        *((name, f"{roc_auc_score(real, own):.3f}") for name, own in scores.items()),
    ]

"""Whether a beat's confidence is the chance that it is real."""

from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.detection.confidence import CONTEXT_MODEL
from fetoscope.detection.leads import RATE_HZ
from fetoscope.detection.path import best_path
from fetoscope.detection.perceptrons import log_odds, shipped_perceptrons
from fetoscope.dsp.statistics import reliability
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.evaluation.made_up.random_cases import random_case
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.extraction.pipeline import run_method
from fetoscope.training.detector.beat_verdict import context_rows, labelled_candidates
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
    """Every beat on the decoder's best path, also where the verdict rejects them all."""
    weights, columns = shipped_perceptrons("beat_verdict"), []
    for seed in setting.each(range(_CASES)):
        case = labelled_candidates(seed, setting.data, training=False)
        if case and (rows := context_rows(case, weights)):
            chosen, features = best_path(case.candidates, weights).chosen, case.candidates.features
            verdict = log_odds(weights, rows[0], CONTEXT_MODEL)
            columns.append([rows[1], verdict, features["detector"][chosen], features["z"][chosen]])
    truth, *judged = np.hstack(columns)
    real = truth > 0
    names = (
        "Beat verdict",
        "Control: the detector alone",
        "Control: the template's height over the noise",
    )
    scores = dict(zip(names, judged, strict=True))
    heading = f"{real.sum()} beats and {(~real).sum()} false peaks"
    return [
        (heading, "AUC"),
        *((name, f"{roc_auc_score(real, own):.3f}") for name, own in scores.items()),
    ]

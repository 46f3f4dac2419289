"""The beat classifier on patients of mitdb that it has not seen, at the reference beats."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import scipy
import torch
import wfdb
from sklearn import metrics
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

from fetoscope.arrhythmia.beat_inputs import SHAPE, BeatInputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.benchmarks.cases.oracle_sets import kinds_of
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS, adult_training_records
from fetoscope.training.classifier_training import STEPS, Lesson, inputs_of, lessons_of, trained
from fetoscope.training.labelled_leads import BLOCKED, LabelledLeads, Symbols

_FOLDS = 5
_PREMATURE = ("A", "V")
_NEIGHBOURS = 11
_LEAST_OF_A_PATIENT = 20  # premature beats, for an AUC of that patient's own
Scorer = Callable[[BeatInputs], Floats]


def run(setting: Setting) -> Iterator[Table]:
    torch.set_num_threads(1)
    names = sorted([*adult_training_records(setting.data), *ADULT_TEST_RECORDS])
    leads = {name: LabelledLeads.read(setting.data / "mitdb" / name) for name in names}
    inputs = {name: inputs_of(own) for name, own in leads.items()}

    def judged(models: dict[str, Classifier]) -> tuple[Symbols, Floats, Ints]:
        return (
            np.concatenate([leads[name].symbols for name in models]),
            np.concatenate([model.chances(inputs[name]) for name, model in models.items()]),
            np.concatenate([model.kinds(inputs[name]) for name, model in models.items()]),
        )

    yield from _scores("Shipped", *judged(dict.fromkeys(ADULT_TEST_RECORDS, Classifier.load())))
    lessons = {name: lessons_of(leads[name], 1) for name in setting.each(names)}
    models: dict[str, Classifier] = {}
    scores: dict[str, dict[str, Floats]] = {}
    for fold in setting.each(range(_FOLDS)):
        tested = names[fold::_FOLDS]
        taught = [own for name in names if name not in tested for own in lessons[name]]
        models |= dict.fromkeys(tested, model := trained(taught, STEPS, 1))
        for design, score in (
            _rivals(taught) | {"Perceptrons, with copies": model.chances}
        ).items():
            scores.setdefault(design, {}).update({name: score(inputs[name]) for name in tested})
    yield [
        ("Design", "AUC, A and V", "A alone", "Mean of the patients", "Worst patient"),
        *((design, *_areas(own, leads)) for design, own in scores.items()),
    ]
    symbols, chances, kinds = judged(models)
    yield from _scores("Cross-validated", symbols, chances, kinds)
    crowded = np.concatenate([_mostly_premature(leads[name].symbols) for name in models])
    fibrillating = np.concatenate(
        [_in_fibrillation(setting.data / "mitdb" / name, leads[name].times_s) for name in models]
    )
    table: Table = [("Cross-validated", "Beats", "Found", "AUC")]
    normal = symbols == "N"
    for title, own, others in (
        ("A where most beats are premature", crowded & (symbols == "A"), normal),
        ("V where most beats are premature", crowded & (symbols == "V"), normal),
        ("V in fibrillation or flutter", fibrillating & (symbols == "V"), fibrillating & normal),
    ):
        area = metrics.roc_auc_score(own[own | others], chances[own | others])
        table.append((title, f"{own.sum():,}", _percent(chances[own] >= 0.5), f"{area:.3f}"))
    yield table


def _rivals(lessons: Sequence[Lesson]) -> dict[str, Scorer]:
    """Plainer designs, which learn from the patients' own first leads."""
    plain = [own for own in lessons if own.source == "lead"]
    features = np.concatenate([own.features[:, : SHAPE.stop] for own in plain])
    premature = kinds_of(np.concatenate([own.symbols for own in plain])) >= 0

    def fitted(model: LogisticRegression | HistGradientBoostingClassifier) -> Scorer:
        model.fit(features, premature)
        return lambda own: model.decision_function(own.features[:, : SHAPE.stop])

    return {
        "How early the beat is": lambda own: -own.features[:, 0],
        "Logistic regression": fitted(LogisticRegression(C=0.1, max_iter=300)),
        "Boosted trees": fitted(HistGradientBoostingClassifier(max_iter=60, random_state=1)),
        "Perceptrons": trained(plain, STEPS, 1).chances,
    }


def _areas(scores: dict[str, Floats], leads: dict[str, LabelledLeads]) -> list[str]:
    def area(names: Sequence[str], abnormal: tuple[str, ...]) -> float:
        symbols = np.concatenate([leads[name].symbols for name in names])
        kept = np.isin(symbols, ("N", *abnormal))
        ranks = np.concatenate([scores[name] for name in names])
        return float(metrics.roc_auc_score(symbols[kept] != "N", ranks[kept]))

    each = [
        area([name], _PREMATURE)
        for name, own in leads.items()
        if "N" in own.symbols and np.isin(own.symbols, _PREMATURE).sum() >= _LEAST_OF_A_PATIENT
    ]
    pooled = area(list(leads), _PREMATURE), area(list(leads), ("A",))
    return [f"{value:.3f}" for value in (*pooled, np.mean(each), min(each))]


def _scores(title: str, symbols: Symbols, chances: Floats, kinds: Ints) -> Iterator[Table]:
    table: Table = [
        (f"{title}, against N", "Beats", "Accuracy", "Balanced accuracy", "AUC", "F1", "MCC")
    ]
    for name, abnormal in (("L, R, A and V", (*BLOCKED, *_PREMATURE)), ("A and V", _PREMATURE)):
        kept = np.isin(symbols, ("N", *abnormal))
        truth, guess = symbols[kept] != "N", chances[kept] >= 0.5
        scores = (
            metrics.roc_auc_score(truth, chances[kept]),
            metrics.f1_score(truth, guess),
            metrics.matthews_corrcoef(truth, guess),
        )
        shares = _percent(truth == guess), f"{100 * balanced_accuracy(truth, guess):.1f}%"
        table.append((name, f"{kept.sum():,}", *shares, *(f"{score:.3f}" for score in scores)))
    yield table
    right = kinds == kinds_of(symbols)
    yield [
        (title, *"NLRAV"),
        ("Taken for abnormal", *(_percent(chances[symbols == own] >= 0.5) for own in "NLRAV")),
        ("Given the right kind", "", "", "", *(_percent(right[symbols == own]) for own in "AV")),
    ]


def _percent(hits: Mask) -> str:
    return f"{100 * np.mean(hits):.1f}%"


def _mostly_premature(symbols: Symbols) -> Mask:
    """Bigeminy and runs."""
    premature = np.isin(symbols, _PREMATURE) * 1.0
    return np.asarray(scipy.ndimage.uniform_filter1d(premature, _NEIGHBOURS) > 0.45)


def _in_fibrillation(record: Path, times_s: Floats) -> Mask:
    notes = wfdb.rdann(str(record), "atr")
    changes = np.flatnonzero(np.array(notes.symbol) == "+")
    inside = [False, *(notes.aux_note[n].startswith(("(AFIB", "(AFL")) for n in changes)]
    return np.array(inside)[np.searchsorted(notes.sample[changes] / notes.fs, times_s)]

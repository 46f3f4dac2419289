"""Active learning against random labels, on real arrhythmias that stand in for a fetus's.

Both have the same base model and learner. Nothing but the scoring sees the test patients.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

from fetoscope.arrays import Floats
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.kinds import KINDS
from fetoscope.arrhythmia.rounds import QUEUE_LENGTH
from fetoscope.benchmarks.oracle_loop import ROUNDS, Round, oracle_rounds
from fetoscope.benchmarks.oracle_sets import OracleSet, as_a_fetus
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.evaluation.hybrid import ADULT_TEST_RECORDS, adult_training_records
from fetoscope.report.plots import Plot, Series, write_plots
from fetoscope.training.classifier_training import STEPS, lessons_of, trained
from fetoscope.training.labelled_leads import LabelledLeads

_SEEDS = 10
_LABELS = QUEUE_LENGTH * np.arange(ROUNDS + 1)
_SHOWN = [0, 1, 2, 3, 5, 7, 10]
_DETAILED = [0, 5, 10]
_GROUP = 8  # patients who are labelled, and as many who are tested
_DETAILS = (
    "Sensitivity", "Specificity", "AUC", "Atrial, right kind", "Ventricular, right kind",
    "Balanced accuracy on the labelled patients' other beats",
)  # fmt: skip

Trial = tuple[Classifier, OracleSet, OracleSet]  # the base model, the pool and the test


@dataclass(frozen=True, eq=False)
class Run:
    accuracies: Floats  # balanced, in percent, after each round
    details: Floats  # (detailed round, detail)
    stop: int  # the round after which the loop first said to stop
    longest_round_s: float

    @classmethod
    def of(cls, trial: Trial, seed: int, active: bool) -> "Run":
        base, pool, test = trial
        rounds = list(oracle_rounds(base, pool, seed, active))
        return cls(
            100 * np.array([_accuracy(own.model, test) for own in rounds]),
            100 * np.array([_details(rounds[n], rounds[-1], pool, test) for n in _DETAILED]),
            next((n for n, own in enumerate(rounds) if own.says_stop), ROUNDS),
            max(own.learning_s for own in rounds),
        )


def _accuracy(model: Classifier, beats: OracleSet) -> float:
    return balanced_accuracy(beats.abnormal, model.chances(beats.inputs) >= 0.5)


def _details(own: Round, last: Round, pool: OracleSet, test: OracleSet) -> list[float]:
    chances, ectopic = own.model.chances(test.inputs), test.take(test.abnormal)
    right = own.model.kinds(ectopic.inputs) == ectopic.kinds
    return [
        float(np.mean(chances[test.abnormal] >= 0.5)),
        float(np.mean(chances[~test.abnormal] < 0.5)),
        roc_auc_score(test.abnormal, chances),
        *(float(np.mean(right[ectopic.kinds == kind])) for kind in (0, 1)),
        _accuracy(own.model, pool.take(np.delete(np.arange(len(pool.kinds)), last.labelled))),
    ]


def run(setting: Setting) -> Iterator[Table]:
    torch.set_num_threads(1)
    training = adult_training_records(setting.data)
    names = [*training, *ADULT_TEST_RECORDS]
    fetuses, present, lessons = {}, [], {}
    for name in setting.each(names):
        group = training if name in training else ADULT_TEST_RECORDS
        fetuses[name], kinds = as_a_fetus(setting.data, name, group)
        present.append(kinds)
        lessons[name] = lessons_of(LabelledLeads.read(setting.data / "mitdb" / name), 1)

    def beats_of(patients: Sequence[str]) -> OracleSet:
        return OracleSet.joined([fetuses[name] for name in patients])

    def split_anew(seed: int) -> Trial:
        order = np.random.default_rng(seed).permutation(names).tolist()
        base = trained([own for name in order[2 * _GROUP :] for own in lessons[name]], STEPS, seed)
        return base, beats_of(order[:_GROUP]), beats_of(order[_GROUP : 2 * _GROUP])

    def shipped(seed: int) -> Trial:
        pool = np.random.default_rng(seed).permutation(training)[:_GROUP].tolist()
        return Classifier.load(), beats_of(pool), beats_of(ADULT_TEST_RECORDS)

    yield [
        ("Beats", "Normal", *(kind.capitalize() for kind in KINDS[:2])),
        *(
            (title, *(f"{count:,}" for count in np.bincount(kinds + 1)))
            for title, kinds in (
                ("In the records", np.concatenate(present)),
                ("Found by `auto`", beats_of(names).kinds),
            )
        ),
    ]
    plots = []
    for title, trial_of in (("Split anew", split_anew), ("Shipped model", shipped)):
        runs: dict[str, list[Run]] = {"Active": [], "Random": []}
        for seed in setting.each(range(_SEEDS)):
            trial = trial_of(seed)
            for name, each in runs.items():
                each.append(Run.of(trial, seed, name == "Active"))
        curves = {name: np.array([own.accuracies for own in each]) for name, each in runs.items()}
        yield from _tables(title, runs, curves)
        lines = [Series(name, _LABELS * 1.0, own.mean(axis=0)) for name, own in curves.items()]
        plots.append(Plot(f"{title}: {_SEEDS} seeds", "Labels", "Balanced accuracy, %", lines))
    write_plots(setting.out / "active-learning.pdf", plots)


def _tables(title: str, runs: dict[str, list[Run]], curves: dict[str, Floats]) -> Iterator[Table]:
    yield [
        (title, *(f"{_LABELS[n]} labels" for n in _SHOWN), "Fall of the mean", "Of the worst seed"),
        *(
            (name, *_figures([*own.mean(axis=0)[_SHOWN], _fall(own.mean(axis=0)), _fall(own)]))
            for name, own in curves.items()
        ),
    ]
    active, goals = curves["Active"], curves["Random"][:, -1]
    reached = _LABELS[active.mean(axis=0) >= goals.mean()]
    leads = active[:, _LABELS == 100][:, 0] - goals
    stops = [own.stop for own in runs["Active"]]
    yield [
        (title, "Active"),
        ("Labels to reach random's 200", str(reached[0]) if len(reached) else "over 200"),
        ("Seeds in which 100 labels do as well", f"{np.sum(leads >= 0)} of {_SEEDS}"),
        ("Their lead: mean, least, most", ", ".join(_figures([leads.mean(), *np.sort(leads)[[0, -1]]]))),
        ("Says stop at, labels", f"{_LABELS[stops].mean():.0f}"),
        ("Balanced accuracy then", f"{active[range(_SEEDS), stops].mean():.1f}"),
        ("Longest round, s", f"{max(own.longest_round_s for own in runs['Active']):.1f}"),
    ]
    columns = [(name, place) for name in runs for place in range(len(_DETAILED))]
    means = {name: np.mean([own.details for own in each], axis=0) for name, each in runs.items()}
    yield [
        (title, *(f"{name}, {_LABELS[_DETAILED[place]]}" for name, place in columns)),
        *(
            (detail, *_figures([means[name][place, row] for name, place in columns]))
            for row, detail in enumerate(_DETAILS)
        ),
    ]


def _fall(curves: Floats) -> float:
    """The furthest that a round lies below an earlier one, or below the base model."""
    return float(np.max(np.maximum.accumulate(curves, axis=-1) - curves))


def _figures(values: Sequence[float]) -> list[str]:
    return [f"{value:.1f}" for value in values]

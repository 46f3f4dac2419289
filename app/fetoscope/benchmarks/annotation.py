"""Active learning against random labels, on real arrhythmias that stand in for a fetus's.

Every way of asking has the same base model and learner. Nothing but the scoring sees a test beat.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from sklearn.metrics import f1_score, roc_auc_score

from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.kinds import KINDS
from fetoscope.arrhythmia.rounds import QUEUE_LENGTH
from fetoscope.base.arrays import Floats
from fetoscope.benchmarks import oracle_loop
from fetoscope.benchmarks.cases.oracle_sets import OracleSet, as_a_fetus
from fetoscope.benchmarks.oracle_loop import ROUNDS, Round, oracle_rounds
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS, adult_training_records
from fetoscope.report.plots import Plot, Series, write_plots
from fetoscope.training.classifier_training import STEPS, lessons_of, trained
from fetoscope.training.labelled_leads import LabelledLeads

_SEEDS = range(10)
_LABELS = QUEUE_LENGTH * np.arange(ROUNDS + 1)
_HALFWAY = ROUNDS // 2
_SHOWN = [0, 1, 2, 3, _HALFWAY, ROUNDS]
_GROUP = 8  # patients who are labelled, and as many who are tested
_LOWER_THRESHOLD = 0.2
_ACTIVE, _RANDOM = "Active", "Random"
_WAYS = {
    _ACTIVE: oracle_loop.as_the_annotator,
    _RANDOM: oracle_loop.at_random,
    "Least certain, no clusters": oracle_loop.least_certain,
}
_TESTS = ("Other patients", "The labelled patients")
_DETAILS = (
    "Balanced accuracy", "Sensitivity", "Specificity", "F1", "AUC", "Atrial, right kind",
    "Ventricular, right kind",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    rounds: dict[str, list[Round]]  # by the way of asking
    tests: dict[str, OracleSet]

    @classmethod
    def of(cls, base: Classifier, labelled: OracleSet, others: OracleSet, seed: int) -> "Trial":
        spared = np.random.default_rng([seed, 3]).random(len(labelled.kinds)) < 1 / 3
        pool = labelled.take(~spared)
        rounds = {
            name: list(oracle_rounds(base, pool, way(base, pool, seed), seed))
            for name, way in _WAYS.items()
        }
        return cls(rounds, dict(zip(_TESTS, (others, labelled.take(spared)), strict=True)))

    def curve(self, way: str, test: str) -> list[float]:
        beats = self.tests[test]
        return [
            100 * balanced_accuracy(beats.abnormal, own.model.chances(beats.inputs) >= 0.5)
            for own in self.rounds[way]
        ]

    @property
    def stop(self) -> int:
        """The round after which the loop first says to stop."""
        return next((n for n, own in enumerate(self.rounds[_ACTIVE]) if own.says_stop), ROUNDS)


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

    yield [
        ("Beats", "Normal", *(kind.capitalize() for kind in KINDS[:2])),
        ("In the records", *(f"{n:,}" for n in np.bincount(np.concatenate(present) + 1))),
        ("Found by `auto`", *(f"{n:,}" for n in np.bincount(beats_of(names).kinds + 1))),
    ]
    trials = []
    for seed in setting.each(_SEEDS):
        order = np.random.default_rng(seed).permutation(names).tolist()
        base = trained([own for name in order[2 * _GROUP :] for own in lessons[name]], STEPS, seed)
        labelled, others = beats_of(order[:_GROUP]), beats_of(order[_GROUP : 2 * _GROUP])
        trials.append(Trial.of(base, labelled, others, seed))
    plots = []
    for test in _TESTS:
        curves = {way: np.array([own.curve(way, test) for own in trials]) for way in _WAYS}
        yield _curves_table(test, curves)
        yield _lead_table(test, curves, trials)
        yield _details_table(test, trials)
        lines = [Series(way, _LABELS * 1.0, own.mean(axis=0)) for way, own in curves.items()]
        plots.append(Plot(f"{test}: {len(trials)} seeds", "Labels", "Balanced accuracy, %", lines))
    write_plots(setting.out / "active-learning.pdf", plots)
    shipped = _details(Classifier.load(), beats_of(ADULT_TEST_RECORDS))
    yield [("Shipped model", *_DETAILS), ("Its eight test patients", *_figures(shipped))]


def _curves_table(test: str, curves: dict[str, Floats]) -> Table:
    table: Table = [(test, *(f"{_LABELS[n]} labels" for n in _SHOWN), "Worst fall of a seed")]
    for way, own in curves.items():
        fall = np.max(np.maximum.accumulate(own, axis=1) - own)
        table.append((way, *_figures(np.append(own.mean(axis=0)[_SHOWN], fall))))
    return table


def _lead_table(test: str, curves: dict[str, Floats], trials: Sequence[Trial]) -> Table:
    active, goals = curves[_ACTIVE], curves[_RANDOM][:, -1]
    reached = _LABELS[active.mean(axis=0) >= goals.mean()]
    leads, stops = active[:, _HALFWAY] - goals, [own.stop for own in trials]
    return [
        (test, _ACTIVE),
        ("Labels to reach random's 200", str(reached[0]) if len(reached) else "over 200"),
        ("Seeds in which 100 labels do as well", f"{np.sum(leads >= 0)} of {len(trials)}"),
        ("Their lead, least and most", " to ".join(_figures(np.sort(leads)[[0, -1]]))),
        ("Says stop at, labels", f"{_LABELS[stops].mean():.0f}"),
        ("Balanced accuracy then", f"{active[range(len(trials)), stops].mean():.1f}"),
    ]


def _details_table(test: str, trials: Sequence[Trial]) -> Table:
    """A lower threshold needs no labels: whatever it gains is no merit of theirs."""
    table: Table = [(test, *_DETAILS)]
    for title, way, number, threshold in (
        ("No labels", _ACTIVE, 0, 0.5),
        (f"No labels, abnormal from {_LOWER_THRESHOLD}", _ACTIVE, 0, _LOWER_THRESHOLD),
        (f"{_RANDOM}, {_LABELS[ROUNDS]}", _RANDOM, ROUNDS, 0.5),
        (f"{_ACTIVE}, {_LABELS[_HALFWAY]}", _ACTIVE, _HALFWAY, 0.5),
    ):
        each = [_details(t.rounds[way][number].model, t.tests[test], threshold) for t in trials]
        table.append((title, *_figures(np.mean(each, axis=0))))
    return table


def _details(model: Classifier, beats: OracleSet, threshold: float = 0.5) -> Floats:
    chances, truth = model.chances(beats.inputs), beats.abnormal
    flagged, ectopic = chances >= threshold, beats.take(truth)
    right = model.kinds(ectopic.inputs) == ectopic.kinds
    shares = [
        balanced_accuracy(truth, flagged),
        np.mean(flagged[truth]),
        np.mean(~flagged[~truth]),
        f1_score(truth, flagged),
        roc_auc_score(truth, chances),
        *(np.mean(right[ectopic.kinds == kind]) for kind in (0, 1)),
    ]
    return 100 * np.array(shares)


def _figures(values: Iterable[float]) -> list[str]:
    return [f"{value:.1f}" for value in values]

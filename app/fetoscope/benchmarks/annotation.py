"""The annotator's loop and the thesis's ablations, with an oracle giving the labels.

The test beats come from other pregnancies, or from the other half of each adult's record. Neither
selection nor stopping sees them.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from fetoscope.arrays import Floats
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.embedding import Embedding, embed, mapped_sample
from fetoscope.arrhythmia.kinds import NO_KIND
from fetoscope.arrhythmia.network import BeatNetwork
from fetoscope.arrhythmia.rounds import (
    HELD_OUT_EVERY,
    QUEUE_LENGTH,
    Labelled,
    learn,
    reason_to_stop,
)
from fetoscope.arrhythmia.selection import certainty, next_queue
from fetoscope.benchmarks.oracle_sets import OracleSet, adult_halves, fetal_beats
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.report.plots import Plot, Series, write_plots

_SEEDS = 5
_LABELS = np.array([0, 5, 10, 15, *range(20, 201, QUEUE_LENGTH), 260, 320, 400])
_TARGET = 0.92
_MOST_TESTED = 3000


@dataclass(frozen=True)
class Variant:
    calibration: bool = True
    clustering: bool = True
    transfer: bool = True
    active: bool = True


VARIANTS = {
    "Full loop": Variant(),
    "No calibration": Variant(calibration=False),
    "No clustering": Variant(clustering=False),
    "No transfer": Variant(transfer=False),
    "Random, from scratch": Variant(transfer=False, active=False),
}


@dataclass(frozen=True, eq=False)
class Run:
    accuracies: Floats  # balanced, at each count of labels
    stop: int  # the place among those counts at which the loop first said to stop
    longest_round_s: float


def oracle_run(
    variant: Variant,
    pool: OracleSet,
    embedding: Embedding,
    test: OracleSet,
    seed: int,
    counts: list[int],
) -> Run:
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    base = model = Classifier.load() if variant.transfer else Classifier(BeatNetwork().eval())
    mapped = pool.take(embedding.beats)
    asked, held_out = (
        np.zeros(len(mapped.abnormal), bool),
        rng.integers(HELD_OUT_EVERY, size=len(mapped.abnormal)) == 0,
    )
    accuracies, cards, stops, rounds_s = [], [], [], [0.0]
    chances = model.chances(mapped.inputs)
    for place, count in enumerate(counts):
        while (wanted := min(count - int(asked.sum()), QUEUE_LENGTH)) > 0:
            if variant.active and variant.clustering:
                asked[next_queue(embedding, chances, asked, wanted)] = True
            else:
                asked[
                    np.argsort(
                        (certainty(chances) if variant.active else rng.random(len(asked)))
                        + 2 * asked
                    )[:wanted]
                ] = True
        if count:
            began_s = time.process_time()
            model = learn(
                base,
                model,
                Labelled(
                    mapped.inputs.take(asked),
                    mapped.abnormal[asked],
                    held_out[asked],
                    np.full(count, NO_KIND),
                    np.zeros(count, bool),
                ),
                pool.inputs,
                seed,
            )
            cards.append(model.card)
            model = model if variant.calibration else Classifier(model.network)
            chances = model.chances(mapped.inputs)
            rounds_s.append(time.process_time() - began_s)
        accuracies.append(balanced_accuracy(test.abnormal, model.chances(test.inputs) >= 0.5))
        stops += [place] * bool(reason_to_stop(cards, chances[~asked]))
    return Run(np.array(accuracies), min(stops, default=len(counts) - 1), max(rounds_s))


def _labels_needed(accuracies: Floats) -> str:
    """From where the mean curve stays at the target."""
    below = np.flatnonzero(accuracies < _TARGET)
    return (
        "0"
        if len(below) == 0
        else str(_LABELS[below[-1] + 1])
        if below[-1] + 1 < len(_LABELS)
        else f"over {_LABELS[-1]}"
    )


def run(setting: Setting) -> Iterator[Table]:
    torch.set_num_threads(1)
    adults, plots = adult_halves(setting.data), []
    for title in ("Simulated fetuses", "mitdb test patients"):
        runs: dict[str, list[Run]] = {name: [] for name in VARIANTS}
        for seed in setting.each(range(_SEEDS)):
            pool, test = (
                adults
                if "mitdb" in title
                else (fetal_beats(setting.data, seed), fetal_beats(setting.data, 100 + seed))
            )
            test = test.take(
                np.random.default_rng(seed).permutation(len(test.abnormal))[:_MOST_TESTED]
            )
            embedding = embed(
                pool.inputs, mapped_sample(Classifier.load().chances(pool.inputs), seed), seed
            )
            for name, variant in VARIANTS.items():
                runs[name].append(
                    oracle_run(variant, pool, embedding, test, seed, _LABELS.tolist())
                )
        means = {
            name: np.mean([own.accuracies for own in each], axis=0) for name, each in runs.items()
        }
        shown = np.searchsorted(_LABELS, (0, 10, 20, 40, 100, 200, 400))
        yield [
            (title, *(f"{_LABELS[n]} labels" for n in shown), "Labels for 92%"),
            *(
                (name, *(f"{100 * mean[n]:.1f}" for n in shown), _labels_needed(mean))
                for name, mean in means.items()
            ),
        ]
        full = runs["Full loop"]
        stopped = (
            np.mean([_LABELS[own.stop] for own in full]),
            100 * np.mean([own.accuracies[own.stop] for own in full]),
        )
        yield [
            ("The full loop says stop at, labels", "Balanced accuracy then", "Longest round, s"),
            (
                f"{stopped[0]:.0f}",
                f"{stopped[1]:.1f}",
                f"{max(own.longest_round_s for own in full):.1f}",
            ),
        ]
        curves = [Series(name, _LABELS * 1.0, 100 * mean) for name, mean in means.items()]
        plots.append(
            Plot(
                f"{title}: mean of {_SEEDS} seeds",
                "Labels",
                "Balanced accuracy, %",
                curves,
                {"target": 100 * _TARGET},
            )
        )
    write_plots(setting.out / "active-learning.pdf", plots)

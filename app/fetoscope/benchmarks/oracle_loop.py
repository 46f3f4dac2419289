"""The annotator's loop, with an oracle giving the labels."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetoscope.arrays import Ints
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.embedding import embed, mapped_sample
from fetoscope.arrhythmia.rounds import (
    HELD_OUT_EVERY,
    QUEUE_LENGTH,
    Labelled,
    learn,
    reason_to_stop,
)
from fetoscope.arrhythmia.selection import next_queue
from fetoscope.benchmarks.oracle_sets import OracleSet

ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Round:
    model: Classifier
    labelled: Ints  # beats of the pool
    says_stop: bool = False
    learning_s: float = 0.0


def oracle_rounds(base: Classifier, pool: OracleSet, seed: int, active: bool) -> Iterator[Round]:
    """The first has no labels. Unless `active`, beats are drawn at random from the whole pool."""
    rng = np.random.default_rng(seed)
    held_out = rng.integers(HELD_OUT_EVERY, size=len(pool.kinds)) == 0
    embedding = None
    if active:
        embedding = embed(pool.inputs, mapped_sample(base.chances(pool.inputs), seed), seed)
    beats = embedding.beats if embedding else rng.permutation(len(held_out))[: ROUNDS * QUEUE_LENGTH]
    offered, asked = pool.inputs.take(beats), np.zeros(len(beats), bool)
    model, cards, chances = base, [], base.chances(offered)
    yield Round(base, beats[asked])
    for number in range(1, ROUNDS + 1):
        if embedding:
            asked[next_queue(embedding, chances, asked, QUEUE_LENGTH)] = True
        else:
            asked[: number * QUEUE_LENGTH] = True
        own, began_s = pool.take(chosen := beats[asked]), time.process_time()
        alone = np.zeros(len(chosen), bool)
        model = learn(
            base, model, Labelled(own.inputs, own.abnormal, held_out[chosen], own.kinds, alone)
        )
        learning_s, chances = time.process_time() - began_s, model.chances(offered)
        cards.append(model.card)
        yield Round(model, chosen, bool(reason_to_stop(cards, chances[~asked])), learning_s)

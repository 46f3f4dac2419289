"""The annotator's loop, with an oracle giving the labels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.embedding import embed, mapped_sample
from fetoscope.arrhythmia.rounds import (
    HELD_OUT_EVERY,
    QUEUE_LENGTH,
    Labelled,
    learn,
    reason_to_stop,
)
from fetoscope.arrhythmia.selection import certainty, next_queue
from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.benchmarks.cases.oracle_sets import OracleSet

ROUNDS = 10
# The pool's beats that are on offer, and which to ask about, given their chances and the asked.
Asking = tuple[Ints, Callable[[Floats, Mask], Ints]]


def as_the_annotator(base: Classifier, pool: OracleSet, seed: int) -> Asking:
    embedding = embed(pool.inputs, mapped_sample(base.chances(pool.inputs), seed), seed)
    return embedding.beats, lambda own, asked: next_queue(embedding, own, asked, QUEUE_LENGTH)


def least_certain(base: Classifier, pool: OracleSet, seed: int) -> Asking:
    beats = mapped_sample(base.chances(pool.inputs), seed)
    return beats, lambda own, asked: np.argsort(certainty(own) + asked)[:QUEUE_LENGTH]


def at_random(_base: Classifier, pool: OracleSet, seed: int) -> Asking:
    beats = np.random.default_rng([seed, 1]).permutation(len(pool.kinds))[: ROUNDS * QUEUE_LENGTH]
    return beats, lambda _, asked: np.flatnonzero(~asked)[:QUEUE_LENGTH]


@dataclass(frozen=True, eq=False)
class Round:
    model: Classifier
    labelled: Ints  # beats of the pool
    says_stop: bool = False


def oracle_rounds(base: Classifier, pool: OracleSet, asking: Asking, seed: int) -> Iterator[Round]:
    """The first has no labels."""
    held_out = np.random.default_rng([seed, 2]).integers(HELD_OUT_EVERY, size=len(pool.kinds)) == 0
    beats, choose = asking
    offered, asked = pool.inputs.take(beats), np.zeros(len(beats), bool)
    model, cards, chances = base, [], base.chances(offered)
    yield Round(base, beats[asked])
    for _ in range(ROUNDS):
        asked[choose(chances, asked)] = True
        own = pool.take(chosen := beats[asked])
        alone = np.zeros(len(chosen), bool)
        model = learn(
            base, model, Labelled(own.inputs, own.abnormal, held_out[chosen], own.kinds, alone)
        )
        chances = model.chances(offered)
        cards.append(model.card)
        yield Round(model, chosen, bool(reason_to_stop(cards, chances[~asked])))

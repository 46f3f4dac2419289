"""One round of learning, and when to stop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.arrhythmia.beat_inputs import BeatInputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.correction import Correction, fitted_lean, places_of
from fetoscope.arrhythmia.kinds import NO_KIND
from fetoscope.arrhythmia.selection import UNSURE_BELOW, certainty
from fetoscope.arrhythmia.thinning import label_weights
from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.base.progress import Progress, silent
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.networks.weights import Card

QUEUE_LENGTH = 20
HELD_OUT_EVERY = 5  # this share of the labels validates a second fit, which is made without it
_ABNORMAL_WEIGHT = 3.0  # against a normal label: to miss an arrhythmia is the worse mistake
_LEAST_GAIN = 0.01
_LEAST_HELD_OUT = 15


@dataclass(frozen=True, eq=False)
class Labelled:
    inputs: BeatInputs
    abnormal: Mask
    held_out: Mask
    kinds: Ints  # index into KINDS; NO_KIND for a normal beat, or a plain "abnormal"
    grouped: Mask  # the label was given to a whole group of beats at once


def learn(
    base: Classifier,
    previous: Classifier,
    labelled: Labelled,
    seed: int = 0,
    progress: Progress = silent,
) -> Classifier:
    """Its card has the validation score, and the gain over `previous` on the very same beats."""
    progress(0)
    places = places_of(labelled.inputs)
    weights = label_weights(places, labelled.abnormal, labelled.kinds, labelled.grouped, seed)
    progress(0.4)
    kept = np.flatnonzero(weights)
    abnormal, kinds, held = labelled.abnormal[kept], labelled.kinds[kept], labelled.held_out[kept]
    prior = base.prior(labelled.inputs.take(kept))
    causes = kinds[:, None] == np.arange(prior.shape[1] - 2)
    named = np.broadcast_to((kinds != NO_KIND)[:, None], causes.shape)
    taught, single = np.c_[np.ones(len(kept)), ~held], ~labelled.grouped[kept]
    leans = np.zeros(prior.shape[1])
    leans[:2] = [fitted_lean(prior[:, 0], abnormal, single * own) for own in taught.T]
    taught[abnormal] *= _ABNORMAL_WEIGHT
    correction = Correction.fitted(
        places[kept],
        prior,
        leans,
        np.c_[abnormal, abnormal, causes],
        weights[kept, None] * np.c_[taught, named],
    )
    progress(0.9)
    model = Classifier(base.network, correction, np.setdiff1d(kinds, NO_KIND))
    return replace(model, card=_card(model, previous, labelled))


def _card(model: Classifier, previous: Classifier, labelled: Labelled) -> Card:
    # A group's beats are too alike, and too many, to judge a model.
    held = labelled.held_out & ~labelled.grouped
    inputs, truth = labelled.inputs.take(held), labelled.abnormal[held]
    card: Card = {"labels": len(held), "held_out": len(truth), "validation": None, "gain": None}
    if len(truth):
        scores = [
            balanced_accuracy(truth, each.raw_chances(inputs) > 0.5) for each in (model, previous)
        ]
        card.update(validation=scores[0], gain=scores[0] - scores[1])
    return card


def reason_to_stop(cards: Sequence[Card], unasked_chances: Floats) -> str | None:
    """`cards` are those of the rounds so far, oldest first."""
    if len(unasked_chances) == 0:
        return "Every beat on the map has been labelled"
    if len(cards) >= 2 and np.all(certainty(unasked_chances) >= UNSURE_BELOW):
        return "No uncertain beat remains"
    judged = [card["gain"] for card in cards[-2:] if card["held_out"] >= _LEAST_HELD_OUT]
    if len(judged) == 2 and max(judged) <= _LEAST_GAIN:
        return "Validation has not improved for two rounds"
    return None

"""One round of learning, and when to stop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.arrays import Floats, Ints, Mask
from fetoscope.arrhythmia.beat_inputs import BeatInputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.fine_tuning import fine_tuned
from fetoscope.arrhythmia.selection import UNSURE_BELOW, certainty
from fetoscope.dsp.statistics import balanced_accuracy
from fetoscope.networks.weights import Card
from fetoscope.progress import Progress, silent

QUEUE_LENGTH = 20
HELD_OUT_EVERY = 5  # this share of the labels is never trained on: it calibrates and validates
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
    pool: BeatInputs,
    seed: int = 0,
    progress: Progress = silent,
) -> Classifier:
    """Its card has the validation score, and the gain over `previous` on the very same beats."""
    held = labelled.held_out
    model = fine_tuned(
        base, labelled.inputs.take(~held), labelled.abnormal[~held], pool, seed, progress
    )
    inputs, truth = labelled.inputs.take(held), labelled.abnormal[held]
    card: Card = {"labels": len(held), "held_out": len(truth), "validation": None, "gain": None}
    if len(truth):
        # Scored before calibration, which has seen these labels.
        scores = [
            balanced_accuracy(truth, each.raw_chances(inputs) > 0.5) for each in (model, previous)
        ]
        card.update(validation=scores[0], gain=scores[0] - scores[1])
    return replace(model.calibrated(inputs, truth), card=card)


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

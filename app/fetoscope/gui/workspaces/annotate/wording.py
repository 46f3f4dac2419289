"""What Annotate says of its task."""

import numpy as np

from fetoscope.annotation.asking import Asker
from fetoscope.review.labels.opinions import UNNAMED, How
from fetoscope.review.labels.placing import NOWHERE, beats_at
from fetoscope.review.state import ReviewState

INTRODUCTION = (
    "The model asks about the beats that it expects to learn most from, and you answer each with"
    " one key.\nYou can also read other people's beats blind, and settle disagreements.\nEvery"
    " label is saved at once, under your name."
)
TASKS = {
    How.SINGLE: "The model's questions",
    How.BLIND: "Blind second read",
    How.SETTLED: "Settle disagreements",
}
_NOTHING_LEFT = {
    How.SINGLE: "The model has no more questions",
    How.BLIND: "No beat that others have labelled is left for you to read",
    How.SETTLED: "No beat is left in dispute",
}
_GIVEN = {How.GROUP: " (in a group)", How.BLIND: " (blind)", How.SETTLED: " (settled)"}


def step(asker: Asker) -> str:
    done, length = asker.step
    whole = " in this round" if asker.how == How.SINGLE else ""
    return f"Beat {done + 1} of {length}{whole}" if asker.queue else ""


def nothing_left(asker: Asker) -> str:
    return _NOTHING_LEFT[asker.how] + f", but for {len(asker.skipped)} skipped" * bool(
        asker.skipped
    )


def said_by(view: ReviewState, time_s: float) -> str:
    labels = view.beats[view.fetus].all_labels
    if (place := int(beats_at(labels.times_s, np.array([time_s]))[0])) == NOWHERE:
        return ""
    return "   ".join(
        f"{own.annotator or UNNAMED}: {own.label}{_GIVEN.get(own.how, '')}"
        for own in labels[place].upheld
    )

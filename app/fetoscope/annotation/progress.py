"""How far the labelling has come, in plain words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fetoscope.annotation.loop import Loop
from fetoscope.arrhythmia.selection import UNSURE_BELOW, certainty
from fetoscope.base.phrases import counted
from fetoscope.review.labels.opinions import PRESETS
from fetoscope.review.labels.placing import BeatLabels
from fetoscope.review.state import ReviewState


def fetal_labels(state: ReviewState) -> list[BeatLabels]:
    return [state.beats[view.fetus].all_labels for view in state.fetuses]


def by_class(states: Sequence[ReviewState]) -> str:
    counts: Counter[str] = Counter()
    grouped = disputed = 0
    for labels in (own for state in states for own in fetal_labels(state)):
        counts += labels.counts()
        grouped += sum(n for case, n in labels.tally() if case.label and case.is_of_group)
        disputed += int(labels.disputed.sum())
    parts = [f"{counts[label]} {label}" for label in PRESETS if counts[label]]
    text = ", ".join(parts) or "none yet"
    return (
        text
        + f"; {grouped} as groups" * bool(grouped)
        + f"; {disputed} in dispute" * bool(disputed)
    )


def by_recording(states: Sequence[ReviewState]) -> list[tuple[str, str, str]]:
    """The name, the beats that are labelled, and all beats."""
    return [
        (
            state.source.name,
            str(sum(int(labels.judged.sum()) for labels in fetal_labels(state))),
            str(sum(len(labels.times_s) for labels in fetal_labels(state))),
        )
        for state in states
    ]


def uncertain_left(loop: Loop) -> str:
    unlabelled = loop.outlook.chances[~loop.labels().judged]
    unsure = int(np.sum(certainty(unlabelled) < UNSURE_BELOW))
    return f"{unsure} of {counted(len(unlabelled), 'unlabelled beat')}"


def last_round(loop: Loop) -> str:
    if not (cards := loop.versions.history()):
        return "none yet; the base model is in use"
    card = cards[-1]
    learnt = f"learnt from {counted(card['labels'], 'label')}"
    if "to_abnormal" not in card:
        return learnt
    if not (card["to_abnormal"] or card["to_normal"]):
        return f"{learnt}; it changed its mind about no beat"
    return (
        f"{learnt}; {counted(card['to_abnormal'], 'beat')} became abnormal and"
        f" {card['to_normal']} normal"
    )


def advice(loop: Loop) -> str:
    if reason := loop.reason_to_stop():
        return f"You can stop: {reason[0].lower()}{reason[1:]}."
    if len(loop.versions.history()) < 2:
        return "Go on: it takes two rounds to tell."
    return "Go on: the model is still unsure of some beats, and may yet improve."

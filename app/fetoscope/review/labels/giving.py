"""Giving, withdrawing and settling labels, as changes. None replaces another person's label."""

import uuid
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from fetoscope.base.arrays import Ints, Mask
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted, elapsed
from fetoscope.review.items import Change, Item, Labelling, Mark, Removal
from fetoscope.review.labels.opinions import (
    NOISE,
    PRESETS,
    Consensus,
    How,
    Opinion,
    person_of,
    spelled,
)
from fetoscope.review.labels.placing import NOWHERE, BeatLabels, beats_at, places_of
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_TICK = timedelta(milliseconds=1)


def label_at(
    state: ReviewState,
    heart: Heart,
    time_s: float,
    label: str,
    annotator: str = "",
    how: How = How.SINGLE,
) -> Change | None:
    """One beat, which may be labelled as noise. A mark holds it, whatever is analysed later."""
    beats, label = state.beats[heart], spelled(label)
    place = int(beats_at(beats.all_labels.times_s, np.array([time_s]))[0])
    if place == NOWHERE:
        raise FetoscopeError("That beat has been moved or deleted")
    case, time_s = beats.all_labels[place], float(beats.all_labels.times_s[place])
    if label and label not in PRESETS:
        how = How.SINGLE  # a note settles nothing
    elif case.settlement_by(annotator):
        how = How.SETTLED  # or they would be in dispute with themselves
    own = case.reading_by(annotator)
    confirming = own and own.how == How.GROUP and own.label == label
    if how != How.SETTLED and case.is_upheld(annotator, label) and not confirming:
        return None
    overrules = _overruled(case) if how == How.SETTLED and label else ()
    opinion = _opinion(state, annotator, label, how, overrules)
    mark, pinning = beats.all_marks.get(place), tuple[Item, ...]()
    if mark is None:
        mark = Mark(uuid.uuid4().hex, heart, time_s, "", state.analysis_id)
        pinning = Removal(heart, time_s), mark
    verb = "Settle the label of" if how == How.SETTLED else "Label"
    summary = f"{verb} {heart.label} beat at {elapsed(time_s, 3)}: {label or 'none'}"
    return Change(summary, (Labelling(opinion, heart, (time_s,), mark.id), *pinning))


def spared(labels: BeatLabels, label: str, annotator: str) -> tuple[Mask, Mask]:
    """The beats to which this person gave another label one by one, and those they settled so."""

    def differs(own: Opinion | None) -> bool:
        return bool(label and own and own.how != How.GROUP and own.label != label)

    settled = labels.where(lambda case: differs(case.settlement_by(annotator)))
    return labels.where(lambda case: differs(case.reading_by(annotator))) & ~settled, settled


def label_group(
    state: ReviewState,
    heart: Heart,
    indices: Ints,
    label: str,
    annotator: str = "",
    replacing: bool = False,
) -> Change | None:
    """It spares this person's settlements, and unless `replacing` their single labels."""
    beats, label = state.beats[heart], spelled(label)
    if len(indices) == 1:
        return label_at(state, heart, beats.times_s[indices[0]], label, annotator)
    single, settled = spared(beats.labels, label, annotator)
    left = beats.labels.where(lambda case: case.is_upheld(annotator, label)) | settled
    indices = indices[~(left if replacing else left | single)[indices]]
    if len(indices) == 0:
        return None
    opinion = _opinion(state, annotator, label, How.GROUP)
    return Change(
        f"Label {counted(len(indices), f'{heart.label} beat')} as a group: {label or 'none'}",
        tuple(beats.held(Labelling.of_times(opinion, heart, beats.times_s[indices]))),
    )


def without_noise(
    state: ReviewState, start_s: float, end_s: float, annotator: str
) -> tuple[Labelling, ...]:
    """What brings back the beats of a stretch that are labelled as noise."""
    made = []
    for heart, beats in state.beats.items():
        labels = beats.all_labels
        noise = labels.among(NOISE) & (labels.times_s >= start_s) & (labels.times_s <= end_s)
        for case_number in np.unique(labels.case_of[noise]).tolist():
            case = labels.cases[case_number]
            if case.opinions == (case.reading_by(annotator),):
                how, overrules = case.opinions[0].how, tuple[str, ...]()
            else:
                how, overrules = How.SETTLED, _overruled(case)
            places = np.flatnonzero(noise & (labels.case_of == case_number))
            opinion = _opinion(state, annotator, "", how, overrules)
            labelling = Labelling.of_times(opinion, heart, labels.times_s[places])
            mark = beats.all_marks.get(int(places[0])) if len(places) == 1 else None
            made.append(replace(labelling, mark_id=mark.id) if mark else labelling)
    return tuple(made)


def following(state: ReviewState, old_s: float, moved: Mark) -> list[Labelling]:
    """The labels that a beat has by its time alone, bound to its mark so that they move with it."""
    times_s = state.beats[moved.heart].all_labels.times_s
    own, beat = state.labellings(moved.heart, veiled=False), np.searchsorted(times_s, old_s)
    removed_s = state.removed_s(moved.heart)
    bound = {labelling.opinion for labelling in own if labelling.mark_id == moved.id}
    return [
        Labelling(labelling.opinion, moved.heart, (moved.time_s,), moved.id)
        for labelling, places in zip(own, places_of(own, times_s, {}, removed_s), strict=True)
        if not labelling.mark_id and beat in places and labelling.opinion not in bound
    ]


def _overruled(case: Consensus) -> tuple[str, ...]:
    return tuple(own.id for own in case.opinions if not own.is_note)


def _opinion(
    state: ReviewState, annotator: str, label: str, how: How, overrules: tuple[str, ...] = ()
) -> Opinion:
    # A person's latest label stands, even if an earlier one came from a clock that ran ahead.
    own = (o.opinion for heart in Heart for o in state.labellings(heart))
    person, now = person_of(annotator), datetime.now().astimezone()
    time = max([now, *(opinion.moment + _TICK for opinion in own if opinion.person == person)])
    stamp = time.isoformat(timespec="milliseconds")
    return Opinion(f"L{uuid.uuid4().hex[:12]}", annotator, label, stamp, how, overrules)

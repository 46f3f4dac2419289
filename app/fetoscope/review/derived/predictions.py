"""Run the beat classifier over a review's beats, or over an adult's lead."""

from pathlib import Path

import numpy as np

from fetoscope.arrhythmia.beat_inputs import ADULT_FEATURES, BeatInputs, beat_inputs
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.extraction.adult import find_adult_beats
from fetoscope.review.derived.traces import is_ecg
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Predictions
from fetoscope.values.recording import FETUSES, Channel, Heart, Recording, Role

_LIMB_LEADS = ("mlii", "ii", "lead ii")


def adult_leads(recording: Recording) -> list[Channel]:
    """Chest leads, or else abdominal ones. Lead II, which the model learnt from, comes first."""
    leads = [
        c
        for c in recording.with_role(Role.CHEST) or recording.with_role(Role.ABDOMINAL)
        if is_ecg(c)
    ]
    if not leads:
        raise FetoscopeError(f"{recording.name}: has no chest or abdominal ECG lead")
    return sorted(leads, key=lambda lead: lead.name.casefold() not in _LIMB_LEADS)


def fetal_inputs(state: ReviewState, progress: Progress = silent) -> BeatInputs:
    if state.fecg is None:
        raise FetoscopeError(f"{state.source.name}: has no fetal ECG to classify")
    beats = state.beats[state.fetus]
    return beat_inputs(state.fecg, beats.times_s, beats.loss_s, False, progress)


def with_fecg(state: ReviewState) -> list[ReviewState]:
    """The fetuses to classify. A second one that only the reviewer has named has no FECG yet."""
    return [view for view in state.fetuses if view.fecg or view.fetus == Heart.FETAL]


def classify_fetuses(
    state: ReviewState, model: Path | None, progress: Progress = silent
) -> dict[Heart, Predictions]:
    views = with_fecg(state)
    return {
        view.fetus: classify_beats(
            state, view.fetus, model, part(progress, n / len(views), (n + 1) / len(views))
        )
        for n, view in enumerate(views)
    }


def classify_beats(
    state: ReviewState, heart: Heart, model: Path | None, progress: Progress = silent
) -> Predictions:
    from fetoscope.arrhythmia.classifier import Classifier  # torch is slow to import

    classifier, reading = Classifier.load(model), part(progress, 0.5, 0.8)
    if heart in FETUSES:
        times_s, inputs = state.beats[heart].times_s, fetal_inputs(state.view_of(heart), reading)
    else:
        leads = adult_leads(state.recording)
        if state.analysis:
            times_s, loss_s = state.beats[heart].times_s, state.beats[heart].loss_s
        else:
            found, loss_s = find_adult_beats(leads, part(progress, 0, 0.5))
            times_s = found.times_s
        # Only in a chest lead can a usual beat be told to be abnormal in itself.
        inputs = beat_inputs(leads[0], times_s, loss_s, True, reading)
        if leads[0].role != Role.CHEST:
            inputs.timing[:, ADULT_FEATURES] = 0
    chances = classifier.chances(inputs, part(progress, 0.8, 0.9))
    kinds = classifier.kinds(inputs, part(progress, 0.9, 1))
    return Predictions(model.name if model else "base model", np.asarray(times_s), chances, kinds)

"""All fetal beats of the reviews that are being annotated, and their labels."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fetoscope.arrhythmia.beat_inputs import BeatInputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.embedding import Embedding, embed, mapped_sample
from fetoscope.arrhythmia.kinds import KINDS, NO_KIND
from fetoscope.arrhythmia.rounds import HELD_OUT_EVERY, Labelled
from fetoscope.base.arrays import Floats, Ints, nearest_index
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.review.derived.predictions import fetal_inputs, with_fecg
from fetoscope.review.labels.opinions import NOISE, NORMAL, consensus, teaches
from fetoscope.review.labels.placing import BeatLabels, beats_at
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_LEAST_BEATS = 20


@dataclass(frozen=True, eq=False)
class Part:
    """The beats of one fetus."""

    review: int  # its place among the reviews
    fetus: Heart
    analysis_id: str
    times_s: Floats
    inputs: BeatInputs

    @classmethod
    def of(cls, review: int, view: ReviewState, progress: Progress) -> "Part":
        inputs, times_s = fetal_inputs(view, progress), view.beats[view.fetus].times_s
        return cls(review, view.fetus, view.analysis.id if view.analysis else "", times_s, inputs)

    def view_in(self, states: Sequence[ReviewState]) -> ReviewState:
        return states[self.review].view_of(self.fetus)

    def still_fits(self, view: ReviewState) -> bool:
        """Labelling a beat as noise takes it away, but changes nothing about the others."""
        labels = view.beats[self.fetus].all_labels
        noise_s = labels.times_s[labels.among(NOISE)]
        same = np.array_equal(np.setdiff1d(self.times_s, noise_s), view.beats[self.fetus].times_s)
        return same and view.analysis is not None and view.analysis.id == self.analysis_id


@dataclass(frozen=True, eq=False)
class Pool:
    """Beats are numbered through all parts, in the order of the reviews."""

    parts: tuple[Part, ...]
    embedding: Embedding

    @classmethod
    def build(cls, states: Sequence[ReviewState], base: Classifier, progress: Progress) -> "Pool":
        views = [(review, view) for review, own in enumerate(states) for view in with_fecg(own)]
        parts = tuple(
            Part.of(*own, part(progress, 0.4 * n / len(views), 0.4 * (n + 1) / len(views)))
            for n, own in enumerate(views)
        )
        inputs = BeatInputs.joined([own.inputs for own in parts])
        if len(inputs) < _LEAST_BEATS:
            raise FetoscopeError(
                f"Annotating needs {_LEAST_BEATS} fetal beats; there are {len(inputs)}"
            )
        sample = mapped_sample(base.chances(inputs, part(progress, 0.4, 0.5)), 0)
        return cls(parts, embed(inputs, sample, 0, part(progress, 0.5, 1)))

    @cached_property
    def inputs(self) -> BeatInputs:
        return BeatInputs.joined([own.inputs for own in self.parts])

    @cached_property
    def firsts(self) -> Ints:
        return np.cumsum([0, *(len(own.times_s) for own in self.parts)])

    def locate(self, beat: int) -> tuple[int, float]:
        """The number of its part, and its time there."""
        owner = int(np.searchsorted(self.firsts, beat, side="right")) - 1
        return owner, float(self.parts[owner].times_s[beat - self.firsts[owner]])

    def labels(self, states: Sequence[ReviewState]) -> BeatLabels:
        cases, case_of = [consensus(())], []
        for own in self.parts:
            labels = own.view_in(states).beats[own.fetus].all_labels
            places = beats_at(labels.times_s, own.times_s)
            case_of.append(np.r_[labels.case_of + len(cases), 0][places])  # NOWHERE takes the last
            cases += labels.cases
        times_s = np.concatenate([own.times_s for own in self.parts])
        return BeatLabels(times_s, cases, np.concatenate(case_of))

    def labelled(self, states: Sequence[ReviewState]) -> Labelled:
        """With the label that counts. A beat's time decides whether it is held out, so that it
        is on the same side in every round and on every machine.
        """
        labels = self.labels(states)
        taught = labels.where(lambda case: teaches(case.label))
        labels = labels.of_beats(taught)
        kinds = [KINDS.index(own.label) if own.label in KINDS else NO_KIND for own in labels.cases]
        lots = [zlib.crc32(b"%.1f" % time_s) for time_s in labels.times_s.tolist()]
        return Labelled(
            self.inputs.take(taught),
            ~labels.among(NORMAL),
            np.array(lots, int) % HELD_OUT_EVERY == 0,
            np.array(kinds)[labels.case_of],
            labels.where(lambda case: case.is_of_group),
        )

    def refreshed(self, states: Sequence[ReviewState], progress: Progress) -> "Pool":
        """After beats were edited. Each point of the map stays with the beat nearest to its own."""
        parts = tuple(
            own
            if own.still_fits(view := own.view_in(states))
            else Part.of(own.review, view, progress)
            for own in self.parts
        )
        if parts == self.parts:
            return self
        if any(
            len(new.times_s) == 0 < len(old.times_s)
            for new, old in zip(parts, self.parts, strict=True)
        ):
            raise FetoscopeError("A recording has lost all its fetal beats; start annotating again")
        firsts = Pool(parts, self.embedding).firsts
        places = map(self.locate, self.embedding.beats)
        beats = [
            firsts[owner] + nearest_index(parts[owner].times_s, np.array([time_s]))[0]
            for owner, time_s in places
        ]
        return Pool(parts, replace(self.embedding, beats=np.array(beats)))

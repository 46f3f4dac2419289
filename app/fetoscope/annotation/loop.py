"""The state of the loop: the queue, the labels given, and the model in use."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.analysis import Predictions
from fetoscope.annotation.pool import Pool
from fetoscope.arrays import Floats, Mask, nearest_index
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.rounds import QUEUE_LENGTH, learn, reason_to_stop
from fetoscope.arrhythmia.selection import next_queue
from fetoscope.arrhythmia.versions import BASE, Versions
from fetoscope.errors import FetoscopeError
from fetoscope.files import data_folder
from fetoscope.progress import Progress, part
from fetoscope.recording import Heart
from fetoscope.review import editing
from fetoscope.review.corrections import SAME_BEAT_S
from fetoscope.review.document import Document
from fetoscope.review.items import Change, Mark
from fetoscope.review.state import ReviewState


def models_folder(identity: str) -> Path:
    """`identity` is a review's id, or the path of a folder of recordings."""
    return (
        data_folder()
        / "models"
        / hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
    )


@dataclass(frozen=True, eq=False)
class Outlook:
    """What one model makes of the pool. Workers make these."""

    pool: Pool
    model: Classifier
    chances: Floats

    @classmethod
    def of(cls, pool: Pool, model: Classifier, progress: Progress) -> "Outlook":
        return cls(pool, model, model.chances(pool.inputs, progress))

    def retrained(
        self, states: Sequence[ReviewState], base: Classifier, progress: Progress
    ) -> "Outlook":
        pool = self.pool.refreshed(states, part(progress, 0, 0.1))
        labelled = pool.labelled(states)
        if len(labelled.abnormal) == 0:
            raise FetoscopeError("Label some beats as normal or abnormal first")
        model = learn(base, self.model, labelled, pool.inputs, 0, part(progress, 0.1, 0.7))
        return Outlook.of(pool, model, part(progress, 0.7, 1))


class Loop:
    """Used from one thread. The queue holds places on the map; its first is the beat on show."""

    def __init__(self, documents: Sequence[Document], versions: Versions, outlook: Outlook) -> None:
        self.documents, self.versions, self.outlook = documents, versions, outlook
        self.queue: list[int] = []
        self._skipped: set[int] = set()
        self._answers: list[tuple[int, Document, Change | None]] = []
        self.adopt(outlook)

    @property
    def states(self) -> list[ReviewState]:
        return [document.state for document in self.documents]

    @property
    def mapped_chances(self) -> Floats:
        return self.outlook.chances[self.outlook.pool.embedding.beats]

    @property
    def can_undo(self) -> bool:
        return bool(self._answers)

    def labels(self) -> dict[int, Mark]:
        return self.outlook.pool.labels(self.states)

    def asked(self) -> Mask:
        asked = np.isin(self.outlook.pool.embedding.beats, list(self.labels()))
        asked[list(self._skipped)] = True
        return asked

    def current(self) -> tuple[Document, float, Heart] | None:
        if not self.queue:
            return None
        pool = self.outlook.pool
        number, time_s = pool.locate(pool.embedding.beats[self.queue[0]])
        return self.documents[pool.parts[number].review], time_s, pool.parts[number].fetus

    def reason_to_stop(self) -> str | None:
        return reason_to_stop(self.versions.history(), self.mapped_chances[~self.asked()])

    def adopt(self, outlook: Outlook) -> None:
        """Take a model into use. The beat on show stays, so that no key lands on another one."""
        self.outlook, pool = outlook, outlook.pool
        name = (
            "base model"
            if self.versions.current == BASE
            else f"model of version {self.versions.current}"
        )
        for own, first in zip(pool.parts, pool.firsts, strict=False):
            document = self.documents[own.review]
            if document.state.analysis and document.state.analysis.id == own.analysis_id:
                document.set_predictions(
                    Predictions(
                        name, own.times_s, outlook.chances[first : first + len(own.times_s)]
                    ),
                    own.fetus,
                )
        del self.queue[1:]
        self.refill()

    def refill(self) -> None:
        asked = self.asked()
        asked[self.queue] = True
        wanted = QUEUE_LENGTH - len(self.queue)
        self.queue += next_queue(
            self.outlook.pool.embedding, self.mapped_chances, asked, wanted
        ).tolist()

    def show(self, place: int) -> None:
        self.queue = [place, *(other for other in self.queue if other != place)]

    def answer(self, label: str | None) -> None:
        """None skips the beat."""
        if (shown := self.current()) is None:
            return
        document, time_s, fetus = shown
        view = document.state.view_of(fetus)
        change = None if label is None else _relabelled(view, time_s, label)
        document.apply(change)
        self._answers.append((self.queue[0], document, change))
        self._skipped |= {self.queue[0]} if label is None else set()
        del self.queue[0]

    def undo(self) -> None:
        if not self._answers:
            return
        place, document, change = self._answers.pop()
        self._skipped.discard(place)
        self.show(place)
        if change and all(
            item in document.state.items for item in change.added
        ):  # not edited since
            document.take_back(change)


def _relabelled(state: ReviewState, time_s: float, label: str) -> Change | None:
    if change := editing.relabel_noise(state, time_s, label):
        return change
    times_s = state.beats[state.fetus].times_s
    index = int(nearest_index(times_s, np.array([time_s]))[0]) if len(times_s) else None
    if index is None or abs(times_s[index] - time_s) > SAME_BEAT_S:
        raise FetoscopeError("That beat has been moved or deleted since the last round; skip it")
    return editing.label_beat(state, state.fetus, index, label)

"""The state of the loop: the queue, the labels given, and the model in use."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fetoscope.annotation.asking import Asker, Question
from fetoscope.annotation.pool import Pool
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.rounds import QUEUE_LENGTH, learn, reason_to_stop
from fetoscope.arrhythmia.selection import next_queue
from fetoscope.arrhythmia.versions import BASE, Versions
from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.clinical.rhythm.predicted_runs import ABNORMAL_FROM
from fetoscope.review.document import Document
from fetoscope.review.labels.placing import BeatLabels
from fetoscope.review.rhythm.burden import kind_name
from fetoscope.review.state import ReviewState
from fetoscope.system.files import data_folder
from fetoscope.values.analysis import Predictions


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
    kinds: Ints

    @classmethod
    def of(cls, pool: Pool, model: Classifier, progress: Progress) -> "Outlook":
        chances = model.chances(pool.inputs, part(progress, 0, 0.5))
        return cls(pool, model, chances, model.kinds(pool.inputs, part(progress, 0.5, 1)))

    def retrained(
        self, states: Sequence[ReviewState], base: Classifier, progress: Progress
    ) -> "Outlook":
        pool = self.pool.refreshed(states, part(progress, 0, 0.1))
        labelled = pool.labelled(states)
        if len(labelled.abnormal) == 0:
            raise FetoscopeError("Label some beats as normal or abnormal first")
        model = learn(base, self.model, labelled, 0, part(progress, 0.1, 0.7))
        new = Outlook.of(pool, model, part(progress, 0.7, 1))
        before = self.chances if pool is self.pool else self.model.chances(pool.inputs)
        was, now = before >= ABNORMAL_FROM, new.chances >= ABNORMAL_FROM
        changes = {"to_abnormal": int(np.sum(now & ~was)), "to_normal": int(np.sum(was & ~now))}
        return replace(new, model=replace(model, card=model.card | changes))


class Loop(Asker):
    """Its questions are places on the map. A round is a fixed number of answers."""

    def __init__(self, documents: Sequence[Document], versions: Versions, outlook: Outlook) -> None:
        super().__init__(documents)
        self.versions, self.outlook = versions, outlook
        self._round_began = 0  # after this many answers
        self.adopt(outlook)

    @property
    def mapped_chances(self) -> Floats:
        return self.outlook.chances[self.outlook.pool.embedding.beats]

    @property
    def step(self) -> tuple[int, int]:
        return self.answered - self._round_began, QUEUE_LENGTH

    @property
    def round_is_over(self) -> bool:
        return self.step[0] >= QUEUE_LENGTH or not self.queue

    def begin_round(self) -> None:
        self._round_began = self.answered

    def labels(self) -> BeatLabels:
        return self.outlook.pool.labels(self.states)

    def asked(self) -> Mask:
        """A beat that was only labelled with a group may yet be asked about."""
        labels = self.labels().of_beats(self.outlook.pool.embedding.beats)
        asked = labels.where(lambda case: not case.is_of_group)
        asked[list(self.skipped)] = True
        return asked

    def question(self, number: int) -> Question:
        pool = self.outlook.pool
        owner, time_s = pool.locate(pool.embedding.beats[number])
        return Question(self.documents[pool.parts[owner].review], time_s, pool.parts[owner].fetus)

    def guess(self) -> str:
        """Of the beat on show."""
        beat = int(self.outlook.pool.embedding.beats[self.queue[0]])
        made = Predictions("", np.empty(0), self.outlook.chances, self.outlook.kinds)
        kind = kind_name(made, beat)
        return f"{made.chances[beat]:.2f}" + f", likeliest {kind}" * bool(kind)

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
            document, beats = self.documents[own.review], slice(first, first + len(own.times_s))
            if document.state.analysis_id == own.analysis_id:
                made = Predictions(name, own.times_s, outlook.chances[beats], outlook.kinds[beats])
                document.set_predictions(made, own.fetus)
        del self.queue[1:]
        self.refill()

    def answer(self, label: str | None) -> None:
        super().answer(label)
        if not self.queue:
            self.refill()  # from the old model, so that nobody waits for the new one

    def undo(self) -> None:
        super().undo()
        self._round_began = min(self._round_began, self.answered)

    def refill(self) -> None:
        asked = self.asked()
        asked[self.queue] = True
        wanted = QUEUE_LENGTH - len(self.queue)
        self.queue += next_queue(
            self.outlook.pool.embedding, self.mapped_chances, asked, wanted
        ).tolist()

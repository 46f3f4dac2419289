"""What every way of asking has in common: a queue of beats, answers, and taking them back."""

from collections.abc import Sequence
from dataclasses import dataclass

from fetoscope.review.document import Document
from fetoscope.review.items import Change
from fetoscope.review.labels.giving import label_at
from fetoscope.review.labels.opinions import How
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart


@dataclass(frozen=True)
class Question:
    document: Document
    time_s: float
    fetus: Heart


class Asker:
    """Used from one thread. The queue holds numbers of questions; its first is the one on show."""

    how = How.SINGLE

    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = documents
        self.queue: list[int] = []
        self.skipped: set[int] = set()
        self._answers: list[tuple[int, Document, Change | None]] = []

    def question(self, number: int) -> Question:
        raise NotImplementedError

    @property
    def states(self) -> list[ReviewState]:
        return [document.state for document in self.documents]

    @property
    def answered(self) -> int:
        return len(self._answers)

    @property
    def step(self) -> tuple[int, int]:
        """The answers so far, and how many there will be."""
        return self.answered, self.answered + len(self.queue)

    def current(self) -> Question | None:
        return self.question(self.queue[0]) if self.queue else None

    def show(self, number: int) -> None:
        self.queue = [number, *(other for other in self.queue if other != number)]

    def answer(self, label: str | None) -> None:
        """None skips the beat."""
        if (asked := self.current()) is None:
            return
        document, change = asked.document, None
        if label is None:
            self.skipped.add(self.queue[0])
        else:
            change = label_at(
                document.state, asked.fetus, asked.time_s, label, document.user, self.how
            )
            document.apply(change)
        self._answers.append((self.queue.pop(0), document, change))

    def undo(self) -> None:
        if not self._answers:
            return
        number, document, change = self._answers.pop()
        self.skipped.discard(number)
        self.show(number)
        if change is None or change.added[0] not in document.state.items:
            return
        # If the beat has been edited since, its mark must stay.
        only_label = Change(change.summary, change.added[:1])
        document.take_back(change if document.is_last(change) else only_label)

"""Go through beats that others have labelled: blind, or to settle where they disagree."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from fetoscope.annotation.asking import Asker, Question
from fetoscope.base.arrays import Mask
from fetoscope.review.document import Document
from fetoscope.review.labels.opinions import PRESETS, How, person_of
from fetoscope.review.labels.placing import BeatLabels

FROM_EACH_GROUP = 30


class Rereading(Asker):
    def __init__(self, documents: Sequence[Document], how: How, reader: str) -> None:
        super().__init__(documents)
        self.how, self.reader = how, reader
        self.questions = [
            Question(document, time_s, view.fetus)
            for document in documents
            for view in document.state.fetuses
            for time_s in self._chosen_s(view.beats[view.fetus].all_labels)
        ]
        self.queue = list(range(len(self.questions)))
        if how == How.BLIND:  # in order of time, a run of one label would give itself away
            np.random.default_rng(0).shuffle(self.queue)

    def question(self, number: int) -> Question:
        return self.questions[number]

    def _chosen_s(self, labels: BeatLabels) -> list[float]:
        chosen = _unread(labels, self.reader) if self.how == How.BLIND else labels.disputed
        return list(labels.times_s[chosen].tolist())


def _unread(labels: BeatLabels, reader: str) -> Mask:
    """Every beat that another person labelled by itself, and a sample of each of their groups."""
    chosen = labels.where(
        lambda case: any(o.is_reading and o.how != How.GROUP for o in case.opinions)
    )
    for identity, members in _groups(labels, reader):
        # The same sample each time, so that the read can be finished another day.
        rng = np.random.default_rng(zlib.crc32(identity.encode()))
        chosen[rng.permutation(np.flatnonzero(members))[:FROM_EACH_GROUP]] = True
    return chosen & ~labels.where(
        lambda case: any(o.person == person_of(reader) for o in case.opinions if o.label in PRESETS)
    )


def _groups(labels: BeatLabels, reader: str) -> Iterator[tuple[str, Mask]]:
    given = {o for case in labels.cases for o in case.opinions if o.how == How.GROUP}
    for own in given:
        if own.is_reading and own.person != person_of(reader):
            holds = np.array([own in case.opinions for case in labels.cases])
            yield own.id, holds[labels.case_of]

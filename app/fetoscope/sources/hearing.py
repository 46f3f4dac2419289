"""Find the clearest train in what the mother leaves of the leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.beats.fetal import (
    HEARD_TOGETHER,
    LEAST_GAIN,
    MOST_LEADS_TRIED,
    Source,
    accepted_source,
    by_peakiness,
    fetal_search,
    heard_share,
)
from fetoscope.beats.leads import Leads
from fetoscope.beats.locking import shared
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.search import Search


@dataclass(frozen=True, eq=False)
class Heard:
    """A train as it was tracked, and those of its beats that are more than noise."""

    centres: Floats
    source: Source | None
    share: float  # of the window that those cover
    score: float = 0.0

    @property
    def beats(self) -> Floats:
        return self.source.centres[~self.source.odd] if self.source else np.empty(0)


NOTHING = Heard(np.empty(0), None, 0.0)


def followed(search: Search, mother: MaternalBeats, centres: Floats, rounds: int = 1) -> Heard:
    train = search.refined(centres, rounds)
    if not train:
        return NOTHING
    source = accepted_source(train, search, mother)
    share = heard_share([source] if source else [], search.usable.sum())
    return Heard(centres if rounds == 1 else train.centres, source, share, train.score)


def clearest_train(
    residual: Leads, mother: MaternalBeats, hints: Sequence[Floats], progress: Progress
) -> Heard:
    """A filter over many leads can learn noise before it learns a faint fetus; one lead's cannot.

    So each lead is also searched alone, unless all together hear a train.
    """
    together = fetal_search(residual, mother)
    if not together or not mother.is_known:
        return NOTHING
    train = together.best_train(progress, hints)
    best = followed(together, mother, train.centres) if train else NOTHING
    for row in by_peakiness(residual, mother)[:MOST_LEADS_TRIED] if len(residual) > 1 else ():
        if best.share > HEARD_TOGETHER:
            break
        alone = fetal_search(residual.rows([int(row)]), mother)
        train = alone.best_train(progress) if alone else None
        if not (alone and train) or (best.source and shared(train.centres, best.centres) > 0.9):
            continue
        own = followed(alone, mother, train.centres)
        if own.source or train.score > 0.5 * len(train):
            joined = followed(together, mother, train.centres, rounds=2)
            rival = max(joined, own, key=lambda heard: heard.share)
            if rival.share > best.share + LEAST_GAIN * bool(best.source):
                best = rival
    return best

"""Choose, blind, which of a method's FECG estimates to follow."""

import numpy as np

from fetoscope.base.progress import Progress, part
from fetoscope.beats.fetal import (
    HEARD_TOGETHER,
    LEAST_GAIN,
    MOST_LEADS_TRIED,
    Source,
    by_peakiness,
    find_fetal_beats,
    heard_share,
)
from fetoscope.beats.leads import Leads
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.extraction.window import Separation

_ALL_HEARD = 0.98


def best_sources(
    separation: Separation, mother: MaternalBeats, progress: Progress
) -> tuple[Leads, list[Source]]:
    """The rows that make the FECG, and their beats. Without any beats, all rows."""
    fetal, hint = separation.fetal, separation.hint
    best: tuple[Leads, list[Source]] = fetal, []
    most_heard, length = 0.0, int(fetal.any_usable.sum())
    if separation.jointly:
        best = fetal, find_fetal_beats(fetal, mother, progress, hint)
        most_heard = heard_share(best[1], length)
        if most_heard > HEARD_TOGETHER or len(fetal) == 1:
            return best
        most_heard += LEAST_GAIN * bool(best[1])
    sought = fetal if separation.drawn is None else separation.drawn
    floor = separation.noise_floor * np.random.default_rng(0).standard_normal(fetal.length)
    drawn = separation.noise_floor > 0
    order = by_peakiness(fetal, mother)[:MOST_LEADS_TRIED]
    for number, index in enumerate(order):
        row, own = fetal.rows([int(index)]), sought.rows([int(index)])
        step = part(progress, number / len(order), (number + 1) / len(order))
        sources = find_fetal_beats(own.with_values(own.values + floor), mother, step, hint, drawn)
        if (heard := heard_share(sources, length)) > most_heard:
            best, most_heard = (fetal if separation.jointly else row, sources), heard
        if most_heard > _ALL_HEARD:
            break
    return best

"""The maternal reference of the methods that filter one."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.cycles import mean_cycle_train
from fetoscope.extraction.window import Window

_MOST_CHEST_LEADS = 3


def maternal_references(window: Window) -> list[Floats]:
    """For each abdominal lead, rows of the mother alone, the most like that lead first.

    They are the chest leads while any works, and otherwise the lead's own mean maternal cycle.
    """
    chest = window.chest.values[window.chest.usable.mean(axis=1) > 0.9]
    if len(chest) == 0:
        return [row[None] for row in mean_cycle_train(window.abdominal, window.mother.centres)]
    chest = chest / (chest.std(axis=1, keepdims=True) + 1e-30)
    return [
        chest[np.argsort(-np.abs(chest @ lead))[:_MOST_CHEST_LEADS]]
        for lead in window.abdominal.values
    ]

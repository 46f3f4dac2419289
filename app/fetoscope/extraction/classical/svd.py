"""Singular value decomposition of each lead's stacked cycles (Kanjilal et al., 1997)."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.cycles import mean_cycle, modelled_cycles
from fetoscope.extraction.window import Separation, Settings, Window


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    def model(cycles: Floats, weights: Floats) -> Floats:
        # What belongs to a neighbouring cycle is filled in with the mean.
        stacks = (weights * cycles + (1 - weights) * mean_cycle(cycles, weights)).swapaxes(0, 1)
        rank = min(int(settings["rank"]), max(len(cycles) // 8, 1))
        left, sizes, right = np.linalg.svd(stacks, full_matrices=False)
        return np.asarray((left[..., :rank] * sizes[:, None, :rank]) @ right[:, :rank]).swapaxes(
            0, 1
        )

    return window.without(modelled_cycles(window.abdominal, window.mother.centres, model))

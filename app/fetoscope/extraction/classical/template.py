"""Template subtraction (Cerutti et al., 1986): the mean of nearby cycles, scaled to each."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.cycles import QRS, modelled_cycles
from fetoscope.extraction.window import Separation, Settings, Window


def template_mecg(window: Window, beats: int = 30) -> Floats:
    def model(cycles: Floats, weights: Floats) -> Floats:
        sums, counts = (
            scipy.ndimage.uniform_filter1d(rows, min(beats, len(cycles)), axis=0)
            for rows in (cycles * weights, weights)
        )
        templates = sums / np.maximum(counts, 1e-3)
        fit = np.sum((templates * cycles)[..., QRS], axis=2, keepdims=True)
        gains = fit / (np.sum(templates[..., QRS] ** 2, axis=2, keepdims=True) + 1e-30)
        return np.asarray(templates * np.clip(gains, 0, 3))

    return modelled_cycles(window.abdominal, window.mother.centres, model)


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    return window.without(template_mecg(window, int(settings["beats"])))

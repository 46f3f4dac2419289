"""The default method: cancel the mother, find the fetus, then cancel again without it."""

import numpy as np

from fetoscope.beats.fetal import fetal_search
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.sources.cancellation import estimate_mecg
from fetoscope.extraction.window import Separation, Settings, Window
from fetoscope.progress import Progress


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads, mother, rank = window.abdominal, window.mother, int(settings["rank"])
    mecg = estimate_mecg(leads, mother.centres, rank)
    residual = leads.with_values(leads.values - mecg)
    search = fetal_search(residual, mother) if len(mother.certain) else None
    train = search and search.best_train(progress, window.earlier_fetal_centres)
    if not train:
        return Separation(mecg, residual, jointly=True, hint=np.empty(0))
    # Fitting her beats also removes part of each fetal QRS that falls on one, unless that is
    # taken out beforehand.
    without_fetus = leads.with_values(leads.values - fetal_model(residual, train.centres))
    mecg = estimate_mecg(without_fetus, mother.centres, rank)
    return Separation(
        mecg, leads.with_values(leads.values - mecg), jointly=True, hint=train.centres
    )

"""The default method: cancel the mother, find the fetus, then cancel again without it."""

from fetoscope.base.progress import Progress
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.extraction.window import Separation, Settings, Window
from fetoscope.sources.cancellation import estimate_mecg


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    """The survey has done the first two steps."""
    leads = without_fetus = window.abdominal
    # Fitting her beats also removes part of each fetal QRS that falls on one, unless that is
    # taken out beforehand.
    if len(window.surveyed) >= LEAST_BEATS:
        without_fetus = leads.with_values(
            leads.values - fetal_model(window.residual, window.surveyed)
        )
    mecg = estimate_mecg(without_fetus, window.mother.centres, int(settings["rank"]))
    return Separation(
        mecg, leads.with_values(leads.values - mecg), jointly=True, hint=window.surveyed
    )

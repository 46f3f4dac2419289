"""The default method: the engine's own cancellation, fitted again without the fetus."""

from fetoscope.base.progress import Progress
from fetoscope.detection.cancellation import estimate_mecg
from fetoscope.detection.fetal_model import fetal_model
from fetoscope.detection.parameters import LEAST_BEATS, MATERNAL_SHAPES
from fetoscope.extraction.window import Separation, Settings, Window


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads = without_fetus = window.abdominal
    centres, rank = window.fetal_beats.usual_centres, int(settings["rank"])
    # Fitting her beats also removes part of each fetal QRS that falls on one, unless that is
    # taken out beforehand.
    if len(centres) >= LEAST_BEATS:
        without_fetus = leads.with_values(leads.values - fetal_model(window.residual, centres))
    mecg = estimate_mecg(without_fetus, window.mother.centres, rank)
    fetal = leads.with_values(leads.values - mecg)
    return Separation(mecg, fetal, jointly=True, is_the_engines=rank == MATERNAL_SHAPES)

"""Blind, single-lead cancellation: the strongest repeating wave of a lead is the mother's."""

import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ
from fetoscope.detection.parameters import MATERNAL_QRS_S
from fetoscope.dsp.fpckc import repeating_part
from fetoscope.extraction.window import Separation, Settings, Window


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads, delays, memory_s = window.abdominal, int(settings["delays"]), float(settings["memory_s"])
    mecg = np.empty_like(leads.values)
    for index, lead in enumerate(leads.values * leads.usable):
        progress(index / len(leads))
        mecg[index] = repeating_part(lead, RATE_HZ, MATERNAL_QRS_S, delays, memory_s)
    return window.without(mecg)

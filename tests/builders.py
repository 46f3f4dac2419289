"""Recordings and scores that many tests need."""

from dataclasses import replace

import numpy as np

from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Channel, Heart, Role


def simulated(**scenario):
    return simulate(Scenario(**scenario), components=False)


def fetal_times_s(recording, method="auto", **parameters):
    return run_method(recording, method, parameters).beats[Heart.FETAL].times_s


def f1(recording, method="auto", **parameters):
    truth_s = recording.reference[Heart.FETAL].times_s
    return match_beats(truth_s, fetal_times_s(recording, method, **parameters)).f1


def with_leads_changed(recording, change):
    """`change` gets the abdominal leads as rows, and alters them in place."""
    leads = recording.with_role(Role.ABDOMINAL)
    rows = np.array([lead.read() for lead in leads])
    change(rows)
    changed = {
        c.name: Channel.from_array(c.name, c.role, c.rate_hz, c.unit, row)
        for c, row in zip(leads, rows, strict=True)
    }
    return replace(recording, channels=tuple(changed.get(c.name, c) for c in recording.channels))

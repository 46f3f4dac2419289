"""How often a method finds a fetus where there is none, and how soon lost beats stop."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fetoscope.benchmarks.cases.traps import over_real_adults, without_fetus
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.extraction.methods import DEFAULT_METHOD, METHODS
from fetoscope.extraction.pipeline import run_method
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Heart

_STOP_S = 31.0


def run(setting: Setting) -> Iterator[Table]:
    table: Table = []
    for method in setting.each(METHODS):
        cases: Counter[str] = Counter()
        fooled: Counter[str] = Counter()
        sizes = (96, 16) if method.name == DEFAULT_METHOD else (16, 1)
        for kind, recording in without_fetus(setting.data, *sizes):
            cases[kind] += 1
            fooled[kind] += len(run_method(recording, method.name).beats[Heart.FETAL]) > 0
        table = table or [("Minutes with any fetal beat", *cases)]
        table.append(
            (f"`{method.name}`", *(f"{fooled[kind]} of {count}" for kind, count in cases.items()))
        )
    yield table
    stopping = over_real_adults(Scenario(fetal_silences_s=((_STOP_S, 70),)), setting.data, 24)
    after_s = [
        np.max(run_method(own).beats[Heart.FETAL].times_s, initial=0) - _STOP_S for own in stopping
    ]
    yield [
        ("Signals that stop", "Latest beat after the stop, s"),
        (str(len(after_s)), f"{max(after_s):.2f}"),
    ]

"""Simulated arrhythmias of 25 µV over real adults and real noise."""

from collections.abc import Iterator

import numpy as np

from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.extraction.pipeline import run_method

_MINUTES = 16


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [("Rhythm", f"Mean F1 of {_MINUTES} minutes", "Lowest")]
    for name, scenario in setting.each(list(ARRHYTHMIAS.items())):
        f1 = [
            matched(own, run_method(own)).f1
            for own in over_real_adults(scenario, setting.data, _MINUTES)
        ]
        table.append((name, f"{np.mean(f1):.1f}", f"{min(f1):.1f}"))
    yield table

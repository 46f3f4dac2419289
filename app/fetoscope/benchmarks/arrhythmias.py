"""Simulated arrhythmias of 25 µV over real adults and real noise."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from fetoscope.benchmarks.cases.traps import (
    ARRHYTHMIAS,
    UNEVEN_RHYTHMS,
    VENTRICULAR_PATTERNS,
    clean_beside_noise,
    fetus_in_chest_lead,
    over_real_adults,
)
from fetoscope.benchmarks.real_rhythms import counted, percent_false, percent_found
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.extraction.pipeline import run_method
from fetoscope.values.recording import Recording

_CASES = 16


def _f1_row(name: str, recordings: Iterable[Recording]) -> tuple[str, str, str]:
    f1 = [matched(recording, run_method(recording)).f1 for recording in recordings]
    return name, f"{np.mean(f1):.1f}", f"{min(f1):.1f}"


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [("Rhythm", f"Mean F1 of {_CASES} cases", "Lowest")]
    for name, scenario in setting.each(list((ARRHYTHMIAS | UNEVEN_RHYTHMS).items())):
        table.append(_f1_row(name, over_real_adults(scenario, setting.data, _CASES)))
    table.append(_f1_row("A fetus in the chest lead", map(fetus_in_chest_lead, range(_CASES))))
    drowned = (clean_beside_noise(seed, setting.data)[0] for seed in range(_CASES))
    yield [*table, _f1_row("Clean seconds beside noise", drowned)]
    table = [("Ventricular beats", "Beats", "Found, %", "False beats, %")]
    for name, scenario in setting.each(list(VENTRICULAR_PATTERNS.items())):
        counts = sum(map(counted, over_real_adults(scenario, setting.data, _CASES)), Counter[str]())
        found, false = percent_found(counts, "Ventricular"), percent_false(counts)
        table.append((name, str(counts["Ventricular"]), f"{found:.1f}", f"{false:.2f}"))
    yield table

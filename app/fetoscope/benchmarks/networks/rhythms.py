"""Whether an arrhythmia survives a network, which may have learnt that hearts are regular."""

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import EXTRACTORS
from fetoscope.values.recording import Heart

_PAUSES = "Dropped beats"
_RHYTHMS = ("Tachycardia, 255 bpm", "Block, 60 bpm", "Bigeminy", "Ventricular beats", _PAUSES)
_MINUTES = 4
_PAUSE_MARGIN_S = 0.1


def filled_pauses(true_s: Floats, found_s: Floats) -> tuple[int, int]:
    """How many pauses hold a found beat, and how many pauses there are."""
    intervals_s = np.diff(true_s)
    pauses = np.flatnonzero(intervals_s > 1.6 * np.median(intervals_s))
    strays_s = found_s[np.abs(offset_from_nearest(true_s, found_s)) > _PAUSE_MARGIN_S]
    return int(np.isin(pauses, np.searchsorted(true_s, strays_s) - 1).sum()), len(pauses)


def rhythm_table(setting: Setting) -> Table:
    recordings = {
        rhythm: list(over_real_adults(ARRHYTHMIAS[rhythm], setting.data, _MINUTES))
        for rhythm in _RHYTHMS
    }
    table: Table = [("Mean F1", *_RHYTHMS, "Pauses filled with a false beat")]
    for method in setting.each([DEFAULT_METHOD, *(extractor.name for extractor in EXTRACTORS)]):
        results = {
            rhythm: [(own, run_method(own, method)) for own in recordings[rhythm]]
            for rhythm in _RHYTHMS
        }
        f1 = [np.mean([matched(*pair).f1 for pair in results[rhythm]]) for rhythm in _RHYTHMS]
        counts = [
            filled_pauses(own.reference[Heart.FETAL].times_s, analysis.beats[Heart.FETAL].times_s)
            for own, analysis in results[_PAUSES]
        ]
        filled, pauses = np.sum(counts, axis=0)
        table.append((f"`{method}`", *(f"{each:.1f}" for each in f1), f"{filled} of {pauses}"))
    return table

"""The wide search for a fetus that is not there, with the default method on every core."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

from fetoscope.benchmarks.cases.traps import ludb_adult, varied_minute_without_fetus
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.evaluation.made_up.hybrid import ludb_records
from fetoscope.extraction.pipeline import run_method
from fetoscope.system.processes import usable_cores
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Heart, Recording

MINUTES = 1000
_FIRST_SEED = 2000  # the design was settled on other seeds


def _outcome(kind: str, recording: Recording) -> tuple[str, bool, bool]:
    analysis = run_method(recording)
    undecided = any(own.owner == Owner.UNATTRIBUTED for own in analysis.others)
    return kind, len(analysis.beats[Heart.FETAL]) > 0, undecided


def _minute(seed: int, data: Path) -> tuple[str, bool, bool]:
    return _outcome(*varied_minute_without_fetus(seed, data))


def _adult(path: Path) -> tuple[str, bool, bool]:
    return _outcome("A `ludb` adult, 10 s", ludb_adult(path))


def run(setting: Setting) -> Iterator[Table]:
    adults = [path for training in (True, False) for path in ludb_records(setting.data, training)]
    cases, fooled, undecided = Counter[str](), Counter[str](), Counter[str]()
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        minutes = pool.map(
            _minute, range(_FIRST_SEED, _FIRST_SEED + MINUTES), repeat(setting.data), chunksize=8
        )
        for outcomes in (minutes, pool.map(_adult, adults, chunksize=8)):
            for kind, has_beats, has_undecided in outcomes:
                setting.progress(cases.total() / (MINUTES + len(adults)))
                cases[kind] += 1
                fooled[kind] += has_beats
                undecided[kind] += has_undecided
    yield [
        ("No fetus", "Cases", "With any fetal beat", "With an unattributed train"),
        *((kind, str(n), str(fooled[kind]), str(undecided[kind])) for kind, n in cases.items()),
    ]

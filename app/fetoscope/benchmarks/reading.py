"""Time and memory for a long table of text with a time column and lost packets."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fetoscope.benchmarks.processes import in_a_new_process, own_peak_mb, processor_s
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.system.files import cache_folder

_RATE_HZ = 1000
_PACKET = 10
_LOST_SHARE = 0.001


def _write(path: Path, minutes: int) -> None:
    minute = simulate(Scenario(rate_hz=_RATE_HZ, chest_leads=0), components=False)
    leads = np.array([channel.read() for channel in minute.channels]).T
    cells = [",".join(f"{value:.1f}" for value in row) for row in leads]
    random, rows = np.random.default_rng(0), np.arange(len(cells))
    with path.open("w", encoding="utf-8") as file:
        file.write("time (s)," + ",".join(f"{c.name} ({c.unit})" for c in minute.channels) + "\n")
        for start_s in range(0, 60 * minutes, 60):
            kept = rows[(random.random(len(rows)) > _LOST_SHARE)[rows // _PACKET]].tolist()
            file.writelines(f"{start_s + row / _RATE_HZ:.3f},{cells[row]}\n" for row in kept)


def _read_and_analyse(path: Path) -> tuple[float, float, float]:
    began_s = time.process_time()
    recording = read_recording(path)
    return time.process_time() - began_s, processor_s(lambda: run_method(recording)), own_peak_mb()


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [
        ("CSV, four leads at 1 kHz", "File, MB", "Reading, s", "Analysis, s", "Peak memory, MB")
    ]
    for minutes in (20, 200):
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            _write(path := Path(folder) / "long.csv", minutes)
            reading_s, analysis_s, peak_mb = in_a_new_process(_read_and_analyse, path)
            figures = path.stat().st_size / 1e6, reading_s, analysis_s, peak_mb
        table.append((f"{minutes} min", *(f"{own:.0f}" for own in figures)))
    yield table

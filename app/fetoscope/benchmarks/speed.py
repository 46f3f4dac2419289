"""Time and memory of the default method, on one core and on all."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import scipy
from threadpoolctl import threadpool_limits
from wfdb import processing

from fetoscope.benchmarks.cases.long_recording import long_recording
from fetoscope.benchmarks.processes import PeakMemory, in_a_new_process, processor_s, watched_memory
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.filters import bridge
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.state import ReviewState
from fetoscope.system.processes import usable_cores, using_cores
from fetoscope.values.recording import Recording, Role


def _analyse_and_report(cores: int, path: Path) -> tuple[float, float, PeakMemory]:
    """Seconds by the clock for each, and the memory for both."""
    recording, began_s = read_recording(path), time.perf_counter()
    with using_cores(cores), watched_memory() as peak:
        state = ReviewState(recording, run_method(recording))
        analysed_s = time.perf_counter()
        build_report(state, ReportOptions())
    return analysed_s - began_s, time.perf_counter() - analysed_s, peak


def _read_and_filter(recording: Recording) -> None:
    """The least that any method must do, as SciPy does it."""
    for lead in recording.with_role(Role.ABDOMINAL):
        sections = scipy.signal.butter(2, BAND_HZ, "bandpass", fs=lead.rate_hz, output="sos")
        scipy.signal.sosfiltfilt(sections, bridge(lead.read()))


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [
        (
            "Per minute of four leads",
            "`auto`, s",
            "`xqrs_detect`, s",
            "Times as fast",
            "Times the cost of reading and filtering",
        )
    ]
    for name, records in (
        ("cinc2013, every fourth", setting.records("cinc2013")[::4]),
        ("adfecgdb, r01", setting.records("adfecgdb")[:1]),
    ):
        run_method(records[0])
        own_s = peer_s = least_s = 0.0
        with threadpool_limits(1), using_cores(1):
            for recording in setting.each(records):
                own_s += processor_s(partial(run_method, recording))
                least_s += processor_s(partial(_read_and_filter, recording))
                for lead in recording.with_role(Role.ABDOMINAL):
                    values_mv = bridge(lead.read()) * lead.microvolts_per_unit / 1000
                    peer_s += processor_s(
                        partial(processing.xqrs_detect, values_mv, lead.rate_hz, verbose=False)
                    )
        minutes = sum(recording.duration_s for recording in records) / 60
        table.append(
            (
                name,
                f"{own_s / minutes:.2f}",
                f"{peer_s / minutes:.2f}",
                f"{peer_s / own_s:.1f}",
                f"{own_s / least_s:.0f}",
            )
        )
    yield table
    memories = "Memory, MB", "With the libraries counted in each process"
    table = [
        ("Four leads at 1 kHz, in a new process", "Cores", "Analysis, s", "Report, s", *memories)
    ]
    for hours, cores in product((1.2, 12), sorted({1, usable_cores()})):
        analysis_s, report_s, peak = in_a_new_process(
            partial(_analyse_and_report, cores), long_recording(hours)
        )
        memory = (f"{own:.0f}" if own else "–" for own in (peak.used_mb, peak.resident_mb))
        table.append((f"{hours:g} h", str(cores), f"{analysis_s:.1f}", f"{report_s:.1f}", *memory))
    yield table

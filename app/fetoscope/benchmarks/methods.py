"""Every classical method on the challenge's records."""

import time
from collections.abc import Iterator

import numpy as np

from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.extraction.method import PAN_TOMPKINS
from fetoscope.extraction.methods import METHODS
from fetoscope.extraction.pipeline import run_method
from fetoscope.values.recording import Role


def run(setting: Setting) -> Iterator[Table]:
    records = setting.records("cinc2013")
    lead_s = sum(lead.duration_s for own in records for lead in own.with_role(Role.ABDOMINAL))
    table: Table = [
        ("Method", "Median F1", "Mean F1", "No signal found", "Times real time per lead")
    ]
    runs: list[tuple[str, dict[str, str]]] = [
        (method.name, {}) for method in METHODS if not method.reconstruction
    ]
    for name, parameters in setting.each([*runs, ("auto", {"detector": PAN_TOMPKINS})]):
        run_method(records[0], name, parameters)  # compiles
        began_s = time.process_time()
        matches = [matched(own, run_method(own, name, parameters)) for own in records]
        speed, f1 = lead_s / (time.process_time() - began_s), [match.f1 for match in matches]
        silent = sum(len(match.detected_s) == 0 for match in matches)
        table.append(
            (
                f"`{name}`" + ", Pan-Tompkins" * bool(parameters),
                f"{np.median(f1):.1f}",
                f"{np.mean(f1):.1f}",
                f"{silent} of {len(f1)}",
                f"{speed:.0f}",
            )
        )
    yield table

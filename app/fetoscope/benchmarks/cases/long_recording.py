"""A long EDF file for measuring speed: a simulated labour, repeated."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.formats.writing import write_recording
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import DEMO
from fetoscope.system.files import cache_folder

_PIECE_S = 720


@dataclass(frozen=True, eq=False)
class _Repeated:
    values: Floats
    times: int

    def __len__(self) -> int:
        return len(self.values) * self.times

    def read(self, start: int, stop: int) -> Floats:
        return self.values[np.arange(start, stop) % len(self.values)]


def long_recording(hours: float) -> Path:
    """Four abdominal leads at 1 kHz, and contractions."""
    path = cache_folder() / f"benchmark-{hours:g}h.edf"
    if not path.exists():
        piece = simulate(
            replace(DEMO, duration_s=_PIECE_S, rate_hz=1000, chest_leads=0, ppg=False),
            components=False,
        )
        channels = tuple(
            replace(c, samples=_Repeated(c.read(), round(hours * 3600 / _PIECE_S)))
            for c in piece.channels
        )
        write_recording(
            path,
            replace(
                piece,
                channels=channels,
                reference={},
                notes=(),
                start_time=datetime(2025, 1, 1, 18),
            ),
        )
    return path

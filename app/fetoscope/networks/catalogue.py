"""The extraction networks: what each takes in, and its sizes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample
from fetoscope.dsp.smoothing import savitzky_golay, without_slow_part

LEAD_RATE_HZ = (
    500.0  # of the leads that a method is given, and of the output that keeps their shape
)
R_PEAK_HEIGHT = 4.0  # of every training target, so an output's height tells how sure a network is


@dataclass(frozen=True)
class Extractor:
    name: str
    rate_hz: float
    window: int  # samples
    batch: int
    filtered: Callable[[Floats, float], Floats]  # the linear part of its paper's pre-processing
    sizes: Mapping[str, Mapping[str, int]]
    longer_windows: Mapping[str, int] = field(default_factory=dict)  # by size

    @property
    def lead_window(self) -> int:
        """The window in samples at `LEAD_RATE_HZ`."""
        return round(self.window * LEAD_RATE_HZ / self.rate_hz)

    def of_size(self, size: str) -> "Extractor":
        """With that size's window, and about as many samples in a batch."""
        window = self.longer_windows.get(size, self.window)
        return replace(self, window=window, batch=self.batch * self.window // window)

    def prepared(self, rows: Floats, rate_hz: float) -> Floats:
        """`(row, sample)` filtered and at the network's rate."""
        count = round(rows.shape[1] * self.rate_hz / rate_hz)
        made = [resample(row, rate_hz, self.rate_hz, count) for row in self.filtered(rows, rate_hz)]
        return np.array(made, dtype=np.float32)


def _qrs_band(rows: Floats, rate_hz: float) -> Floats:
    return band_pass(rows, rate_hz, 7.5, 75.0, order=3)


def _smoothed(rows: Floats, rate_hz: float) -> Floats:
    return savitzky_golay(band_pass(rows, rate_hz, 1.0, 100.0), rate_hz)


EXTRACTORS = (
    Extractor(
        "mca-fm", 200.0, 1000, 16, _qrs_band,
        {
            "compact": {"channels": 48, "branch_channels": 8, "stride": 4},
            "medium": {"channels": 72, "branch_channels": 16, "stride": 4},
            "paper": {"channels": 128, "branch_channels": 128, "stride": 1},
        },
    ),
    Extractor(
        "cbls-cyclegan", 500.0, 1024, 32, without_slow_part,
        {
            "compact": {"channels": 8, "memory": 48},
            "medium": {"channels": 16, "memory": 72},
            "paper": {"channels": 64, "memory": 128},
        },
    ),
    Extractor(
        "attention-cyclegan", 200.0, 200, 64, _smoothed,
        {
            "compact": {"channels": 48, "stride": 4},
            "medium": {"channels": 80, "stride": 4},
            "paper": {"channels": 96, "stride": 2},
        },
        {"medium": 600},
    ),
)  # fmt: skip


def find_extractor(name: str) -> Extractor:
    for extractor in EXTRACTORS:
        if extractor.name == name:
            return extractor
    raise FetoscopeError(f"no network is named '{name}'")

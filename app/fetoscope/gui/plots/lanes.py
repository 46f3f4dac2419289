"""What a lane of traces holds, and where in a plot it lies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.gui.plots.tiles import DisplayFilter, trace
from fetoscope.values.analysis import Predictions
from fetoscope.values.attribution import OtherSource
from fetoscope.values.recording import FETUSES, Beats, Channel, Heart

STRIP_PX = 14


@dataclass(frozen=True, eq=False)
class Lane:
    """The first curve sets the scale, and lanes with the same `scale` share one."""

    title: str
    curves: Sequence[tuple[Channel, str]]  # each with its colour
    scale: str
    beats: Mapping[Heart, Beats] = field(default_factory=dict)
    heart: Heart | None = None  # whose beat a double click adds; None for the one being edited
    loss_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
    unsure_s: Floats = field(default_factory=lambda: np.empty((0, 2)))  # of a denoised trace
    span: tuple[float, float] | None = None  # where what is on show may be flat, and no guide
    predicted: Predictions | None = None
    early_s: Floats = field(default_factory=lambda: np.empty(0))
    reference_s: Floats | None = None
    interval: Channel | None = None
    quality: Floats | None = None
    others: Sequence[OtherSource] = ()
    points: Callable[[float, float], Sequence[tuple[float, str]]] | None = None
    caution: str = ""  # said above the lane, wherever it is panned to
    shown: DisplayFilter = DisplayFilter.USUAL
    weight: float = 1.0

    @property
    def has_fetus(self) -> bool:
        return any(heart in FETUSES for heart in self.beats)

    @property
    def strips_px(self) -> tuple[int, int]:
        """Above and below the signal, for marks and words."""
        above = bool(self.beats or self.others or self.points or self.caution or len(self.unsure_s))
        return STRIP_PX * above, STRIP_PX * self.has_fetus

    def trace(self, start_s: float, end_s: float, curve: int = 0) -> tuple[Floats, Floats]:
        return trace(self.curves[curve][0], start_s, end_s, self.shown)


@dataclass(frozen=True, eq=False)
class Placed:
    """A lane as it is drawn. `low_px` and `high_px` bound its signal, without the strips."""

    lane: Lane
    start_s: float
    end_s: float
    px_per_s: float
    low_px: float
    high_px: float
    middle: float
    px_per_unit: float

    def y(self, values: Any) -> Any:
        centre_px = (self.low_px + self.high_px) / 2
        return np.clip(
            centre_px + (values - self.middle) * self.px_per_unit, self.low_px, self.high_px
        )

    @property
    def above_px(self) -> float:
        return self.high_px + STRIP_PX / 2

    @property
    def below_px(self) -> float:
        return self.low_px - STRIP_PX / 2

    def holds(self, y_px: float) -> bool:
        above_px, below_px = self.lane.strips_px
        return self.low_px - below_px <= y_px <= self.high_px + above_px

    def within(self, times_s: Floats) -> slice:
        return slice(*np.searchsorted(times_s, [self.start_s, self.end_s]).tolist())

"""A box on the page with time across it and a value up it."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.report.sheet import Box


@dataclass(frozen=True)
class Axes:
    box: Box
    start_s: float
    end_s: float
    low: float = 0.0
    high: float = 100.0

    def x(self, times_s: Floats | float) -> Floats:
        share = (np.asarray(times_s) - self.start_s) / (self.end_s - self.start_s)
        return np.asarray(self.box.left + self.box.width * share)

    def y(self, values: Floats | float) -> Floats:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return np.asarray(self.box.bottom - self.box.height * share)

    def grid_xs(self, step_s: float) -> Floats:
        return self.x(np.arange(self.start_s, self.end_s + 1e-6, step_s))

    def span(self, start_s: float, end_s: float) -> Box:
        left, right = self.x(np.clip([start_s, end_s], self.start_s, self.end_s))
        return Box(left, self.box.top, right - left, self.box.height)

    def shows(self, start_s: float, end_s: float) -> bool:
        return end_s > self.start_s and start_s < self.end_s

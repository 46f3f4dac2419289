"""Beat-to-beat heart rate. Nothing is smoothed, and no interval spans a gap."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE

LONGEST_INTERVAL_S = 2.5  # a longer one is a gap, whatever else is known
GRID_RATE_HZ = 4.0


@dataclass(frozen=True, eq=False)
class HeartRate:
    """Interval `i` ends at `times_s[i]`. It is NaN where it would cross a gap."""

    times_s: Floats
    intervals_s: Floats
    doubtful: Mask  # begins or ends with a doubtful beat

    @classmethod
    def from_beats(
        cls, times_s: Floats, loss_s: Floats, confidence: Floats | None = None
    ) -> "HeartRate":
        intervals_s = np.diff(times_s)
        broken = stretches.overlaps(loss_s, times_s[:-1], times_s[1:])
        broken |= (intervals_s > LONGEST_INTERVAL_S) | (intervals_s <= 0)
        weak = (np.ones(len(times_s)) if confidence is None else confidence) < DOUBTFUL_CONFIDENCE
        return cls(times_s[1:], np.where(broken, np.nan, intervals_s), weak[:-1] | weak[1:])

    @classmethod
    def from_grid(cls, bpm: Floats) -> "HeartRate":
        """A monitor's values stand in for beats. They serve for medians, not for rhythm."""
        return cls(np.arange(len(bpm)) / GRID_RATE_HZ, 60 / bpm, np.zeros(len(bpm), bool))

    def only(self, keep: Mask) -> "HeartRate":
        """Every other interval becomes a gap."""
        return replace(self, intervals_s=np.where(keep, self.intervals_s, np.nan))

    @property
    def bpm(self) -> Floats:
        return 60 / self.intervals_s

    @property
    def known(self) -> Mask:
        return np.isfinite(self.intervals_s)

    @property
    def sure(self) -> Mask:
        return self.known & ~self.doubtful

    def median_bpm(self, start_s: float = 0.0, end_s: float = np.inf) -> float | None:
        inside = slice(*np.searchsorted(self.times_s, [start_s, end_s]))
        intervals_s = self.intervals_s[inside][self.known[inside]]
        return float(np.median(60 / intervals_s)) if len(intervals_s) else None

    def at(self, times_s: Floats) -> Floats:
        """The rate of the interval that each time falls in."""
        if len(self.times_s) == 0:
            return np.full(len(times_s), np.nan)
        index = np.minimum(np.searchsorted(self.times_s, times_s), len(self.times_s) - 1)
        ends_s, intervals_s = self.times_s[index], self.intervals_s[index]
        inside = (times_s <= ends_s) & (times_s >= ends_s - intervals_s)
        return np.where(inside, 60 / intervals_s, np.nan)


def grid_times_s(duration_s: float) -> Floats:
    return np.arange(int(duration_s * GRID_RATE_HZ)) / GRID_RATE_HZ

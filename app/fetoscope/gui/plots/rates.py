"""What the plots of the heart rate share."""

from collections.abc import Iterator

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.gui.plots.plot import Data
from fetoscope.review.derived.trend import grid_curve, rate_curve
from fetoscope.review.state import ReviewState

_UNTHINNED = 1 << 30


def visible_spans(spans_s: Floats, start_s: float, end_s: float, pixel_s: float) -> Floats:
    """Without those too short to see, and with those too close to tell apart as one."""
    spans_s = stretches.clipped(spans_s, start_s, end_s)
    return stretches.merged(spans_s[spans_s[:, 1] - spans_s[:, 0] > pixel_s / 2], pixel_s)


def rates_data(state: ReviewState | None, start_s: float, end_s: float) -> Data:
    def rows(state: ReviewState) -> Iterator[tuple[object, ...]]:
        curves = {
            (f"{heart} rate", "bpm"): rate_curve(state, heart, start_s, end_s, _UNTHINNED)
            for heart in state.hearts
        }
        if trace := state.contraction_trace:
            name = "derived " * trace.is_derived + "uterine activity"
            curves[name, ""] = grid_curve(trace.values, start_s, end_s, _UNTHINNED)
        for (name, unit), (times_s, values) in curves.items():
            for time_s, value in zip(times_s.tolist(), values.tolist(), strict=True):
                yield name, round(time_s, 4), round(value, 2) if np.isfinite(value) else None, unit

    return ("signal", "time_s", "value", "unit"), rows(state) if state else ()

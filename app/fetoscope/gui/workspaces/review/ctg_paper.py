"""The geometry of CTG paper: its lanes, and the scale that keeps its aspect."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fetoscope.review.derived.trend import CTG_PAPER
from fetoscope.review.state import ReviewState

LEGEND_PX, EVENTS_PX, RIBBON_PX = 15, 16, 14
_TOCO_CM, _PRESSURE_CM = 2.5, 4.0
_OFF_PAPER_SHARE = 0.001


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    low_px: float
    high_px: float

    @property
    def px_per_unit(self) -> float:
        return (self.high_px - self.low_px) / (self.high - self.low)

    def y(self, values: Any) -> Any:
        return self.low_px + (np.clip(values, self.low, self.high) - self.low) * self.px_per_unit


@dataclass(frozen=True)
class Paper:
    """The whole sheet is scaled to the height that it is given, alike in both directions."""

    px_per_cm: float
    bpm_per_cm: int
    rates: Scale
    toco: Scale | None
    pressure: Scale | None

    @classmethod
    def fitted(
        cls,
        height_px: float,
        cm_per_min: int,
        reach_bpm: tuple[float, float],
        toco: bool,
        pressure: bool,
    ) -> "Paper":
        low, high, bpm_per_cm = CTG_PAPER[cm_per_min]
        low, high = (
            min(low, int(reach_bpm[0] // 10 * 10)),
            max(high, int(-(-reach_bpm[1] // 10) * 10)),
        )
        heights_cm = np.array([_PRESSURE_CM * pressure, _TOCO_CM * toco, (high - low) / bpm_per_cm])
        strips_px = np.array([LEGEND_PX * pressure, EVENTS_PX, LEGEND_PX + RIBBON_PX])
        px_per_cm = max(height_px - strips_px.sum(), 10) / heights_cm.sum()
        highs_px = np.cumsum(heights_cm * px_per_cm + strips_px) - strips_px
        lanes_px = np.column_stack([highs_px - heights_cm * px_per_cm, highs_px]).tolist()
        return cls(
            float(px_per_cm),
            bpm_per_cm,
            Scale(low, high, *lanes_px[2]),
            Scale(0, 100, *lanes_px[1]) if toco else None,
            Scale(30, 220, *lanes_px[0]) if pressure else None,
        )

    @property
    def events_px(self) -> float:
        return self.rates.low_px - EVENTS_PX / 2

    @property
    def legend_px(self) -> float:
        return self.rates.high_px + RIBBON_PX + LEGEND_PX / 2

    @property
    def ribbon_px(self) -> tuple[float, float]:
        return self.rates.high_px + 1, self.rates.high_px + RIBBON_PX


def reach_bpm(reading: ReviewState) -> tuple[float, float]:
    """The paper grows rather than let a fast or slow rhythm off it."""
    traces = [view.ctg_trace.shown_bpm for view in reading.fetuses]
    bpm = np.concatenate([[100.0], *traces])
    bpm = bpm[np.isfinite(bpm)]
    low, high = np.quantile(bpm, [_OFF_PAPER_SHARE, 1 - _OFF_PAPER_SHARE])
    return max(float(low), 20.0), min(float(high), 330.0)

"""The beat that is being asked about: large, beside the usual beat, and in its context."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QWidget

from fetoscope.base.arrays import Floats, nearest_index
from fetoscope.base.phrases import elapsed
from fetoscope.gui.core.viewport import Viewport
from fetoscope.gui.plots.canvas import Canvas, Stroke
from fetoscope.gui.plots.lane_plot import LanePlot
from fetoscope.gui.plots.layouts import context_lanes
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.gui.widgets.builders import fill, row
from fetoscope.review.items import SAME_BEAT_S
from fetoscope.review.rhythm.groups import beat_waves
from fetoscope.review.state import ReviewState

_LAGS_S = np.arange(-0.55, 0.551, 0.002)
_USUAL_BEATS = 20  # on either side


class _Large(Chart):
    def __init__(self) -> None:
        super().__init__("This beat, and in grey the usual one", "From the R peak, ms")
        self.waves: Floats | None = None  # this beat, then the usual one
        self.colour = "fetal"

    def draw(self, canvas: Canvas) -> None:
        if (waves := self.waves) is not None and np.isfinite(waves).any():
            low, high = float(np.nanmin(waves)), float(np.nanmax(waves))
            margin, lags_ms = 0.05 * (high - low) + 1e-9, 1000 * _LAGS_S
            self.show_range(lags_ms[0], lags_ms[-1], low - margin, high + margin)
            canvas.curve(lags_ms, waves[1], Stroke("rule", 4))
            canvas.curve(lags_ms, waves[0], Stroke(self.colour, 2))

    def data(self) -> Data:
        rows = (
            () if self.waves is None else np.round(np.vstack([_LAGS_S, self.waves]).T, 4).tolist()
        )
        return ("from_r_peak_s", "this_beat", "usual_beat"), rows


class _Context(LanePlot):
    def clicked(self, place: QPointF, event: Any) -> None:
        """The ring stays on the beat that the answer is for."""


class BeatView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.large, self.context = _Large(), _Context(Viewport(self), "The beat in context")
        self.caption = ""
        self._recording: object = None
        layout = row(self.large, self.context)
        layout.setStretch(0, 1)
        layout.setStretch(1, 2)
        fill(self, layout, 0)

    def show_beat(self, state: ReviewState | None, time_s: float = 0.0) -> None:
        """`state` is the view of the beat's fetus."""
        self.large.redraw()
        if state is None:
            self.caption, self.large.waves = "", None
            self.context.show_lanes([])
            return
        fetus = state.fetus
        self.large.waves = _waves(state, time_s)
        self.large.colour = fetus
        if state.source is not self._recording:
            self._recording = state.source
            self.context.view.reset(state.source.duration_s)
            self.context.fit_gain()
        self.context.view.go_to(time_s, fetus)
        self.context.show_lanes(context_lanes(state))
        whose = state.source.name + f", fetus {state.letter}," * state.has_twins
        self.caption = f"{whose} at {elapsed(time_s, 2)} · {_intervals(state, time_s)}"


def _waves(state: ReviewState, time_s: float) -> Floats | None:
    times_s = state.beats[state.fetus].times_s
    index = int(np.searchsorted(times_s, time_s))
    around_s = times_s[max(index - _USUAL_BEATS, 0) : index + _USUAL_BEATS]
    if state.fecg is None:
        return None
    waves = beat_waves(state.fecg, np.r_[time_s, around_s], _LAGS_S)
    return np.vstack([waves[0], np.median(np.nan_to_num(waves), axis=0)])


def _intervals(state: ReviewState, time_s: float) -> str:
    beats = state.beats[state.fetus]
    rate, times_s = beats.rate, beats.times_s
    if len(times_s) == 0:
        return "no intervals"
    index = int(nearest_index(times_s, np.array([time_s]))[0])
    before_s, after_s = np.r_[np.nan, rate.intervals_s, np.nan][index : index + 2]
    if abs(times_s[index] - time_s) > SAME_BEAT_S:
        return "not among the beats"
    usual_s = 60 / (rate.median_bpm(time_s - 5, time_s + 5) or np.nan)
    return "RR before {}, after {}, usual {}".format(
        *(
            f"{1000 * s:.0f} ms" if np.isfinite(s) else "unknown"
            for s in (before_s, after_s, usual_s)
        )
    )

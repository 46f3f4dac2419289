"""The beat that is being asked about: large, beside the usual beat, and in its context."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from fetoscope.arrays import Floats, nearest_index
from fetoscope.arrhythmia.beat_inputs import CYCLES
from fetoscope.gui import theme
from fetoscope.gui.plotting import drawing
from fetoscope.gui.plotting.chart import Chart
from fetoscope.gui.plotting.drawing import Axes
from fetoscope.gui.plotting.lane_plot import LanePlot
from fetoscope.gui.plotting.lanes import Lane
from fetoscope.gui.traces.layouts import fecg_lane
from fetoscope.gui.viewport import Viewport
from fetoscope.gui.widgets import fill, row
from fetoscope.phrases import elapsed
from fetoscope.recording import Heart
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import clearest_lead

if TYPE_CHECKING:
    from fetoscope.annotation.loop import Loop

_CONTEXT_S = 4.0


class BeatView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._view = Viewport(self)
        self.large = Chart("This beat; in grey, the usual one. In cycles", self._draw_beat)
        self.context = LanePlot(self._view, "The beat in context")
        self.caption = ""
        self._waves: Floats = np.zeros((2, len(CYCLES)))
        self._recording: object = None
        layout = row(self.large, self.context)
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)
        fill(self, layout, 0)

    def show_beat(self, loop: "Loop | None") -> None:
        shown = loop and loop.current()
        if not (loop and shown and (fecg := fecg_lane(state := shown[0].state.view_of(shown[2])))):
            self.caption = ""
            self.large.show_range(None)
            self.context.show_lanes([])
            return
        time_s, pool = shown[1], loop.outlook.pool
        self._waves = pool.inputs.waves[pool.embedding.beats[loop.queue[0]]].astype(float)
        self.large.show_range(
            (
                CYCLES[0],
                CYCLES[-1],
                min(self._waves.min(), -0.5) - 0.1,
                max(self._waves.max(), 1) + 0.1,
            )
        )
        lanes = [replace(fecg, weight=1.4)]
        if lead := clearest_lead(state):
            lanes.append(
                Lane(
                    lead.name,
                    [(lead, "lead")],
                    "lead",
                    {Heart.MATERNAL: state.beats[Heart.MATERNAL]},
                )
            )
        if state.source is not self._recording:
            self._recording = state.source
            self._view.reset(state.source.duration_s)
            self._view.width_s = _CONTEXT_S
            self.context.fit_gain()
        self._view.go_to(time_s)
        self.context.show_lanes(lanes)
        whose = state.source.name + f", fetus {state.letter}," * state.has_twins
        self.caption = f"{whose} at {elapsed(time_s, 2)} · {_intervals(state, time_s)}"

    def _draw_beat(self, painter: QPainter, axes: Axes) -> None:
        for wave, pen in zip(
            self._waves[::-1], (theme.pen("faint", 3), theme.pen("fetal", 1.7)), strict=True
        ):
            drawing.curve(painter, axes.x(CYCLES), axes.y(wave), pen)


def _intervals(state: ReviewState, time_s: float) -> str:
    rate, times_s = state.rates[state.fetus], state.beats[state.fetus].times_s
    if len(times_s) == 0:
        return "no intervals"
    index = int(nearest_index(times_s, np.array([time_s]))[0])
    before_s, after_s = np.r_[np.nan, rate.intervals_s, np.nan][index : index + 2]
    usual_s = 60 / (rate.median_bpm(time_s - 5, time_s + 5) or np.nan)
    return "RR before {}, after {}, usual {}".format(
        *(
            f"{1000 * s:.0f} ms" if np.isfinite(s) else "unknown"
            for s in (before_s, after_s, usual_s)
        )
    )

"""The beat that is being asked about: large, beside the usual beat, and in its context."""

from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QWidget

from fetoscope.arrays import Floats, nearest_index
from fetoscope.arrhythmia.beat_inputs import CYCLES
from fetoscope.gui.core.viewport import Viewport
from fetoscope.gui.plots.canvas import Canvas, Stroke
from fetoscope.gui.plots.lane_plot import LanePlot
from fetoscope.gui.plots.layouts import context_lanes
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.gui.widgets.builders import fill, row
from fetoscope.phrases import elapsed
from fetoscope.review.state import ReviewState

if TYPE_CHECKING:
    from fetoscope.annotation.loop import Loop


class _Large(Chart):
    def __init__(self) -> None:
        super().__init__("This beat, and in grey the usual one", "Cycles from the R peak")
        self.waves: Floats | None = None  # this beat, then the usual one
        self.colour = "fetal"

    def draw(self, canvas: Canvas) -> None:
        if (waves := self.waves) is not None:
            self.show_range(
                CYCLES[0], CYCLES[-1], min(waves.min(), -0.5) - 0.1, max(waves.max(), 1) + 0.1
            )
            canvas.curve(CYCLES, waves[1], Stroke("rule", 4))
            canvas.curve(CYCLES, waves[0], Stroke(self.colour, 2))

    def data(self) -> Data:
        rows = () if self.waves is None else np.round(np.vstack([CYCLES, self.waves]).T, 4).tolist()
        return ("cycles", "this_beat", "usual_beat"), rows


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

    def show_beat(self, loop: "Loop | None") -> None:
        self.large.redraw()
        if not (loop and (shown := loop.current())):
            self.caption, self.large.waves = "", None
            self.context.show_lanes([])
            return
        document, time_s, fetus = shown
        state, pool = document.state.view_of(fetus), loop.outlook.pool
        self.large.waves = pool.inputs.waves[pool.embedding.beats[loop.queue[0]]].astype(float)
        self.large.colour = fetus
        if state.source is not self._recording:
            self._recording = state.source
            self.context.view.reset(state.source.duration_s)
            self.context.fit_gain()
        self.context.view.go_to(time_s, fetus)
        self.context.show_lanes(context_lanes(state))
        whose = state.source.name + f", fetus {state.letter}," * state.has_twins
        self.caption = f"{whose} at {elapsed(time_s, 2)} · {_intervals(state, time_s)}"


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

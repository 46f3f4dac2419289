"""The whole recording in one low strip, to find a place by."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal

from fetoscope.base import stretches
from fetoscope.clinical.events import CALM_KINDS
from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.canvas import Canvas, Stroke
from fetoscope.gui.plots.plot import Data
from fetoscope.gui.plots.rates import rates_data, visible_spans
from fetoscope.gui.plots.ribbon import draw_ribbon
from fetoscope.gui.plots.time_plot import Region, TimePlot
from fetoscope.review.derived.trend import rate_curve

_HEIGHT_PX, _RIBBON_PX = 44, 13
_LOW_BPM, _HIGH_BPM = 50, 210


class Overview(TimePlot):
    """A click or a drag asks for a time. The frame on it shows what another plot has on show."""

    asked = Signal(float)

    def __init__(self, model: Model) -> None:
        super().__init__("Whole recording")
        self._model = model
        self.frame = Region(self, "fetal", "choice")
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.box.setMouseEnabled(x=False, y=False)
        self.setFixedHeight(_HEIGHT_PX)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setToolTip("The whole recording, with its findings in red. Click or drag to go there")
        model.interpreted.connect(self.redraw)

    def draw(self, canvas: Canvas) -> None:
        end_s, reading = max(self._model.view.duration_s, 1.0), self._model.shown_reading
        self.show_range(0, end_s)
        if reading is None:
            return
        pixel_s, top_px = end_s / self.width_px, self.height_px - 4
        lost_s = visible_spans(reading.loss_s, 0, end_s, pixel_s)
        canvas.boxes(lost_s[:, 0], lost_s[:, 1], 0, self.height_px, "loss")
        found = (e for e in reading.all_findings if e.kind not in CALM_KINDS)
        found_s = stretches.merged(((e.start_s, e.end_s + 2 * pixel_s) for e in found), pixel_s)
        canvas.boxes(found_s[:, 0], found_s[:, 1], top_px, top_px + 3, "alert")
        draw_ribbon(canvas, reading.timeline, (0, end_s), pixel_s, (0, _RIBBON_PX))
        for view in reading.fetuses:
            times_s, bpm = rate_curve(reading, view.fetus, 0, end_s, round(self.width_px))
            shares = (np.clip(bpm, _LOW_BPM, _HIGH_BPM) - _LOW_BPM) / (_HIGH_BPM - _LOW_BPM)
            canvas.curve(
                times_s, _RIBBON_PX + 1 + shares * (top_px - _RIBBON_PX - 2), Stroke(view.fetus)
            )

    def clicked(self, place: QPointF, event: Any) -> None:
        self.asked.emit(place.x())

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        self.asked.emit(reached.x())
        return True

    def wheeled(self, turns: float, event: Any) -> bool:
        return True

    def data(self) -> Data:
        return rates_data(self._model.shown, 0, self._model.view.duration_s)

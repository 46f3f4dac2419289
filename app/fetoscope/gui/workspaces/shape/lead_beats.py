"""The averaged fetal beat of every lead, side by side."""

import math
from collections.abc import Mapping

import numpy as np

from fetoscope.clinical.shape.beat_shape import LEAST_BEATS
from fetoscope.gui.plots.canvas import DOTTED, Canvas, Stroke
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.review.derived.shapes import LeadBeat

_WIDTH, _HEIGHT = 0.92, 0.8  # of a cell, for its beat


class LeadBeats(Chart):
    """The abdominal leads share one scale. A scalp lead, being far larger, has its own."""

    def __init__(self) -> None:
        super().__init__("Mean fetal beat of every lead, without the mother's ECG")
        self.leads: list[LeadBeat] = []
        self._colour, self._why_none = "fetal", ""
        self._calipers_s: Mapping[str, float] = {}

    def show_leads(self, leads: list[LeadBeat], colour: str, why_none: str) -> None:
        self.leads, self._colour, self._why_none = leads, colour, why_none
        self.redraw()

    def show_calipers(self, lags_s: Mapping[str, float]) -> None:
        self._calipers_s = lags_s
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if not any(lead.beat for lead in self.leads):
            self.say(self._why_none)
            return
        columns = math.ceil(math.sqrt(len(self.leads)))
        self.show_range(0, columns, -math.ceil(len(self.leads) / columns), 0)
        sizes = [np.ptp(own.beat.mean) for own in self.leads if own.beat and not own.is_scalp]
        for number, (name, beat, is_scalp) in enumerate(self.leads):
            left, top = number % columns + (1 - _WIDTH) / 2, -(number // columns)
            if beat is None:
                canvas.text(left, top - 0.08, name, "ink", 0)
                canvas.text(left, top - 0.5, f"Under {LEAST_BEATS} clear beats", anchor=0)
                continue
            size, middle = np.ptp(beat.mean), top - 0.56
            span = max(size if is_scalp else max(sizes), 1e-9)
            xs = np.linspace(left, left + _WIDTH, len(beat.lags_s))
            ys = middle + _HEIGHT * (beat.mean - beat.mean.min() - size / 2) / span
            for x in np.interp(list(self._calipers_s.values()), beat.lags_s, xs):
                reach = middle + np.array([-0.5, 0.5]) * _HEIGHT
                canvas.curve([x, x], reach, Stroke("faint", 1, DOTTED))
            canvas.curve(xs, ys, Stroke("reference" if is_scalp else self._colour, 1.5))
            words = f"{name}, {size:.0f} µV" + ", own scale" * is_scalp
            canvas.text(left, top - 0.08, words, "ink", 0)

    def data(self) -> Data:
        return ("lead", "lag_ms", "mean_uv", "standard_deviation_uv"), (
            (name, *np.round(row, 5).tolist())
            for name, beat, _ in self.leads
            if beat
            for row in zip(1000 * beat.lags_s, beat.mean, beat.deviation, strict=True)
        )

"""Lanes of traces on ECG paper, over the stretch of time that the workspaces share."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QFontMetrics

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.gui.core.viewport import AT_CURSOR_S, PAPER_SPEEDS_MM_PER_S, Viewport
from fetoscope.gui.interpreter import right_of_way
from fetoscope.gui.plots import lane_drawing
from fetoscope.gui.plots.canvas import DOTTED, Canvas, Stroke, Symbol
from fetoscope.gui.plots.lane_drawing import Spot
from fetoscope.gui.plots.lanes import Lane, Placed
from fetoscope.gui.plots.plot import Data
from fetoscope.gui.plots.texts import small_font
from fetoscope.gui.plots.tiles import TILE_S, DisplayFilter
from fetoscope.gui.plots.time_plot import GUTTER_PX, TimePlot, multiples, time_step_s
from fetoscope.gui.widgets.commands import Offer, Offers
from fetoscope.review.derived.traces import is_ecg, shown_unit

_SQUARE_MM = 5
_SCALE_STEPS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_READING_S = 0.025  # a frame reads no longer than this; the next one goes on
_AHEAD_MS = 25


class LanePlot(TimePlot):
    header_px = 0  # kept free at the top, for a subclass

    def __init__(self, view: Viewport, name: str, empty_text: str = "") -> None:
        super().__init__(name)
        self.view, self.empty_text = view, empty_text
        self.lanes: Sequence[Lane] = ()
        self.gain = 1.0
        self.placed: list[Placed] = []
        self.spots: list[Spot] = []
        self._ranges: dict[tuple[str, str, DisplayFilter], tuple[float, float]] = {}
        self._ahead: Iterator[tuple[Lane, float]] = iter(())
        self._ahead_of: object = None
        self._reader = QTimer(self, interval=_AHEAD_MS)
        self._reader.timeout.connect(self._read_ahead)
        view.moved.connect(self.redraw)
        view.chosen.connect(self.redraw)

    def show_lanes(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        self.redraw()

    def fit_gain(self) -> None:
        self.gain, self._ranges = 1.0, {}
        self.redraw()

    def change_gain(self, factor: float) -> None:
        self.gain = float(np.clip(self.gain * factor, 1 / 64, 64))
        self.redraw()

    def offers(self) -> Offers:
        view = self.view
        return {
            **{
                f"{speed} mm/s": Offer(partial(view.set_speed, speed), view.speed_mm_per_s == speed)
                for speed in PAPER_SPEEDS_MM_PER_S
            },
            "zoom in": lambda: view.zoom(1 / 1.5),
            "zoom out": lambda: view.zoom(1.5),
            "more gain": lambda: self.change_gain(1.4),
            "less gain": lambda: self.change_gain(1 / 1.4),
            "fit": self.fit_gain,
            "next page": lambda: view.turn_page(1),
            "previous page": lambda: view.turn_page(-1),
            "start": lambda: view.go_to(0),
            "end": lambda: view.go_to(view.duration_s),
        }

    def draw(self, canvas: Canvas) -> None:
        view = self.view
        view.fit(self.width_px / self.px_per_mm)
        self.show_range(view.start_s, view.end_s)
        self.placed, self.spots = [], []
        try:
            self.placed = list(self._place())
            self._draw_paper(canvas)
            self._draw_lanes(canvas)
        except (FetoscopeError, OSError) as error:  # as when the file has been taken away
            self.say(describe(error))
        if not self.lanes:
            self.say(self.empty_text)
        self.blank_after(view.duration_s, self.height_px * bool(self.lanes))
        self.show_captions(
            caption for placed in self.placed for caption in self._captions_of(placed)
        )
        self.draw_choice(canvas)

    def draw_choice(self, canvas: Canvas) -> None:
        view = self.view
        if view.cursor_s > 0 and self.lanes:
            heights_px = [0, self.height_px - self.header_px]
            canvas.curve([view.cursor_s] * 2, heights_px, Stroke("muted", 1, DOTTED, smooth=False))
        for spot in self.spots:
            if spot.heart == view.heart and abs(spot.time_s - view.cursor_s) < AT_CURSOR_S:
                canvas.marks(spot.time_s, spot.y_px, Symbol("o", 17, None, "ink"))

    def _draw_lanes(self, canvas: Canvas) -> None:
        bins = round(self.width_px * self.devicePixelRatioF() / 2)
        for placed in self.placed:
            lane_drawing.draw_shading(canvas, placed)
        for placed in self.placed:
            lane_drawing.draw_curves(canvas, placed, bins)
        for placed in self.placed:
            lane_drawing.draw_annotations(canvas, placed)
            self.spots += lane_drawing.draw_beats(canvas, placed)
        self.aim_at([s.time_s for s in self.spots], [s.y_px for s in self.spots], self.spots)
        self._plan_reading()

    def _place(self) -> Iterator[Placed]:
        """From the top down, as far as the samples can be read in time."""
        view, until_s = self.view, time.perf_counter() + _READING_S
        ready = 0
        for lane in self.lanes:
            if ready and time.perf_counter() > until_s:
                QTimer.singleShot(1, self, self.redraw)
                break
            self._measure(lane)
            ready += 1
        top_px = self.height_px - self.header_px
        room_px = max(top_px - sum(sum(lane.strips_px) for lane in self.lanes), len(self.lanes))
        weights = sum(lane.weight for lane in self.lanes)
        for lane in self.lanes[:ready]:
            (above_px, below_px), height_px = lane.strips_px, room_px * lane.weight / weights
            high_px = top_px - above_px
            top_px = high_px - height_px - below_px
            middle, size = self._range(lane)
            # A round number of units to a square, with the usual beat inside the lane.
            least = 1.12 * size / self.gain * self._square_px / height_px
            decade = 10 ** np.floor(np.log10(least))
            per_square = decade * _SCALE_STEPS[np.argmax(decade * _SCALE_STEPS >= least)]
            yield Placed(
                lane, view.start_s, view.end_s, self.width_px / view.width_s,
                high_px - height_px, high_px, middle, self._square_px / per_square,
            )  # fmt: skip

    @property
    def _square_px(self) -> float:
        return _SQUARE_MM * self.px_per_mm

    def _draw_paper(self, canvas: Canvas) -> None:
        """Squares of 5 mm, and of 1 mm at a paper speed."""
        view = self.view
        step_s = time_step_s(0.98 * _SQUARE_MM / view.speed_mm_per_s)
        on_paper = view.speed_mm_per_s in PAPER_SPEEDS_MM_PER_S
        for parts, colour in ((5, "fine grid"), (1, "grid"))[not on_paper :]:
            times_s = multiples(step_s / parts, view.start_s, view.end_s)
            canvas.uprights(times_s, 0, self.height_px - self.header_px, colour)
            for placed in self.placed:
                half_px = (placed.high_px - placed.low_px) / 2
                ys_px = (
                    placed.low_px + half_px + multiples(self._square_px / parts, -half_px, half_px)
                )
                canvas.levels(ys_px, view.start_s, view.end_s, colour)
        for placed in self.placed:
            above_px, below_px = placed.lane.strips_px
            lows_px = [placed.high_px, placed.low_px - below_px]
            canvas.boxes(
                view.start_s,
                view.end_s,
                lows_px,
                [placed.high_px + above_px, placed.low_px],
                "paper",
            )
        feet_px = [placed.low_px - placed.lane.strips_px[1] for placed in self.placed]
        canvas.levels(feet_px, view.start_s, view.end_s, "rule")

    def _captions_of(self, placed: Placed) -> Iterator[tuple[float, str]]:
        lane, middle_px = placed.lane, (placed.low_px + placed.high_px) / 2
        title = QFontMetrics(small_font()).elidedText(
            lane.title, Qt.TextElideMode.ElideMiddle, GUTTER_PX - 6
        )
        roomy = placed.high_px - placed.low_px > 26
        yield middle_px + 7 * roomy, title
        if roomy:
            per_square = self._square_px / placed.px_per_unit
            yield middle_px - 7, f"{per_square:.4g} {shown_unit(lane.curves[0][0])[:6]}/div"
        if lane.has_fetus:
            yield placed.below_px, "RR, ms"

    def _measure(self, lane: Lane) -> None:
        """Once, so that sizes can be compared while panning. An unfiltered lead drifts away."""
        view, key = self.view, (lane.scale, lane.title, lane.shown)
        for number in range(len(lane.curves)):
            lane.trace(view.start_s, view.end_s, number)
        drifts = lane.shown == DisplayFilter.NONE and is_ecg(lane.curves[0][0])
        if key in self._ranges and not drifts:
            return
        values = lane.trace(view.start_s, view.start_s + max(view.width_s, 4))[1]
        values = np.tile(lane.span, 3) if lane.span else values
        # Of the usual piece, so that one artefact does not shrink the rest.
        pieces = [own for own in np.array_split(values, 3) if np.isfinite(own).any()] or [
            np.zeros(1)
        ]
        low, high = np.median([(np.nanmin(own), np.nanmax(own)) for own in pieces], axis=0)
        if high > low:
            size = self._ranges[key][1] if key in self._ranges else float(high - low)
            self._ranges[key] = float(low + high) / 2, size

    def _range(self, lane: Lane) -> tuple[float, float]:
        """The middle and the size."""
        alike = ((own.scale, own.title, own.shown) for own in self.lanes if own.scale == lane.scale)
        sizes = sorted(self._ranges[key][1] for key in alike if key in self._ranges)
        # One wild lead gets a scale of its own, rather than flatten the others.
        size = min(sizes[-1], 2 * sizes[(len(sizes) - 1) // 2]) if sizes else 100.0
        middle, own = self._ranges.get((lane.scale, lane.title, lane.shown), (0.0, 0.0))
        return middle, max(size, own) * (1.15 if lane.has_fetus else 1)

    def _plan_reading(self) -> None:
        places_s = [self.view.end_s + TILE_S / 2, self.view.start_s - TILE_S / 2]
        wanted = [place_s // TILE_S for place_s in places_s], len(self.lanes)
        if wanted != self._ahead_of:
            inside_s = [own_s for own_s in places_s if 0 <= own_s < self.view.duration_s]
            self._ahead_of, self._ahead = wanted, product(self.lanes, inside_s)
            self._reader.start()

    def _read_ahead(self) -> None:
        """A lane at a time, between frames, so that the next page is ready."""
        if (ahead := next(self._ahead, None)) is None:
            self._reader.stop()
            return
        lane, time_s = ahead
        with right_of_way, suppress(FetoscopeError, OSError):  # drawing will say so
            for number in range(len(lane.curves)):
                lane.trace(time_s, time_s, number)

    def lane_at(self, place: QPointF) -> Lane | None:
        return next((own.lane for own in self.placed if own.holds(place.y())), None)

    def moved(self, start_s: float, end_s: float) -> None:
        if abs((end_s - start_s) / self.view.width_s - 1) > 1e-6:
            self.view.zoom((end_s - start_s) / self.view.width_s)
        self.view.move_to(start_s)

    def clicked(self, place: QPointF, event: Any) -> None:
        self.choose_at(place)

    def choose_at(self, place: QPointF) -> None:
        spot: Spot | None = self.thing_at(place)
        time_s, heart = (spot.time_s, spot.heart) if spot else (place.x(), None)
        self.view.place_cursor(time_s, heart, follow=False)

    def wheeled(self, turns: float, event: Any) -> bool:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.change_gain(1.25**turns)
            return True
        return super().wheeled(turns, event)

    def data(self) -> Data:
        rows: list[tuple[object, ...]] = []
        for lane in self.lanes:
            for number, (channel, _) in enumerate(lane.curves):
                times_s, values = lane.trace(self.view.start_s, self.view.end_s, number)
                name, unit = channel.name if number else lane.title, shown_unit(channel)
                rows += (
                    (
                        name,
                        round(time_s, 5),
                        float(f"{value:.6g}") if np.isfinite(value) else None,
                        unit,
                    )
                    for time_s, value in zip(times_s.tolist(), values.tolist(), strict=True)
                )
        rows += ((f"{own.heart} beat", round(own.time_s, 5), None, None) for own in self.spots)
        return ("signal", "time_s", "value", "unit"), rows

"""The map of the beats, the learning curve and the reliability plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QPointF, Signal

from fetoscope.base.arrays import Floats
from fetoscope.dsp.statistics import reliability
from fetoscope.gui.plots.canvas import DASHED, Canvas, Stroke, Symbol
from fetoscope.gui.plots.plot import Chart, Data
from fetoscope.review.labels.opinions import ABNORMALS, NOISE, NORMAL

if TYPE_CHECKING:
    from fetoscope.annotation.loop import Loop

_RELIABILITY_EDGES = np.linspace(0, 1, 6)


class BeatMap(Chart):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__("Map: labels in blue (normal) and red")
        self.places: Floats = np.empty((0, 2))
        self._given = np.empty(0, str)
        self._guessed = np.empty(0, bool)
        self._current: list[int] = []
        self.setToolTip(
            "Alike beats lie together. Click one to label it. With the guess shown, pink is the"
            " model's abnormal."
        )

    def show_loop(self, loop: "Loop | None", with_guess: bool) -> None:
        self.places = loop.outlook.pool.embedding.places if loop else np.empty((0, 2))
        if loop:
            labels = loop.labels().of_beats(loop.outlook.pool.embedding.beats)
            self._given = np.array([case.label for case in labels.cases])[labels.case_of]
            self._guessed, self._current = (loop.mapped_chances >= 0.5) & with_guess, loop.queue[:1]
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if len(places := self.places) == 0:
            return
        margins = 0.05 * np.ptp(places, axis=0) + 1e-6
        (left, low), (right, high) = places.min(axis=0) - margins, places.max(axis=0) + margins
        self.show_range(left, right, low, high)
        for shown, symbol in (
            (places, Symbol("o", 3, "faint")),
            (places[self._guessed], Symbol("o", 3, "model")),
            (places[self._given == NOISE], Symbol("x", 8, "ink")),
            (places[self._given == NORMAL], Symbol("o", 7, "fetal")),
            (places[np.isin(self._given, ABNORMALS)], Symbol("s", 7, "alert")),
            (places[self._current], Symbol("o", 15, None, "ink")),
        ):
            canvas.marks(shown[:, 0], shown[:, 1], symbol)
        self.aim_at(places[:, 0], places[:, 1], range(len(places)))

    def clicked(self, place: QPointF, event: Any) -> None:
        if (index := self.thing_at(place)) is not None:
            self.chosen.emit(index)

    def data(self) -> Data:
        rows = zip(np.round(self.places, 4).tolist(), self._given.tolist(), strict=False)
        return ("x", "y", "label"), ((*place, label) for place, label in rows)


class LineChart(Chart):
    def __init__(self, title: str, across: str, up: str, diagonal: bool) -> None:
        super().__init__(title, across, up)
        self.points: Floats = np.empty((0, 2))
        self._diagonal, self._headings = diagonal, (across, up)

    def show_points(self, points: list[tuple[float, float]]) -> None:
        self.points = np.array(points).reshape(-1, 2)
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        right = 1.02 if self._diagonal else 1.1 * self.points[:, 0].max(initial=20)
        self.show_range(0, right, -0.03, 1.06)
        if len(self.points) == 0:
            self.say("Appears once some labels are held out")
            return
        if self._diagonal:
            canvas.curve([0, 1], [0, 1], Stroke("faint", 1, DASHED))
        canvas.path(self.points, Stroke("model", 2))
        canvas.marks(self.points[:, 0], self.points[:, 1], Symbol("o", 7, "model"))

    def data(self) -> Data:
        return self._headings, np.round(self.points, 4).tolist()


def learning_curve(loop: "Loop") -> list[tuple[float, float]]:
    return [
        (card["labels"], card["validation"])
        for card in loop.versions.history()
        if card["validation"] is not None
    ]


def reliability_points(loop: "Loop") -> list[tuple[float, float]]:
    """By the fit that has not seen these very labels."""
    labelled = loop.outlook.pool.labelled(loop.states)
    chances = loop.outlook.model.raw_chances(labelled.inputs.take(labelled.held_out))
    return [
        (stated, true)
        for stated, true, _ in reliability(
            chances, labelled.abnormal[labelled.held_out], _RELIABILITY_EDGES
        )
    ]

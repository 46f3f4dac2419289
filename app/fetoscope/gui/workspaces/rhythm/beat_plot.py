"""What the views of Rhythm share: they follow the selection, and some are drawn in pixels."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Signal

from fetoscope.arrhythmia.kinds import KINDS
from fetoscope.base.arrays import Ints, Mask
from fetoscope.gui.plots.canvas import Canvas
from fetoscope.gui.plots.plot import Data, Plot
from fetoscope.gui.workspaces.rhythm.selection import Selection
from fetoscope.gui.workspaces.rhythm.sheet import Sheet
from fetoscope.review.labels.opinions import ABNORMAL, NORMAL

_LETTERS = {NORMAL: "N", ABNORMAL: "Abn", **dict(zip(KINDS, "AVTB", strict=True))}


def letter_of(sheet: Sheet, beat: int) -> str:
    case = sheet.beats.labels[beat]
    return "?" if case.disputed else _LETTERS.get(case.label, "…" * bool(case.label))


class BeatPlot(Plot):
    """Its units are pixels from the top left corner."""

    def __init__(self, name: str, selection: Selection) -> None:
        super().__init__(name)
        self.selection = selection
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.box.invertY()
        selection.changed.connect(self.redraw)

    @property
    def size_px(self) -> tuple[float, float]:
        return max(float(self.box.width()), 1.0), max(float(self.box.height()), 1.0)

    def draw(self, canvas: Canvas) -> None:
        width_px, height_px = self.size_px
        self.box.setRange(xRange=(0, width_px), yRange=(0, height_px), padding=0)
        if (sheet := self.selection.sheet) and sheet.cards:
            self.draw_sheet(canvas, sheet)
        elif sheet:
            self.say("There are no fetal beats")

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        raise NotImplementedError

    def wheeled(self, turns: float, event: Any) -> bool:
        return True


class PagedPlot(BeatPlot):
    """Beats in reading order, of which a drag chooses a range."""

    turned = Signal()
    fills_gallery = False

    def __init__(self, name: str, selection: Selection) -> None:
        super().__init__(name, selection)
        self.caption = ""
        self.shown: Ints = np.empty(0, int)
        self.dragged_over: Ints = np.empty(0, int)
        self._wheel_turns = 0.0
        selection.pointed.connect(self.turn_to)

    def turn_page(self, direction: int) -> None:
        raise NotImplementedError

    def turn_to(self, beat: int) -> None:
        raise NotImplementedError

    def beat_at(self, place: QPointF) -> int | None:
        raise NotImplementedError

    def beats_between(self, one: QPointF, other: QPointF) -> Ints:
        raise NotImplementedError

    def draw(self, canvas: Canvas) -> None:
        before, self.caption, self.shown = self.caption, "", np.empty(0, int)
        super().draw(canvas)
        if self.caption != before:
            self.turned.emit()

    def is_chosen(self, beats: Ints) -> Mask:
        return self.selection.chosen[beats] | np.isin(beats, self.dragged_over)

    def clicked(self, place: QPointF, event: Any) -> None:
        self.draw_now()
        if (beat := self.beat_at(place)) is not None:
            self.selection.choose_one(beat, event.modifiers())

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        self.draw_now()
        self.dragged_over = beats = self.beats_between(began, reached)
        if event.isFinish():
            self.dragged_over = np.empty(0, int)
            self.selection.choose(beats, event.modifiers(), self.fills_gallery)
        self.redraw()
        return True

    def wheeled(self, turns: float, event: Any) -> bool:
        self._wheel_turns += turns  # a touchpad turns by fractions
        if abs(self._wheel_turns) >= 1:
            self.turn_page(-1 if self._wheel_turns > 0 else 1)
            self._wheel_turns = 0.0
        return True

    def data(self) -> Data:
        sheet, heading = self.selection.sheet, ("time_s", "label", "chosen")
        if sheet is None:
            return heading, ()
        return heading, [
            (round(sheet.beats.times_s[n], 4), sheet.beats.label(n), int(self.selection.chosen[n]))
            for n in self.shown.tolist()
        ]

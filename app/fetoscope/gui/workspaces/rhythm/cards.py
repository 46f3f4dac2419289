"""A card for each group of beats, with its beats laid over each other."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from fetoscope.gui.plots.canvas import Canvas, Stroke
from fetoscope.gui.plots.plot import Data
from fetoscope.gui.workspaces.rhythm.beat_plot import BeatPlot
from fetoscope.gui.workspaces.rhythm.selection import Selection
from fetoscope.gui.workspaces.rhythm.sheet import CARD_LAGS_S, Card, Sheet

_LINE_PX = 14
_HEIGHTS_PX = 96, 170


class Cards(BeatPlot):
    def __init__(self, selection: Selection) -> None:
        super().__init__("Groups of beats", selection)
        self.frames: list[tuple[QRectF, Card]] = []
        self.setMinimumWidth(250)

    def draw(self, canvas: Canvas) -> None:
        self.frames = []
        super().draw(canvas)

    def draw_sheet(self, canvas: Canvas, sheet: Sheet) -> None:
        (width_px, height_px), count = self.size_px, len(sheet.cards)
        columns = 1 if count * _HEIGHTS_PX[0] <= height_px else 2
        width_px /= columns
        height_px = min(height_px / -(-count // columns), _HEIGHTS_PX[1])
        for number, card in enumerate(sheet.cards):
            row, column = divmod(number, columns)
            self.frames.append(
                (QRectF(column * width_px, row * height_px, width_px, height_px), card)
            )
        for draw_part in (self._draw_words, self._draw_overlaid, self._draw_middle):
            for frame, card in self.frames:
                draw_part(canvas, sheet, frame, card)

    def _draw_words(self, canvas: Canvas, sheet: Sheet, frame: QRectF, card: Card) -> None:
        left, top, right, bottom = frame.left(), frame.top(), frame.right(), frame.bottom()
        count, chosen = len(card.group.beats), int(self.selection.chosen[card.group.beats].sum())
        if chosen:
            canvas.boxes(left, right, top, bottom, "choice" if chosen == count else "ink wash")
        canvas.levels([bottom], left, right, "rule")
        canvas.uprights([right - 1], top, bottom, "rule")
        canvas.text(right - 5, top + 10, f"{count:,}", "ink", 1)
        canvas.text(left + 5, top + 10, card.group.title, "ink", 0)
        canvas.text(left + 5, bottom - 9, card.labelled[:40], "reference", 0)
        if 0 < chosen < count:
            canvas.text(right - 5, bottom - 9, f"{chosen:,} chosen", "ink", 1)

    def _draw_overlaid(self, canvas: Canvas, sheet: Sheet, frame: QRectF, card: Card) -> None:
        for wave in card.overlaid:
            canvas.curve(*_fitted(sheet, frame, wave), Stroke("faint", smooth=False))

    def _draw_middle(self, canvas: Canvas, sheet: Sheet, frame: QRectF, card: Card) -> None:
        canvas.curve(*_fitted(sheet, frame, card.middle), Stroke(sheet.colour, 2))

    def clicked(self, place: QPointF, event: Any) -> None:
        self.draw_now()
        for frame, card in self.frames:
            if frame.contains(place):
                self.selection.choose(card.group.beats, event.modifiers())
                return

    def data(self) -> Data:
        cards = [card for _, card in self.frames]
        rows = np.round(np.column_stack([CARD_LAGS_S, *(own.middle for own in cards)]), 4)
        return ("from_r_peak_s", *(own.group.title for own in cards)), rows.tolist()


def _fitted(sheet: Sheet, frame: QRectF, wave: Any) -> tuple[Any, Any]:
    inner = frame.adjusted(5, _LINE_PX + 3, -6, -_LINE_PX)
    xs = np.linspace(inner.left(), inner.right(), len(wave))
    return xs, inner.bottom() - inner.height() * sheet.shares(wave)

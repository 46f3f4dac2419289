"""All of a plot's short texts as one item: a TextItem for each would take most of a frame."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QApplication

from fetoscope.gui.plots.items import FillsView
from fetoscope.gui.widgets import theme

_APART_PX = 3


class Text(NamedTuple):
    x: float
    y: float  # of its middle
    words: str
    colour: str
    anchor: float


def small_font() -> QFont:
    font = QApplication.font()
    font.setPointSizeF(8)
    return font


class Texts(FillsView, pg.GraphicsObject):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Sequence[Text] = ()
        self.font = small_font()

    def show_texts(self, texts: Sequence[Text]) -> None:
        self.shown = texts
        self.update()

    def width_px(self, words: str) -> float:
        return QFontMetricsF(self.font).horizontalAdvance(words)

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels, metrics = painter.transform(), QFontMetricsF(self.font)
        scale = (self._exportOpts or {}).get("resolutionScale", 1.0)
        drop_px, room = metrics.capHeight() / 2, to_pixels.mapRect(self.boundingRect())
        left_px, right_px = room.left() / scale, room.right() / scale
        taken: dict[float, list[tuple[float, float]]] = defaultdict(list)
        painter.resetTransform()
        painter.scale(scale, scale)
        painter.setFont(self.font)
        for x, y, words, colour, anchor in self.shown:
            place, width_px = to_pixels.map(QPointF(x, y)) / scale, metrics.horizontalAdvance(words)
            if not left_px - 1 <= place.x() <= right_px + 1:
                continue
            begin = max(min(place.x() - anchor * width_px, right_px - width_px - 2), left_px + 2)
            if all(begin > end or begin + width_px + _APART_PX < start for start, end in taken[y]):
                taken[y].append((begin, begin + width_px + _APART_PX))
                painter.setPen(theme.colour(colour))
                painter.drawText(QPointF(begin, place.y() + drop_px), words)

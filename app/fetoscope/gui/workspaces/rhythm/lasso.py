"""A loop drawn by hand around points of a plot."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from fetoscope.base.arrays import Floats, Mask
from fetoscope.gui.plots.canvas import Stroke
from fetoscope.gui.plots.plot import Plot
from fetoscope.gui.widgets import theme

_SLIVER = 0.05  # of its bounds: a drag as straight as this means their rectangle


class Lasso:
    def __init__(self, plot: Plot) -> None:
        self._plot, self._pixels = plot, QPolygonF()
        self._item = QGraphicsPolygonItem(plot.box)
        self._item.setZValue(150)

    def extend(self, began: QPointF, reached: QPointF) -> None:
        for place in (began, reached)[not self._pixels.isEmpty() :]:
            self._pixels.append(self._plot.box.mapFromView(place))
        self._item.setPen(Stroke("ink").pen())
        self._item.setBrush(theme.colour("choice"))
        self._item.setPolygon(self._outline())

    def close_around(self, xs: Floats, ys: Floats) -> Mask:
        """Which points lie inside. It is painted and looked up, which is quick for any number."""
        box, outline = self._plot.box, self._outline()
        self._pixels = QPolygonF()
        self._item.setPolygon(self._pixels)
        width, height = round(box.width()) + 1, round(box.height()) + 1
        image = QImage(width, height, QImage.Format.Format_Grayscale8)
        image.fill(0)
        with QPainter(image) as painter:
            painter.setPen(Qt.GlobalColor.white)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(outline, Qt.FillRule.WindingFill)
        inside = np.frombuffer(image.constBits(), np.uint8).reshape(height, -1) > 0
        (left, right), (low, high) = box.viewRange()
        columns = (xs - left) / (right - left) * box.width()
        rows = (high - ys) / (high - low) * box.height()
        within = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        within[within] = inside[rows[within].astype(int), columns[within].astype(int)]
        return np.asarray(within)

    def _outline(self) -> QPolygonF:
        bounds = self._pixels.boundingRect()
        xs, ys = np.array([(own.x(), own.y()) for own in self._pixels.toList()]).T
        area = abs(xs @ np.roll(ys, 1) - ys @ np.roll(xs, 1)) / 2
        is_straight = area <= _SLIVER * bounds.width() * bounds.height()
        return QPolygonF(bounds) if is_straight else self._pixels

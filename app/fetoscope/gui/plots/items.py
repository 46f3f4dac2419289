"""pyqtgraph's items, with what the canvas needs of them.

An exported shape is mapped to the page here. Left to Qt, an SVG would keep six digits of each time,
and many viewers would stretch its lines along with the axes.
"""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen


def _on_page(painter: QPainter, path: QPainterPath) -> QPainterPath:
    mapped = painter.transform().map(path)
    painter.resetTransform()
    return mapped


class Curve(pg.PlotCurveItem):
    def paint(self, painter: QPainter, *rest: object) -> None:
        if not self._exportOpts:
            super().paint(painter, *rest)
            return
        pen = QPen(self.opts["pen"])
        pen.setCosmetic(False)
        pen.setWidthF(
            pen.widthF()
            * self._exportOpts["resolutionScale"]
            / self.getViewWidget().devicePixelRatioF()
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(_on_page(painter, self.getPath()), pen)


class Boxes(pg.BarGraphItem):
    def paint(self, painter: QPainter, *rest: object) -> None:
        if not self._exportOpts:
            super().paint(painter, *rest)
            return
        path = _on_page(painter, self.shape())
        path.setFillRule(Qt.FillRule.WindingFill)
        painter.fillPath(path, self.opts["brush"])


class Marks(pg.ScatterPlotItem):
    def mouseClickEvent(self, event: Any) -> None:
        """The plot takes the click, and looks further around it than a small mark reaches."""
        event.ignore()

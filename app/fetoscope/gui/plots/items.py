"""pyqtgraph's items, with what the canvas needs of them.

An exported shape is mapped to the page here. Left to Qt, an SVG would keep six digits of each time,
and many viewers would stretch its lines along with the axes.
"""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QTransform


def _on_page(painter: QPainter, path: QPainterPath) -> QPainterPath:
    mapped = painter.transform().map(path)
    painter.resetTransform()
    return mapped


class FillsView:
    """The canvas draws only what is in view, so there is no need to measure it in every frame."""

    def boundingRect(self: Any) -> QRectF:
        box = self.getViewBox()
        return QRectF(box.viewRect()) if isinstance(box, pg.ViewBox) else QRectF()

    def viewTransformChanged(self: Any) -> None:
        self.prepareGeometryChange()


class Curve(FillsView, pg.PlotCurveItem):
    # Qt draws a line of one device pixel twenty times as fast as one of two, so on a dense screen
    # a thin line is drawn several times side by side.
    passes = 1

    def paint(self, painter: QPainter, *rest: object) -> None:
        if self._exportOpts:
            self._export(painter)
            return
        usual = painter.transform()
        for step in range(self.passes):
            shift = (step - (self.passes - 1) / 2) / self.passes
            painter.setTransform(usual * QTransform.fromTranslate(shift, shift))
            super().paint(painter, *rest)

    def _export(self, painter: QPainter) -> None:
        pen = QPen(self.opts["pen"])
        pen.setCosmetic(False)
        width_px = self.passes * pen.widthF() / self.getViewWidget().devicePixelRatioF()
        pen.setWidthF(width_px * self._exportOpts["resolutionScale"])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(_on_page(painter, self.getPath()), pen)


class Boxes(FillsView, pg.BarGraphItem):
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

"""What every plot shares: its theme, when it is drawn, its mouse, and its menu."""

import html
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from fetoscope.gui.interpreter import right_of_way
from fetoscope.gui.plots.canvas import Canvas
from fetoscope.gui.plots.saving import FORMATS, ask_and_save
from fetoscope.gui.plots.texts import small_font
from fetoscope.gui.widgets import theme

Data = tuple[Sequence[str], Iterable[Sequence[object]]]  # headings and rows, in real units
_REACH_PX = 10

# With its limit on the rate of mouse events, pyqtgraph drops the last move of a quick drag.
pg.setConfigOptions(useOpenGL=False, mouseRateLimit=0)


class _Box(pg.ViewBox):
    """Its plot gets each gesture first. What that leaves pans and zooms as usual."""

    def __init__(self, plot: "Plot") -> None:
        super().__init__(enableMenu=False, defaultPadding=0, enableMouse=False)
        self._plot = plot
        self.setFlag(self.GraphicsItemFlag.ItemIsFocusable, False)  # or it would trap Tab
        self.disableAutoRange()

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        self._plot.later(partial(self._plot.clicked, self.mapToView(event.pos()), event))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        began, reached = self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())
        if not self._plot.dragged(began, reached, event):
            super().mouseDragEvent(event, axis)

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if not self._plot.wheeled(event.delta() / 120, event):
            super().wheelEvent(event, axis)


class Plot(pg.PlotWidget):
    """A subclass draws in `draw`, which runs once for any number of changes, and only on show."""

    _outdated = Signal()
    _deferred = Signal(object)

    def __init__(self, name: str, axes: dict[str, pg.AxisItem] | None = None) -> None:
        box = _Box(self)
        super().__init__(plotItem=pg.PlotItem(viewBox=box, axisItems=axes, enableMenu=False))
        self.box, self.canvas = box, Canvas(box)
        self._is_outdated = True
        self._dark: bool | None = None
        self._targets = pg.ScatterPlotItem(size=2 * _REACH_PX, pen=None, brush=None)
        self._aims: list[tuple[ArrayLike, ArrayLike, Sequence[object]]] = []
        self._message = pg.TextItem(anchor=(0.5, 0.5))
        self._message.setParentItem(box)
        self._message.setZValue(200)
        self._targets.hide()
        box.addItem(self._targets, ignoreBounds=True)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(160, 90)
        self._outdated.connect(self.draw_now, Qt.ConnectionType.QueuedConnection)
        self._deferred.connect(self._act, Qt.ConnectionType.QueuedConnection)
        box.sigResized.connect(self.redraw)

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def data(self) -> Data:
        raise NotImplementedError

    def clicked(self, place: QPointF, event: Any) -> None:
        """`place` is in the plot's own units, here and below."""

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        """Whether the plot has dealt with it."""
        return False

    def wheeled(self, turns: float, event: Any) -> bool:
        return False

    def fill_menu(self, menu: QMenu, place: QPointF | None) -> None:
        """`place` is None where a key asked for the menu."""

    def later(self, act: Callable[[], object]) -> None:
        """Once the scene has finished with a gesture: an edit may open a dialog."""
        self._deferred.emit(act)

    def _act(self, act: Callable[[], object]) -> None:
        act()

    def redraw(self) -> None:
        if not self._is_outdated:
            self._is_outdated = True
            self._outdated.emit()

    def draw_now(self) -> None:
        if self._is_outdated and self.isVisible():
            with right_of_way:
                self._draw_afresh()

    def _draw_afresh(self) -> None:
        if self._dark != theme.is_dark():
            self._dark = theme.is_dark()
            self.take_theme()
        self._aims = []
        self._targets.clear()
        self.say("")
        try:
            self.draw(self.canvas)
        finally:
            self._is_outdated = False
            self.canvas.finish(self.devicePixelRatioF())
            self.box.updateMatrix()  # or painting would, and so ask for a second frame

    def take_theme(self) -> None:
        self.setBackground(theme.colour("paper"))
        self._message.setColor(theme.colour("muted"))
        for side in ("left", "bottom", "top", "right"):
            axis = self.plotItem.getAxis(side)
            axis.setPen(theme.colour("rule"))
            axis.setTextPen(theme.colour("muted"))
            axis.setTickFont(small_font())

    def say(self, words: str) -> None:
        """In the middle, where there is nothing to draw."""
        self._message.setVisible(bool(words))
        if words:
            self._message.setText(words)
            self._message.setPos(self.box.rect().center())

    @property
    def message(self) -> str:
        return str(self._message.toPlainText()) if self._message.isVisible() else ""

    def aim_at(self, xs: ArrayLike, ys: ArrayLike, things: Sequence[object]) -> None:
        """While drawing: `thing_at` will find these."""
        self._aims.append((xs, ys, things))

    def thing_at(self, place: QPointF) -> Any:
        if len(self._targets.data) == 0:
            for xs, ys, things in self._aims:
                self._targets.addPoints(x=xs, y=ys, data=np.fromiter(things, object, len(things)))
        near = self._targets.pointsAt(place) if len(self._targets.data) else ()
        at = self.box.mapFromView(place)
        nearest = min(
            near,
            key=lambda own: (self.box.mapFromView(own.pos()) - at).manhattanLength(),
            default=None,
        )
        return None if nearest is None else nearest.data()

    def pixel_of(self, x: float, y: float) -> QPoint:
        return QPoint(self.mapFromScene(self.box.mapViewToScene(QPointF(x, y))))

    def place_of(self, pixel: QPoint) -> QPointF:
        return QPointF(self.box.mapSceneToView(self.mapToScene(pixel)))

    def paintEvent(self, event: QPaintEvent) -> None:
        with right_of_way:
            super().paintEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._is_outdated = True
        self._outdated.emit()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:  # pyqtgraph calls this itself, before the plot is whole
            self.redraw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if vars(self).get("_dark") == (not theme.is_dark()):
            self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        # The menu takes the right button's release, for which pyqtgraph would go on waiting.
        if event.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def keyPressEvent(self, event: Any) -> None:
        QWidget.keyPressEvent(self, event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        self.fill_menu(menu, self.place_of(event.pos()) if by_mouse else None)
        menu.addSeparator()
        for ending, kind in FORMATS.items():
            text = f"Save {'the data' if ending == '.csv' else 'the plot'} as {kind}…"
            menu.addAction(text, partial(ask_and_save, self, ending))
        menu.popup(event.globalPos())


class Chart(Plot):
    """With a title, and axes that number themselves."""

    def __init__(self, title: str, across: str = "", up: str = "") -> None:
        super().__init__(title)
        self.heading, self._captions = title, {"bottom": across, "left": up}
        self.plotItem.layout.setContentsMargins(4, 2, 12, 4)
        for side, caption in self._captions.items():
            self.plotItem.showAxis(side, bool(caption))
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)
            self.plotItem.getAxis(side).setStyle(maxTickLevel=0, tickLength=4)
        # Fixed, or the plot would be laid out and drawn again whenever its numbers change.
        self.plotItem.getAxis("left").setWidth(52)
        self.plotItem.getAxis("bottom").setHeight(38)

    def set_heading(self, heading: str, up: str = "") -> None:
        self.heading = heading
        self._captions["left"] = up or self._captions["left"]
        self._name_parts()

    def take_theme(self) -> None:
        super().take_theme()
        self._name_parts()

    def _name_parts(self) -> None:
        self.plotItem.setTitle(html.escape(self.heading), color=theme.colour("ink"), size="9pt")
        self.plotItem.titleLabel.setMinimumWidth(0)
        for side, caption in self._captions.items():
            if caption:
                self.plotItem.setLabel(
                    side, html.escape(caption), color=theme.colour("muted").name()
                )

    def show_range(self, left: float, right: float, low: float, high: float) -> None:
        ranges = np.array([[left, right], [low, high]]).tolist()  # it overflows with float32
        self.box.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)

"""Say what a plot shows; pyqtgraph's items show it.

Whatever is drawn in one style goes into one item, and the items are kept from frame to frame: a
scene's cost is in the number of its items far more than in their points.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt

from fetoscope.gui.plots import items
from fetoscope.gui.plots.texts import Text, Texts
from fetoscope.gui.widgets import theme

DASHED, DOTTED = Qt.PenStyle.DashLine, Qt.PenStyle.DotLine


@dataclass(frozen=True)
class Stroke:
    colour: str
    width_px: float = 1.0
    dashes: Qt.PenStyle = Qt.PenStyle.SolidLine
    smooth: bool = True

    def pen(self, pixel_ratio: float = 1.0) -> Any:
        return pg.mkPen(
            theme.colour(self.colour), width=self.width_px * pixel_ratio, style=self.dashes
        )


@dataclass(frozen=True)
class Symbol:
    shape: str  # by pyqtgraph's names
    size_px: float
    fill: str | None
    edge: str | None = None


@dataclass(frozen=True)
class _Rules:
    colour: str


@dataclass(frozen=True)
class _Boxes:
    colour: str


class Canvas:
    """A style that is used later lies on top. Text lies over everything."""

    def __init__(self, box: pg.ViewBox) -> None:
        self._box = box
        self._items: dict[tuple[object, bool, float], Any] = {}
        self._parts: dict[object, list[list[Any]]] = defaultdict(list)
        self._texts: list[Text] = []
        self.texts = Texts()
        self.texts.setZValue(100)
        box.addItem(self.texts, ignoreBounds=True)

    def curve(self, xs: ArrayLike, ys: ArrayLike, stroke: Stroke) -> None:
        """The pen lifts at NaN."""
        xs = np.asarray(xs, float)
        if len(xs):
            self._parts[stroke].append([np.append(xs, xs[-1]), np.append(ys, np.nan)])

    def path(self, points: ArrayLike, stroke: Stroke) -> None:
        """Rows of x and y."""
        xs, ys = np.transpose(points)
        self.curve(xs, ys, stroke)

    def uprights(self, xs: ArrayLike, low: float, high: float, colour: str) -> None:
        self._add(_Rules(colour), np.repeat(xs, 2), np.tile([low, high], np.size(xs)))

    def levels(self, ys: ArrayLike, left: float, right: float, colour: str) -> None:
        self._add(_Rules(colour), np.tile([left, right], np.size(ys)), np.repeat(ys, 2))

    def boxes(
        self, lefts: ArrayLike, rights: ArrayLike, lows: ArrayLike, highs: ArrayLike, colour: str
    ) -> None:
        self._add(_Boxes(colour), lefts, rights, lows, highs)

    def marks(self, xs: ArrayLike, ys: ArrayLike, symbol: Symbol) -> None:
        self._add(symbol, xs, ys)

    def text(
        self, x: float, y: float, words: str, colour: str = "muted", anchor: float = 0.5
    ) -> None:
        """Left out where it would run into an earlier one. `anchor` is 0 for its left end."""
        self._texts.append(Text(x, y, words, colour, anchor))

    def _add(self, style: object, *columns: ArrayLike) -> None:
        if np.size(columns[0]):
            self._parts[style].append(list(np.broadcast_arrays(*map(np.atleast_1d, columns))))

    def finish(self, pixel_ratio: float) -> None:
        unused, dark = set(self._items), theme.is_dark()
        for height, (style, parts) in enumerate(self._parts.items()):
            key = style, dark, pixel_ratio
            if key not in self._items:
                self._items[key] = _item_for(style, pixel_ratio)
                self._box.addItem(self._items[key], ignoreBounds=True)
            unused.discard(key)
            item = self._items[key]
            _fill(
                item, style, [np.concatenate(own, dtype=float) for own in zip(*parts, strict=True)]
            )
            item.setZValue(height)
            item.show()
        for key in unused:
            self._items[key].hide()
        self.texts.show_texts(self._texts)
        self._parts, self._texts = defaultdict(list), []


def _item_for(style: object, pixel_ratio: float) -> Any:
    if isinstance(style, Symbol):
        return items.Marks(
            symbol=style.shape,
            size=style.size_px,
            brush=style.fill and theme.colour(style.fill),
            pen=style.edge and pg.mkPen(theme.colour(style.edge), width=1.3 * pixel_ratio),
            antialias=True,
        )
    if isinstance(style, _Boxes):
        return items.Boxes(
            x0=[0], x1=[0], y0=[0], y1=[0], brush=theme.colour(style.colour), pen=pg.mkPen(None)
        )
    if isinstance(style, _Rules):
        return items.Curve(pen=theme.colour(style.colour))
    assert isinstance(style, Stroke)
    thin = style.width_px == 1 and style.dashes == Qt.PenStyle.SolidLine
    curve = items.Curve(pen=style.pen(1 if thin else pixel_ratio))
    curve.passes = round(pixel_ratio) if thin else 1
    return curve


def _fill(item: Any, style: object, columns: Sequence[Any]) -> None:
    if isinstance(style, Symbol):
        item.setData(*columns)
    elif isinstance(style, _Boxes):
        item.setOpts(**dict(zip(("x0", "x1", "y0", "y1"), columns, strict=True)))
    elif isinstance(style, Stroke):
        item.setData(*columns, connect="finite", antialias=style.smooth and item.passes == 1)
    else:
        item.setData(*columns, connect="pairs", skipFiniteCheck=True)

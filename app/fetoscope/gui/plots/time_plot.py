"""A plot over the recording's time, whose height is measured in pixels."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from fetoscope.base.arrays import Floats
from fetoscope.base.phrases import elapsed, lasting
from fetoscope.gui.plots.plot import Plot
from fetoscope.gui.widgets import theme

GUTTER_PX = 86
AXIS_PX = 18
_STEPS_S = (
    0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800,
    3600, 7200, 21600, 43200,
)  # fmt: skip
_PLAUSIBLE_DPI = (60, 250)  # projectors and remote desktops state any size


def time_step_s(least_s: float) -> float:
    return next((step_s for step_s in _STEPS_S if step_s >= least_s), _STEPS_S[-1])


def multiples(step: float, low: float, high: float) -> Floats:
    return np.arange(np.ceil(low / step - 1e-9), high / step + 1e-9) * step + 0.0  # no -0


class TimeAxis(pg.AxisItem):
    """Time from the start, with the clock beside it where that is known."""

    def __init__(self, side: str = "bottom") -> None:
        super().__init__(side, maxTickLength=3)
        self.start_time: datetime | None = None
        self.setHeight(AXIS_PX)
        self.setStyle(tickTextOffset=0)

    def set_start_time(self, start_time: datetime | None) -> None:
        if start_time != self.start_time:
            self.start_time, self.picture = start_time, None
            self.update()

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        least_px = 125 if self.start_time and high - low > 300 else 75
        return [(time_step_s((high - low) * least_px / max(size_px, 1)), 0)]

    def tickStrings(self, times_s: Sequence[float], scale: float, step_s: float) -> list[str]:
        start = self.start_time if step_s >= 60 else None
        return [
            # Whole minutes in words, because 18:00 would be read as the clock's.
            (
                lasting(time_s)
                if step_s >= 60
                else elapsed(time_s, 2 if step_s < 0.1 else int(step_s < 1))
            )
            + (f" ({start + timedelta(seconds=time_s):%H:%M})" if start else "")
            for time_s in times_s
        ]


class TimePlot(Plot):
    """It pans by dragging and by the wheel, zooms with Ctrl, and reports both to `moved`."""

    def __init__(self, name: str, axes: dict[str, pg.AxisItem] | None = None) -> None:
        axes = axes or {"bottom": TimeAxis()}
        super().__init__(name, axes)
        self.time_axis, self.gutter = axes["bottom"], self.plotItem.getAxis("left")
        self._captions: list[tuple[float, str]] | None = None
        self.gutter.setWidth(GUTTER_PX)
        self.gutter.setStyle(tickLength=0, hideOverlappingLabels=False)
        self.box.setMouseEnabled(x=True, y=False)
        self.box.sigRangeChangedManually.connect(lambda: self.moved(*self.box.viewRange()[0]))

    def moved(self, start_s: float, end_s: float) -> None:
        raise NotImplementedError

    @property
    def width_px(self) -> float:
        return max(float(self.box.width()), 1.0)

    @property
    def height_px(self) -> float:
        return max(float(self.box.height()), 1.0)

    @property
    def px_per_mm(self) -> float:
        screen = self.screen()
        dpi = screen.physicalDotsPerInch()
        plausible = _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1]
        return float(dpi if plausible else screen.logicalDotsPerInch()) / 25.4

    def show_range(self, start_s: float, end_s: float) -> None:
        self.box.setRange(xRange=(start_s, end_s), yRange=(0, self.height_px), padding=0)

    def blank_after(self, end_s: float, top_px: float) -> None:
        """Paper with no recording on it is not a recording with no signal."""
        if (right_s := self.box.viewRange()[0][1]) > end_s:
            self.canvas.boxes(end_s, right_s, 0, top_px, "window")

    def show_captions(self, captions: Iterable[tuple[float, str]]) -> None:
        """In the gutter, where they cover nothing."""
        if (listed := list(captions)) != self._captions:
            self._captions = listed
            self.gutter.setTicks([listed])

    def wheeled(self, turns: float, event: Any) -> bool:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        self.box.translateBy(x=-0.12 * turns * self.box.viewRect().width())
        self.moved(*self.box.viewRange()[0])
        return True


class Region(pg.LinearRegionItem):
    """A stretch whose ends may be dragged."""

    def __init__(self, plot: Plot, colour: str, fill: str, width_px: int = 1) -> None:
        super().__init__(movable=False, swapMode="sort")
        self._width_px = width_px
        self._colours = colour, fill
        self._dark: bool | None = None
        self.setZValue(
            -1
        )  # beneath the traces, or its edge would hide the very spike that it marks
        for line in self.lines:
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        plot.box.addItem(self, ignoreBounds=True)
        self.hide()

    @property
    def is_held(self) -> bool:
        return any(line.moving for line in self.lines)

    def place(self, span_s: tuple[float, float] | None, ends_move: bool = False) -> None:
        if self.is_held:
            return
        self.setVisible(span_s is not None)
        if span_s is None:
            return
        if self._dark != theme.is_dark():
            self._dark = theme.is_dark()
            self._take_theme()
        for line in self.lines:
            line.setMovable(bool(ends_move))
        self.blockSignals(True)  # only a drag is news
        self.setRegion(span_s)
        self.blockSignals(False)

    def _take_theme(self) -> None:
        colour, fill = self._colours
        self.setBrush(theme.colour(fill))
        for line in self.lines:
            line.setPen(theme.colour(colour), width=self._width_px)
            line.setHoverPen(theme.colour(colour), width=4)

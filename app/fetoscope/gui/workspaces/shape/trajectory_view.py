"""The 3D trajectory, projected into a flat scene so that it needs no OpenGL."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from fetoscope.base.arrays import Floats
from fetoscope.clinical.shape.trajectory import Trajectory, project, unit_circle
from fetoscope.gui.core.viewport import AT_CURSOR_S
from fetoscope.gui.plots.canvas import DASHED, Canvas, Stroke
from fetoscope.gui.plots.plot import Data, Plot
from fetoscope.values.recording import Heart

_TURNS = {
    Qt.Key.Key_Left: (0.12, 0),
    Qt.Key.Key_Right: (-0.12, 0),
    Qt.Key.Key_Up: (0, -0.08),
    Qt.Key.Key_Down: (0, 0.08),
}
_ZOOMS = {Qt.Key.Key_Period: 1.2, Qt.Key.Key_Comma: 1 / 1.2}
_SPOKES = 12


class Shown(NamedTuple):
    title: str
    heart: Heart
    trajectory: Trajectory | None


class TrajectoryView(Plot):
    """One or two trajectories side by side, which turn together. Its units are pixels."""

    beat_chosen = Signal(float, object)  # and whose it is

    def __init__(self) -> None:
        super().__init__("3D trajectory")
        self.shown: list[Shown] = []
        self.azimuth, self.elevation, self.zoom = 0.9, 0.42, 1.0
        self.cursor_s, self._why_none = 0.0, ""
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)

    def show_trajectories(self, shown: list[Shown], why_none: str) -> None:
        self.shown, self._why_none = shown, why_none
        self.redraw()

    def mark(self, cursor_s: float) -> None:
        self.cursor_s = cursor_s
        self.redraw()

    def flat(self, side: int, points: Floats) -> Floats:
        width_px, height_px = self.box.width() / len(self.shown), self.box.height()
        scale = self.zoom * min(width_px / 2.3, (height_px - 50) / 1.9)
        centre = np.array([(side + 0.5) * width_px, 0.43 * height_px])
        return np.asarray(centre + scale * project(points, self.azimuth, self.elevation))

    def draw(self, canvas: Canvas) -> None:
        width_px, height_px = self.box.width(), self.box.height()
        self.box.setRange(xRange=(0, width_px), yRange=(0, height_px), padding=0)
        self.say("" if self.shown else self._why_none)
        for side, (title, heart, trajectory) in enumerate(self.shown):
            middle_px = (side + 0.5) * width_px / len(self.shown)
            canvas.text(middle_px, height_px - 12, title, "ink")
            if trajectory is None:
                canvas.text(
                    middle_px, height_px / 2, "Not assessable: too few beats in this stretch"
                )
                continue
            self._draw_floor(canvas, side)
            self._draw_loops(canvas, side, heart, trajectory)
            canvas.text(middle_px, 24, f"Cycle consistency {trajectory.consistency:.2f}", "ink")
            counts = f"{len(trajectory.abnormal)} loops, {trajectory.abnormal.sum()} abnormal (red)"
            canvas.text(middle_px, 10, counts)

    def _draw_floor(self, canvas: Canvas, side: int) -> None:
        """The angle is the cardiac phase."""
        circle = unit_circle()
        for radius in (0.5, 1.0):
            canvas.path(self.flat(side, radius * circle), Stroke("rule"))
        for angle in np.arange(_SPOKES) * 2 * np.pi / _SPOKES:
            rim = np.array([np.cos(angle), np.sin(angle), 0])
            canvas.path(self.flat(side, np.array([0 * rim, rim])), Stroke("grid"))
        canvas.path(self.flat(side, np.array([[0, 0, 0], [0, 0, 1.0]])), Stroke("faint", 1, DASHED))

    def _draw_loops(self, canvas: Canvas, side: int, heart: Heart, trajectory: Trajectory) -> None:
        loops = self.flat(side, trajectory.points())
        for index in np.argsort(trajectory.abnormal):
            colour = "alert" if trajectory.abnormal[index] else f"{heart} loop"
            canvas.path(loops[index], Stroke(colour))
        for loop in loops[np.abs(trajectory.beat_times_s - self.cursor_s) < AT_CURSOR_S]:
            canvas.path(loop, Stroke("ink", 2))
        beats = [(time_s, heart) for time_s in trajectory.beat_times_s.tolist() for _ in loops[0]]
        self.aim_at(loops[..., 0].ravel(), loops[..., 1].ravel(), beats)

    def _turn(self, azimuth: float, elevation: float, zoom: float = 1.0) -> None:
        self.azimuth += azimuth
        self.elevation = float(np.clip(self.elevation + elevation, -1.5, 1.5))
        self.zoom = float(np.clip(self.zoom * zoom, 0.3, 8))
        self.redraw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _TURNS or key in _ZOOMS:
            self._turn(*_TURNS.get(key, (0, 0)), _ZOOMS.get(key, 1.0))
        else:
            super().keyPressEvent(event)

    def wheeled(self, turns: float, event: Any) -> bool:
        self._turn(0, 0, 1.15**turns)
        return True

    def dragged(self, began: QPointF, reached: QPointF, event: Any) -> bool:
        moved = event.pos() - event.lastPos()
        self._turn(-moved.x() / 90, moved.y() / 140)
        return True

    def clicked(self, place: QPointF, event: Any) -> None:
        if beat := self.thing_at(place):
            self.beat_chosen.emit(*beat)

    def data(self) -> Data:
        def rows() -> Iterator[tuple[object, ...]]:
            for title, _, own in self.shown:
                for index, loop in enumerate(np.round(own.points(), 4).tolist()) if own else ():
                    assert own is not None
                    beat = round(float(own.beat_times_s[index]), 4), int(own.abnormal[index])
                    yield from ((title, *beat, *point) for point in loop)

        return ("trajectory", "beat_time_s", "abnormal", "x", "y", "z"), rows()

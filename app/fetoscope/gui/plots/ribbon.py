"""The class of each half hour, as a ribbon with its name on it."""

from collections.abc import Sequence

from fetoscope.clinical.ctg.figo import FigoClass, Period
from fetoscope.gui.plots.canvas import Canvas

_COLOURS = {
    FigoClass.NORMAL: "normal class",
    FigoClass.SUSPICIOUS: "suspicious class",
    FigoClass.PATHOLOGICAL: "pathological class",
    FigoClass.NOT_ASSESSABLE: "loss",
}


def draw_ribbon(
    canvas: Canvas,
    timeline: Sequence[Period],
    across_s: tuple[float, float],
    pixel_s: float,
    lane_px: tuple[float, float],
) -> None:
    """Where there is no room for a name, its first letter stands, so that colour is not needed."""
    for period in timeline:
        start_s, end_s = max(period.start_s, across_s[0]), min(period.end_s, across_s[1])
        if start_s >= end_s:
            continue
        figo_class, room_px = period.suggestion.figo_class, (end_s - start_s) / pixel_s - 6
        canvas.boxes(start_s, end_s - pixel_s, *lane_px, _COLOURS[figo_class])
        letter = "?" if figo_class == FigoClass.NOT_ASSESSABLE else figo_class[0].upper()
        names = f"Suggested: {figo_class}", figo_class.capitalize(), letter
        if name := next((own for own in names if canvas.texts.width_px(own) <= room_px), ""):
            canvas.text((start_s + end_s) / 2, sum(lane_px) / 2, name, "ink")

"""The averaged fetal beat and the 3D trajectory."""

import numpy as np

from fetoscope.base.phrases import elapsed, round_scale
from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, LEAST_BEATS, AveragedBeat, t_over_qrs
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.clinical.shape.trajectory import (
    Sketch,
    Trajectory,
    around_circle,
    project,
    sketch_of,
    unit_circle,
)
from fetoscope.report import sheet as ink
from fetoscope.report.interval_figures import (
    draw_interval_trend,
    write_intervals,
    write_other_stretches,
)
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import SMALL, TINY, Box, Sheet
from fetoscope.review.derived.intervals import main_stretch_s, placing_of, suggest_calipers
from fetoscope.review.derived.shapes import averaged_fetal_beat, trajectory_of
from fetoscope.review.derived.traces import fecg_title

_HEIGHT_MM = 52.0
_GRID_S = 0.05
_AZIMUTH, _ELEVATION = 0.9, 0.42


def draw_beat_figures(pages: Pages) -> None:
    state = pages.state
    if state.analysis is None:
        return
    start_s, end_s = stretch_s = main_stretch_s(state)
    beat = averaged_fetal_beat(state, start_s, end_s)
    placing = placing_of(state, stretch_s, suggest_calipers(state, beat))
    note = f"{fecg_title(state.analysis, state.letter)}, {elapsed(start_s)} to {elapsed(end_s)}"
    pages.heading("Averaged beat and trajectory", note, _HEIGHT_MM + 22 if beat else 5)
    if beat and state.fecg:
        sheet, row = pages.sheet, pages.take(_HEIGHT_MM + 9)
        left = Box(row.left, row.top, 100, _HEIGHT_MM)
        _draw_beat(sheet, left, beat, state.fecg.unit, placing)
        caption = f"Mean of {beat.count} beats, ± 1 SD shaded"
        caption += ". Dashed calipers are suggested" * bool(placing.suggested_s)
        sheet.text(left.left, left.bottom + 3.5, caption, SMALL)
        fetal = state.beats[state.fetus], state.rates[state.fetus]
        if trajectory := trajectory_of(state.fecg, *fetal, start_s, end_s, state.odd_intervals):
            _draw_trajectory(sheet, Box(row.left + 108, row.top, 72, _HEIGHT_MM), trajectory)
    else:
        pages.paragraph(f"Not assessable: fewer than {LEAST_BEATS} clear fetal beats.")
    if beat or placing.placed_s:
        ratio = t_over_qrs(beat, placing.placed_s) if beat else None
        write_intervals(pages, placing.intervals, ratio)
    write_other_stretches(pages)
    draw_interval_trend(pages)


def _draw_beat(sheet: Sheet, box: Box, beat: AveragedBeat, unit: str, placing: Placing) -> None:
    low, high = np.min(beat.mean - beat.deviation), np.max(beat.mean + beat.deviation)
    per_10_mm = round_scale((high - low) / 4.6)
    mm_per_s = box.width / np.ptp(beat.lags_s)
    xs = box.left + (beat.lags_s - beat.lags_s[0]) * mm_per_s
    mean, upper, lower = (
        box.top + box.height / 2 - (values - (low + high) / 2) * 10 / per_10_mm
        for values in (beat.mean, beat.mean + beat.deviation, beat.mean - beat.deviation)
    )
    sheet.polygon(np.r_[xs, xs[::-1]], np.r_[upper, lower[::-1]], ink.SHADE)
    step_mm = _GRID_S * float(mm_per_s)
    uprights = np.arange(box.left + -beat.lags_s[0] * mm_per_s % step_mm, box.right, step_mm)
    sheet.grid(box, uprights, np.arange(box.top, box.bottom, 10), ink.GRID, 0.3)
    sheet.rect(box, stroke=ink.RULE)
    sheet.curve(xs, mean, ink.FETAL, 0.9)
    x, y = box.right - max(step_mm, 9) - 1, box.top + 20
    sheet.curve([x, x, x + step_mm], [y - 10, y, y], ink.INK, 0.9)
    sheet.text(x + 1, y - 5, f"{per_10_mm:g} {unit}", TINY)
    sheet.text(x + 1, y + 2.6, f"{1000 * _GRID_S:.0f} ms", TINY)
    for name, lag_s in placing.lags_s.items():
        x = box.left + (lag_s - beat.lags_s[0]) * mm_per_s
        pen = (ink.INK, 0.6, ()) if name in placing.placed_s else (ink.MUTED, 0.5, (2, 2))
        sheet.line(x, box.top, x, box.bottom, *pen)
        if name.endswith("onset_s"):
            sheet.text(x - 0.6, box.top + 2.6, CALIPER_NAMES[name], TINY, "right")
        else:
            sheet.text(x + 0.6, box.top + 2.6, CALIPER_NAMES[name], TINY)


def _draw_trajectory(sheet: Sheet, box: Box, trajectory: Trajectory) -> None:
    sketch = sketch_of(trajectory)
    circle = project(unit_circle(), _AZIMUTH, _ELEVATION)[None]
    usual, abnormal, median = (
        project(around_circle(heights), _AZIMUTH, _ELEVATION)
        for heights in (sketch.usual, sketch.abnormal, sketch.typical)
    )
    ups = np.concatenate([circle, usual, abnormal, median])[..., 1]
    scale = np.array([box.width / 2.3, -min(box.width / 2.3, 0.92 * box.height / np.ptp(ups))])
    centre = np.array([box.left + box.width / 2, box.top + box.height / 2])
    centre[1] -= scale[1] * (ups.max() + ups.min()) / 2
    for loops, colour, width_pt, dash_pt in (
        (circle, ink.MATERNAL, 0.4, ()),
        (usual, ink.RULE, 0.25, ()),
        (abnormal, ink.ALERT, 0.45, (1.5, 1)),
        (median, ink.FETAL, 1.0, ()),
    ):
        for loop in centre + scale * loops:
            sheet.curve(loop[:, 0], loop[:, 1], colour, width_pt, dash_pt)
    sheet.rect(box, stroke=ink.RULE)
    for number, line in enumerate(SMALL.wrap(_caption(trajectory, sketch), box.width)):
        sheet.text(box.left, box.bottom + 3.5 + number * SMALL.line_mm, line, SMALL)


def _caption(trajectory: Trajectory, sketch: Sketch) -> str:
    size, odd = sketch.beats_per_loop, int(trajectory.abnormal.sum())
    text = f"{len(trajectory.heights)} loops, cycle consistency {trajectory.consistency:.2f}."
    if len(sketch.usual) == 0:
        return f"{text} Too noisy to show single beats: this is the mean of {size}"
    thin = f"means of {size}, because of noise" if size > 1 else f"{len(sketch.usual)} loops"
    text += f" Bold: median; thin: {thin}"
    if odd:
        which = "the mean of" if size > 1 and odd > 1 else f"{len(sketch.abnormal)} of"
        text += f"; dashed: {which} {odd} abnormal or unlike the rest"
    return text

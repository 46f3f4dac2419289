"""Draw the lanes of the CTG. Rates follow each edit at once; their meaning comes from a reading."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.events import Event, Kind
from fetoscope.gui.plots.canvas import DASHED, DOTTED, Canvas, Stroke
from fetoscope.gui.plots.rates import visible_spans
from fetoscope.gui.plots.ribbon import draw_ribbon
from fetoscope.gui.plots.time_plot import multiples, time_step_s
from fetoscope.gui.workspaces.review.ctg_paper import EVENTS_PX, LEGEND_PX, Paper, Scale
from fetoscope.review.ctg.uterine_sources import DERIVED
from fetoscope.review.derived.pulse import pressure_trend
from fetoscope.review.derived.trend import (
    DECELERATION_MARKS,
    grid_curve,
    rate_curve,
    sinus_curve,
    unattributed_s,
)
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_LETTERED = (Kind.ACCELERATION, Kind.DECELERATION)
_LEAST_NUMBERS_APART_PX = 13
_LONGEST_BRIDGED_S = 30.0  # across a longer loss, the baseline would pass for a rate


@dataclass(frozen=True)
class Sheet:
    canvas: Canvas
    paper: Paper
    start_s: float
    end_s: float
    width_px: int

    @property
    def pixel_s(self) -> float:
        return (self.end_s - self.start_s) / self.width_px

    def shown(self, events: list[Event]) -> list[Event]:
        return [e for e in events if e.end_s >= self.start_s and e.start_s <= self.end_s]

    def shade(self, spans_s: Floats, low_px: float, high_px: float, colour: str) -> None:
        self.canvas.boxes(spans_s[:, 0], spans_s[:, 1], low_px, high_px, colour)

    def spans_s(self, events: list[Event]) -> Floats:
        """Each at least a pixel wide."""
        return stretches.merged(
            (e.start_s, e.end_s + 1.5 * self.pixel_s) for e in self.shown(events)
        )


def numbers(paper: Paper, derived: bool) -> Iterator[tuple[float, str]]:
    """For the gutter. The highest of each lane names it."""
    if derived and paper.toco:  # it has no scale
        yield (paper.toco.low_px + paper.toco.high_px) / 2, "Derived"
    for scale, name, steps in (
        (paper.rates, "bpm", (paper.bpm_per_cm, 2 * paper.bpm_per_cm, 120)),
        (None if derived else paper.toco, "Toco", (25, 50, 100)),
        (paper.pressure, "mmHg", (20, 40, 80)),
    ):
        if scale:
            step = next(
                (s for s in steps if s * scale.px_per_unit >= _LEAST_NUMBERS_APART_PX), steps[-1]
            )
            levels = multiples(step, scale.low, scale.high)
            for level in levels:
                y_px = max(float(scale.y(level)), 4)
                yield y_px, f"{name}  " * bool(level == levels[-1]) + f"{level:.0f}"


def draw_grid(sheet: Sheet) -> None:
    canvas, paper, across_s = sheet.canvas, sheet.paper, (sheet.start_s, sheet.end_s)
    low_px, high_px = paper.rates.y([thresholds.NORMAL_LOW_BPM, thresholds.NORMAL_HIGH_BPM])
    canvas.boxes(*across_s, low_px, high_px, "band wash")
    step_s = time_step_s(12 * sheet.pixel_s)
    step_s = 60 if 10 < step_s < 60 else step_s
    for scale, step in ((paper.rates, paper.bpm_per_cm), (paper.toco, 25), (paper.pressure, 40)):
        if scale is None:
            continue
        if scale is paper.rates and 10 * scale.px_per_unit > 7:
            canvas.levels(scale.y(multiples(10, scale.low, scale.high)), *across_s, "fine grid")
        if step_s == 60 and (fine_s := time_step_s(12 * sheet.pixel_s)) < step_s:
            canvas.uprights(multiples(fine_s, *across_s), scale.low_px, scale.high_px, "fine grid")
        canvas.uprights(multiples(step_s, *across_s), scale.low_px, scale.high_px, "grid")
        canvas.levels(scale.y(multiples(step, scale.low, scale.high)), *across_s, "grid")
        if step_s == 60:
            canvas.uprights(multiples(600, *across_s), scale.low_px, scale.high_px, "rule")
        canvas.levels([scale.low_px, scale.high_px], *across_s, "rule")


def draw_rates(
    sheet: Sheet, state: ReviewState, reading: ReviewState | None, sinus_only: bool
) -> None:
    canvas, scale, across_s = sheet.canvas, sheet.paper.rates, (sheet.start_s, sheet.end_s)
    sheet.shade(
        visible_spans(state.loss_s, *across_s, sheet.pixel_s), scale.low_px, scale.high_px, "loss"
    )
    undecided_s = stretches.clipped(unattributed_s(state), *across_s)
    sheet.shade(undecided_s, scale.low_px, scale.high_px, "alert wash")
    for start_s, end_s in undecided_s:
        canvas.text((start_s + end_s) / 2, scale.high_px - 8, "Unattributed train", "alert")
    if reading:
        times_s, baseline = grid_curve(reading.ctg.baseline_bpm, *across_s, 100)
        lost_s = state.loss_s[state.loss_s[:, 1] - state.loss_s[:, 0] > _LONGEST_BRIDGED_S]
        baseline = np.where(stretches.contains(lost_s, times_s), np.nan, baseline)
        canvas.curve(times_s, scale.y(baseline), Stroke("muted", 1, DASHED))
    # The fetus on show is drawn last, over the others.
    for heart in sorted(state.hearts, key=lambda heart: heart == state.fetus):
        times_s, bpm = rate_curve(state, heart, *across_s, sheet.width_px)
        if sinus_only and reading and heart != Heart.MATERNAL and heart in reading.hearts:
            times_s, bpm = sinus_curve(reading.view_of(heart), *across_s, sheet.width_px)
            canvas.text(sheet.start_s, scale.low_px + 8, "Sinus beats only", "alert", 0)
        if reading and heart != Heart.MATERNAL and heart in reading.hearts:
            false_s = sheet.spans_s(reading.view_of(heart).ctg.of_kind(Kind.FALSE_SIGNAL))
            false = stretches.contains(false_s, times_s)
            if false.any():
                sheet.shade(false_s, scale.low_px, scale.high_px, "ink wash")
                canvas.curve(times_s, scale.y(np.where(false, bpm, np.nan)), Stroke("muted"))
                bpm = np.where(false, np.nan, bpm)
            for start_s, end_s in stretches.clipped(false_s, *across_s):
                canvas.text((start_s + end_s) / 2, scale.high_px - 8, "False signal")
        canvas.curve(times_s, scale.y(bpm), Stroke(heart))


def draw_legend(
    sheet: Sheet, state: ReviewState, has_mother: bool, derived: bool, scale_text: str
) -> None:
    """Each entry in its own colour, from the left."""
    canvas, y_px = sheet.canvas, sheet.paper.legend_px
    entries = [(f"━ Fetus {view.letter}".strip(), str(view.fetus)) for view in state.fetuses]
    entries += [("━ Mother", "maternal")] * has_mother
    entries += [
        ("╌ Baseline" + f" of {state.letter}" * state.has_twins, "muted"),
        ("▇ Signal loss", "muted"),
    ]
    entries += [("▇ Contraction" + f", {DERIVED}" * derived, "contraction")] * (
        sheet.paper.toco is not None
    )
    x_px = 4.0
    for words, colour in entries:
        canvas.text(sheet.start_s + x_px * sheet.pixel_s, y_px, words, colour, 0)
        x_px += canvas.texts.width_px(words) + 12
    canvas.text(sheet.end_s, y_px, scale_text, "muted", 1)


def draw_events(sheet: Sheet, reading: ReviewState) -> None:
    """Accelerations and decelerations by letter; a low bar for every other finding."""
    canvas, y_px = sheet.canvas, sheet.paper.events_px
    top_px, foot_px = y_px + EVENTS_PX / 2 - 1, y_px - EVENTS_PX / 2 + 1
    others = [e for e in reading.findings if e.kind not in (*_LETTERED, Kind.SIGNAL_LOSS)]
    sheet.shade(sheet.spans_s(others), foot_px, foot_px + 2, "muted")
    across_s, rates = (sheet.start_s, sheet.end_s), sheet.paper.rates
    draw_ribbon(canvas, reading.timeline, across_s, sheet.pixel_s, sheet.paper.ribbon_px)
    low_s = stretches.clipped(sheet.spans_s(reading.ctg.of_kind(Kind.LOW_RATE)), *across_s)
    sheet.shade(low_s, rates.low_px, rates.high_px, "alert wash")
    for start_s, end_s in low_s:
        canvas.text((start_s + end_s) / 2, rates.high_px - 22, "Low rate", "alert")
    for kind, colour in ((Kind.DECELERATION, "alert"), (Kind.ACCELERATION, "ink")):
        events = sheet.shown(reading.ctg.of_kind(kind))
        sheet.shade(sheet.spans_s(events), top_px - 3, top_px, colour)
        for event in events:
            letter = DECELERATION_MARKS.get(event.type, "D") if kind == Kind.DECELERATION else "A"
            canvas.text((event.start_s + event.end_s) / 2, y_px - 2, letter, colour)


def draw_toco(sheet: Sheet, scale: Scale, reading: ReviewState) -> None:
    contractions = reading.ctg.of_kind(Kind.CONTRACTION)
    sheet.shade(sheet.spans_s(contractions), scale.low_px, scale.high_px, "contraction paper")
    if trace := reading.contraction_trace:
        times_s, heights = grid_curve(trace.heights, sheet.start_s, sheet.end_s, sheet.width_px)
        sheet.canvas.curve(times_s, scale.y(heights), Stroke("contraction"))


def draw_pressure(sheet: Sheet, scale: Scale, state: ReviewState) -> None:
    if (trend := pressure_trend(state)) is None or state.pulse is None:
        return
    times_s, pressures_mmhg, caption = trend
    for values, error in zip(pressures_mmhg.T, state.pulse.error_mmhg, strict=True):
        for side in (-1, 1):
            sheet.canvas.curve(times_s, scale.y(values + side * error), Stroke("faint", 1, DOTTED))
        sheet.canvas.curve(times_s, scale.y(values), Stroke("model"))
    sheet.canvas.text(sheet.start_s, scale.high_px + LEGEND_PX / 2, caption, "model", 0)

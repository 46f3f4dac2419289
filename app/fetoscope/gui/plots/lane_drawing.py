"""Draw one lane. Words go in the strips above and below it, never on the signal."""

from typing import NamedTuple

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.clinical.rhythm.predicted_runs import ABNORMAL_FROM
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.gui.plots.canvas import Canvas, Stroke, Symbol
from fetoscope.gui.plots.lanes import Placed
from fetoscope.gui.plots.tiles import trace
from fetoscope.review.labels.opinions import NORMAL
from fetoscope.review.overlays.corrections import CorrectedBeats
from fetoscope.review.rhythm.burden import kind_name
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE, QUALITY_STEP_S
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import FETUSES, Beats, Heart

_LEAST_INTERVAL_PX = 26
_POINTS_WIDTH_S = 15.0
_SAME_BEAT_S = 0.001
_CLEAR_QUALITY = 0.5


class Spot(NamedTuple):
    """Where a beat's mark was drawn."""

    heart: Heart
    number: int
    time_s: float
    y_px: float


def draw_shading(canvas: Canvas, placed: Placed) -> None:
    lane, span_s = placed.lane, (placed.start_s, placed.end_s)
    lost_s = stretches.clipped(lane.loss_s, *span_s)
    canvas.boxes(lost_s[:, 0], lost_s[:, 1], placed.low_px, placed.high_px, "loss")
    for start_s, end_s in lost_s:
        if (end_s - start_s) * placed.px_per_s > 70:
            canvas.text((start_s + end_s) / 2, placed.below_px, "signal loss", "ink")
    unsure_s = stretches.clipped(lane.unsure_s, *span_s)
    canvas.boxes(unsure_s[:, 0], unsure_s[:, 1], placed.low_px, placed.high_px, "loss")
    for start_s, end_s in unsure_s:
        roomy = (end_s - start_s) * placed.px_per_s > 220
        words = "unsure" + ": read the original trace" * bool(roomy)
        canvas.text((start_s + end_s) / 2, placed.above_px, words, "ink")
    if lane.caution:
        canvas.text(placed.end_s, placed.above_px, lane.caution, "ink", 1)


def draw_curves(canvas: Canvas, placed: Placed, bins: int) -> None:
    lane, span_s = placed.lane, (placed.start_s, placed.end_s)
    if lane.interval:
        times_s, values = (own[:: max(len(own) // bins, 1)] for own in lane.trace(*span_s))
        reach = np.interp(times_s, *trace(lane.interval, *span_s))
        for side in (-1, 1):
            canvas.curve(times_s, placed.y(values + side * reach), Stroke("faint"))
    for number, (_, colour) in enumerate(lane.curves):
        times_s, values = peak_preserving(*lane.trace(*span_s, number), bins)
        canvas.curve(times_s, placed.y(values), Stroke(colour))


def draw_annotations(canvas: Canvas, placed: Placed) -> None:
    lane = placed.lane
    if lane.quality is not None:
        first = int(placed.start_s / QUALITY_STEP_S)
        clear = lane.quality[first : int(placed.end_s / QUALITY_STEP_S) + 1] >= _CLEAR_QUALITY
        starts_s = (first + np.flatnonzero(clear)) * QUALITY_STEP_S
        canvas.boxes(
            starts_s, starts_s + QUALITY_STEP_S, placed.low_px, placed.low_px + 2, "fetal loop"
        )
    if lane.reference_s is not None:
        times_s = lane.reference_s[placed.within(lane.reference_s)]
        canvas.uprights(times_s, placed.low_px - 2, placed.low_px + 6, "reference")
    _draw_others(canvas, placed)
    if lane.points and placed.end_s - placed.start_s <= _POINTS_WIDTH_S:
        times_s, values = lane.trace(placed.start_s, placed.end_s)
        for time_s, name in lane.points(placed.start_s, placed.end_s):
            y_px = placed.y(np.nan_to_num(np.interp(time_s, times_s, values)))
            canvas.marks(time_s, y_px, Symbol("o", 4, "ink"))
            canvas.text(time_s, placed.above_px, name, "ink")


def _draw_others(canvas: Canvas, placed: Placed) -> None:
    """Pulses that are no heart's."""
    for other in placed.lane.others:
        if other.end_s < placed.start_s or other.start_s > placed.end_s:
            continue
        times_s = other.beats.times_s[placed.within(other.beats.times_s)]
        if other.owner == Owner.DEVICE:
            canvas.marks(times_s, placed.above_px, Symbol("x", 8, "muted"))
            continue
        canvas.boxes(other.start_s, other.end_s, placed.low_px, placed.high_px, "alert wash")
        for time_s in times_s.tolist():
            canvas.text(time_s, placed.above_px, "?", "alert")


def draw_beats(canvas: Canvas, placed: Placed) -> list[Spot]:
    spots: list[Spot] = []
    for heart, beats in placed.lane.beats.items():
        shown = placed.within(beats.times_s)
        numbers, times_s = range(shown.start, shown.stop), beats.times_s[shown]
        ys_px = _mark_heights(placed, heart, times_s)
        spots += (
            Spot(heart, *own) for own in zip(numbers, times_s.tolist(), ys_px.tolist(), strict=True)
        )
        _draw_marks(canvas, placed, heart, beats, ys_px)
        _draw_words(canvas, placed, heart, beats)
        if heart in FETUSES:
            _draw_intervals(canvas, placed, times_s)
    return spots


def _mark_heights(placed: Placed, heart: Heart, times_s: Floats) -> Floats:
    """A fetal mark sits on the FECG's peak; the mother's hang above the lane."""
    colours = [colour for _, colour in placed.lane.curves]
    if heart == Heart.MATERNAL or heart not in colours:
        return np.full(
            len(times_s), placed.above_px if heart == Heart.MATERNAL else placed.low_px + 5
        )
    fecg = placed.lane.trace(placed.start_s, placed.end_s, colours.index(heart))
    return np.asarray(placed.y(np.nan_to_num(np.interp(times_s, *fecg))))


def _draw_marks(canvas: Canvas, placed: Placed, heart: Heart, beats: Beats, ys_px: Floats) -> None:
    shown = placed.within(beats.times_s)
    times_s, sure = beats.times_s[shown], beats.confidence[shown] >= DOUBTFUL_CONFIDENCE
    placed_by_hand = beats.by_hand if isinstance(beats, CorrectedBeats) else frozenset()
    by_hand = np.array([n in placed_by_hand for n in range(shown.start, shown.stop)], bool)
    early = np.abs(offset_from_nearest(placed.lane.early_s, times_s)) < _SAME_BEAT_S
    early &= heart in FETUSES
    roomy = (placed.end_s - placed.start_s) * placed.px_per_s > 14 * len(times_s)
    shape, size_px = "o" if heart in FETUSES else "t", 8 if roomy else 5
    for which, symbol in (
        (sure & ~by_hand & ~early, Symbol(shape, size_px, heart)),
        (~sure & ~by_hand & ~early, Symbol(shape, size_px - 1, "paper", heart)),
        (by_hand & ~early, Symbol("s", size_px - 1, heart, "ink")),
        (early, Symbol("d", size_px + 6, "alert")),
    ):
        canvas.marks(times_s[which], ys_px[which], symbol)


def _draw_words(canvas: Canvas, placed: Placed, heart: Heart, beats: Beats) -> None:
    """A person's labels, then what the model finds abnormal."""
    shown, beside_s = placed.within(beats.times_s), 7 / placed.px_per_s
    if isinstance(beats, CorrectedBeats):
        # Where words would collide, the first is drawn.
        labelled = filter(beats.label, range(shown.start, shown.stop))
        for number in sorted(labelled, key=lambda own: beats.label(own) == NORMAL):
            words = beats.labels[number].caption[:40]
            canvas.text(beats.times_s[number] + beside_s, placed.above_px, words, "ink", 0)
    if heart in FETUSES and (made := placed.lane.predicted):
        shown = placed.within(made.times_s)
        flagged = shown.start + np.flatnonzero(made.chances[shown] >= ABNORMAL_FROM)
        canvas.marks(made.times_s[flagged], placed.above_px, Symbol("star", 11, "model"))
        for beat in flagged:
            words = f"model {made.chances[beat]:.2f} {kind_name(made, beat)}".strip()
            canvas.text(made.times_s[beat] + beside_s, placed.above_px, words, "model", 0)


def _draw_intervals(canvas: Canvas, placed: Placed, times_s: Floats) -> None:
    starts_s, ends_s = times_s[:-1], times_s[1:]
    shown = (ends_s - starts_s) * placed.px_per_s > _LEAST_INTERVAL_PX
    shown &= ~stretches.overlaps(placed.lane.loss_s, starts_s, ends_s)
    for start_s, end_s in zip(starts_s[shown].tolist(), ends_s[shown].tolist(), strict=True):
        canvas.text((start_s + end_s) / 2, placed.below_px, f"{1000 * (end_s - start_s):.0f}")

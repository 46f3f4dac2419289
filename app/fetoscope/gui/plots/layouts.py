"""Arrange a review's signals in lanes."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.extraction.denoising import unsure_stretches
from fetoscope.gui.core.model import reading_of
from fetoscope.gui.plots.lanes import Lane
from fetoscope.gui.plots.tiles import DisplayFilter
from fetoscope.pressure.fiducials import POINTS
from fetoscope.pressure.traces import ppg_traces
from fetoscope.pressure.trend import LOWEST_RATE_HZ
from fetoscope.review.derived.traces import clearest_lead, fecg_title, is_ecg
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import FETUSES, Channel, Heart, Role

_LEAST_FECG_WEIGHT = 2.5


class Layout(Enum):
    LEADS = auto()  # the MECG over each lead
    STACKED = auto()
    OVERLAID = auto()


def fecg_lane(view: ReviewState, reading: ReviewState | None = None) -> Lane | None:
    """`reading` is a state whose early beats are already worked out."""
    analysis, fecg = view.analysis, view.fecg
    if analysis is None or fecg is None:
        return None
    spread = analysis.fecg_interval if view.fetus == Heart.FETAL else None
    caution = fecg_title(analysis, view.letter) + ", 90% interval in grey" * (spread is not None)
    lane = Lane(
        f"FECG {view.letter}".strip(),
        [(fecg, view.fetus)],
        f"{fecg.name} {analysis.method}",
        heart=view.fetus,
        interval=None if spread is None else replace(fecg, samples=spread),
        caution=caution * analysis.reconstruction,
    )
    return _with_fetal_beats(lane, view, reading)


def context_lanes(view: ReviewState, reading: ReviewState | None = None) -> list[Lane]:
    """The FECG over the clearest lead, with nothing of the model's guess."""
    fecg, lead = fecg_lane(view, reading), clearest_lead(view)
    if fecg is None or lead is None:
        return []
    maternal = {Heart.MATERNAL: view.beats[Heart.MATERNAL]}
    return [replace(fecg, weight=1.6), Lane(lead.name, [(lead, "lead")], "lead", maternal)]


def review_lanes(
    state: ReviewState,
    reading: ReviewState | None,
    channels: Sequence[Channel],
    layout: Layout,
    shown: DisplayFilter,
    ppg_points: bool,
) -> list[Lane]:
    """`state` is that of the fetus on show. Twins have an FECG each, unless all is overlaid."""
    if shown == DisplayFilter.NONE:  # an estimate would not lie on an unfiltered lead
        layout = Layout.STACKED if layout == Layout.STACKED else Layout.LEADS
    leads = [channel for channel in channels if channel.role == Role.ABDOMINAL]
    lanes = [lane for lead in leads for lane in _abdominal(state, lead, layout, shown)]
    if lanes:
        maternal = {Heart.MATERNAL: state.beats[Heart.MATERNAL]}
        lanes[0] = replace(lanes[0], beats=maternal)
    apart = (
        layout != Layout.OVERLAID
        or not lanes
        or bool(state.analysis and state.analysis.reconstruction)
    )
    if lanes and not (apart and state.fecg):
        lanes[0] = _with_judgements(_with_fetal_beats(lanes[0], state, reading), state, reading)
    for channel in channels:
        if channel.role != Role.ABDOMINAL:
            lanes += _other(state, channel, shown, ppg_points)
    weight = max(_LEAST_FECG_WEIGHT, 0.6 * len(lanes)) / len(state.fetuses) ** 0.5
    fecgs = [
        replace(_with_judgements(own, view, reading), weight=weight, shown=shown)
        for view in (state.fetuses if apart else ())
        if (own := fecg_lane(view, reading))
    ]
    lanes = fecgs + lanes
    return [*(replace(lane, others=state.others) for lane in lanes[:1]), *lanes[1:]]


def _with_fetal_beats(lane: Lane, view: ReviewState, reading: ReviewState | None) -> Lane:
    beats = view.beats[view.fetus]
    lane = replace(lane, beats={**lane.beats, view.fetus: beats}, loss_s=beats.loss_s)
    read = reading_of(reading, view.fetus)
    return replace(lane, early_s=read.beats[read.fetus].times_s[read.early]) if read else lane


def _with_judgements(lane: Lane, view: ReviewState, reading: ReviewState | None) -> Lane:
    read, predicted = reading_of(reading, view.fetus), None
    if read and (made := read.own_predictions):
        predicted = replace(
            made,
            times_s=read.beats[read.fetus].times_s,
            chances=read.predicted,
            kinds=read.predicted_kinds,
        )
    return replace(lane, predicted=predicted, reference_s=_reference_s(view))


def _reference_s(view: ReviewState) -> Floats | None:
    """Which twin a file calls A is arbitrary, so each lane shows the beats of both."""
    own = [view.source.reference[h].times_s for h in FETUSES if h in view.source.reference]
    return np.sort(np.concatenate(own)) if own else None


def _abdominal(
    state: ReviewState, lead: Channel, layout: Layout, shown: DisplayFilter
) -> list[Lane]:
    analysis = state.analysis
    lane = Lane(lead.name, [(lead, "lead")], "abdominal", shown=shown)
    if analysis is None or lead.name not in analysis.mecg:
        return [lane]
    lane = replace(lane, quality=analysis.quality[lead.name].fetal)
    mecg = analysis.mecg[lead.name], "maternal"
    if layout == Layout.STACKED:
        return [lane, Lane(mecg[0].name, [mecg], "abdominal", heart=Heart.MATERNAL, shown=shown)]
    if shown == DisplayFilter.NONE:
        return [lane]
    with_fecg = layout == Layout.OVERLAID and not analysis.reconstruction
    fecg = [(state.fecg, state.fetus)] if with_fecg and state.fecg else []
    return [replace(lane, curves=[*lane.curves, mecg, *fecg])]


def _sure_span(channel: Channel, unsure_s: Floats) -> tuple[float, float] | None:
    """The lowest and highest value early in the longest sure stretch."""
    sure_s = stretches.complement(unsure_s, 0, channel.duration_s)
    if len(sure_s) == 0:
        return None
    start_s, end_s = sure_s[np.argmax(np.diff(sure_s))]
    values = np.nan_to_num(channel.read(start_s, min(end_s, start_s + 5)))
    return float(values.min(initial=0)), float(values.max(initial=0))


def _other(
    state: ReviewState, channel: Channel, shown: DisplayFilter, ppg_points: bool
) -> list[Lane]:
    colour = "reference" if channel.role == Role.SCALP else "lead"
    lane = Lane(channel.name, [(channel, colour)], channel.name)
    if len(unsure_s := unsure_stretches(channel, state.source.notes)):
        lane = replace(lane, unsure_s=unsure_s, span=_sure_span(channel, unsure_s))
    lane = replace(lane, shown=shown) if is_ecg(channel) else lane
    if channel.role == Role.SCALP:
        return [replace(lane, title=f"{channel.name}, scalp", heart=state.fetus)]
    if channel.role == Role.CHEST:
        maternal = {Heart.MATERNAL: state.beats[Heart.MATERNAL]}
        return [replace(lane, beats=maternal, heart=Heart.MATERNAL)]
    if channel.role != Role.PPG or not ppg_points or channel.rate_hz < LOWEST_RATE_HZ:
        return [lane]
    traces = ppg_traces(channel.samples, channel.rate_hz)
    return [
        Lane(own.name, [(own, "maternal")], own.name, points=traces.points_named(names))
        for own, names in zip(traces.channels, POINTS, strict=True)
    ]

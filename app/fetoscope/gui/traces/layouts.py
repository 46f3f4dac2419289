"""Arrange a review's signals in lanes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import StrEnum

import numpy as np

from fetoscope.arrays import Floats
from fetoscope.gui.plotting.lanes import Lane
from fetoscope.pressure.fiducials import POINTS
from fetoscope.pressure.traces import ppg_traces
from fetoscope.pressure.trend import LOWEST_RATE_HZ
from fetoscope.recording import FETUSES, Channel, Heart, Recording, Role
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import fecg_title

_MOST_AT_FIRST = 6


class Layout(StrEnum):
    LEADS = "MECG over each lead"
    STACKED = "All stacked"
    OVERLAID = "All overlaid"


def first_shown(recording: Recording) -> set[str]:
    leads = recording.with_role(Role.ABDOMINAL)[:_MOST_AT_FIRST]
    others = [c for c in recording.channels if c.role not in (Role.FHR, Role.MHR, Role.TOCO)][
        :_MOST_AT_FIRST
    ]
    return {c.name for c in ([*leads, *recording.with_role(Role.SCALP)[:1]] if leads else others)}


def fecg_lane(view: ReviewState, prefix: str = "") -> Lane | None:
    analysis, fecg, beats = view.analysis, view.fecg, view.beats[view.fetus]
    if analysis is None or fecg is None:
        return None
    spread = analysis.fecg_interval if view.fetus == Heart.FETAL else None
    return Lane(
        prefix
        + fecg_title(analysis, view.letter)
        + ", 90% interval in grey" * (spread is not None),
        [(fecg, view.fetus)],
        f"{fecg.name} {analysis.method}",
        {view.fetus: beats},
        view.fetus,
        beats.loss_s,
        interval=None if spread is None else replace(fecg, samples=spread),
    )


def review_lanes(
    state: ReviewState,
    shown: Collection[str],
    layout: Layout,
    ppg_points: bool,
    added: Sequence[Channel],
) -> list[Lane]:
    """`state` is that of the fetus on show. Twins have an FECG each, unless all is overlaid."""
    channels = [channel for channel in state.recording.channels if channel.name in shown]
    lanes = [
        lane for c in channels if c.role == Role.ABDOMINAL for lane in _abdominal(state, c, layout)
    ]
    apart = (
        layout != Layout.OVERLAID or not lanes or (state.analysis and state.analysis.reconstruction)
    )
    if not (apart and state.fecg):
        lanes = [_with_fetal_marks(lane, state) for lane in lanes]
    for view in state.fetuses if apart else ():
        if own := fecg_lane(view):
            lanes.append(_with_fetal_marks(replace(own, weight=1.7), view))
    for channel in channels:
        if channel.role != Role.ABDOMINAL:
            lanes += _other(state, channel, ppg_points)
    lanes += [Lane(channel.name, [(channel, "lead")], channel.name) for channel in added]
    first = [replace(lane, notes=state.source.notes, others=state.others) for lane in lanes[:1]]
    return [*first, *lanes[1:]]


def _with_fetal_marks(lane: Lane, view: ReviewState) -> Lane:
    beats = view.beats[view.fetus]
    return replace(
        lane,
        beats={**lane.beats, view.fetus: beats},
        loss_s=beats.loss_s,
        predicted=view.predicted,
        reference_s=_reference_s(view),
    )


def _reference_s(view: ReviewState) -> Floats | None:
    """Which twin a file calls A is arbitrary, so each lane shows the beats of both."""
    own = [view.source.reference[h].times_s for h in FETUSES if h in view.source.reference]
    return np.sort(np.concatenate(own)) if own else None


def _abdominal(state: ReviewState, lead: Channel, layout: Layout) -> list[Lane]:
    analysis, maternal = state.analysis, {Heart.MATERNAL: state.beats[Heart.MATERNAL]}
    lane = Lane(lead.name, [(lead, "lead")], "abdominal", maternal)
    if analysis is None or lead.name not in analysis.mecg:
        return [lane]
    lane, mecg = (
        replace(lane, quality=analysis.quality[lead.name].fetal),
        (analysis.mecg[lead.name], "maternal"),
    )
    if layout == Layout.STACKED:
        return [
            replace(lane, beats={}),
            Lane(mecg[0].name, [mecg], "abdominal", maternal, Heart.MATERNAL),
        ]
    with_fecg = layout == Layout.OVERLAID and not analysis.reconstruction
    fecg = [(state.fecg, state.fetus)] if with_fecg and state.fecg else []
    return [replace(lane, curves=[*lane.curves, mecg, *fecg])]


def _other(state: ReviewState, channel: Channel, ppg_points: bool) -> list[Lane]:
    lane = Lane(
        channel.name,
        [(channel, "reference" if channel.role == Role.SCALP else "lead")],
        channel.name,
    )
    if channel.role == Role.SCALP:
        return [replace(lane, title=f"{channel.name} (scalp reference)", heart=state.fetus)]
    if channel.role == Role.CHEST:
        return [
            replace(lane, beats={Heart.MATERNAL: state.beats[Heart.MATERNAL]}, heart=Heart.MATERNAL)
        ]
    if channel.role != Role.PPG or not ppg_points or channel.rate_hz < LOWEST_RATE_HZ:
        return [lane]
    traces = ppg_traces(channel.samples, channel.rate_hz)
    return [
        Lane(own.name, [(own, "maternal")], own.name, points=traces.points_named(names))
        for own, names in zip(traces.channels, POINTS, strict=True)
    ]

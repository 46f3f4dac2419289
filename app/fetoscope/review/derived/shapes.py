"""Averaged beats and trajectories of a review's traces, over a chosen stretch."""

import math
from typing import NamedTuple

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Mask
from fetoscope.base.progress import Progress, silent
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals
from fetoscope.clinical.shape.beat_shape import AveragedBeat, Calipers, average_beats
from fetoscope.clinical.shape.trajectory import Trajectory, build_trajectory
from fetoscope.review.derived.traces import is_ecg, shown_rate_hz, shown_trace
from fetoscope.review.items import BeatMeasurement
from fetoscope.review.labels.opinions import NORMAL
from fetoscope.review.overlays.corrections import CorrectedBeats
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE
from fetoscope.values.recording import Beats, Channel, Heart, Role

LONGEST_AVERAGE_S = 600.0
MOST_LOOPS = 80


class LeadBeat(NamedTuple):
    name: str
    beat: AveragedBeat | None
    is_scalp: bool


def abnormal_beats(beats: Beats, rate: HeartRate, odd: tuple[Mask, Mask] | None = None) -> Mask:
    """Early, after a pause, or labelled as anything but normal. A person's label decides.

    `odd` is a state's `odd_intervals`, which follow people's verdicts.
    """
    early, pause = odd or odd_intervals(rate)
    abnormal = np.r_[False, early | pause][: len(beats)]
    if isinstance(beats, CorrectedBeats):
        abnormal = np.where(beats.labels.judged, ~beats.labels.among(NORMAL), abnormal)
    return np.asarray(abnormal)


def sound_beats(state: ReviewState) -> Mask:
    """The fetal beats that may be averaged: confident, normal, and the fetus's own."""
    beats = state.beats[state.fetus]
    sound = ~abnormal_beats(beats, state.rates[state.fetus], state.odd_intervals)
    for others_s in (state.unsettled_s, state.false_s):  # the FECG there is another's
        sound &= ~stretches.contains(others_s, beats.times_s)
    return sound & (beats.confidence >= DOUBTFUL_CONFIDENCE)


def averaged_fetal_beat(state: ReviewState, start_s: float, end_s: float) -> AveragedBeat | None:
    """From the FECG at its full bandwidth."""
    return None if state.fecg is None else _averaged(state, state.fecg, None, start_s, end_s)


def lead_beats(
    state: ReviewState, start_s: float, end_s: float, progress: Progress = silent
) -> list[LeadBeat]:
    """The same beats in each analysed lead, less its MECG, and in any scalp lead."""
    if state.analysis is None:
        return []
    mecg, found = state.analysis.mecg, []
    leads = [own for own in state.recording.with_role(Role.ABDOMINAL) if own.name in mecg]
    leads += state.recording.with_role(Role.SCALP)
    for number, lead in enumerate(filter(is_ecg, leads)):
        progress(number / len(leads))
        is_scalp = lead.role == Role.SCALP
        beat = _averaged(state, lead, None if is_scalp else mecg[lead.name], start_s, end_s)
        found.append(LeadBeat(lead.name, beat, is_scalp))
    return found


def _averaged(
    state: ReviewState, channel: Channel, less: Channel | None, start_s: float, end_s: float
) -> AveragedBeat | None:
    end_s = min(end_s, start_s + LONGEST_AVERAGE_S)
    times_s, values = shown_trace(channel, start_s, end_s)
    if less:
        values = values - shown_trace(less, start_s, end_s)[1]
    if len(times_s) == 0:
        return None
    peaks_s = state.beats[state.fetus].times_s - times_s[0]
    return average_beats(values, shown_rate_hz(channel), peaks_s, sound_beats(state))


def trajectory_of(
    channel: Channel,
    beats: Beats,
    rate: HeartRate,
    start_s: float,
    end_s: float,
    odd: tuple[Mask, Mask] | None = None,
) -> Trajectory | None:
    first, last = np.searchsorted(beats.times_s, [start_s, end_s])
    last = min(last, first + MOST_LOOPS + 2)
    if last - first < 5:
        return None
    beats_s = beats.times_s[first:last]
    times_s, values = shown_trace(channel, beats_s[0], beats_s[-1])
    abnormal = abnormal_beats(beats, rate, odd)[first:last]
    return build_trajectory(times_s, values, beats_s, rate.known[first : last - 1], abnormal)


def clearest_minute_s(state: ReviewState) -> tuple[float, float]:
    """The minute in which the leads show the fetus best."""
    if state.analysis is None or state.analysed_s <= 60:
        return 0.0, state.analysed_s
    beats = state.beats[state.fetus]
    edges_s = np.arange(0, state.analysed_s - 59, 60.0)
    quality = np.max([lead.fetal for lead in state.analysis.quality.values()], axis=0)
    if state.fetus == Heart.FETAL_B and len(beats):  # the leads' quality is that of the first
        quality = np.interp(np.arange(state.analysed_s), beats.times_s, beats.confidence)
    per_minute = np.array([part.mean() for part in np.array_split(quality, len(edges_s))])
    counts = np.diff(np.searchsorted(beats.times_s, np.r_[edges_s, edges_s[-1] + 60]))
    start_s = float(edges_s[np.argmax(per_minute * np.minimum(counts, 40))])
    return start_s, start_s + 60


def placed_of(measurement: BeatMeasurement) -> tuple[str, ...]:
    """The calipers that a person placed. Where a review does not say, those off their default."""
    return tuple(
        name
        for name, default_s in vars(Calipers()).items()
        if name in measurement.placed
        or not (measurement.placed or math.isclose(getattr(measurement, name), default_s))
    )

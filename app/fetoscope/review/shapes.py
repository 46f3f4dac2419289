"""Averaged beats and trajectories of a review's traces, over a chosen stretch."""

import math

import numpy as np

from fetoscope import stretches
from fetoscope.analysis import DOUBTFUL_CONFIDENCE
from fetoscope.arrays import Mask
from fetoscope.clinical.beat_shape import AveragedBeat, Calipers, average_beats
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm import odd_intervals
from fetoscope.clinical.trajectory import Trajectory, build_trajectory
from fetoscope.recording import Beats, Channel, Heart
from fetoscope.review.corrections import CorrectedBeats
from fetoscope.review.items import BeatMeasurement
from fetoscope.review.labels.opinions import NORMAL
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import shown_rate_hz, shown_trace

LONGEST_AVERAGE_S = 600.0
MOST_LOOPS = 80


def abnormal_beats(beats: Beats, rate: HeartRate, odd: tuple[Mask, Mask] | None = None) -> Mask:
    """Early, after a pause, or labelled as anything but normal. A person's label decides.

    `odd` is a state's `odd_intervals`, which follow people's verdicts.
    """
    early, pause = odd or odd_intervals(rate)
    abnormal = np.r_[False, early | pause][: len(beats)]
    if isinstance(beats, CorrectedBeats):
        abnormal = np.where(beats.labels.judged, ~beats.labels.among(NORMAL), abnormal)
    return np.asarray(abnormal)


def averaged_fetal_beat(state: ReviewState, start_s: float, end_s: float) -> AveragedBeat | None:
    """From the FECG at its full bandwidth, over the confident normal beats."""
    if (fecg := state.fecg) is None:
        return None
    beats = state.beats[state.fetus]
    good = ~abnormal_beats(beats, state.rates[state.fetus], state.odd_intervals) & (
        beats.confidence >= DOUBTFUL_CONFIDENCE
    )
    good &= ~stretches.contains(state.unsettled_s, beats.times_s)  # the FECG there is another's
    times_s, values = shown_trace(fecg, start_s, min(end_s, start_s + LONGEST_AVERAGE_S))
    if len(times_s) == 0:
        return None
    return average_beats(values, shown_rate_hz(fecg), beats.times_s[good] - times_s[0])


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


def calipers_of(measured: BeatMeasurement) -> Calipers:
    return Calipers(measured.p_onset_s, measured.qrs_onset_s, measured.qrs_end_s, measured.t_end_s)


def placed_of(measurement: BeatMeasurement) -> tuple[str, ...]:
    """The calipers that a person placed. Where a review does not say, those off their default."""
    return tuple(
        name
        for name, default_s in vars(Calipers()).items()
        if name in measurement.placed
        or not (measurement.placed or math.isclose(getattr(measurement, name), default_s))
    )

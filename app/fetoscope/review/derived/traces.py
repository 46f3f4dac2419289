"""Traces as they are shown and printed, and the peaks in them that marks snap to."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ
from fetoscope.extraction.conditioning import read_lead
from fetoscope.extraction.windowing.window_reading import LOWEST_RATE_HZ
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import FETUSES, Channel, Heart, Role

ECG_ROLES = (Role.ABDOMINAL, Role.CHEST, Role.SCALP)
_MOST_SNAP_LEADS = 4
_SNAP_REACH_S = {Heart.FETAL: 0.04, Heart.FETAL_B: 0.04, Heart.MATERNAL: 0.06}


def is_ecg(channel: Channel) -> bool:
    return channel.role in ECG_ROLES and channel.rate_hz >= LOWEST_RATE_HZ


def shown_rate_hz(channel: Channel) -> float:
    return RATE_HZ if is_ecg(channel) else channel.rate_hz


def shown_unit(channel: Channel) -> str:
    return "µV" if is_ecg(channel) else channel.unit


def shown_samples(channel: Channel, start: int, stop: int) -> Floats:
    """An ECG lead is filtered just as the analysis filters it, so the MECG lies on it."""
    if not is_ecg(channel):
        return channel.read_samples(start, stop)
    values, usable = read_lead(channel, start, stop)
    return np.where(usable, values, np.nan)


def shown_trace(channel: Channel, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """Times and values."""
    rate_hz = shown_rate_hz(channel)
    start = max(int(start_s * rate_hz), 0)
    stop = max(int(np.ceil(end_s * rate_hz)) + 1, start)
    return np.arange(start, stop) / rate_hz, shown_samples(channel, start, stop)


def leads_by_clarity(state: ReviewState) -> list[Channel]:
    """The abdominal leads, by how well they show the fetus; before any analysis, in order."""
    quality = state.analysis.quality if state.analysis else {}

    def merit(lead: Channel) -> float:
        own = quality.get(lead.name)
        return float(own.fetal.mean() + 0.1 * own.usable.mean()) if own else -1.0

    return sorted(state.recording.with_role(Role.ABDOMINAL), key=merit, reverse=True)


def clearest_lead(state: ReviewState) -> Channel | None:
    return next(iter(leads_by_clarity(state)), None)


def snap_to_peak(state: ReviewState, heart: Heart, time_s: float, lead: Channel | None) -> float:
    """The R peak near a time.

    The fetus's is in the FECG where there is one, or else in `lead`. The mother's is where all
    leads together peak, as the detector has it: one lead's own peak may be its Q or S wave.
    """
    fecg = state.view_of(heart).fecg if heart in FETUSES else None
    in_fecg = fecg is not None and time_s < state.analysed_s
    channels = [fecg if in_fecg else lead or clearest_lead(state)]
    if heart == Heart.MATERNAL:
        channels = [
            *state.recording.with_role(Role.CHEST)[:1],
            *state.recording.with_role(Role.ABDOMINAL)[:_MOST_SNAP_LEADS],
        ]
    if not channels or (channel := channels[0]) is None:
        return time_s
    reach_s = _SNAP_REACH_S[heart]
    traces = [
        shown_trace(own, time_s - reach_s, time_s + reach_s)
        for own in channels
        if own and shown_rate_hz(own) == shown_rate_hz(channel)
    ]
    times_s, rows = traces[0][0], [values for _, values in traces if np.isfinite(values).any()]
    if not rows:
        return time_s
    heights = (
        rows[0] if in_fecg else np.nansum([(row - np.nanmedian(row)) ** 2 for row in rows], axis=0)
    )
    peak = int(np.nanargmax(heights))
    shift = 0.0
    if 0 < peak < len(heights) - 1 and np.isfinite(heights[peak - 1 : peak + 2]).all():
        before, top, after = heights[peak - 1 : peak + 2]
        shift = 0.5 * (before - after) / min(before - 2 * top + after, -1e-12)
    return float(times_s[peak] + shift / shown_rate_hz(channel))


def fecg_title(analysis: Analysis, letter: str = "") -> str:
    name = f"FECG {letter}".strip()
    return (
        f"{name}: a network's reconstruction, arbitrary units" if analysis.reconstruction else name
    )

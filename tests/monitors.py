"""Half an hour of a monitor's channels, at 4 Hz with 0 for loss."""

import numpy as np
import scipy

from fetoscope.clinical.events import Kind
from fetoscope.formats.shared.roles import guess_role
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel, Recording

TIMES_S = np.arange(7200) / 4


def heart(level_bpm, seed, swing_bpm=3.0):
    wander = scipy.ndimage.gaussian_filter1d(np.random.default_rng(seed).normal(size=7200), 12)
    return level_bpm + swing_bpm * wander / wander.std()


def doppler(bpm):
    """The same heart, two seconds late and with noise."""
    return np.r_[np.full(8, bpm[0]), bpm[:-8]] + np.random.default_rng(0).normal(size=len(bpm))


def fall(at_s, depth_bpm=40, length_s=80):
    return depth_bpm * np.clip((length_s / 2 - np.abs(TIMES_S - at_s)) / 20, 0, 1)


def during(start_s, end_s, inside, outside=0):
    return np.where((start_s <= TIMES_S) & (end_s > TIMES_S), inside, outside)


def monitor_state(**columns):
    channels = (
        Channel.from_array(name, guess_role(name, ""), 4, "", values + 0 * TIMES_S)
        for name, values in columns.items()
    )
    return ReviewState(Recording(tuple(channels)))


def write_table(path, **columns):
    rows, header = np.column_stack([TIMES_S, *columns.values()]), ",".join(["seconds", *columns])
    np.savetxt(path, rows, "%.2f", ",", header=header, comments="")
    return path


def falls(view):
    return [event for event in view.events if event.kind == Kind.DECELERATION]


def nadirs_min(view):
    return [round(event.peak_s / 60) for event in falls(view)]

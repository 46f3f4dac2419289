"""Make a clock that wraps round, at midnight or at the end of its register, run on."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.formats.shared.pieces import pieces
from fetoscope.formats.timing.units import Face
from fetoscope.values.samples import Samples, Spool

_DAY_S = 86400.0
_DIALS_S = (_DAY_S / 2, 3600.0)  # a 12-hour clock, and a spreadsheet's mm:ss
_DIAL_SLACK_S = 5.0
_LONGEST_SETTING_BACK_S = 7200.0  # more than summer time's hour, so a longer step is overnight
_REGISTER_BITS = (16, 24, 31, 32)
_NEAR_THE_WRAP = 0.02
_STRAY = 1000  # times the usual step


def unwrapped(
    stamps: Samples, face: Face | None, seconds_per_unit: float | None, progress: Progress
) -> Samples:
    """A stray stamp, such as the 0 of a packet that never came, becomes NaN."""
    spool, last, added = Spool(1, np.float64), np.nan, 0.0
    for start, stop in pieces(len(stamps), progress):
        values = np.array(stamps.read(start, stop), np.float64)
        _forget_strays(values, at_end=stop == len(stamps))
        if (known := np.isfinite(values)).any():
            after = values[known]
            before = np.r_[after[0] if np.isnan(last) else last, after[:-1]]
            if face == Face.TIME_OF_DAY:
                turns = _turns_of_dial(before, after)
            else:
                turns = _turns_of_register(before, after, seconds_per_unit)
            values[known] = after + added + np.cumsum(turns)
            last, added = float(after[-1]), added + float(turns.sum())
        spool.append(values)
    return spool.column(0)


def _forget_strays(values: Floats, at_end: bool) -> None:
    values[np.isinf(values)] = np.nan
    if np.sum(values > 1e8) > np.sum(values == 0):
        values[values == 0] = np.nan
    rows = np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[rows])
    if np.any(steps > 0):
        far = np.abs(steps) > _STRAY * np.median(steps[steps > 0])
        undone = np.abs(steps[:-1] + steps[1:]) < 0.01 * np.abs(steps[1:])
        values[rows[1:-1][far[:-1] & far[1:] & undone]] = np.nan
        if at_end and far[-1] and steps[-1] < 0:  # the last line was cut short
            values[rows[-1]] = np.nan


def _turns_of_dial(before_s: Floats, after_s: Floats) -> Floats:
    steps_s = after_s - before_s
    turns_s = np.where(steps_s < -_LONGEST_SETTING_BACK_S, _DAY_S, 0.0)
    turns_s[steps_s > _DAY_S - _DIAL_SLACK_S] = -_DAY_S  # jitter, back over midnight
    for dial_s in _DIALS_S:
        at_the_top = (before_s < dial_s + 3600) & (after_s < dial_s)
        turns_s[at_the_top & (np.abs(steps_s + dial_s) < _DIAL_SLACK_S)] = dial_s
    return turns_s


def _turns_of_register(before: Floats, after: Floats, seconds_per_unit: float | None) -> Floats:
    steps, turns = after - before, np.zeros(len(after))
    spans = [2.0**bits for bits in _REGISTER_BITS] if np.all(after == np.round(after)) else []
    for span in (*spans, _DAY_S / (seconds_per_unit or 1.0)):
        inside = np.maximum(before, after) <= span
        turns[inside & (np.abs(steps + span) < _NEAR_THE_WRAP * span)] = span
    return turns

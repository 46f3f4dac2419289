"""Find the packets that a recorder lost and wrote as zeros, or left empty."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base.arrays import Floats, Ints, true_runs
from fetoscope.base.progress import Progress
from fetoscope.formats.shared.pieces import pieces
from fetoscope.values.samples import Samples

_MARGIN_ROWS = 256
_LEAST_LIVE_ROWS = 16
_CHANCE = 1e-3
_STILL_SHARE = 0.02  # leads that stand still as often as this can rest at zero by themselves
_FAR_STEPS = 20


def zeroed_rows(leads: Sequence[Samples], progress: Progress, on_offset: bool = False) -> Ints:
    """As `(start, stop)` rows. None if the leads hold nothing else: they are flat, not lost.

    `on_offset` takes only those that lie far from the signal.
    """
    length = len(leads[0])
    found = [np.zeros((0, 3), np.int64)]
    for start, stop in pieces(length, progress):
        first, last = max(start - _MARGIN_ROWS, 0), min(stop + _MARGIN_ROWS, length)
        if not np.any(leads[0].read(start, stop) == 0):
            continue
        values = np.array([lead.read(first, last) for lead in leads])
        runs = true_runs(np.all(values == 0, axis=0))
        own = np.clip(runs + first, start, stop)
        found.append(np.c_[own, _are_lost(values, runs, on_offset)][own[:, 1] > own[:, 0]])
    starts, stops, lost = np.vstack(found).T
    if not lost.any():
        return np.zeros((0, 2), np.int64)
    # A run that crosses pieces is lost if any part of it is.
    firsts = np.flatnonzero(starts != np.r_[-1, stops[:-1]])
    whole = np.c_[starts[firsts], np.maximum.reduceat(stops, firsts)]
    return np.asarray(whole[np.maximum.reduceat(lost, firsts) > 0])


def empty_rows(leads: Sequence[Samples], progress: Progress) -> int:
    """How many have no value in any lead."""
    count = 0
    for start, stop in pieces(len(leads[0]), progress):
        if np.isnan(leads[0].read(start, stop)).any():
            count += int(np.isnan([lead.read(start, stop) for lead in leads]).all(axis=0).sum())
    return count


def _are_lost(values: Floats, runs: Ints, on_offset: bool) -> Ints:
    live = values[:, np.any(values != 0, axis=0) & np.isfinite(values).all(axis=0)]
    if live.shape[1] < _LEAST_LIVE_ROWS:
        return np.zeros(len(runs), np.int64)
    steps = np.abs(np.diff(live))
    still = float(np.mean(~steps.any(axis=0)))
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = padded[:, runs[:, 0]], padded[:, runs[:, 1] + 1]
    before, after = (
        np.where(np.isnan(before), after, before),
        np.where(np.isnan(after), before, after),
    )
    # A lead on an offset does not visit zero and come straight back.
    far = np.abs(before) > _FAR_STEPS * np.quantile(steps, 0.9, axis=1, keepdims=True)
    offset = (np.abs(np.median(live, axis=1, keepdims=True)) > 0.5 * np.abs(before)) & far
    dropped = np.any(offset & (before * after > 0) & steps.any(axis=1, keepdims=True), axis=0)
    if on_offset:
        return np.asarray(dropped, np.int64)
    by_chance = live.shape[1] * max(still, 1 / live.shape[1]) ** (runs[:, 1] - runs[:, 0])
    return np.asarray(dropped | ((still < _STILL_SHARE) & (by_chance < _CHANCE)), np.int64)

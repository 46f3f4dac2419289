"""Count the patterns that ectopic beats make, as a Holter report does. None spans a gap."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.heart_rate import HeartRate


@dataclass(frozen=True)
class Episodes:
    count: int
    beats: int  # the ectopic ones
    longest_beats: int


@dataclass(frozen=True)
class Ectopy:
    beats: int  # those that could be judged
    ectopic: int
    singles: int
    couplets: int
    runs: Episodes
    fastest_run_bpm: float | None
    bigeminy: Episodes
    trigeminy: Episodes
    pauses: int
    longest_pause_s: float | None

    @property
    def burden(self) -> float:
        return self.ectopic / max(self.beats, 1)


def count_ectopy(rate: HeartRate, ectopic: Mask, judged: Mask, pauses: Mask) -> Ectopy:
    """`ectopic` and `judged` are by beat, `pauses` by interval."""
    # A gap counts as three ordinary beats, which ends every pattern.
    gaps = np.repeat(np.flatnonzero(~rate.known) + 1, 3)
    spaced = np.insert(ectopic, gaps, False)
    intervals_s = np.insert(np.r_[np.nan, rate.intervals_s][: len(ectopic)], gaps, np.nan)
    bursts = true_runs(spaced)
    lengths = bursts[:, 1] - bursts[:, 0]
    is_run = lengths >= thresholds.ECTOPIC_RUN_BEATS
    run_bpm = [60 / np.mean(intervals_s[first + 1 : last]) for first, last in bursts[is_run]]
    # Between two single ectopic beats in a row, how far apart they are.
    steps = np.where((lengths[:-1] == 1) & (lengths[1:] == 1), np.diff(bursts[:, 0]), 0)
    return Ectopy(
        int(np.sum(judged | ectopic)),
        int(ectopic.sum()),
        int(np.sum(lengths == 1)),
        int(np.sum(lengths == 2)),
        _episodes(lengths[is_run].tolist()),
        float(max(run_bpm)) if run_bpm else None,
        _repeating(steps == 2),
        _repeating(steps == 3),
        int(pauses.sum()),
        _longest(rate.intervals_s[pauses]),
    )


def _episodes(lengths: list[int]) -> Episodes:
    return Episodes(len(lengths), sum(lengths), max(lengths, default=0))


def _repeating(in_step: Mask) -> Episodes:
    lengths = np.diff(true_runs(in_step))[:, 0] + 1
    return _episodes(lengths[lengths >= thresholds.BIGEMINY_CYCLES].tolist())


def _longest(intervals_s: Floats) -> float | None:
    known_s = intervals_s[np.isfinite(intervals_s)]
    return float(known_s.max()) if len(known_s) else None

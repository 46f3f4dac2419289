"""The averaged beat, and the calipers that measure it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.dsp.resampling import cut_epochs

LEAST_BEATS = 10
_BEFORE_S, _AFTER_S = 0.2, 0.3  # at the least; a slow heart's waves may lie further out
_LONGEST_CYCLE_S = 0.9
_PARTS = 10
_OUTLIER = 2.5  # times the usual distance from the median beat
CALIPER_NAMES = {"p_onset_s": "P", "qrs_onset_s": "Q", "qrs_end_s": "J", "t_end_s": "T end"}
INTERVAL_ENDS = {
    "PR": ("p_onset_s", "qrs_onset_s"),
    "QRS": ("qrs_onset_s", "qrs_end_s"),
    "QT": ("qrs_onset_s", "t_end_s"),
}


@dataclass(frozen=True, eq=False)
class AveragedBeat:
    lags_s: Floats  # from the R peak
    mean: Floats
    deviation: Floats
    count: int
    cycle_s: float  # the usual time from beat to beat
    parts: Floats  # `(part, lag)`: means of every tenth beat, whose scatter is the noise


@dataclass(frozen=True)
class Calipers:
    """Seconds from the R peak. The defaults are only places to start dragging from."""

    p_onset_s: float = -0.135
    qrs_onset_s: float = -0.026
    qrs_end_s: float = 0.027
    t_end_s: float = 0.217


def average_beats(
    values: Floats, rate_hz: float, peaks_s: Floats, chosen: Mask | None = None
) -> AveragedBeat | None:
    """`peaks_s` count from the first value. Beats with gaps or artefacts are left out."""
    inside = (peaks_s > 0) & (peaks_s < len(values) / rate_hz)
    chosen = inside[inside] if chosen is None else chosen[inside]
    if chosen.sum() < LEAST_BEATS:
        return None
    # To the nearer neighbour, chosen or not: in bigeminy its waves are in the average too.
    gaps_s, peaks_s = np.diff(peaks_s[inside]), peaks_s[inside][chosen]
    sides_s = (float(np.median(gaps_s[side])) for side in (chosen[1:], chosen[:-1]))
    cycle_s = min(*sides_s, _LONGEST_CYCLE_S)
    before = round(max(_BEFORE_S, min(0.55 * cycle_s, 0.33)) * rate_hz)
    after = round(max(_AFTER_S, 0.8 * cycle_s) * rate_hz)
    centres = peaks_s * rate_hz
    centres = centres[(centres > before + 2) & (centres < len(values) - after - 3)]
    beats = cut_epochs(np.ascontiguousarray(values, float)[None], centres, before, after)[:, 0]
    beats = beats[np.isfinite(beats).all(axis=1)]
    if len(beats) < LEAST_BEATS:
        return None
    beats -= np.median(beats, axis=1, keepdims=True)
    distances = np.linalg.norm(beats - np.median(beats, axis=0), axis=1)
    beats = beats[distances <= _OUTLIER * np.median(distances)]
    lags_s = np.arange(-before, after + 1) / rate_hz
    count = min(_PARTS, len(beats))
    parts = np.array([beats[first::count].mean(axis=0) for first in range(count)])
    return AveragedBeat(lags_s, beats.mean(axis=0), beats.std(axis=0), len(beats), cycle_s, parts)


def t_over_qrs(beat: AveragedBeat, lags_s: Mapping[str, float]) -> float | None:
    """T is its furthest point from the level just before the QRS. None without its calipers."""
    if not {"qrs_onset_s", "qrs_end_s", "t_end_s"}.issubset(lags_s):
        return None

    def between(start_s: float, end_s: float) -> Floats:
        return np.asarray(np.interp(np.linspace(start_s, end_s, 200), beat.lags_s, beat.mean))

    calipers = Calipers(**lags_s)
    level = between(calipers.qrs_onset_s - 0.02, calipers.qrs_onset_s).mean()
    t_wave = between(min(calipers.qrs_end_s + 0.04, calipers.t_end_s), calipers.t_end_s) - level
    qrs_size = np.ptp(between(calipers.qrs_onset_s, calipers.qrs_end_s))
    return float(t_wave[np.argmax(np.abs(t_wave))] / max(qrs_size, 1e-12))

"""The averaged beat, and the intervals that a person measures on it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fetoscope.arrays import Floats
from fetoscope.dsp.resampling import cut_epochs

LEAST_BEATS = 10
_BEFORE_S, _AFTER_S = 0.2, 0.3  # at the least; a slow heart's waves may lie further out
_LONGEST_CYCLE_S = 0.9
_OUTLIER = 2.5  # times the usual distance from the median beat
CALIPER_NAMES = {"p_onset_s": "P", "qrs_onset_s": "Q", "qrs_end_s": "J", "t_end_s": "T end"}
RESTS_ON = {
    "PR": {"p_onset_s", "qrs_onset_s"},
    "QRS": {"qrs_onset_s", "qrs_end_s"},
    "QT": {"qrs_onset_s", "t_end_s"},
    "T/QRS": {"qrs_onset_s", "qrs_end_s", "t_end_s"},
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


def average_beats(values: Floats, rate_hz: float, peaks_s: Floats) -> AveragedBeat | None:
    """`peaks_s` count from the first value. Beats with gaps or artefacts are left out."""
    peaks_s = peaks_s[(peaks_s > 0) & (peaks_s < len(values) / rate_hz)]
    if len(peaks_s) < LEAST_BEATS:
        return None
    cycle_s = min(float(np.median(np.diff(peaks_s))), _LONGEST_CYCLE_S)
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
    count = min(LEAST_BEATS, len(beats))
    parts = np.array([beats[first::count].mean(axis=0) for first in range(count)])
    return AveragedBeat(lags_s, beats.mean(axis=0), beats.std(axis=0), len(beats), cycle_s, parts)


def measure_beat(beat: AveragedBeat, calipers: Calipers, placed: Collection[str]) -> dict[str, str]:
    """Those of PR, QRS, QT and T/QRS whose calipers are all `placed`, as text.

    T is its furthest point from the level just before the QRS.
    """

    def between(start_s: float, end_s: float) -> Floats:
        return np.asarray(np.interp(np.linspace(start_s, end_s, 200), beat.lags_s, beat.mean))

    level = between(calipers.qrs_onset_s - 0.02, calipers.qrs_onset_s).mean()
    t_wave = between(min(calipers.qrs_end_s + 0.04, calipers.t_end_s), calipers.t_end_s) - level
    qrs_size = np.ptp(between(calipers.qrs_onset_s, calipers.qrs_end_s))
    ratio = t_wave[np.argmax(np.abs(t_wave))] / max(qrs_size, 1e-12)
    texts = {
        "PR": f"{1000 * (calipers.qrs_onset_s - calipers.p_onset_s):.0f} ms",
        "QRS": f"{1000 * (calipers.qrs_end_s - calipers.qrs_onset_s):.0f} ms",
        "QT": f"{1000 * (calipers.t_end_s - calipers.qrs_onset_s):.0f} ms",
        "T/QRS": f"{ratio:.2f}",
    }
    return {name: text for name, text in texts.items() if RESTS_ON[name].issubset(placed)}

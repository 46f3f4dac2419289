"""Join the results of overlapping windows without a seam."""

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.extraction.windowing.window_result import NO_MARKS, Marks, WindowResult
from fetoscope.values.analysis import QUALITY_STEP_S
from fetoscope.values.recording import Beats, Heart
from fetoscope.values.samples import Samples, Spool

_SAME_BEAT = samples(0.05)
_EASING = samples(10.0)
_FADE = samples(0.1)
_CLEAR_OF_BEAT_S = 0.08
QUALITY_STEP = samples(QUALITY_STEP_S)


class BeatStitcher:
    """One heart's marks, counted from the start of the recording."""

    def __init__(self, longest_interval_s: float) -> None:
        self._longest_interval_s = longest_interval_s
        self._settled: list[Marks] = []
        self.latest = NO_MARKS

    def add(self, marks: Marks, boundary: int) -> None:
        """`marks` take over near `boundary`, at a place that is far from any beat of either."""
        places = boundary + np.arange(-samples(0.5), samples(0.5), 5.0)
        both = np.sort(np.r_[self.latest.centres, marks.centres])
        cut = places[np.argmax(np.abs(offset_from_nearest(both, places)))] if boundary else 0
        # Two windows may mark slightly different points of the QRS; spread that over many beats.
        offsets = offset_from_nearest(marks.centres, self.latest.centres)
        offsets = offsets[np.abs(offsets) < _SAME_BEAT]
        marks = marks.between(cut, np.inf)
        easing = np.clip(1 - (marks.centres - cut) / _EASING, 0, 1)
        centres = marks.centres + (np.median(offsets) if len(offsets) else 0.0) * easing
        self._settled.append(self.latest.between(0, cut))
        self.latest = Marks(centres, marks.confidence, marks.gaps)

    def result(self, end_s: float) -> tuple[Beats, Floats]:
        """The beats up to `end_s`, and the stretches in which they were lost."""
        parts = [*self._settled, self.latest.between(0, end_s * RATE_HZ)]
        times_s = np.concatenate([marks.centres for marks in parts]) / RATE_HZ
        confidence = np.concatenate([marks.confidence for marks in parts])
        gaps_s = np.concatenate([marks.gaps for marks in parts]) / RATE_HZ
        if len(times_s) == 0:
            return Beats(times_s, confidence), stretches.merged([(0, end_s)])
        lost = np.diff(np.r_[0, times_s, end_s]) > self._longest_interval_s
        inner_gaps_s = gaps_s[(gaps_s > times_s[0]) & (gaps_s < times_s[-1])]
        lost[np.searchsorted(times_s, inner_gaps_s)] = True
        starts_s, ends_s = (
            np.r_[0, times_s + _CLEAR_OF_BEAT_S],
            np.r_[times_s - _CLEAR_OF_BEAT_S, end_s],
        )
        return Beats(times_s, confidence), stretches.merged(np.c_[starts_s, ends_s][lost])


class _Columns:
    """Rows of samples, spooled as columns. Each window fades into the next."""

    def __init__(self, count: int) -> None:
        self.spool = Spool(count)
        self._tail: Floats = np.empty((count, 0))

    def add(self, traces: Floats, start: int, stop: int) -> None:
        traces = traces[: len(self._tail)]
        kept = traces[:, start:stop].copy()
        faded = self._tail.shape[1]
        kept[:, :faded] += (self._tail - kept[:, :faded]) * np.linspace(1, 0, faded)
        self.spool.append(kept.T)
        self._tail = traces[:, stop : stop + _FADE].copy()


class TraceStitcher:
    """The FECG, each lead's MECG and perhaps an interval, as columns; and the leads' quality."""

    def __init__(self, lead_count: int, with_interval: bool) -> None:
        self._columns = _Columns(1 + lead_count + with_interval)
        self._second_fecg: _Columns | None = None
        self._usable: list[Floats] = [np.empty((lead_count, 0))]
        self._quality: list[Floats] = [np.empty((lead_count, 0))]

    def column(self, index: int) -> Samples:
        return self._columns.spool.column(index)

    def second_fecg(self) -> Samples | None:
        return self._second_fecg.spool.column(0) if self._second_fecg else None

    def add(self, result: WindowResult, start: int, stop: int) -> None:
        """Keep the window's own samples `start:stop`."""
        fecg = result.fecg[Heart.FETAL]
        blank = fecg * np.nan
        if Heart.FETAL_B in result.fecg and not self._second_fecg:
            self._second_fecg, before = _Columns(1), len(self._columns.spool)
            for done in range(0, before, len(blank)):
                self._second_fecg.spool.append(blank[: before - done, None])
        if self._second_fecg:
            self._second_fecg.add(result.fecg.get(Heart.FETAL_B, blank)[None], start, stop)
        interval = blank if result.interval is None else result.interval
        self._columns.add(np.vstack([fecg, result.mecg, interval]), start, stop)
        steps = np.arange(0, stop - start, QUALITY_STEP)
        lengths = np.diff(steps, append=stop - start)
        for rows, values in (
            (self._usable, result.usable * 1.0),
            (self._quality, result.lead_quality),
        ):
            rows.append(np.add.reduceat(values[:, start:stop], steps, axis=1) / lengths)

    def usable(self) -> Floats:
        return np.hstack(self._usable)

    def quality(self) -> Floats:
        return np.hstack(self._quality)

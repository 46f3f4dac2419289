"""Cut trains of beats and join them, without inventing an interval at the join."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask
from fetoscope.clinical import thresholds
from fetoscope.clinical.heart_rate import LONGEST_INTERVAL_S
from fetoscope.values.recording import Beats

_CLEAR_OF_BEAT_S = 0.08


@dataclass(frozen=True, eq=False)
class Train:
    beats: Beats
    loss_s: Floats

    @classmethod
    def silent(cls, duration_s: float) -> "Train":
        return cls(Beats.certain(), stretches.merged([(0, duration_s)]))

    @classmethod
    def of_pulses(cls, pulses: Beats) -> "Train":
        """Nobody looked for a pulse that is missing, so it leaves a gap and not a pause."""
        times_s, intervals_s = pulses.times_s, np.diff(pulses.times_s)
        usual_s = np.median(intervals_s) if len(intervals_s) else 0.0
        return cls(pulses, _gaps(times_s, intervals_s > thresholds.PAUSE_SHARE * usual_s))

    def with_part_of(self, other: "Train", spans_s: Floats, duration_s: float) -> "Train":
        """This train outside the spans, and the other one inside them."""
        outside_s = stretches.complement(spans_s, 0, duration_s)
        beats = joined(
            self.beats.where(~stretches.contains(spans_s, self.beats.times_s)),
            inside(other.beats, spans_s),
        )
        loss_s = stretches.merged(
            [*stretches.without(self.loss_s, spans_s), *stretches.without(other.loss_s, outside_s)]
        )
        edges_s = np.r_[0, beats.times_s, duration_s]
        starts_s, ends_s = edges_s[:-1], edges_s[1:]
        lost = stretches.overlaps(loss_s, starts_s, ends_s) | (
            np.diff(edges_s) > LONGEST_INTERVAL_S
        )
        for seam in np.searchsorted(beats.times_s, spans_s.ravel()).tolist():
            lost[seam] |= 0 < seam < len(beats) and not _runs_on(beats.times_s, seam)
        touched = stretches.overlaps(spans_s, starts_s, ends_s)
        kept_s = stretches.without(self.loss_s, stretches.merged(np.c_[starts_s, ends_s][touched]))
        new_s = _gaps(
            np.r_[-_CLEAR_OF_BEAT_S, beats.times_s, duration_s + _CLEAR_OF_BEAT_S], lost & touched
        )
        return Train(beats, stretches.clipped(stretches.merged([*kept_s, *new_s]), 0, duration_s))


def inside(beats: Beats, spans_s: Floats) -> Beats:
    return beats.where(stretches.contains(spans_s, beats.times_s))


def joined(*parts: Beats) -> Beats:
    times_s = np.concatenate([[], *(part.times_s for part in parts)])
    order = np.argsort(times_s, kind="stable")
    return Beats(times_s[order], np.concatenate([[], *(p.confidence for p in parts)])[order])


def _gaps(times_s: Floats, lost: Mask) -> Floats:
    clear_s = np.minimum(np.diff(times_s) / 4, _CLEAR_OF_BEAT_S)
    return np.asarray(np.c_[times_s[:-1] + clear_s, times_s[1:] - clear_s][lost])


def _runs_on(times_s: Floats, seam: int) -> bool:
    """Whether the interval that ends with this beat is like those on either side of it."""
    intervals_s = np.diff(times_s[max(seam - 2, 0) : seam + 2])
    return bool(intervals_s.min() >= thresholds.EARLY_SHARE * intervals_s.max())

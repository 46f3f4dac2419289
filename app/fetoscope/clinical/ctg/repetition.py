"""Whether decelerations come with over half of the contractions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.base.phrases import elapsed
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.excursions import Type, contraction_of
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ, grid_times_s

_LEAST_CONTRACTIONS = 3
_LONGEST_REST_S = 300.0  # with no contraction for longer, the transducer may have slipped
_ONE_CONTRACTION_S = 90.0  # decelerations that start within this answer the same one


@dataclass(frozen=True)
class Tally:
    """Of some stretch. Where contractions were not recorded, they are reckoned from her rate."""

    seen: int
    answered: int
    unwatched: int  # decelerations where contractions were not recorded
    reckoned: float
    rate_is_hers: bool

    @property
    def is_repetitive(self) -> bool:
        hits = self.answered + self.unwatched
        if (
            self.seen >= _LEAST_CONTRACTIONS
            and self.answered > thresholds.REPETITIVE_SHARE * self.seen
        ):
            return True
        return (
            self.unwatched > 0
            and hits >= _LEAST_CONTRACTIONS
            and hits > thresholds.REPETITIVE_SHARE * (self.seen + self.reckoned)
        )

    @property
    def is_in_doubt(self) -> bool:
        return self.unwatched > 1 and not self.rate_is_hers

    @property
    def words(self) -> str:
        if (
            self.seen >= _LEAST_CONTRACTIONS
            and self.answered > thresholds.REPETITIVE_SHARE * self.seen
        ):
            return f"decelerations with {self.answered} of {self.seen} contractions"
        about = "about" if self.rate_is_hers else "at most"
        expected = round(self.seen + max(self.reckoned, self.unwatched))
        return (
            f"decelerations with {self.answered + self.unwatched} of {about} {expected}"
            f" {'partly ' * bool(self.seen)}unrecorded contractions"
        )


class Repetition:
    def __init__(self, ctg: Ctg) -> None:
        self._ctg = ctg
        contractions, self._answered, owned = _answered(ctg, tuple(Type))
        self._starts_s = np.array([own.start_s for own in contractions])
        every_s = np.array([own.start_s for own in ctg.of_kind(Kind.CONTRACTION)])
        times_s = grid_times_s(ctg.trace.duration_s)
        watched = np.abs(offset_from_nearest(every_s, times_s)) <= _LONGEST_REST_S
        watched &= ~stretches.contains(ctg.uterus.unheard_s, times_s)
        watched_s = watched.sum() / GRID_RATE_HZ
        self._rate_is_hers = len(every_s) >= _LEAST_CONTRACTIONS and watched_s > 0
        most_per_s = thresholds.MOST_CONTRACTIONS / 600
        self._per_s = (
            min(len(every_s) / watched_s, most_per_s) if self._rate_is_hers else most_per_s
        )
        self._unwatched_s = (
            np.r_[0, np.cumsum(~watched & ctg.trace.known[: len(watched)])] / GRID_RATE_HZ
        )
        self._falls_s: list[float] = []
        for fall in ctg.of_kind(Kind.DECELERATION):
            apart = not self._falls_s or fall.start_s - self._falls_s[-1] > _ONE_CONTRACTION_S
            if apart and fall not in owned and not watched[steps(fall.start_s) :][:1].any():
                self._falls_s.append(fall.start_s)

    def tally(self, start_s: float, end_s: float) -> Tally:
        first, last = np.searchsorted(self._starts_s, [start_s, end_s])
        edges = np.minimum([steps(start_s), steps(end_s)], len(self._unwatched_s) - 1)
        return Tally(
            int(last - first),
            int(self._answered[first:last].sum()),
            int(np.diff(np.searchsorted(self._falls_s, [start_s, end_s]))[0]),
            float(np.diff(self._unwatched_s[edges])[0]) * self._per_s,
            bool(self._rate_is_hers),
        )

    def half_hours(self) -> Iterator[tuple[float, str]]:
        """Each in which they are repetitive, by the middle one of its decelerations."""
        hits_s = np.union1d(self._starts_s[self._answered], self._falls_s)
        ends_s = np.clip(
            np.union1d(self._starts_s, self._falls_s) + 1, thresholds.REPETITIVE_S, None
        )
        for end_s in np.unique(np.minimum(ends_s, self._ctg.trace.duration_s)).tolist():
            start_s = max(end_s - thresholds.REPETITIVE_S, 0.0)
            if (tally := self.tally(start_s, end_s)).is_repetitive:
                own_s = hits_s[(hits_s >= start_s) & (hits_s < end_s)]
                yield float(np.median(own_s)), f"{tally.words} from {elapsed(start_s)}"


def _answered(ctg: Ctg, types: tuple[str, ...]) -> tuple[list[Event], Mask, set[Event]]:
    """The contractions during which the rate was seen, whether each has such a deceleration, and
    the decelerations that have a contraction."""
    contractions = ctg.of_kind(Kind.CONTRACTION)
    falls = [event for event in ctg.of_kind(Kind.DECELERATION) if event.type in types]
    owner = {e: contraction_of(e.start_s, e.peak_s or e.start_s, contractions) for e in falls}
    owners = set(owner.values())
    owners |= {
        c for c in contractions for e in falls if e.start_s < c.start_s and c.end_s < e.end_s
    }
    known = ctg.trace.known
    seen = [
        c
        for c in contractions
        if c in owners or known[steps(c.start_s) : steps(c.end_s)].sum() > steps(c.duration_s / 2)
    ]
    return seen, np.array([own in owners for own in seen], bool), {e for e in falls if owner[e]}


def repetitive_late_s(ctg: Ctg) -> Floats:
    """Where late or prolonged decelerations repeat for long enough to be pathological."""
    contractions, answered, _ = _answered(ctg, (Type.LATE, Type.PROLONGED))
    hits, spans_s = np.flatnonzero(answered), []
    for position, first in enumerate(hits):
        for count, last in enumerate(hits[position + 1 :], start=2):
            start_s, end_s = contractions[first].start_s, contractions[last].end_s
            if end_s - start_s > 2 * thresholds.REPETITIVE_S:
                break
            often = count > thresholds.REPETITIVE_SHARE * (last - first + 1)
            if (
                often
                and count >= _LEAST_CONTRACTIONS
                and end_s - start_s > _least_s(ctg, start_s, end_s)
            ):
                spans_s.append((start_s, end_s))
                break
    return stretches.merged(spans_s)


def _least_s(ctg: Ctg, start_s: float, end_s: float) -> float:
    widths = ctg.bandwidths_bpm[int(start_s // 60) : int(end_s // 60) + 1]
    flat = np.isfinite(widths).any() and np.nanmedian(widths) < thresholds.REDUCED_VARIABILITY_BPM
    return thresholds.REPETITIVE_REDUCED_S if flat else thresholds.REPETITIVE_S

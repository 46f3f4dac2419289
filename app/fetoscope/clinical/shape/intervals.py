"""PR, QRS and QT from calipers, each with who stands behind it. No alert comes from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, INTERVAL_ENDS, Calipers
from fetoscope.clinical.shape.delineation import Delineation

APART_S = 0.004  # the least between two calipers
_ORDER = list(CALIPER_NAMES)


class IntervalStanding(StrEnum):
    SUGGESTED = "suggested"
    CONFIRMED = "confirmed"  # a person placed or accepted both of its calipers
    NOT_ASSESSABLE = "not assessable"


@dataclass(frozen=True)
class Interval:
    name: str
    standing: IntervalStanding
    length_ms: int | None = None
    reason: str = ""  # why it is not assessable

    @property
    def key(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Placing:
    """A person's calipers, laid over the suggested ones. Lags are from the R peak."""

    delineation: Delineation
    placed_s: Mapping[str, float] = field(default_factory=dict)
    rejected: frozenset[str] = frozenset()  # a person sees no such boundary

    @cached_property
    def suggested_s(self) -> dict[str, float]:
        """The suggestions that nobody has answered, and that fit between a person's calipers."""
        open_s = {}
        for name, lag_s in self.delineation.lags_s.items():
            low_s, high_s = _room_s(name, self.placed_s)
            if name not in (*self.placed_s, *self.rejected) and low_s <= lag_s <= high_s:
                open_s[name] = lag_s
        return open_s

    @property
    def lags_s(self) -> dict[str, float]:
        return {**self.suggested_s, **self.placed_s}

    @property
    def is_reviewed(self) -> bool:
        return bool(self.placed_s or self.rejected)

    @property
    def calipers(self) -> Calipers:
        """All four, in order. One that measures nothing waits where it can be picked up."""
        lags_s = self.lags_s
        for name, usual_s in vars(Calipers()).items():
            low_s, high_s = _room_s(name, lags_s)
            lags_s.setdefault(name, min(max(usual_s, low_s), high_s))
        return Calipers(**lags_s)

    @property
    def intervals(self) -> list[Interval]:
        return [self._interval(name, *ends) for name, ends in INTERVAL_ENDS.items()]

    def _interval(self, name: str, start: str, end: str) -> Interval:
        lags_s = self.lags_s
        if missing := [own for own in (start, end) if own not in lags_s]:
            return Interval(name, IntervalStanding.NOT_ASSESSABLE, reason=self._why_no(missing[0]))
        placed = start in self.placed_s and end in self.placed_s
        standing = IntervalStanding.CONFIRMED if placed else IntervalStanding.SUGGESTED
        return Interval(name, standing, round(1000 * (lags_s[end] - lags_s[start])))

    def _why_no(self, caliper: str) -> str:
        if caliper in self.rejected:
            return f"the reviewer rejected the {CALIPER_NAMES[caliper]} caliper"
        return self.delineation.reasons.get(
            caliper, "the suggestion does not fit the reviewer's calipers"
        )

    def moved(self, caliper: str, lag_s: float) -> "Placing":
        """It stops at its neighbours."""
        low_s, high_s = _room_s(caliper, self.lags_s)
        placed_s = {**self.placed_s, caliper: round(min(max(lag_s, low_s), high_s), 3)}
        return replace(self, placed_s=placed_s, rejected=self.rejected - {caliper})

    def confirmed(self) -> "Placing":
        return replace(self, placed_s=self.lags_s)

    def without(self, caliper: str) -> "Placing":
        placed_s = {name: lag_s for name, lag_s in self.placed_s.items() if name != caliper}
        return replace(self, placed_s=placed_s, rejected=self.rejected | {caliper})


def _room_s(caliper: str, others_s: Mapping[str, float]) -> tuple[float, float]:
    """Where it may lie, leaving room for any caliper between it and these."""
    place = _ORDER.index(caliper)

    def limits_s(names: Iterable[str], slack_s: float) -> list[float]:
        return [
            others_s[name] + (place - _ORDER.index(name)) * APART_S + slack_s
            for name in names
            if name in others_s
        ]

    earlier_s, later_s = limits_s(_ORDER[:place], -1e-9), limits_s(_ORDER[place + 1 :], 1e-9)
    return max(earlier_s, default=-float("inf")), min(later_s, default=float("inf"))

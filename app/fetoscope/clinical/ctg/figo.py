"""Suggest a FIGO 2015 class for each half hour and for the whole trace. A clinician decides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.phrases import elapsed, lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.ctg.repetition import Repetition
from fetoscope.clinical.ctg.signs import FigoClass, Sign, lasting_signs
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ

__all__ = ["Assessment", "FigoClass", "Period", "Suggestion", "assess"]

_LEAST_MINUTES = 5
_LEAST_SIGNAL_S = 0.98 * thresholds.BASELINE_S  # the first and last beat cost a moment each
_OTHER_HEARTS = {Kind.COINCIDENCE: "the mother's", Kind.SAME_HEART: "the other twin's"}
_NORMAL = ("normal baseline", "normal variability", "no repetitive decelerations")
_ABNORMAL = (FigoClass.PATHOLOGICAL, FigoClass.SUSPICIOUS)


@dataclass(frozen=True)
class Suggestion:
    figo_class: FigoClass
    reasons: tuple[str, ...]
    limits: tuple[str, ...] = ()  # rules that this recording could not be put to


@dataclass(frozen=True)
class Period:
    start_s: float
    end_s: float
    suggestion: Suggestion


@dataclass(frozen=True)
class Assessment:
    whole: Suggestion
    timeline: tuple[Period, ...]


def assess(ctg: Ctg, events: Sequence[Event] = (), odd_beats_s: Floats | None = None) -> Assessment:
    """What was seen stays seen, however little of the rest there is. Only normal needs it all.

    `events` may show another heart or a run; `odd_beats_s` are the early beats and pauses.
    """
    rules = _Rules(ctg, events, np.empty(0) if odd_beats_s is None else odd_beats_s)
    edges_s = _edges_s(ctg.trace.duration_s)
    timeline = tuple(Period(*span_s, rules.of_period(*span_s)) for span_s in pairwise(edges_s))
    return Assessment(rules.of_whole(timeline), timeline)


def _edges_s(duration_s: float) -> list[float]:
    """A short rest goes with the half hour before it."""
    period_s = thresholds.CLASS_PERIOD_S
    starts_s = np.arange(0, max(duration_s - period_s / 2, 1), period_s)
    return [*map(float, starts_s), duration_s]


class _Rules:
    def __init__(self, ctg: Ctg, events: Sequence[Event], odd_beats_s: Floats) -> None:
        self._ctg, self._events, self._odd_beats_s = ctg, events, odd_beats_s
        self._repetition = Repetition(ctg)
        # The gravest first, and of those the longest.
        self._signs = sorted(
            lasting_signs(ctg),
            key=lambda own: (
                _ABNORMAL.index(own.figo_class),
                "low rate" not in own.reason,
                own.start_s - own.end_s,
            ),
        )
        self._repetitive = list(self._repetition.half_hours())

    def of_period(self, start_s: float, end_s: float) -> Suggestion:
        signs = [sign for sign in self._signs if sign.bears_on(start_s, end_s)]
        if self._ctg.signal_s >= _LEAST_SIGNAL_S:
            reasons = self._of_levels(start_s, end_s, signs), self._of_decelerations(start_s, end_s)
            signs += [Sign(FigoClass.SUSPICIOUS, start_s, end_s, r) for own in reasons for r in own]
        if signs:
            worst = next(own for own in _ABNORMAL if any(s.figo_class == own for s in signs))
            return Suggestion(worst, tuple(sign.reason for sign in signs))
        if obstacle := next(self._obstacles(start_s, end_s), None):
            return Suggestion(FigoClass.NOT_ASSESSABLE, (obstacle,))
        return Suggestion(FigoClass.NORMAL, _NORMAL)

    def of_whole(self, timeline: Sequence[Period]) -> Suggestion:
        """The worst of its half hours. It is normal only if the last of them is."""
        by_class = {
            own: [p for p in timeline if p.suggestion.figo_class == own] for own in FigoClass
        }
        limits = tuple(self._limits(by_class[FigoClass.NOT_ASSESSABLE]))
        if worst := next((own for own in _ABNORMAL if by_class[own]), None):
            reasons = dict.fromkeys(sign.reason for sign in self._signs)
            others = (
                reason
                for own in _ABNORMAL
                for p in by_class[own]
                for reason in p.suggestion.reasons
            )
            return Suggestion(
                worst, (*reasons, *_one_of_each([r for r in others if r not in reasons])), limits
            )
        latest = timeline[-1]
        if latest.suggestion.figo_class == FigoClass.NOT_ASSESSABLE and by_class[FigoClass.NORMAL]:
            until = elapsed(by_class[FigoClass.NORMAL][-1].end_s)
            reason = f"from {elapsed(latest.start_s)}, {latest.suggestion.reasons[0]}"
            return Suggestion(FigoClass.NOT_ASSESSABLE, (reason, f"last normal up to {until}"))
        if obstacle := next(self._obstacles(0, self._ctg.trace.duration_s, whole=True), None):
            return Suggestion(FigoClass.NOT_ASSESSABLE, (obstacle,))
        return Suggestion(latest.suggestion.figo_class, latest.suggestion.reasons, limits)

    def _signal_s(self, start_s: float, end_s: float) -> float:
        heard = np.isfinite(self._ctg.trace.shown_bpm[steps(start_s) : steps(end_s)])
        return float(heard.sum()) / GRID_RATE_HZ

    def _bandwidths_bpm(self, start_s: float, end_s: float) -> Floats:
        widths = self._ctg.bandwidths_bpm[int(start_s // 60) : int(end_s // 60)]
        return np.asarray(widths[np.isfinite(widths)])

    def _of_levels(self, start_s: float, end_s: float, signs: Sequence[Sign]) -> Iterator[str]:
        ctg, when = (
            self._ctg,
            f" from {elapsed(start_s)}" * (end_s - start_s < self._ctg.trace.duration_s),
        )
        if self._signal_s(start_s, end_s) < _LEAST_SIGNAL_S:
            return
        level = ctg.median_baseline_bpm(start_s, end_s)
        shifts = (*ctg.of_kind(Kind.TACHYCARDIA), *ctg.of_kind(Kind.BRADYCARDIA))
        named = any(e.start_s < end_s and start_s < e.end_s for e in shifts)
        if (
            level
            and not named
            and not thresholds.NORMAL_LOW_BPM <= round(level) <= thresholds.NORMAL_HIGH_BPM
        ):
            yield f"baseline {level:.0f} bpm{when}"
        widths = self._bandwidths_bpm(start_s, end_s)
        if len(widths) >= _LEAST_MINUTES and not any("variability" in own.reason for own in signs):
            width = np.median(widths)
            if (
                not thresholds.REDUCED_VARIABILITY_BPM
                <= width
                <= thresholds.INCREASED_VARIABILITY_BPM
            ):
                yield f"variability {width:.1f} bpm{when}"

    def _of_decelerations(self, start_s: float, end_s: float) -> list[str]:
        """In this period, or else in a half hour whose decelerations lie mostly in it."""
        if (tally := self._repetition.tally(start_s, end_s)).is_repetitive:
            return [f"{tally.words} from {elapsed(start_s)}"]
        return [words for middle_s, words in self._repetitive if start_s <= middle_s < end_s][:1]

    def _obstacles(self, start_s: float, end_s: float, whole: bool = False) -> Iterator[str]:
        signal_s, duration_s = self._signal_s(start_s, end_s), end_s - start_s
        false_s = _total_s(self._ctg.of_kind(Kind.FALSE_SIGNAL), start_s, end_s)
        if signal_s < max(_LEAST_SIGNAL_S, (1 - thresholds.MOST_LOSS_SHARE) * duration_s):
            if false_s > (duration_s - signal_s) / 2:
                yield f"the monitor is not following the fetus for {lasting(false_s)}"
            elif signal_s == 0:
                yield "no fetal heart rate"
            elif signal_s < _LEAST_SIGNAL_S:
                needed = lasting(thresholds.BASELINE_S)
                yield f"{lasting(signal_s)} of signal; a baseline needs {needed}"
            yield f"the signal is lost for {1 - signal_s / duration_s:.0%} of the time"
        if whole:
            return
        doubts = [
            e for e in self._events if e.kind in _OTHER_HEARTS and _total_s([e], start_s, end_s)
        ]
        doubted_s = _total_s(doubts, start_s, end_s)
        if doubted_s >= min(thresholds.BASELINE_S, thresholds.MOST_LOSS_SHARE * signal_s):
            whose = " or ".join(sorted({_OTHER_HEARTS[event.kind] for event in doubts}))
            yield f"the trace may be {whose} for {lasting(doubted_s)}"
        if self._is_arrhythmic(start_s, end_s, signal_s):
            yield "an arrhythmia fills the trace, and FIGO's rules are for sinus rhythm"
        if len(self._bandwidths_bpm(start_s, end_s)) < _LEAST_MINUTES:
            yield f"under {_LEAST_MINUTES} min of stable sinus rhythm to judge the variability by"
        if self._repetition.tally(start_s, end_s).is_in_doubt:
            yield "there are decelerations, but no contractions to tell whether they are repetitive"

    def _is_arrhythmic(self, start_s: float, end_s: float, signal_s: float) -> bool:
        odd = np.diff(np.searchsorted(self._odd_beats_s, [start_s, end_s]))[0]
        beats = np.nansum(self._ctg.trace.shown_bpm[steps(start_s) : steps(end_s)]) / steps(60)
        runs = (Kind.FAST_RUN, Kind.SLOW_RUN, Kind.IRREGULAR_RHYTHM)
        falls_s = stretches.merged(
            (e.start_s, e.end_s) for e in self._ctg.of_kind(Kind.DECELERATION)
        )
        spans_s = stretches.merged((e.start_s, e.end_s) for e in self._events if e.kind in runs)
        runs_s = stretches.total_s(
            stretches.clipped(stretches.without(spans_s, falls_s), start_s, end_s)
        )
        return bool(
            odd >= thresholds.IRREGULAR_SHARE * beats
            or runs_s >= thresholds.ARRHYTHMIA_SHARE * signal_s
        )

    def _limits(self, unassessed: Sequence[Period]) -> Iterator[str]:
        ctg = self._ctg
        rules = (
            ("reduced variability", thresholds.REDUCED_VARIABILITY_S),
            ("increased variability", thresholds.INCREASED_VARIABILITY_S),
            ("a sinusoidal pattern", thresholds.SINUSOIDAL_S),
            ("repetitive late decelerations", thresholds.REPETITIVE_S),
        )
        if untested := [name for name, least_s in rules if ctg.trace.duration_s <= least_s]:
            yield f"too short to rule out {', '.join(untested)}"
        if not ctg.contractions_recorded:
            yield "early and late decelerations cannot be told without contractions"
        elif self._repetition.tally(0, ctg.trace.duration_s).unwatched:
            yield "unrecorded contractions are taken to be as frequent as the recorded ones"
        if any(event.source == "abdominal" for event in ctg.events):
            yield "the contractions are derived from the abdominal leads"
        if unassessed and ctg.trace.duration_s > unassessed[0].end_s - unassessed[0].start_s:
            unassessed_s = sum(own.end_s - own.start_s for own in unassessed)
            yield f"{lasting(unassessed_s)} could not be assessed"


def _total_s(events: Sequence[Event], start_s: float, end_s: float) -> float:
    spans_s = stretches.merged((event.start_s, event.end_s) for event in events)
    return stretches.total_s(stretches.clipped(spans_s, start_s, end_s))


def _one_of_each(reasons: Sequence[str]) -> list[str]:
    """Twelve hours can give the same reason two dozen times; the latest stands for them."""
    by_kind = {
        next(word for word in ("decel", "baseline", "") if word in own): own for own in reasons
    }
    return list(by_kind.values())

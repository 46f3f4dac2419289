"""Read a heart-rate trace as a cardiotocogram: its baseline, its variability and its events."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.baseline import estimate_baseline
from fetoscope.clinical.ctg.excursions import find_accelerations, find_falls, measure_excursion
from fetoscope.clinical.ctg.low_rate import find_low_rates
from fetoscope.clinical.ctg.trace import CtgTrace, long_runs_s, steps
from fetoscope.clinical.ctg.variability import (
    bandwidths_bpm,
    find_sinusoidal,
    find_variability_events,
)
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ

# Lays people's verdicts over all the detected events of some kinds.
Judge = Callable[[Sequence[Event], Collection[Kind]], list[Event]]

_EXCURSIONS = (Kind.ACCELERATION, Kind.DECELERATION, Kind.UNCLEAR_FALL)
_SHIFTS = (Kind.TACHYCARDIA, Kind.BRADYCARDIA)
_PATTERNS = (Kind.REDUCED_VARIABILITY, Kind.INCREASED_VARIABILITY, Kind.SINUSOIDAL, *_SHIFTS)
CTG_KINDS = (Kind.CONTRACTION, Kind.FALSE_SIGNAL, Kind.LOW_RATE, *_EXCURSIONS, *_PATTERNS)


@dataclass(frozen=True, eq=False)
class Uterus:
    contractions: tuple[Event, ...]
    recorded: bool  # by a working channel, or by hand
    unheard_s: Floats
    obstacle: str = ""  # why none could be derived


@dataclass(frozen=True, eq=False)
class Ctg:
    trace: CtgTrace
    baseline_bpm: Floats
    bandwidths_bpm: Floats  # one for each minute
    events: tuple[Event, ...]
    uterus: Uterus
    left_out: tuple[Event, ...]  # listed, but in no figure
    overruled_s: Floats  # where a person says that a detected bradycardia is none

    @property
    def contractions_recorded(self) -> bool:
        return self.uterus.recorded

    def of_kind(self, kind: Kind) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    @property
    def signal_s(self) -> float:
        return float(np.isfinite(self.trace.shown_bpm).sum() / GRID_RATE_HZ)

    def median_baseline_bpm(self, start_s: float = 0, end_s: float | None = None) -> float | None:
        part = self.baseline_bpm[steps(start_s) : None if end_s is None else steps(end_s)]
        return float(np.nanmedian(part)) if np.isfinite(part).any() else None


def read_ctg(
    trace: CtgTrace,
    uterus: Uterus,
    judge: Judge = lambda events, kinds: list(events),
    false_signal: Sequence[Event] = (),
    monitor_bpm: Floats | None = None,
) -> Ctg:
    """Each step rests on those events of the step before that still count.

    `trace` lacks the false signal already; `monitor_bpm` is all that a monitor may have heard.
    """
    contractions = uterus.contractions
    baseline, upheld = estimate_baseline(trace), _counting(contractions)
    found = [*find_accelerations(trace, baseline), *find_falls(trace, baseline, upheld)]
    excursions = [
        measure_excursion(event, trace, baseline, upheld)
        if event.is_drawn and event.kind != Kind.UNCLEAR_FALL
        else event
        for event in judge(found, _EXCURSIONS)
    ]
    bandwidths = bandwidths_bpm(trace, _counting(excursions))
    found = [
        *find_variability_events(trace, bandwidths, _counting(excursions, Kind.DECELERATION)),
        *find_sinusoidal(trace, _counting(excursions, Kind.ACCELERATION)),
        *_find_shifts(baseline),
    ]
    patterns = [
        _with_level(event, baseline) if event.is_drawn and event.kind in _SHIFTS else event
        for event in judge(found, _PATTERNS)
    ]
    detected_s, upheld_s = (
        stretches.merged((e.start_s, e.end_s) for e in _counting(own, Kind.BRADYCARDIA))
        for own in (found, patterns)
    )
    heard_bpm = trace.shown_bpm if monitor_bpm is None else monitor_bpm
    # Also the rejected: a person's word on a fall must not bring it back under another name.
    low = find_low_rates(
        heard_bpm, trace, baseline, [*excursions, *patterns], monitor_bpm is not None
    )
    events = [*contractions, *false_signal, *excursions, *patterns, *judge(low, [Kind.LOW_RATE])]
    events.sort(key=lambda event: event.start_s)
    return Ctg(
        trace,
        baseline,
        bandwidths,
        tuple(_counting(events)),
        uterus,
        tuple(event for event in events if not event.counts),
        stretches.without(detected_s, upheld_s),
    )


def _counting(events: Sequence[Event], kind: Kind | None = None) -> list[Event]:
    return [event for event in events if event.counts and kind in (None, event.kind)]


def _find_shifts(baseline: Floats) -> list[Event]:
    return [
        _with_level(Event(kind, start_s, end_s), baseline)
        for kind, beyond in (
            (Kind.TACHYCARDIA, np.round(baseline) > thresholds.NORMAL_HIGH_BPM),
            (Kind.BRADYCARDIA, np.round(baseline) < thresholds.NORMAL_LOW_BPM),
        )
        for start_s, end_s in long_runs_s(beyond, thresholds.BASELINE_SHIFT_S)
    ]


def _with_level(shift: Event, baseline: Floats) -> Event:
    part = baseline[steps(shift.start_s) : steps(shift.end_s)]
    if len(part := part[np.isfinite(part)]) == 0:
        return replace(shift, detail="no baseline")
    if shift.kind == Kind.TACHYCARDIA:
        size_bpm = round(part.max()) - thresholds.NORMAL_HIGH_BPM
    else:
        size_bpm = thresholds.NORMAL_LOW_BPM - round(part.min())
    return replace(shift, detail=f"baseline {np.median(part):.0f} bpm", size_bpm=size_bpm)

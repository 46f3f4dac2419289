"""Find where a monitor's fetal trace is the mother's pulse, or a rate halved or doubled.

A path through the trace proposes the stretches, and each must then pass the checks that keep a
real deceleration, bradycardia or tachycardia from being called false.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fetoscope.base.arrays import Floats, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import plausible, steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.monitors.false_signal_checks import Suspect
from fetoscope.clinical.monitors.false_signal_clues import Clues
from fetoscope.clinical.monitors.false_signal_path import Source, trace_sources

_LONGEST_LOSS_S = 60.0  # within one event
_STRAY_S = 3.0  # so little of the trace between two like events does not part them
_LEAST_HEARD_S = 3.0  # the cleaning of the trace takes what is shorter
_DETAILS = {
    Source.MOTHER: "the mother's pulse",
    Source.TWICE_MOTHER: "twice the mother's pulse",
    Source.HALF_FETUS: "half the fetal rate",
    Source.TWICE_FETUS: "twice the fetal rate",
}


def find_false_signal(fetal_bpm: Floats, maternal_bpm: Floats | None) -> list[Event]:
    """Both are on the CTG's grid, with NaN for loss. The events are in order, and disjoint."""
    fetal_bpm = plausible(fetal_bpm)
    if np.isnan(fetal_bpm).all():
        return []
    channel_bpm = np.full(len(fetal_bpm), np.nan)
    if maternal_bpm is not None:
        channel_bpm[: len(maternal_bpm)] = plausible(maternal_bpm[: len(fetal_bpm)])
    suspects = _suspects(Clues.gather(fetal_bpm, channel_bpm))
    found = _checked(
        [own for own in suspects if len(own.places) >= steps(_LEAST_HEARD_S)], fetal_bpm
    )
    return [_event(own) for own in _joined(_carried_on(list(found)))]


def _checked(suspects: list[Suspect], bpm: Floats) -> Iterator[Suspect]:
    """Twice over, since a suspect that is cleared may be the slope that leads to its neighbour."""
    false, kept = [own for own in suspects if own.is_false()], np.isfinite(bpm)
    for own in (*false, *(own for own in suspects if own.is_at_her_rate)):
        kept[own.places] = False
    fetal = np.flatnonzero(kept)
    for own in false:
        vouched = own.is_at_her_last_level or (own.is_at_her_rate and not own.is_prolonged)
        if vouched or Suspect.among(fetal, own.clues, own.source, own.places).is_false():
            yield own


def _suspects(clues: Clues) -> Iterator[Suspect]:
    heard, sources = np.flatnonzero(np.isfinite(clues.bpm)), trace_sources(clues)
    # What her channel showed does not vouch for what follows a long loss of either trace.
    unchecked = np.zeros(len(clues.bpm), bool)
    for first, stop in true_runs(np.isnan(clues.channel_bpm)):
        unchecked[first:stop] = stop - first > steps(thresholds.PROLONGED_S)
    cuts = (np.diff(sources) != 0) | (np.diff(heard) > steps(_LONGEST_LOSS_S))
    cuts |= np.diff(unchecked[heard]) & (sources[1:] >= Source.MOTHER)
    fetal = heard[sources == Source.FETUS]
    for first, stop in pairwise([0, *(1 + np.flatnonzero(cuts)), len(heard)]):
        if (source := Source(sources[first])) != Source.FETUS:
            own = Suspect.among(fetal, clues, source, heard[first:stop])
            # Half the fetal rate lies in her range, and a monitor does not halve for minutes.
            is_hers = source == Source.HALF_FETUS and own.duration_s > thresholds.PROLONGED_S
            yield replace(own, source=Source.MOTHER) if is_hers else own


def _carried_on(suspects: list[Suspect]) -> Iterator[Suspect]:
    """A trace that moved with her does not turn fetal because her channel drops out."""
    for number, own in enumerate(suspects, start=1):
        yield own
        if own.source == Source.MOTHER and own.moves_with_her:
            stop = suspects[number].places[0] if number < len(suspects) else len(own.clues.bpm)
            if len(places := own.sequel(stop)) >= steps(_LEAST_HEARD_S):
                yield replace(own, places=places, is_sequel=True)


def _joined(suspects: Iterator[Suspect]) -> list[Suspect]:
    found: list[Suspect] = []
    for own in suspects:
        if found and _detail(last := found[-1]) == _detail(own):
            between = own.clues.bpm[last.places[-1] + 1 : own.places[0]]
            near = len(between) <= steps(_LONGEST_LOSS_S)
            if near and np.isfinite(between).sum() <= steps(_STRAY_S):
                found[-1] = replace(last, places=np.r_[last.places, own.places], after=own.after)
                continue
        found.append(own)
    return found


def _detail(suspect: Suspect) -> str:
    unproven = suspect.source >= Source.MOTHER and not suspect.is_at_her_rate
    return "probably " * unproven + _DETAILS[suspect.source]


def _event(suspect: Suspect) -> Event:
    start_s = float(suspect.places[0] / GRID_RATE_HZ)
    end_s, evidence = start_s + suspect.duration_s, tuple(_evidence(suspect))
    return Event(Kind.FALSE_SIGNAL, start_s, end_s, _detail(suspect), evidence=evidence)


def _evidence(suspect: Suspect) -> Iterator[str]:
    rate = f"about {suspect.bpm:.0f} bpm"
    if suspect.is_at_her_rate:
        which = "half of it is" if suspect.source == Source.TWICE_MOTHER else "that is"
        yield f"{rate}: {which} within {thresholds.COINCIDENCE_BPM:g} bpm of her own channel"
    else:
        yield f"{rate}, where the fetal rate nearby is about {suspect.fetal_bpm:.0f}"
    if suspect.moves_with_her:
        yield "it rises and falls with her channel"
        return
    if suspect.is_sequel:
        yield "it goes on unbroken from her pulse, where her channel is lost"
        return
    yield "a leap or a loss cuts it off from the fetal trace"
    if suspect.is_at_her_last_level:
        yield "her channel is lost here, but is near this rate before or after"
    elif suspect.source >= Source.MOTHER and not suspect.is_compared:
        yield "no channel of her rate confirms it"
    if suspect.source == Source.HALF_FETUS:
        yield "a brief 2:1 block or blocked bigeminy would look the same"
    elif suspect.source != Source.MOTHER:
        yield "a brief fetal tachycardia would look the same"

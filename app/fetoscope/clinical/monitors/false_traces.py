"""Of two sensors on one fetus, where one hears the mother, or halves or doubles the rate.

A trace is called false only on the word of the other one.
"""

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, true_runs
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import JUMP_BPM, steps
from fetoscope.clinical.monitors.trace_agreement import MOSTLY, follows_mother, halving

APART_BPM = 10.0
_LONGEST_GAP_S = 120.0  # a disagreement is taken to go on through a shorter loss
_EDGE_S = 5.0
_LEAST_SHOWN_S = 10.0
_HALF_TOLERANCE = 0.1
USUAL_BPM = (thresholds.NORMAL_LOW_BPM + thresholds.NORMAL_HIGH_BPM) / 2


def held(bpm: Floats) -> Floats:
    """Each gap takes the value before it."""
    return np.asarray(bpm[_latest(np.isfinite(bpm))])


def disagreements(traces: Floats) -> list[slice]:
    difference = np.abs(traces[0] - traces[1])
    both, apart = np.isfinite(difference), difference > APART_BPM
    for start, stop in true_runs(~both):
        if start and stop < len(both) and stop - start <= steps(_LONGEST_GAP_S):
            apart[start:stop] = apart[start - 1] and apart[stop]
    return [slice(start, stop) for start, stop in true_runs(apart)]


def false_parts(traces: Floats, maternal: Floats | None) -> tuple[Mask, Mask]:
    """What is the mother's rate, and what is miscounted. Each has a row for each trace."""
    if maternal is None:
        maternal = np.full(traces.shape[1], np.nan)
    known, (hers, miscounted) = np.isfinite(traces), np.zeros((2, *traces.shape), bool)
    both = known[0] & known[1]
    checked = both & np.isfinite(maternal)
    following = np.array([follows_mother(own, maternal) for own in traces])
    jumps = np.array([np.abs(np.diff(held(own), prepend=np.nan)) > JUMP_BPM for own in traces])
    overlap = _overlap(both)
    # A sensor that is false all along is not believed for the moments in which it seems true.
    beside = 2 * both.sum() >= known[:, overlap].sum(axis=1)
    number = _on_mother(following, checked)
    copy = _less_usual(traces) if np.sum(halving(*traces) & both) > MOSTLY * both.sum() else None
    if number is not None and copy in (None, number) and beside[number]:
        unchecked = np.isnan(maternal[overlap])
        hers[number, overlap] = both[overlap] | following[number, overlap] | unchecked
    elif copy is not None and beside[copy]:
        miscounted[copy, overlap] = True
    else:
        for span in disagreements(traces):
            if (number := _on_mother(following[:, span], checked[span])) is not None:
                hers[number, span] = not _may_be_a_fall(traces, jumps, span, number)
            elif (number := _miscounting(traces, jumps, span)) is not None:
                miscounted[number, span] = True
    for number, pieces in enumerate(np.cumsum(jumps, axis=1)):
        hers[number] |= _carried_on(hers[number], both, pieces, following[number])
        miscounted[number] |= _carried_on(miscounted[number], both, pieces, False)
    return hers & known, miscounted & known


def _latest(mask: Mask) -> Ints:
    """For each place, the last one so far at which the mask holds; 0 before the first."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), 0))


def _overlap(both: Mask) -> slice:
    places = np.flatnonzero(both)
    return slice(places[0], places[-1] + 1) if len(places) else slice(0, 0)


def _on_mother(following: Mask, checked: Mask) -> int | None:
    counts = np.sum(following & checked, axis=1)
    alone = counts.max() > MOSTLY * checked.sum() and 2 * counts.min() < counts.max()
    return int(counts.argmax()) if alone else None


def _less_usual(traces: Floats) -> int:
    levels = np.median(traces[:, np.isfinite(traces).all(axis=0)], axis=1)
    return int(np.argmax(np.abs(np.log(levels / USUAL_BPM))))


def _miscounting(traces: Floats, jumps: Mask, span: slice) -> int | None:
    """Which trace is half or twice the other, if either is."""
    octaves = np.abs(np.log2(traces[0, span] / traces[1, span]))
    if np.sum(np.abs(octaves - 1) < np.log2(1 + _HALF_TOLERANCE)) <= MOSTLY * np.sum(octaves > 0):
        return None
    if not _agree_around(traces, span):
        return _less_usual(traces[:, span])
    leaps = _leaps(jumps, span)
    return int(leaps.argmax()) if leaps.sum() == 1 else None


def _may_be_a_fall(traces: Floats, jumps: Mask, span: slice, number: int) -> bool:
    """A deceleration can end up at the mother's rate."""
    brief = span.stop - span.start < steps(thresholds.BASELINE_SHIFT_S)
    return brief and _agree_around(traces, span) and not _leaps(jumps, span)[number]


def _agree_around(traces: Floats, span: slice) -> bool:
    around = traces[:, _widened(span.start, span.stop, _LONGEST_GAP_S)]
    return bool(np.sum(np.abs(around[0] - around[1]) <= APART_BPM) >= steps(_LEAST_SHOWN_S))


def _leaps(jumps: Mask, span: slice) -> Mask:
    """For each trace. A sensor leaps to a false rate and back, but a heart slopes."""
    edges = [jumps[:, _widened(place, place, _EDGE_S)] for place in (span.start, span.stop)]
    return np.asarray(np.hstack(edges).any(axis=1))


def _widened(start: int, stop: int, by_s: float) -> slice:
    return slice(max(start - steps(by_s), 0), stop + steps(by_s))


def _carried_on(false: Mask, both: Mask, pieces: Ints, still: Mask | bool) -> Mask:
    """A false trace does not turn true because the other one drops out."""
    places = np.arange(len(both))
    sides = _latest(both), len(both) - 1 - _latest(both[::-1])[::-1]
    before, after = (false[side] & (pieces[side] == pieces) for side in sides)
    soon, late = (np.abs(side - places) <= steps(_LONGEST_GAP_S) for side in sides)
    return np.asarray((before & (soon | still | after)) | (after & (late | still)))

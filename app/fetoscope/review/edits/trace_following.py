"""Keep what a person said with its trace, when a monitor's channels change fetus."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import SHARED_KINDS
from fetoscope.review.items import Change, Checked, Detail, Item, Sighting, Verdict
from fetoscope.review.state import CLASS_KEYS, ReviewState
from fetoscope.values.recording import FETUSES, Heart

_A, _B = FETUSES
_OTHER = {_A: _B, _B: _A}


def with_verdicts_following(state: ReviewState, change: Change) -> Change:
    """The change, and with it the moves that it calls for. They are undone together."""
    after = replace(state, items=change.applied_to(state.items))
    said = any(isinstance(item, Verdict | Checked | Detail) for item in state.items)
    if not said or state.monitor is None or after.monitor is None:
        return change
    (old_a, old_b), (new_a, new_b) = (
        [set(group) for group in (*own.groups, [])[:2]] for own in (state.monitor, after.monitor)
    )
    if not old_a & new_a and (old_b & new_a or old_a & new_b):
        moves = list(_swapped(state))
    else:
        moves = [(own, replace(own, fetus=_B)) for own in _parting(state, after) if old_a & new_b]
        moves += [(own, replace(own, fetus=_A)) for own in _joining(state) if old_b & new_a]
    return Change(
        change.summary,
        (*change.added, *(new for _, new in moves)),
        (*change.dropped, *(old for old, _ in moves)),
    )


def _swapped(state: ReviewState) -> Iterator[tuple[Item, Item]]:
    keys = {CLASS_KEYS[fetus]: CLASS_KEYS[other] for fetus, other in _OTHER.items()}
    for item in state.items:
        if isinstance(item, Detail) and item.key in keys:
            yield item, replace(item, key=keys[item.key])
        elif (isinstance(item, Checked) and item.finding not in SHARED_KINDS) or (
            isinstance(item, Verdict) and _place(item).kind not in SHARED_KINDS
        ):
            yield item, replace(item, fetus=_OTHER[item.fetus])


def _parting(state: ReviewState, after: ReviewState) -> Iterator[Verdict]:
    """Those on a merged trace that are about the part which becomes fetus B."""
    if not after.has_twins:
        return
    dropped = (item for entry in state.audit for item in entry.change.dropped)
    once_of_b = {own.id for own in dropped if isinstance(own, Verdict) and own.fetus == _B}
    first, second = replace(after, items=_without_verdicts(after)).fetuses
    for own in _of_fetus(state, _A):
        place = _place(own)
        if _shows(first, place):
            continue
        only_heard = _is_heard(second, place) and not _is_heard(first, place)
        if own.id in once_of_b or _shows(second, place) or only_heard:
            yield own


def _joining(state: ReviewState) -> Iterator[Verdict]:
    """B's stay behind where A has the like: they would hide A's finding, or count twice."""
    if not state.has_twins:
        return
    for own in _of_fetus(state, _B):
        if not any(_shows(state.view_of(_A), place) for place in (own.found, own.given) if place):
            yield own


def _without_verdicts(state: ReviewState) -> tuple[Item, ...]:
    return tuple(item for item in state.items if not isinstance(item, Verdict))


def _of_fetus(state: ReviewState, fetus: Heart) -> list[Verdict]:
    verdicts = state.of_type(Verdict)
    return [own for own in verdicts if own.fetus == fetus and _place(own).kind not in SHARED_KINDS]


def _place(verdict: Verdict) -> Sighting:
    return next(own for own in (verdict.found, verdict.given) if own)


def _shows(view: ReviewState, place: Sighting) -> bool:
    return any(
        e.kind == place.kind and e.start_s <= place.end_s and place.start_s <= e.end_s
        for e in view.every_event
    )


def _is_heard(view: ReviewState, place: Sighting) -> bool:
    part = view.ctg_trace.shown_bpm[steps(place.start_s) : steps(place.end_s) + 1]
    return bool(2 * np.isfinite(part).sum() > len(part))

"""Say whose a stretch of a train is, as one change that takes the train's edits along."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import elapsed
from fetoscope.clinical.events import SHARED_KINDS
from fetoscope.clinical.findings import ranked
from fetoscope.clinical.other_sources import by_source, find_other_sources, title_of
from fetoscope.review.items import Change, Item, Labelling, Mark, Removal, SetAside, Verdict
from fetoscope.review.overlays.reattribution import covered_s
from fetoscope.review.overlays.train_search import LEAST_BEATS
from fetoscope.review.overlays.trains import inside, joined
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import HEART_OF, Assignment, Owner
from fetoscope.values.recording import FETUSES, Heart

_Edit = Mark | Removal | Labelling
TARGETS = (Owner.MOTHER, Owner.FETUS, Owner.FETUS_B, Owner.DEVICE)
_NAMES = {
    Owner.MOTHER: "the mother",
    Owner.FETUS: "the fetus",
    Owner.FETUS_B: "fetus B",
    Owner.DEVICE: "a device",
    Owner.UNATTRIBUTED: "nobody",
}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A train that can be reassigned, within a stretch."""

    owner: Owner
    title: str
    start_s: float
    end_s: float
    times_s: Floats

    @property
    def rate_bpm(self) -> float:
        return 60 / float(np.median(np.diff(self.times_s)))


def owner_name(state: ReviewState, owner: Owner) -> str:
    return "fetus A" if owner == Owner.FETUS and state.has_twins else _NAMES[owner]


def candidates(state: ReviewState, start_s: float, end_s: float) -> list[Candidate]:
    """Undecided trains first, because they wait for an answer; then the hearts and devices."""
    if np.isnan([start_s, end_s]).any():
        raise FetoscopeError("a time must be a number")
    if state.attributed is None:
        return []
    start_s, end_s = sorted(np.clip([start_s, end_s], 0.0, state.analysed_s).tolist())
    span_s, found = np.array([[start_s, end_s]]), []
    for owner in (Owner.FETUS, Owner.FETUS_B, Owner.MOTHER):
        times_s = inside(state.detected(HEART_OF[owner]), span_s).times_s
        title = f"the beats of {owner_name(state, owner)}"
        found.append(Candidate(owner, title, start_s, end_s, times_s))
    there = (own for own in state.attributed.others if len(inside(own.beats, span_s)))
    for source in by_source(there):
        owner = source[0].owner
        found.append(
            Candidate(
                owner,
                f"{'device' if owner == Owner.DEVICE else owner} {title_of(source)}",
                max(start_s, float(source[0].start_s)),
                min(end_s, float(max(own.end_s for own in source))),
                inside(joined(*(own.beats for own in source)), span_s).times_s,
            )
        )
    enough = (own for own in found if len(own.times_s) >= LEAST_BEATS)
    return sorted(enough, key=lambda own: own.owner != Owner.UNATTRIBUTED)


def other_stretch_at(state: ReviewState, time_s: float) -> tuple[float, float] | None:
    """The whole of the undecided train at this time, or else of a device's."""
    events = find_other_sources(own for own in state.others if len(own.beats))
    there = ranked(e for e in events if e.start_s <= time_s <= e.end_s)
    return (float(there[0].start_s), float(there[0].end_s)) if there else None


def find_train(
    state: ReviewState, start_s: float, end_s: float, owner: Owner, rate_bpm: float | None = None
) -> Candidate:
    """`rate_bpm` chooses among several devices, or several undecided trains."""
    if state.analysis is None:
        raise FetoscopeError(f"{state.source.name}: has no analysed beats to reassign")
    found = [own for own in candidates(state, start_s, end_s) if own.owner == owner]
    if not found:
        raise FetoscopeError(f"There is no '{owner}' train from {start_s:g} s to {end_s:g} s")
    if len(found) > 1 and rate_bpm is None:
        rates = " and ".join(f"{own.rate_bpm:.0f}" for own in found)
        raise FetoscopeError(f"There are '{owner}' trains at {rates} bpm; choose one by its rate")
    return min(found, key=lambda own: abs(own.rate_bpm - (rate_bpm or 0)))


def reassign(state: ReviewState, train: Candidate, now: Owner) -> Change | None:
    """Two hearts swap. A heart that gets any other train leaves its own beats unattributed."""
    if now not in TARGETS:
        raise FetoscopeError(f"A train can be given to {', '.join(TARGETS)}; not to '{now}'")
    if now == train.owner:
        return None
    was, times_s = train.owner, tuple(train.times_s.tolist())
    swap = was in HEART_OF and now in HEART_OF
    spans_s = covered_s(times_s, train.start_s, train.end_s)
    displaced_s: Sequence[float] = ()
    moves = {was: now}
    if swap:
        spans_s, moves[now] = np.array([[train.start_s, train.end_s]]), was
    elif now in HEART_OF:
        displaced_s = inside(state.detected(HEART_OF[now]), spans_s).times_s.tolist()
        # Beats that were only marked by hand stay: they belong to no train that could leave.
        moves |= {now: Owner.UNATTRIBUTED} if displaced_s else {}
    old, new = _moved_edits(state, moves, spans_s)
    if {was, now} == {Owner.FETUS, Owner.FETUS_B}:
        for verdict in _verdicts_within(state, train.start_s, train.end_s):
            old.append(verdict)
            new.append(replace(verdict, fetus=FETUSES[verdict.fetus == Heart.FETAL]))
    summary = (
        f"Reassign {elapsed(train.start_s, 1)} to {elapsed(train.end_s, 1)}:"
        f" {train.title} to {owner_name(state, now)}"
    )
    assignment = Assignment(train.start_s, train.end_s, was, now, times_s, tuple(displaced_s))
    return Change(summary, (assignment, *new), tuple(old))


def _verdicts_within(state: ReviewState, start_s: float, end_s: float) -> list[Verdict]:
    return [
        verdict
        for verdict in state.of_type(Verdict)
        if (own := verdict.given or verdict.found)
        and own.kind not in SHARED_KINDS
        and start_s <= (own.start_s + own.end_s) / 2 <= end_s
    ]


def _moved_edits(
    state: ReviewState, moves: dict[Owner, Owner], spans_s: Floats
) -> tuple[list[Item], list[Item]]:
    owners = {heart: owner for owner, heart in HEART_OF.items()}
    edits = (*state.of_type(Mark), *(item.edit for item in state.of_type(SetAside)))
    marked_s = {edit.id: edit.time_s for edit in edits if isinstance(edit, Mark)}
    old: list[Item] = []
    new: list[Item] = []
    for item in state.items:
        if not isinstance(item, Mark | Removal | Labelling | SetAside):
            continue
        owner, edit = (
            (item.owner, item.edit) if isinstance(item, SetAside) else (owners[item.heart], item)
        )
        if (to := moves.get(owner)) is None:
            continue
        going, staying = _parted(edit, spans_s, marked_s)
        if going:
            old.append(item)
            new += [_given_to(own, whose) for own, whose in ((going, to), (staying, owner)) if own]
    return old, new


def _parted(
    edit: _Edit, spans_s: Floats, marked_s: dict[str, float]
) -> tuple[_Edit | None, _Edit | None]:
    """What of an edit lies inside the spans, and what outside. A label goes with its mark."""
    if isinstance(edit, Labelling) and not edit.mark_id:
        within = stretches.contains(spans_s, edit.ordered_s)
        going, staying = (
            Labelling.of_times(edit.opinion, edit.heart, own_s) if len(own_s) else None
            for own_s in (edit.ordered_s[within], edit.ordered_s[~within])
        )
        return going, staying
    time_s = (
        marked_s.get(edit.mark_id, edit.times_s[0]) if isinstance(edit, Labelling) else edit.time_s
    )
    return (edit, None) if stretches.contains(spans_s, np.array([time_s]))[0] else (None, edit)


def _given_to(edit: _Edit, owner: Owner) -> Item:
    return replace(edit, heart=HEART_OF[owner]) if owner in HEART_OF else SetAside(owner, edit)

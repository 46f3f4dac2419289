"""Each thing that a person can do to a review, as a change; None if nothing would change."""

import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Ints, offset_from_nearest
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted, elapsed
from fetoscope.clinical.ctg.stage import Stage
from fetoscope.clinical.monitors.monitor_traces import Traces
from fetoscope.review.edits.trace_following import with_verdicts_following
from fetoscope.review.items import (
    SAME_BEAT_S,
    Change,
    Contraction,
    Detail,
    Mark,
    Removal,
    RoleChoice,
    Strip,
    Unreadable,
)
from fetoscope.review.labels import giving
from fetoscope.review.labels.opinions import NOISE
from fetoscope.review.labels.released import released_labellings
from fetoscope.review.overlays.corrections import surviving
from fetoscope.review.state import MONITOR_TRACES, STAGE, ReviewState
from fetoscope.values.recording import Heart, Role

_CLOSEST_S = 0.004  # two marks closer than this are one
_TRACE_SUMMARIES = {
    Traces.AUTO: "Tell the fetal rate channels by their agreement",
    Traces.TWINS: "Take the fetal rate channels for twins",
    Traces.ONE: "Take the fetal rate channels for one fetus",
}


def add_beat(state: ReviewState, heart: Heart, time_s: float) -> Change:
    time_s = _free_place(state, heart, time_s, None)
    mark = Mark(uuid.uuid4().hex, heart, time_s, "", state.analysis_id)
    return Change(f"Add {heart.label} beat at {elapsed(time_s, 3)}", (mark,))


def delete_beat(state: ReviewState, heart: Heart, index: int) -> Change | None:
    return delete_beats(state, heart, np.array([index]))


def delete_beats(state: ReviewState, heart: Heart, indices: Ints) -> Change | None:
    """Their labels stay in the review, at no beat."""
    if len(indices) == 0:
        return None
    marks, removals = _lifted(state, heart, indices)
    what = (
        f"{heart.label} beat at {elapsed(state.beats[heart].times_s[indices[0]], 3)}"
        if len(indices) == 1
        else counted(len(indices), f"{heart.label} beat")
    )
    return Change(f"Delete {what}", (*released_labellings(marks, state.audit), *removals), marks)


def move_beat(state: ReviewState, heart: Heart, index: int, time_s: float) -> Change | None:
    time_s, old_s = _free_place(state, heart, time_s, index), state.beats[heart].times_s[index]
    if time_s == old_s:
        return None
    old, removals = _lifted(state, heart, np.array([index]))
    new = Mark(uuid.uuid4().hex, heart, time_s, "", state.analysis_id)
    new = replace(new, id=old[0].id, label=old[0].label) if old else new
    return Change(
        f"Move {heart.label} beat from {elapsed(old_s, 3)} to {elapsed(time_s, 3)}",
        (*giving.following(state, old_s, new), *removals, new),
        old,
    )


def label_beat(
    state: ReviewState, heart: Heart, index: int, label: str, annotator: str = ""
) -> Change | None:
    return giving.label_at(state, heart, state.beats[heart].times_s[index], label, annotator)


def mark_unreadable(state: ReviewState, start_s: float, end_s: float) -> Change | None:
    start_s, end_s = sorted((in_bounds(state, start_s), in_bounds(state, end_s)))
    if start_s == end_s:
        return None
    summary = f"Mark {elapsed(start_s, 1)} to {elapsed(end_s, 1)} unreadable"
    return Change(summary, (Unreadable(start_s, end_s),))


def mark_readable(
    state: ReviewState, start_s: float, end_s: float, annotator: str = ""
) -> Change | None:
    """Take back every unreadable stretch that touches this span, and every label of noise in it."""
    touched = [u for u in state.of_type(Unreadable) if u.start_s <= end_s and u.end_s >= start_s]
    unlabelled = giving.without_noise(state, start_s, end_s, annotator)
    if not touched and not unlabelled:
        return None
    return Change(f"Mark readable again from {elapsed(start_s, 1)}", unlabelled, tuple(touched))


def toggle_span(
    state: ReviewState, kind: type[Contraction | Strip], start_s: float, end_s: float
) -> Change | None:
    """Add a contraction or a report strip, or take away those that lie at the span's middle."""
    start_s, end_s = sorted((in_bounds(state, start_s), in_bounds(state, end_s)))
    name = "contraction" if kind is Contraction else "report strip"
    spans = (item for item in state.items if isinstance(item, Contraction | Strip))
    there = [s for s in spans if type(s) is kind and s.start_s <= (start_s + end_s) / 2 <= s.end_s]
    if there:
        return Change(f"Remove {name} at {elapsed(there[0].start_s)}", (), tuple(there))
    return (
        Change(f"Add {name} at {elapsed(start_s)}", (kind(start_s, end_s),))
        if end_s > start_s
        else None
    )


def set_roles(state: ReviewState, roles: dict[str, Role]) -> Change | None:
    changed = {n: role for n, role in roles.items() if state.recording.channel(n).role != role}
    if not changed:
        return None
    change = Change(
        "Set role of " + ", ".join(f"{name} to {role}" for name, role in changed.items()),
        tuple(RoleChoice(name, role) for name, role in changed.items()),
        tuple(choice for choice in state.of_type(RoleChoice) if choice.channel in changed),
    )
    return with_verdicts_following(state, change)


def set_monitor_traces(state: ReviewState, choice: str) -> Change | None:
    """Whether a monitor's fetal rate channels are "twins", "one" fetus, or left to "auto"."""
    if choice not in list(Traces):
        raise FetoscopeError(f"the traces are one of {', '.join(Traces)}, not '{choice}'")
    if choice == (state.detail(MONITOR_TRACES) or Traces.AUTO):
        return None
    if choice != Traces.AUTO and (state.monitor is None or len(state.monitor.channels) < 2):
        if choice == Traces.ONE and state.monitor:
            return None
        raise FetoscopeError(
            f"{state.source.name}: is not a monitor's trace with several fetal rate channels"
        )
    old = tuple(detail for detail in state.of_type(Detail) if detail.key == MONITOR_TRACES)
    new = () if choice == Traces.AUTO else (Detail(MONITOR_TRACES, str(choice)),)
    return with_verdicts_following(state, Change(_TRACE_SUMMARIES[Traces(choice)], new, old))


def set_stage(state: ReviewState, stage: str) -> Change | None:
    """Whether the trace is of "labour", is "antenatal", or that is left to "auto"."""
    if stage not in list(Stage):
        raise FetoscopeError(f"the stage is one of {', '.join(Stage)}, not '{stage}'")
    return set_detail(state, STAGE, "" if stage == Stage.AUTO else str(stage))


def set_detail(state: ReviewState, key: str, text: str) -> Change | None:
    if state.detail(key) == text:
        return None
    old = tuple(detail for detail in state.of_type(Detail) if detail.key == key)
    return Change(f"Set {key.replace('_', ' ')}", (Detail(key, text),), old)


def together(state: ReviewState, *steps: Callable[[ReviewState], Change | None]) -> Change | None:
    """Several steps, each made on the result of the last, as one that is undone at once."""
    after, summaries = state, []
    for step in steps:
        if change := step(after):
            after = replace(after, items=change.applied_to(after.items))
            summaries.append(change.summary)
    if not summaries:
        return None
    old, new = Counter(state.items), Counter(after.items)
    return Change(
        "; ".join(summaries), tuple((new - old).elements()), tuple((old - new).elements())
    )


def in_bounds(state: ReviewState, time_s: float) -> float:
    if np.isnan(time_s):
        raise FetoscopeError("a time must be a number")
    return float(np.clip(time_s, 0.0, max(state.source.duration_s - 0.002, 0.0)))


def _free_place(state: ReviewState, heart: Heart, time_s: float, moving: int | None) -> float:
    time_s = in_bounds(state, time_s)
    if stretches.contains(state.unreadable_s, np.array([time_s]))[0]:
        raise FetoscopeError("That stretch is marked unreadable; mark it readable first")
    labels = state.beats[heart].all_labels
    if np.any(np.abs(labels.times_s[labels.among(NOISE)] - time_s) <= SAME_BEAT_S):
        raise FetoscopeError("That place is labelled as noise; mark it readable first")
    close = np.flatnonzero(np.abs(state.beats[heart].times_s - time_s) < _CLOSEST_S)
    if any(index != moving for index in close):
        raise FetoscopeError(f"There is already a {heart.label} beat at {elapsed(time_s, 3)}")
    return time_s


def _lifted(
    state: ReviewState, heart: Heart, indices: Ints
) -> tuple[tuple[Mark, ...], tuple[Removal, ...]]:
    """What it takes to remove beats: their marks, and the detected beats that they are or hide."""
    beats = state.beats[heart]
    marked = np.isin(indices, list(beats.marks))
    marks = tuple(beats.marks[index] for index in indices[marked].tolist())
    removed_s = beats.times_s[indices[~marked]]
    if older_s := sorted(m.time_s for m in marks if m.analysis_id != state.analysis_id):
        detected_s = surviving(state.detected(heart), state.removed_s(heart)).times_s
        hidden = np.abs(offset_from_nearest(np.array(older_s), detected_s)) <= SAME_BEAT_S
        removed_s = np.r_[removed_s, detected_s[hidden]]
    return marks, tuple(Removal(heart, time_s) for time_s in removed_s.tolist())

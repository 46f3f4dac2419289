"""Each thing that a person can say of a finding, as a change; None if nothing would change.

A finding may come from an earlier state, so what was said of it is looked up in the items. Nothing
here reads the trace.
"""

import uuid
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import elapsed
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.excursions import Type
from fetoscope.clinical.events import BEAT_KINDS, SHARED_KINDS, Event, Kind, Standing
from fetoscope.review.edits.editing import in_bounds
from fetoscope.review.items import Change, Checked, Contraction, Item, Sighting, Verdict
from fetoscope.review.overlays.verdicts import SAME_CHECK_S, sighting_of
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_words import mention
from fetoscope.values.recording import FETUSES, Heart

CHOICES: dict[str, tuple[Kind, str]] = {
    Event(kind, 0, 0, type=type).label: (kind, type)
    for kind, type in (
        *((Kind.DECELERATION, str(type)) for type in Type),
        (Kind.ACCELERATION, ""),
        (Kind.CONTRACTION, ""),
        (Kind.FALSE_SIGNAL, ""),
        (Kind.BRADYCARDIA, ""),
        (Kind.TACHYCARDIA, ""),
        (Kind.REDUCED_VARIABILITY, ""),
        (Kind.INCREASED_VARIABILITY, ""),
        (Kind.SINUSOIDAL, ""),
        (Kind.EARLY_BEAT, ""),
        (Kind.PAUSE, ""),
        (Kind.IRREGULAR_RHYTHM, ""),
        (Kind.FAST_RUN, ""),
        (Kind.SLOW_RUN, ""),
    )
}

_ALL = ("reject", "retype", "resize")
_NO_OTHER_KIND = "This cannot become another kind of finding; reject it, and add the other"
_REFUSALS: dict[Kind, tuple[tuple[str, ...], str]] = {
    Kind.SIGNAL_LOSS: (
        _ALL,
        "Signal loss is where there are no beats; place beats to win it back, or mark a stretch"
        " unreadable or readable",
    ),
    Kind.UNATTRIBUTED: (_ALL, "An unattributed train is settled by saying whose it is"),
    Kind.INTERFERENCE: (_ALL, "Interference is measured; if it is a heart, say whose it is"),
    Kind.DOUBTFUL_BEATS: (_ALL, "Doubtful beats are settled by labelling, moving or deleting them"),
    Kind.LEAD_OFF: (_ALL[1:], "A lead that is off is measured; reject the finding if it is wrong"),
    Kind.PREDICTED_ABNORMAL: (("resize",), "The model speaks of single beats; label them instead"),
    Kind.CONTRACTION: (("retype",), _NO_OTHER_KIND),
    Kind.COINCIDENCE: (("retype",), _NO_OTHER_KIND),
    Kind.SAME_HEART: (("retype",), _NO_OTHER_KIND),
    Kind.SIMILAR_RATES: (("retype",), _NO_OTHER_KIND),
}

_Said = Verdict | Contraction | None
_Act = Callable[[Event, _Said], _Said]


def refusal(finding: Event, act: str) -> str | None:
    """Why this finding cannot be met with "reject", "retype" or "resize", and what to do."""
    acts, reason = _REFUSALS.get(finding.kind, ((), ""))
    return reason if act in acts else None


def confirm(state: ReviewState, findings: Sequence[Event]) -> Change | None:
    def act(finding: Event, old: _Said) -> _Said:
        if isinstance(old, Contraction) or (old and old.given):
            return old
        return _as_detected(finding, old, Standing.CONFIRMED)

    return _change(state, findings, act, "Confirm {}")


def reject(state: ReviewState, findings: Sequence[Event]) -> Change | None:
    """One that a person added is removed."""
    _refuse(findings, "reject")

    def act(finding: Event, old: _Said) -> _Said:
        if isinstance(old, Contraction) or finding.standing == Standing.ADDED:
            return None
        return _as_detected(finding, old, Standing.REJECTED)

    return _change(state, findings, act, "Reject {}")


def reopen(state: ReviewState, findings: Sequence[Event]) -> Change | None:
    """Back to as it was detected, with its comment. One that a person added is removed."""

    def act(finding: Event, old: _Said) -> _Said:
        if isinstance(old, Verdict) and old.found and old.comment:
            return replace(old, standing=Standing.SUGGESTED, given=None)
        return None

    added = all(finding.standing == Standing.ADDED for finding in findings)
    summary = "Remove {}" if added else "Reopen {}"
    change, checks = _change(state, findings, act, summary), _checks_of(state, findings)
    if not checks:
        return change
    change = change or Change(summary.format(mention(state, findings)))
    return replace(change, dropped=(*change.dropped, *checks))


def retype(state: ReviewState, finding: Event, kind: Kind, type: str = "") -> Change | None:
    """A deceleration that is given no type gets it from the rules."""
    label = _label(kind, type)
    if kind == finding.kind == Kind.CONTRACTION:
        return confirm(state, [finding])
    _refuse([finding], "retype")
    if kind == Kind.CONTRACTION:
        raise FetoscopeError("A contraction is no finding of the heart; add it beside this one")

    def act(finding: Event, old: _Said) -> _Said:
        now = _shape(finding, old)
        _check_length(kind, now.start_s, now.end_s)
        return _drawn(finding, old, replace(now, kind=kind, type=str(type)))

    return _change(state, [finding], act, f"Retype {{}} as {label.lower()}")


def resize(state: ReviewState, finding: Event, start_s: float, end_s: float) -> Change | None:
    _refuse([finding], "resize")
    start_s, end_s = _span_s(state, finding.kind, start_s, end_s)

    def act(finding: Event, old: _Said) -> _Said:
        if isinstance(old, Contraction):
            return replace(old, start_s=start_s, end_s=end_s)
        now = _shape(finding, old)
        if (now.start_s, now.end_s) == (start_s, end_s):
            return old
        was_long, is_long = (
            length_s > thresholds.PROLONGED_S
            for length_s in (now.end_s - now.start_s, end_s - start_s)
        )
        # Being prolonged is a matter of length, so across that line the rules type it anew.
        type = "" if was_long != is_long and was_long == (now.type == Type.PROLONGED) else now.type
        return _drawn(finding, old, Sighting(now.kind, start_s, end_s, type))

    span = f"{elapsed(start_s, 1)} to {elapsed(end_s, 1)}"
    return _change(state, [finding], act, f"Resize {{}}: {span}")


def comment(state: ReviewState, finding: Event, text: str) -> Change | None:
    """An empty text takes the comment away. The text stays out of the summary, which is printed."""
    text = text.strip()

    def act(finding: Event, old: _Said) -> _Said:
        new = replace(old or _as_detected(finding, None, Standing.SUGGESTED), comment=text)
        empty = isinstance(new, Verdict) and new.standing == Standing.SUGGESTED and not text
        return None if empty else new

    return _change(state, [finding], act, "Comment on {}" if text else "Remove the comment on {}")


def add_finding(
    state: ReviewState,
    kind: Kind,
    start_s: float,
    end_s: float,
    type: str = "",
    fetus: Heart = Heart.FETAL,
) -> Change | None:
    _label(kind, type)
    start_s, end_s = _span_s(state, kind, start_s, end_s)
    fetus = Heart.FETAL if kind in SHARED_KINDS else fetus
    if fetus not in FETUSES[: 1 + state.has_twins]:
        raise FetoscopeError("A finding can be added only to a fetus that this review has")
    summary = f"Add {mention(state, [Event(kind, start_s, end_s, type=type, fetus=fetus)])}"
    if kind == Kind.CONTRACTION:
        there = {(own.start_s, own.end_s) for own in state.of_type(Contraction)}
        return (
            None if (start_s, end_s) in there else Change(summary, (Contraction(start_s, end_s),))
        )
    given = Sighting(kind, start_s, end_s, str(type))
    if any((own.fetus, own.given) == (fetus, given) for own in state.of_type(Verdict)):
        return None
    return Change(summary, (Verdict(uuid.uuid4().hex, fetus, Standing.ADDED, None, given),))


def _change(
    state: ReviewState, findings: Sequence[Event], act: _Act, summary: str
) -> Change | None:
    added: list[Item] = []
    dropped: list[Item] = []
    changed = []
    for finding, old in _with_what_was_said(state, findings):
        if (new := act(finding, old)) != old:
            added += [new] if new else []
            dropped += [old] if old else []
            changed.append(finding)
    if not changed:
        return None
    return Change(summary.format(mention(state, changed)), tuple(added), tuple(dropped))


def _with_what_was_said(
    state: ReviewState, findings: Sequence[Event]
) -> Iterable[tuple[Event, _Said]]:
    """Each finding once. An added one that has been removed meanwhile is left out."""
    verdicts = state.of_type(Verdict)
    by_id = {own.id: own for own in verdicts}
    by_place = {(own.fetus, *_place(own.found)): own for own in verdicts if own.found}
    marked = {(own.start_s, own.end_s): own for own in state.of_type(Contraction)}
    pairs: dict[object, tuple[Event, _Said]] = {}
    for finding in findings:
        place = finding.fetus, *_place(finding.detected or finding)
        old: _Said = by_id.get(finding.verdict_id)
        if finding.standing != Standing.ADDED:
            old = old or by_place.get(place)
        elif not finding.verdict_id:
            old = marked.get((finding.start_s, finding.end_s))
        if old or finding.standing != Standing.ADDED:
            pairs[id(old) if old else place] = finding, old
    if findings and not pairs:
        raise FetoscopeError("That finding has been moved or removed meanwhile; choose it again")
    return pairs.values()


def _place(finding: Event | Sighting) -> tuple[str, float, float, str]:
    """Only its detail tells one lead that is off from another."""
    lead = finding.detail if finding.kind == Kind.LEAD_OFF else ""
    return finding.kind, finding.start_s, finding.end_s, lead


def _as_detected(finding: Event, old: Verdict | None, standing: Standing) -> Verdict:
    """Of the finding as the person sees it now, which a new analysis may have changed."""
    found = sighting_of(finding.detected or finding)
    if old is None:
        return Verdict(uuid.uuid4().hex, finding.fetus, standing, found, None)
    if old.standing == finding.standing == standing and not old.given:
        return old
    return replace(old, standing=standing, found=found, given=None)


def _shape(finding: Event, old: _Said) -> Sighting:
    if isinstance(old, Verdict) and old.given:
        return old.given
    own = finding.detected or finding
    return Sighting(own.kind, float(own.start_s), float(own.end_s), str(own.type))


def _drawn(finding: Event, old: _Said, given: Sighting) -> Verdict:
    said = old if isinstance(old, Verdict) else None
    if said and said.standing == Standing.ADDED:
        return replace(said, given=given)
    confirmed = _as_detected(finding, said, Standing.CONFIRMED)
    return confirmed if given == _shape(finding, None) else replace(confirmed, given=given)


def _checks_of(state: ReviewState, findings: Sequence[Event]) -> list[Checked]:
    starts_s: dict[tuple[str, Heart], list[float]] = defaultdict(list)
    for finding in sorted(findings, key=lambda own: (own.detected or own).start_s):
        detected = finding.detected or finding
        starts_s[detected.kind, finding.fetus].append(detected.start_s)

    def is_of_one(check: Checked) -> bool:
        own_s = starts_s[check.finding, check.fetus]
        after = bisect_left(own_s, check.start_s - SAME_CHECK_S)
        return after < len(own_s) and own_s[after] < check.start_s + SAME_CHECK_S

    return list(filter(is_of_one, state.of_type(Checked)))


def _refuse(findings: Sequence[Event], act: str) -> None:
    for finding in findings:
        if reason := refusal(finding, act):
            raise FetoscopeError(reason)


def _label(kind: Kind, type: str) -> str:
    label = Event(kind, 0, 0, type=type).label
    if (kind, type) not in (*CHOICES.values(), (Kind.DECELERATION, "")):
        raise FetoscopeError(f"'{label}' is not a finding that can be given by hand")
    return label


def _span_s(state: ReviewState, kind: Kind, start_s: float, end_s: float) -> tuple[float, float]:
    start_s, end_s = sorted((in_bounds(state, start_s), in_bounds(state, end_s)))
    _check_length(kind, start_s, end_s)
    return start_s, end_s


def _check_length(kind: Kind, start_s: float, end_s: float) -> None:
    if start_s == end_s and kind not in BEAT_KINDS:
        raise FetoscopeError("This finding needs a start and an end within the recording")

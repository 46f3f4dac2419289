"""Lay what people said of findings over the detected events. It outlasts any one analysis."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from fetoscope.base import stretches
from fetoscope.clinical.events import SHARED_KINDS, Event, Kind, Standing
from fetoscope.review.items import Checked, Contraction, Item, Sighting, Verdict
from fetoscope.review.overlays.verdict_matching import gravity, match
from fetoscope.values.recording import Heart

SAME_CHECK_S = 1.0  # between the start of a finding and that of its tick


class Verdicts:
    """Those about one fetus, and about what twins share."""

    def __init__(self, items: Iterable[Item], fetus: Heart) -> None:
        self._fetus = fetus
        self._by_kind: dict[Kind, list[Verdict]] = defaultdict(list)
        self._checked_s: dict[str, list[float]] = defaultdict(list)
        self._marked: list[Contraction] = []
        for item in items:
            if isinstance(item, Verdict):
                for kind in {own.kind for own in (item.found, item.given) if own}:
                    if item.fetus == fetus or kind in SHARED_KINDS:
                        self._by_kind[kind].append(item)
            elif isinstance(item, Checked):
                if item.fetus == fetus or item.finding in SHARED_KINDS:
                    self._checked_s[item.finding].append(item.start_s)
            elif isinstance(item, Contraction):
                self._marked.append(item)
        for starts_s in self._checked_s.values():
            starts_s.sort()

    def laid_over(self, events: Sequence[Event], kinds: Collection[Kind]) -> list[Event]:
        """`events` are all that were detected of `kinds`. Rejected ones stay, marked as such."""
        by_kind: dict[Kind, list[Event]] = {kind: [] for kind in Kind if kind in kinds}
        for event in sorted(events, key=lambda event: event.start_s):
            by_kind[event.kind].append(event)
        laid = [event for kind, own in by_kind.items() for event in self._of_kind(kind, own)]
        if self._fetus != Heart.FETAL:
            laid = [e if e.kind in SHARED_KINDS else replace(e, fetus=self._fetus) for e in laid]
        return sorted(laid, key=lambda event: event.start_s)

    def contractions(self, detected: Sequence[Event]) -> list[Event]:
        """One marked by hand stands in for any detected one that it overlaps."""
        events = [_marked_contraction(own) for own in self._marked]
        marked_s = stretches.merged((own.start_s, own.end_s) for own in self._marked)
        for event in self.laid_over(detected, [Kind.CONTRACTION]):
            if not len(stretches.clipped(marked_s, event.start_s, event.end_s)):
                events.append(event)
            elif event.comment:
                events.append(replace(event, standing=Standing.SUGGESTED, gone=True))
        return sorted(events, key=lambda event: event.start_s)

    def _of_kind(self, kind: Kind, events: list[Event]) -> Iterator[Event]:
        verdicts = self._by_kind.get(kind, [])
        matched = match(verdicts, events, kind) if verdicts else {}
        for index, event in enumerate(events):
            if (verdict := matched.get(index)) is None:
                yield replace(event, seen=True) if self._is_checked(event) else event
            elif verdict.found and not verdict.given:
                yield _as_detected_now(verdict, verdict.found, event)
        found_again = {verdict.id for verdict in matched.values()}
        for verdict in verdicts:
            if verdict.given:
                if verdict.given.kind == kind:
                    yield _as_drawn(verdict, verdict.given)
            elif (
                verdict.found
                and verdict.id not in found_again
                and (verdict.comment or verdict.standing == Standing.CONFIRMED)
            ):
                yield replace(_judged(event_of(verdict.found), verdict), gone=True)

    def _is_checked(self, event: Event) -> bool:
        starts_s = self._checked_s.get(event.kind, [])
        after = bisect_right(starts_s, event.start_s - SAME_CHECK_S)
        return after < len(starts_s) and starts_s[after] < event.start_s + SAME_CHECK_S


def event_of(sighting: Sighting) -> Event:
    return Event(**vars(sighting))


def sighting_of(event: Event) -> Sighting:
    return Sighting(
        event.kind,
        float(event.start_s),
        float(event.end_s),
        str(event.type),
        event.detail,
        None if event.peak_s is None else float(event.peak_s),
        float(event.size_bpm),
    )


def _judged(event: Event, verdict: Verdict) -> Event:
    return replace(
        event,
        standing=verdict.standing,
        comment=verdict.comment,
        seen=verdict.standing != Standing.SUGGESTED,
        verdict_id=verdict.id,
    )


def _as_detected_now(verdict: Verdict, found: Sighting, event: Event) -> Event:
    if verdict.standing == Standing.CONFIRMED:
        if gravity(event) > gravity(found):  # nobody has confirmed that, so it is asked anew
            return replace(event, comment=verdict.comment, verdict_id=verdict.id)
        if gravity(event) < gravity(found) or event.type != found.type:
            event = event_of(found)
    return _judged(event, verdict)


def _as_drawn(verdict: Verdict, given: Sighting) -> Event:
    detected = event_of(verdict.found) if verdict.found else None
    event = replace(event_of(given), detected=detected)
    if event.kind == Kind.CONTRACTION:
        peak_s = detected.peak_s if detected else None
        if peak_s is None or not event.start_s < peak_s < event.end_s:
            peak_s = (event.start_s + event.end_s) / 2
        event = replace(event, peak_s=peak_s)
    return _judged(event, verdict)


def _marked_contraction(marked: Contraction) -> Event:
    span_s = marked.start_s, marked.end_s
    event = Event(Kind.CONTRACTION, *span_s, "marked by hand", sum(span_s) / 2)
    return replace(event, standing=Standing.ADDED, comment=marked.comment, seen=True)

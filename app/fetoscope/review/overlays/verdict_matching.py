"""Which detected event a verdict speaks of, after a new analysis or a beat edit."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.excursions import Type
from fetoscope.clinical.events import Event, Kind, Standing
from fetoscope.review.items import Sighting, Verdict

_SLACK_S = 0.1  # at each end, because a single beat has no length
_ALIKE_SHARE = 0.5
_HIDDEN_SHARE = 2 / 3  # of an event must lie in what the person saw, for their word to replace it
_MOST_GROWTH_BPM = 10.0


def gravity(finding: Event | Sighting) -> int:
    """Among findings of one kind, a step for each rule of the class that it can meet."""
    if finding.kind == Kind.BRADYCARDIA:
        lowest_bpm = thresholds.NORMAL_LOW_BPM - finding.size_bpm
        return int(lowest_bpm < thresholds.PATHOLOGICAL_BASELINE_BPM)
    if finding.kind not in (Kind.DECELERATION, Kind.LOW_RATE):
        return 0
    length_s = finding.end_s - finding.start_s
    if length_s > thresholds.PATHOLOGICAL_DECELERATION_S:
        return 3
    if length_s > thresholds.PROLONGED_S or finding.type == Type.PROLONGED:
        return 2
    return int(finding.type == Type.LATE)


def match(verdicts: Sequence[Verdict], events: Sequence[Event], kind: Kind) -> dict[int, Verdict]:
    """One to one, by index into `events`, which are of this kind and in order of time."""
    starts_s = [event.start_s for event in events]
    reach_s = list(accumulate((event.end_s for event in events), max))
    pairs = []
    for number, verdict in enumerate(verdicts):
        for own in _places(verdict, kind):
            first = bisect_left(reach_s, own.start_s - _SLACK_S)
            for index in range(first, bisect_right(starts_s, own.end_s + _SLACK_S)):
                if fit := _fit(verdict, own, events[index]):
                    same = own.detail == events[index].detail
                    pairs.append((own is verdict.found, fit, same, number, index))
    matched: dict[int, Verdict] = {}
    used = set()
    for *_, number, index in sorted(pairs, reverse=True):
        if index not in matched and number not in used:
            matched[index] = verdicts[number]
            used.add(number)
    return matched


def _places(verdict: Verdict, kind: Kind) -> Iterator[Sighting]:
    """Also what the person drew: a later analysis may find just that."""
    return (own for own in (verdict.found, verdict.given) if own and own.kind == kind)


def _fit(verdict: Verdict, own: Sighting, event: Event) -> float:
    """From 1 for the same stretch, down to 0 for an event that the verdict is not about."""
    shared_s = min(own.end_s, event.end_s) - max(own.start_s, event.start_s) + 2 * _SLACK_S
    of_event = shared_s / (event.duration_s + 2 * _SLACK_S)
    of_own = shared_s / (own.end_s - own.start_s + 2 * _SLACK_S)
    if shared_s <= _SLACK_S or (event.kind == Kind.LEAD_OFF and event.detail != own.detail):
        return 0.0
    if verdict.standing == Standing.SUGGESTED:  # only a comment, which hides and credits nothing
        fits = True
    elif verdict.standing == Standing.CONFIRMED and not verdict.given:
        fits = min(of_event, of_own) >= _ALIKE_SHARE
    elif own is verdict.found:
        grown = event.size_bpm > own.size_bpm + _MOST_GROWTH_BPM
        fits = of_event >= _HIDDEN_SHARE and not grown and not _is_graver(event, verdict)
    else:
        alike = of_event >= _HIDDEN_SHARE and of_own >= _ALIKE_SHARE
        fits = alike and not _is_graver(event, verdict)
    return min(of_event, of_own) if fits else 0.0


def _is_graver(event: Event, verdict: Verdict) -> bool:
    return gravity(event) > max(map(gravity, _places(verdict, event.kind)))

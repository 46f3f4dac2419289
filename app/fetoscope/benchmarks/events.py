"""Accelerations and decelerations against the experts' consensus on the FHRMA traces."""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.benchmarks.setting import Setting, Table, stem
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.excursions import find_accelerations, find_falls
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.dsp.filters import bridge
from fetoscope.review.items import Unreadable
from fetoscope.review.state import ReviewState

_LEAST_OVERLAP_S = 5.0
_MOST_LOST_SHARE = 1 / 3
_UNSCORED_END_S = 60.0

Span = tuple[float, float]
Finder = Callable[[ReviewState], Sequence[Event]]


@dataclass(frozen=True)
class Case:
    state: ReviewState  # with the unreliable stretches blanked
    marked_s: dict[str, list[Span]]


@dataclass
class Score:
    marked: int = 0
    found: int = 0
    matched: int = 0
    long_marked: int = 0  # of over 5 minutes
    long_found: int = 0
    long_matched: int = 0  # those that match one which is as long by the experts too

    @property
    def f(self) -> float:
        return 2 * self.matched / max(self.marked + self.found, 1)

    def add(self, marked_s: Floats, found_s: Floats) -> None:
        overlap_s = np.minimum.outer(marked_s[:, 1], found_s[:, 1])
        overlap_s -= np.maximum.outer(marked_s[:, 0], found_s[:, 0])
        close = overlap_s > _LEAST_OVERLAP_S
        # As many pairs as there can be, and among those the closest.
        worth = close * (1 + overlap_s / (1 + overlap_s[close].sum()))
        theirs, ours = scipy.optimize.linear_sum_assignment(worth, maximize=True)
        paired = close[theirs, ours]
        long_marked, long_found = (
            own[:, 1] - own[:, 0] > thresholds.PATHOLOGICAL_DECELERATION_S
            for own in (marked_s, found_s)
        )
        self.marked += len(marked_s)
        self.found += len(found_s)
        self.matched += int(paired.sum())
        self.long_marked += int(long_marked.sum())
        self.long_found += int(long_found.sum())
        self.long_matched += int(np.sum(paired & long_marked[theirs] & long_found[ours]))


def read_cases(setting: Setting) -> list[Case]:
    marked_s: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    with (setting.data / "fhrma" / "events.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            span = float(row["start_s"]), float(row["end_s"])
            marked_s[row["record"]][row["kind"]].append(span)
    cases = []
    for recording in setting.records("fhrma"):
        own = marked_s[stem(recording)]
        blanks = tuple(Unreadable(*span) for span in own["unreliable"])
        cases.append(Case(ReviewState(recording, items=blanks), own))
    return cases


def scored_s(spans_s: Iterable[Span], lost: Mask) -> Floats:
    kept = [
        (start_s, end_s)
        for start_s, end_s in spans_s
        if steps(start_s + _UNSCORED_END_S) < len(lost)
        and lost[steps(start_s) : steps(end_s)].mean() <= _MOST_LOST_SHARE
    ]
    return np.array(kept, dtype=float).reshape(-1, 2)


def score(cases: Iterable[Case], find: Finder = lambda state: state.events) -> dict[Kind, Score]:
    scores = {Kind.DECELERATION: Score(), Kind.ACCELERATION: Score()}
    for case in cases:
        events, lost = find(case.state), np.isnan(case.state.ctg_trace.shown_bpm)
        for kind, total in scores.items():
            found_s = ((event.start_s, event.end_s) for event in events if event.kind == kind)
            total.add(scored_s(case.marked_s[kind], lost), scored_s(found_s, lost))
    return scores


def _about_a_running_median(minutes: int) -> Finder:
    def find(state: ReviewState) -> list[Event]:
        trace, span = state.ctg_trace, steps(60 * minutes) + 1
        baseline = scipy.ndimage.median_filter(bridge(trace.clean_bpm), span, mode="reflect")
        return [*find_accelerations(trace, baseline), *find_falls(trace, baseline, [])]

    return find


def _row(name: str, scores: dict[Kind, Score]) -> list[str]:
    falls = scores[Kind.DECELERATION]
    return [
        name,
        *(f"{own.f:.3f}" for own in scores.values()),
        f"{falls.long_matched} of {falls.long_found}",
        f"{falls.long_matched} of {falls.long_marked}",
    ]


def run(setting: Setting) -> Iterator[Table]:
    cases = read_cases(setting)
    yield [
        (
            f"FHRMA, {len(cases)} traces",
            "F, decelerations",
            "F, accelerations",
            "Ours of over 5 min that are the experts'",
            "Theirs of over 5 min that we find",
        ),
        _row("Fetoscope", score(setting.each(cases))),
        _row("The half that chose its thresholds", score(cases[::2])),
        _row("The other half", score(cases[1::2])),
        *(
            _row(f"Its rules on a {n} min running median", score(cases, _about_a_running_median(n)))
            for n in (10, 20)
        ),
    ]

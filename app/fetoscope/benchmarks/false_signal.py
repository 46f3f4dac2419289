"""False signal against experts' marks, and the real decelerations that it would hide."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.monitors.false_signal import find_false_signal
from fetoscope.dsp.filters import moving_mean
from fetoscope.formats.reading import read_recording
from fetoscope.review.state import ReviewState

_CONTROL_SPAN_S = 15.0
# Records in the order of their names. The rules were designed on the first half, and then mended
# with the second in view, so neither is an independent test.
PARTS = {"First half": slice(0, None, 2), "Second half": slice(1, None, 2), "All": slice(None)}


@dataclass(frozen=True, eq=False)
class Marked:
    fetal_bpm: Floats
    maternal_bpm: Floats | None
    marks: list[tuple[str, slice]]

    def heard(self, kind: str) -> Mask:
        mask = np.zeros(len(self.fetal_bpm), bool)
        for own, span in self.marks:
            mask[span] |= own == kind
        return mask & np.isfinite(self.fetal_bpm)


def flagged(trace: Marked) -> Mask:
    mask = np.zeros(len(trace.fetal_bpm), bool)
    for event in find_false_signal(trace.fetal_bpm, trace.maternal_bpm):
        mask[steps(event.start_s) : steps(event.end_s)] = True
    return mask


def flagged_without_her(trace: Marked) -> Mask:
    return flagged(Marked(trace.fetal_bpm, None, []))


def like_rates(trace: Marked) -> Mask:
    if trace.maternal_bpm is None:
        return np.zeros(len(trace.fetal_bpm), bool)
    apart_bpm = np.abs(trace.fetal_bpm - trace.maternal_bpm)
    close, far = apart_bpm <= thresholds.COINCIDENCE_BPM, apart_bpm > thresholds.COINCIDENCE_BPM
    # Most of the samples that have both rates. The margin is for rounding.
    return moving_mean(1.0 * close - far, steps(_CONTROL_SPAN_S)) > 1e-6


_RULES: dict[str, Callable[[Marked], Mask]] = {
    "Fetoscope": flagged,
    "Fetoscope, her channel hidden": flagged_without_her,
    "Control: within 5 bpm for most of 15 s": like_rates,
}


def run(setting: Setting) -> Iterator[Table]:
    traces = read_marked(setting.data / "fhrma-false" / "marks.csv", "*.fhrm")
    table: Table = [("fhrma-false", "Rule", "False samples flagged, %", "True samples flagged, %")]
    for name, rule in _RULES.items():
        masks = [rule(trace) for trace in setting.each(traces)]
        for records, part in PARTS.items():
            shares = (share(traces[part], masks[part], kind) for kind in ("false", "true"))
            table.append((records, name, *(f"{100 * own:.1f}" for own in shares)))
    yield table
    traces = read_marked(setting.data / "fhrma" / "events.csv", "*.fhr")
    masks = [flagged(trace) for trace in setting.each(traces)]
    table = [("fhrma", "Decelerations flagged for over half", "Of those over 3 min")]
    for records, part in PARTS.items():
        lengths_s = (0, thresholds.PROLONGED_S)
        counts = (hidden_decelerations(traces[part], masks[part], own) for own in lengths_s)
        table.append((records, *(f"{hidden} of {total}" for hidden, total in counts)))
    yield table


def read_marked(marks: Path, pattern: str, part: slice = PARTS["All"]) -> list[Marked]:
    with marks.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    traces = []
    for path in sorted(marks.parent.glob(pattern))[part]:
        state = ReviewState(read_recording(path))
        spans = [
            (row["kind"], slice(steps(float(row["start_s"])), steps(float(row["end_s"]))))
            for row in rows
            if row["record"] == path.stem
        ]
        traces.append(Marked(state.ctg_trace.shown_bpm, state.given_maternal_bpm, spans))
    return traces


def share(traces: Sequence[Marked], masks: Sequence[Mask], kind: str) -> float:
    """Of the heard samples with that mark, pooled over the traces."""
    marked = np.concatenate([trace.heard(kind) for trace in traces])
    return float(np.concatenate(masks)[marked].mean())


def hidden_decelerations(
    traces: Sequence[Marked], masks: Sequence[Mask], over_s: float
) -> tuple[int, int]:
    """How many have over half of their heard samples flagged, and how many there are."""
    hidden = [
        2 * np.sum(mask[span] & heard) > np.sum(heard)
        for trace, mask in zip(traces, masks, strict=True)
        for kind, span in trace.marks
        if kind == "deceleration" and span.stop - span.start > steps(over_s)
        for heard in [np.isfinite(trace.fetal_bpm[span])]
    ]
    return int(np.sum(hidden)), len(hidden)

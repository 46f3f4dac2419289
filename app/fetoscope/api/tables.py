"""A review's contents as pandas tables. An empty one has its columns too."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fetoscope.clinical.events import SHARED_KINDS
from fetoscope.evaluation.comparison import Compared
from fetoscope.evaluation.comparison_table import comparison_table
from fetoscope.review.derived.intervals import interval_trend, main_stretch_s, measure
from fetoscope.review.labels.sets import labels_of
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import QUALITY_STEP_S, Analysis
from fetoscope.values.recording import FETUSES, Heart

if TYPE_CHECKING:
    from pandas import DataFrame


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> "DataFrame":
    import pandas  # it is slow to import

    return pandas.DataFrame(list(rows), columns=list(heading))


def events(state: ReviewState) -> "DataFrame":
    heading = "heart", "kind", "start_s", "end_s", "type", "detail", "standing", "comment"
    found = [
        ("" if event.kind in SHARED_KINDS else str(view.fetus), event)
        for view in state.fetuses
        for event in view.events
        if view.fetus == Heart.FETAL or event.kind not in SHARED_KINDS
    ]
    rows = (
        (heart, str(e.kind), e.start_s, e.end_s, str(e.type), e.detail, str(e.standing), e.comment)
        for heart, e in sorted(found, key=lambda own: own[1].start_s)
    )
    return table(heading, rows)


def intervals(state: ReviewState, heart: Heart) -> "DataFrame":
    beats = state.beats[heart]
    columns = {
        "time_s": beats.times_s,
        "confidence": beats.confidence,
        "rr_ms": np.r_[np.nan, 1000 * beats.rate.intervals_s],
        "bpm": np.r_[np.nan, beats.rate.bpm],
        "sure": np.r_[False, beats.rate.sure],
    }
    if heart in FETUSES:
        view = state.view_of(heart)
        columns |= {"early": view.early, "pause": np.r_[False, view.odd_intervals[1]]}
    cells = (own[: len(beats)].tolist() for own in columns.values())
    return table([*columns, "label"], zip(*cells, map(beats.label, range(len(beats))), strict=True))


def wave_intervals(view: ReviewState) -> "DataFrame":
    rows = (
        (*each.stretch_s, own.name, own.length_ms or np.nan, str(own.standing), own.reason)
        for each in interval_trend(view) or [measure(view, main_stretch_s(view))]
        for own in each.placing.intervals
    )
    return table(("start_s", "end_s", "interval", "length_ms", "standing", "reason"), rows)


def quality(analysis: Analysis) -> "DataFrame":
    rows = (
        (lead, step * QUALITY_STEP_S, usable, fetal)
        for lead, own in analysis.quality.items()
        for step, (usable, fetal) in enumerate(np.c_[own.usable, own.fetal].tolist())
    )
    return table(("lead", "start_s", "usable", "fetal"), rows)


def labels(state: ReviewState) -> "DataFrame":
    heading = "heart", "time_s", "label", "annotator", "labelled_at", "given_as", "counts"
    rows = (
        (
            str(own.heart),
            own.time_s,
            said.label,
            said.annotator,
            said.time,
            str(said.how),
            own.counts,
        )
        for own in labels_of(state)
        for said in [own.opinion]
    )
    return table(heading, rows)


def audit(state: ReviewState) -> "DataFrame":
    return table(
        ("time", "user", "change"), ((e.time, e.user, e.change.summary) for e in state.audit)
    )


def comparison(state: ReviewState, results: Sequence[Compared]) -> "DataFrame":
    """The window's table, with figures as numbers. Its notes are in `attrs`."""
    shown = comparison_table(state, results)
    found = table(shown.headings, ([method, *map(_number, cells)] for method, *cells in shown.rows))
    found.attrs["notes"] = shown.notes
    return found.set_index(shown.headings[0])


def _number(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell if any(map(str.isalpha, cell)) else np.nan

"""Group the beats that the classifier takes for abnormal."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, true_runs
from fetoscope.base.phrases import counted
from fetoscope.clinical.events import Event, Kind, Standing

ABNORMAL_FROM = 0.5
_GROUPING_S = 3.0
_LONGEST_RUN_INTERVAL_S = 1.6


def predicted_run_lengths(times_s: Floats, chances: Floats) -> list[int]:
    """A gap in the beats ends a run."""
    breaks = np.flatnonzero(np.diff(times_s) > _LONGEST_RUN_INTERVAL_S) + 1
    return [int(b - a) for a, b in true_runs(np.insert(chances >= ABNORMAL_FROM, breaks, False))]


def without_rejected(times_s: Floats, chances: Floats, events: Sequence[Event]) -> Floats:
    """NaN for the beats that the model flags in a finding that a person rejected."""
    rejected = (e for e in events if e.standing == Standing.REJECTED and not e.gone)
    spans_s = stretches.merged((e.start_s, e.end_s + 1e-6) for e in rejected)
    return np.where(
        stretches.contains(spans_s, times_s) & (chances >= ABNORMAL_FROM), np.nan, chances
    )


def find_predicted(times_s: Floats, chances: Floats) -> list[Event]:
    flagged = np.flatnonzero(chances >= ABNORMAL_FROM)
    return [
        Event(
            Kind.PREDICTED_ABNORMAL,
            times_s[group[0]],
            times_s[group[-1]],
            f"by the model: {counted(len(group), 'beat')}, chance up to {chances[group].max():.2f}",
        )
        for group in np.split(flagged, np.flatnonzero(np.diff(times_s[flagged]) > _GROUPING_S) + 1)
        if len(group)
    ]

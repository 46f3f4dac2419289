"""The early beats and pauses that are left, or added, once people have judged the findings."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Mask, nearest_index
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals

_SLACK_S = 0.05


def upheld_odd_intervals(rate: HeartRate, events: Sequence[Event]) -> tuple[Mask, Mask]:
    """As `odd_intervals`, within the events that count.

    A person's early beat or pause in which the rules see none takes the likeliest interval.
    """
    early, pause = odd_intervals(rate)
    middles_s = rate.times_s - np.nan_to_num(rate.intervals_s) / 2
    # An early beat's finding starts on the beat before it, which must not be taken for it.
    beats_s = rate.times_s - _SLACK_S
    for mask, kind, places_s in ((early, Kind.EARLY_BEAT, beats_s), (pause, Kind.PAUSE, middles_s)):
        own = [e for e in events if e.counts and e.kind in (kind, Kind.IRREGULAR_RHYTHM)]
        mask &= stretches.contains(stretches.merged((e.start_s, e.end_s) for e in own), middles_s)
        for event in own:
            if event.kind == kind and (event.is_drawn or event.gone) and len(mask):
                _take_likeliest(mask, event, rate, places_s)
    return early, pause & ~early


def _take_likeliest(mask: Mask, event: Event, rate: HeartRate, places_s: Floats) -> None:
    early = event.kind == Kind.EARLY_BEAT
    first, last = np.searchsorted(places_s, [event.start_s, event.end_s])
    if mask[first:last].any():
        return
    if np.isfinite(intervals_s := rate.intervals_s[first:last]).any():
        mask[first + np.nanargmin(intervals_s if early else -intervals_s)] = True
        return
    # It holds none, so it points at a beat, or into the pause.
    at_s = event.end_s if early and event.gone else (event.start_s + event.end_s) / 2
    nearest = nearest_index(places_s, np.array([at_s]))[0]
    mask[nearest] |= abs(places_s[nearest] - at_s) < rate.intervals_s[nearest]

"""A low rate that loss keeps the rules from calling a prolonged deceleration."""

from collections.abc import Sequence

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, true_runs
from fetoscope.base.phrases import lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import CtgTrace, steps
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ

_LEAST_RECOVERY_S = 5.0
_LEAST_LOW_SHARE = 0.75  # of what is heard
_WELL_HEARD = 0.85  # then the rules for decelerations have seen it all
_EXPLAINED_SHARE = 0.7


def find_low_rates(
    heard_bpm: Floats, trace: CtgTrace, baseline: Floats, others: Sequence[Event], may_be_hers: bool
) -> list[Event]:
    """`heard_bpm` also has what was taken for false or an artefact, unless that is known."""
    long_falls = [
        event
        for event in others
        if event.kind == Kind.BRADYCARDIA
        or (event.kind == Kind.DECELERATION and event.duration_s > thresholds.PROLONGED_S)
    ]
    events = []
    for places in _low_stretches(heard_bpm):
        start, stop = int(places[0]), int(places[-1]) + 1
        start_s, end_s = start / GRID_RATE_HZ, stop / GRID_RATE_HZ
        values = heard_bpm[start:stop][np.isfinite(heard_bpm[start:stop])]
        level_bpm, before_bpm = float(np.median(values)), _level_before(baseline, start)
        explained_s = max(
            (min(e.end_s, end_s) - max(e.start_s, start_s) for e in long_falls), default=0
        )
        if (
            end_s - start_s > thresholds.PROLONGED_S
            and len(places)
            >= max(steps(thresholds.LOW_RATE_HEARD_S), _LEAST_LOW_SHARE * len(values))
            and level_bpm
            < max(before_bpm - thresholds.EXCURSION_BPM, thresholds.PATHOLOGICAL_BASELINE_BPM)
            and trace.known[start:stop].mean() < _WELL_HEARD
            and explained_s < _EXPLAINED_SHARE * (end_s - start_s)
        ):
            low, high = np.quantile(values, [0.02, 0.95])
            what = "a prolonged deceleration" + " or the mother's pulse" * may_be_hers
            detail = f"{low:.0f}–{high:.0f} bpm in the {lasting(len(values) / GRID_RATE_HZ)} heard"
            size_bpm = thresholds.NORMAL_LOW_BPM - level_bpm
            detail += f": {'either' if may_be_hers else 'possibly'} {what}"
            events.append(Event(Kind.LOW_RATE, start_s, end_s, detail, size_bpm=size_bpm))
    return events


def _low_stretches(bpm: Floats) -> list[Ints]:
    """The low samples, parted wherever the rate is heard to recover or is lost for long."""
    low = np.flatnonzero(bpm < thresholds.NORMAL_LOW_BPM)
    back = bpm >= thresholds.NORMAL_LOW_BPM + thresholds.EXCURSION_BPM * 2 / 3
    back = scipy.ndimage.binary_opening(back, np.ones(steps(_LEAST_RECOVERY_S)))
    parted = np.diff(np.searchsorted(true_runs(back)[:, 0], low)) > 0
    parted |= np.diff(low) > steps(thresholds.PROLONGED_S)
    return np.split(low, np.flatnonzero(parted) + 1) if len(low) else []


def _level_before(baseline: Floats, place: int) -> float:
    before = baseline[max(place - steps(thresholds.BASELINE_S), 0) : place + 1]
    return float(np.fmax.reduce(before, initial=0.0))

"""From a fetus's trace, the contractions and people's verdicts to its CTG."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.reading import Ctg, Uterus, read_ctg
from fetoscope.clinical.ctg.trace import CtgTrace
from fetoscope.clinical.events import Event, Standing
from fetoscope.clinical.heart_rate import GRID_RATE_HZ, grid_times_s
from fetoscope.clinical.monitors.false_signal import find_false_signal
from fetoscope.clinical.monitors.monitor_traces import MonitorTraces
from fetoscope.review.ctg.slow_channels import Joined
from fetoscope.review.ctg.uterine_sources import ContractionTrace
from fetoscope.review.overlays.verdicts import Verdicts


@lru_cache(maxsize=4)
def false_signal(monitor: MonitorTraces, index: int, maternal: Joined | None) -> tuple[Event, ...]:
    bpm = monitor.fetuses[index].bpm
    return tuple(find_false_signal(bpm, _as_long(maternal.values, len(bpm)) if maternal else None))


def _as_long(values: Floats, length: int) -> Floats:
    return np.pad(values[:length], (0, max(length - len(values), 0)), constant_values=np.nan)


def without(bpm: Floats, events: list[Event]) -> Floats:
    spans_s = stretches.merged((event.start_s, event.end_s - 1e-3) for event in events)
    inside = stretches.contains(spans_s, grid_times_s(len(bpm) / GRID_RATE_HZ))
    return np.where(inside, np.nan, bpm)


def uterus_of(
    trace: ContractionTrace | None, verdicts: Verdicts, duration_s: float, obstacle: str
) -> Uterus:
    contractions = [
        replace(own, source=trace.source if trace and own.standing != Standing.ADDED else "manual")
        for own in verdicts.contractions(trace.found if trace else ())
    ]
    spans_s = stretches.merged((own.start_s, own.end_s) for own in contractions if own.counts)
    heard_s = (
        stretches.complement(trace.unheard_s, 0, len(trace.values) / GRID_RATE_HZ)
        if trace
        else spans_s[:0]
    )
    # A person who marks contractions has watched for them between those marks too.
    marked_s = ((own.start_s, own.end_s) for own in contractions if own.source == "manual")
    heard_s = stretches.merged(np.vstack([heard_s, spans_s, stretches.merged(marked_s, 600)]))
    recorded = bool(contractions) or 2 * stretches.total_s(heard_s) > duration_s
    return Uterus(
        tuple(contractions), recorded, stretches.complement(heard_s, 0, duration_s), obstacle
    )


def monitor_ctg(
    shown: CtgTrace,
    false: list[Event],
    maternal_bpm: Floats | None,
    uterus: Uterus,
    verdicts: Verdicts,
) -> Ctg:
    """A false signal feeds no rule. Unless it is known to be false, a low one is still told of."""
    upheld = [event for event in false if event.counts]
    trace = CtgTrace.from_monitor(without(shown.shown_bpm, upheld)) if upheld else shown
    heard_bpm = without(shown.shown_bpm, [e for e in upheld if e.standing != Standing.SUGGESTED])
    if maternal_bpm is not None:
        apart_bpm = np.abs(heard_bpm - _as_long(maternal_bpm, len(heard_bpm)))
        hers = np.isnan(trace.shown_bpm) & (apart_bpm <= 2 * thresholds.COINCIDENCE_BPM)
        heard_bpm = np.where(hers, np.nan, heard_bpm)
    return read_ctg(trace, uterus, verdicts.laid_over, false, heard_bpm)

"""Make one trace of two sensors on one fetus. Each value is one sensor's, never a mean."""

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.baseline import estimate_baseline
from fetoscope.clinical.ctg.excursions import find_falls
from fetoscope.clinical.ctg.trace import CtgTrace, long_runs_s, steps
from fetoscope.clinical.monitors.false_traces import APART_BPM, disagreements, held

_LEAST_LOWER_S = 4.0


def merge(traces: Floats) -> Floats:
    """The first row, with the second in its gaps and wherever that alone shows a fall."""
    first, second = map(CtgTrace.from_monitor, traces)
    # Going to and fro between traces that disagree would draw falls that neither has.
    disputed = np.zeros(traces.shape[1], bool)
    for span in disagreements(traces):
        disputed[span] = True
    taken = np.where(np.isnan(first.shown_bpm), ~disputed, ~first.known & second.known)
    bpm = np.where(taken, second.shown_bpm, first.shown_bpm)
    shown_s = _low_s(CtgTrace.from_monitor(bpm))
    for start_s, end_s in _low_s(second):
        span = slice(steps(start_s), steps(end_s))
        unseen = second.known[span] & ~(bpm[span] - second.clean_bpm[span] <= APART_BPM)
        shared_s = stretches.total_s(stretches.clipped(shown_s, start_s, end_s))
        if unseen.sum() >= steps(_LEAST_LOWER_S) or shared_s < (end_s - start_s) / 2:
            # Where the lower one drops out, the higher must not cut its fall into pieces.
            higher = ~first.known[span] | (bpm[span] > held(second.shown_bpm[span]))
            bpm[span] = np.where(higher, second.shown_bpm[span], bpm[span])
    return bpm


def _low_s(trace: CtgTrace) -> Floats:
    baseline = estimate_baseline(trace)
    falls_s = ((event.start_s, event.end_s) for event in find_falls(trace, baseline, ()))
    return stretches.merged([*falls_s, *long_runs_s(baseline < thresholds.NORMAL_LOW_BPM, 0)])

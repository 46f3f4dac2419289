"""Ectopic beats and their patterns, after people's verdicts and labels."""

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Mask
from fetoscope.base.phrases import counted
from fetoscope.clinical.events import Kind
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.ectopy import Ectopy, Episodes, count_ectopy
from fetoscope.review.labels.opinions import ABNORMALS, ECTOPICS, NORMAL, TACHYCARDIA
from fetoscope.review.state import ReviewState

LEAST_INTERVALS = 10
_SLACK_S = 0.001


def ectopic_beats(view: ReviewState) -> Mask:
    """Early, in a fast run, or labelled as either."""
    beats = view.beats[view.fetus]
    runs = (e for e in view.rhythm_events if e.counts and e.kind == Kind.FAST_RUN)
    runs_s = stretches.merged((own.start_s + _SLACK_S, own.end_s + _SLACK_S) for own in runs)
    racing = stretches.contains(runs_s, beats.times_s) & ~beats.labels.among(NORMAL)
    return np.asarray(view.early | racing | beats.labels.among(*ECTOPICS, TACHYCARDIA))


def ectopy(view: ReviewState) -> Ectopy | None:
    """None where there are too few beats to judge."""
    beats = view.beats[view.fetus]
    if view.is_monitor_trace or beats.rate.sure.sum() < LEAST_INTERVALS:
        return None
    judged = np.r_[False, beats.rate.sure] | beats.labels.among(NORMAL, *ABNORMALS)
    return count_ectopy(beats.rate, ectopic_beats(view), judged, view.odd_intervals[1])


def sinus_rate(view: ReviewState) -> HeartRate:
    """Only the intervals between two beats that are neither ectopic nor abnormal, and no pause."""
    beats = view.beats[view.fetus]
    odd = ectopic_beats(view) | beats.labels.among(*ABNORMALS)
    return beats.rate.only(~(odd[:-1] | odd[1:] | view.odd_intervals[1]))


def ectopy_rows(counts: Ectopy) -> list[tuple[str, str, str]]:
    """Each a name, a figure, and what it is made of."""
    runs = counts.runs
    of_runs = (
        f"the longest of {runs.longest_beats} beats, fastest at {counts.fastest_run_bpm:.0f} bpm"
        if runs.count
        else ""
    )
    longest = f"the longest of {counts.longest_pause_s:.2f} s" if counts.longest_pause_s else ""
    return [
        (
            "Ectopic burden",
            f"{100 * counts.burden:.1f}%"
            if counts.burden >= 0.001 or not counts.ectopic
            else "<0.1%",
            f"{counts.ectopic} of {counts.beats} beats are early, in a fast run, or labelled so",
        ),
        ("Singles", str(counts.singles), ""),
        ("Couplets", str(counts.couplets), ""),
        ("Runs", str(runs.count), of_runs),
        ("Bigeminy", str(counts.bigeminy.count), _made_of(counts.bigeminy)),
        ("Trigeminy", str(counts.trigeminy.count), _made_of(counts.trigeminy)),
        ("Pauses", str(counts.pauses), longest),
    ]


def _made_of(own: Episodes) -> str:
    if own.count == 0:
        return ""
    return (
        f"{counted(own.count, 'episode')} with {own.beats} ectopic beats, {own.longest_beats} in"
        " the longest"
    )

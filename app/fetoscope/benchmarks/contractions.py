"""Contractions derived from the abdominal leads, against tpehgt's marks and a plain RMS."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats, true_runs
from fetoscope.benchmarks.setting import Setting, Table, stem
from fetoscope.clinical.ctg.contractions import find_contractions
from fetoscope.clinical.ctg.trace import on_grid
from fetoscope.dsp.filters import band_pass, bridge, moving_mean
from fetoscope.uterus.activity import derive_activity
from fetoscope.uterus.bands import BAND_HZ
from fetoscope.values.recording import Recording, Role

Detector = Callable[[Recording], Floats]  # gives rows of start, peak and end
_LEAST_OVERLAP_S = 5.0
_PLAIN_SPAN_S = 30.0
_PLAIN_LEVEL = 1.5
_PLAIN_QUIET_SHARE = 0.25
_TOCO_RANGE = 80.0  # tpehgt's tocograms are in mV, so each is scaled to a monitor's units


@dataclass(frozen=True, eq=False)
class Score:
    marked: int
    detected: int  # in pregnant women
    found: int
    not_pregnant_per_hour: float
    errors_s: Floats  # rows of start, peak and end, less those of the tocogram


def run(setting: Setting) -> Iterator[Table]:
    """The thresholds and the delays were chosen with both halves in view."""
    records = setting.records("tpehgt")
    sets = {"First half": records[::2], "Second half": records[1::2], "All": records}
    counts: Table = [
        ("Records", "Method", "Marked", "Found, %", "Detections marked, %", "Not pregnant, an hour")
    ]
    timing: Table = [("Records", "Method", "Pairs", "Start late by, s", "Peak, s", "End, s")]
    for name, own in setting.each(list(sets.items())):
        for method, detect in {"Fetoscope": derived, "Plain RMS": plain}.items():
            result = score(own, detect)
            shares = (
                f"{100 * result.found / max(n, 1):.0f}" for n in (result.marked, result.detected)
            )
            per_hour = f"{result.not_pregnant_per_hour:.1f}"
            counts.append((name, method, str(result.marked), *shares, per_hour))
            quartiles = np.quantile(result.errors_s, [0.5, 0.25, 0.75], axis=0).T
            spreads = ("{:+.0f} ({:+.0f} to {:+.0f})".format(*row) for row in quartiles)
            timing.append((name, method, str(len(result.errors_s)), *spreads))
    yield counts
    yield timing


def score(records: Sequence[Recording], detect: Detector) -> Score:
    marked = detected = found = false = 0
    hours, errors_s = 0.0, []
    for record in records:
        leads = record.with_role(Role.EHG)
        found_s, marks_s = detect(replace(record, channels=leads, notes=())), _marks_s(record)
        if stem(record).startswith("tpehgt_n"):
            false, hours = false + len(found_s), hours + record.duration_s / 3600
            continue
        hits_s = found_s[[own for own, _ in pairs(found_s, marks_s)]]
        marked, detected, found = (
            marked + len(marks_s),
            detected + len(found_s),
            found + len(hits_s),
        )
        toco_s = _on_the_tocogram_s(record)
        errors_s += [hits_s[own] - toco_s[theirs] for own, theirs in pairs(hits_s, toco_s)]
    return Score(marked, detected, found, false / hours if hours else np.nan, np.array(errors_s))


def pairs(found_s: Floats, true_s: Floats) -> list[tuple[int, int]]:
    """One to one, the longest overlaps first. A row's first and last columns are its edges."""
    shared_s = np.minimum.outer(found_s[:, -1], true_s[:, -1])
    shared_s -= np.maximum.outer(found_s[:, 0], true_s[:, 0])
    made = []
    while shared_s.max(initial=0) > _LEAST_OVERLAP_S:
        own, theirs = divmod(int(shared_s.argmax()), len(true_s))
        shared_s[own] = shared_s[:, theirs] = 0
        made.append((own, theirs))
    return sorted(made)


def derived(recording: Recording) -> Floats:
    activity = derive_activity(recording)
    return activity.contractions_s if activity else np.empty((0, 3))


def plain(recording: Recording) -> Floats:
    """Where the band's 30 s RMS stays over 1.5 times its quiet level for 30 s."""
    rate_hz = recording.channels[0].rate_hz
    span = round(_PLAIN_SPAN_S * rate_hz)
    leads = np.array([bridge(lead.read()) for lead in recording.channels])
    rms = np.sqrt(moving_mean(band_pass(leads, rate_hz, *BAND_HZ, order=4) ** 2, span).mean(axis=0))
    runs = true_runs(rms > _PLAIN_LEVEL * np.quantile(rms, _PLAIN_QUIET_SHARE))
    rows = [(a, a + rms[a:b].argmax(), b) for a, b in runs if b - a >= span]
    return np.array(rows).reshape(-1, 3) / rate_hz


def _marks_s(record: Recording) -> Floats:
    starts_s, ends_s = ([n.time_s for n in record.notes if n.text == own] for own in ("BC", "EC"))
    return np.column_stack([starts_s, ends_s])


def _on_the_tocogram_s(record: Recording) -> Floats:
    """As the rules for a tocogram time them, since the types of deceleration rest on that."""
    toco = on_grid(record.with_role(Role.TOCO)[0], record.duration_s)
    low, high = np.nanquantile(toco, [0.01, 0.99])
    events = find_contractions((toco - low) / (high - low) * _TOCO_RANGE)
    return np.array([(e.start_s, e.peak_s, e.end_s) for e in events], float).reshape(-1, 3)

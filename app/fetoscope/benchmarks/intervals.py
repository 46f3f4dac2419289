"""Suggested intervals against cardiologists' marks, and against the scalp lead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.clinical.shape.beat_shape import INTERVAL_ENDS, average_beats
from fetoscope.clinical.shape.delineation import Delineation, delineate
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.evaluation.made_up.hybrid import ludb_records
from fetoscope.evaluation.made_up.marked_adults import MarkedAdult, marked_adult, played_as_fetus
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.derived.intervals import Stretch, measure
from fetoscope.review.derived.traces import shown_rate_hz, shown_trace
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart, Recording, Role

_ERRORS = ("Median error, ms", "90th percentile, ms", "Bias, ms", "A constant: median, 90th, ms")


def marked_ms(adults: Sequence[MarkedAdult]) -> Floats:
    """`(case, interval)`, NaN where there is none; here and below."""
    return np.array([[own.intervals_ms.get(n, np.nan) for n in INTERVAL_ENDS] for own in adults])


def suggested_ms(setting: Setting, adults: Sequence[MarkedAdult], fetal_uv: float) -> Floats:
    rows = []
    for adult in setting.each(adults):
        recording = played_as_fetus(adult, setting.data, fetal_uv)
        state = ReviewState(recording, run_method(recording))
        rows.append(_lengths_ms(measure(state, (0.0, state.analysed_s)).placing))
    return np.array(rows)


def _lengths_ms(placing: Placing) -> list[float]:
    return [np.nan if own.length_ms is None else own.length_ms for own in placing.intervals]


def _errors(found_ms: Floats, true_ms: Floats, constant_ms: Floats | float) -> tuple[str, ...]:
    """The control is scored on the same cases."""
    both = np.isfinite(found_ms - true_ms)
    if not both.any():
        return ("–",) * len(_ERRORS)
    errors_ms = (found_ms - true_ms)[both]
    own, control = (
        [f"{value:.1f}" for value in np.quantile(np.abs(each), (0.5, 0.9))]
        for each in (errors_ms, (constant_ms - true_ms)[both])
    )
    return *own, f"{np.median(errors_ms):+.1f}", ", ".join(control)


def _against_marks(setting: Setting) -> Table:
    design, test = (
        [marked_adult(path) for path in ludb_records(setting.data, training)]
        for training in (True, False)
    )
    typical_ms = np.nanmedian(marked_ms(design), axis=0)
    table: Table = [("Shapes", "Interval", "Given, of marked", "Given, of unmarked", *_ERRORS)]
    for title, adults, fetal_uv in (
        ("Test, 40 µV", test, 40.0),
        ("Test, 15 µV", test, 15.0),
        ("Design, 40 µV", design, 40.0),
    ):
        columns = suggested_ms(setting, adults, fetal_uv).T, marked_ms(adults).T, typical_ms
        for name, found_ms, true_ms, constant_ms in zip(INTERVAL_ENDS, *columns, strict=True):
            given, marked = np.isfinite(found_ms), np.isfinite(true_ms)
            counts = (f"{given[own].sum()} of {own.sum()}" for own in (marked, ~marked))
            table.append((title, name, *counts, *_errors(found_ms, true_ms, constant_ms)))
    return table


def _scalp_ms(recording: Recording, stretch_s: Stretch) -> list[float]:
    """By the same rules, on the reference beats."""
    scalp = recording.with_role(Role.SCALP)[0]
    times_s, values = shown_trace(scalp, *stretch_s)
    peaks_s = recording.reference[Heart.FETAL].times_s - times_s[0]
    beat = average_beats(values, shown_rate_hz(scalp), peaks_s)
    return _lengths_ms(Placing(delineate(beat) if beat else Delineation.none("")))


def _against_scalp(setting: Setting) -> Table:
    abdominal, scalp, labours = [], [], []
    for number, recording in enumerate(setting.each(setting.records("adfecgdb"))):
        leads = replace(recording, channels=tuple(recording.with_role(Role.ABDOMINAL)))
        state = ReviewState(leads, run_method(leads))
        for minute in range(int(state.analysed_s // 60)):
            stretch_s = 60.0 * minute, 60.0 * minute + 60
            abdominal.append(_lengths_ms(measure(state, stretch_s).placing))
            scalp.append(_scalp_ms(recording, stretch_s))
            labours.append(number)
    table: Table = [("Interval", "Minutes", "Abdomen", "Scalp", "Both", *_ERRORS)]
    columns = np.transpose(abdominal), np.transpose(scalp)
    for name, found_ms, true_ms in zip(INTERVAL_ENDS, *columns, strict=True):
        others_ms = np.array([np.nanmedian(true_ms[np.not_equal(labours, n)]) for n in labours])
        counts = (str(np.isfinite(own).sum()) for own in (found_ms, true_ms, found_ms - true_ms))
        table.append((name, str(len(labours)), *counts, *_errors(found_ms, true_ms, others_ms)))
    return table


def run(setting: Setting) -> Iterator[Table]:
    yield _against_marks(setting)
    yield _against_scalp(setting)

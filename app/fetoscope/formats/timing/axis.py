"""From whatever a file says of time to one rate, and a place for every row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted, elapsed, lasting
from fetoscope.base.progress import Progress, part
from fetoscope.formats.shared.limits import check_duration, check_rate
from fetoscope.formats.timing.counters import CounterReading, IsRepeat, Stride, read_counter
from fetoscope.formats.timing.placement import Jumps, Placement
from fetoscope.formats.timing.rates import settled_rate
from fetoscope.formats.timing.stamps import StampFit, fit_stamps
from fetoscope.values.recording import Note
from fetoscope.values.samples import Samples

_SEGMENT_SLACK_S = 0.05  # a segment's start is stamped by the computer, not by the converter
_SEGMENT_SET_BACK_S = 1.0
_WANDER = 2e-4  # of a computer's clock against a converter's
_SCATTERS = 8  # what jitter alone can span, in its usual steps
_REPEAT_ROWS = 4
_BREAK_NOTE = "The file's clock starts again: time may be missing here"


@dataclass(frozen=True, eq=False)
class TimeEvidence:
    row_count: int
    stated_rate_hz: float | None = None
    stamps: Samples | None = None  # unwrapped
    seconds_per_unit: float | None = None  # of the stamps
    counter: tuple[Samples, Stride] | None = None
    segment_starts_s: Mapping[int, float] = field(default_factory=dict)  # by their first rows
    witnesses: Sequence[Samples] = ()  # signals, which show whether rows came twice


@dataclass(frozen=True, eq=False)
class TimeAxis:
    rate_hz: float
    jumps: Jumps
    placement: Placement
    first_stamp: float | None  # the time of the first sample, as the stamps would give it
    warnings: tuple[str, ...]
    notes: tuple[Note, ...]
    in_doubt: bool  # whether the file's own statements of time disagree

    def times_s(self, rows: Ints) -> Floats:
        return np.asarray(self.jumps.places(rows) / self.rate_hz)


def find_axis(evidence: TimeEvidence, given_hz: float | None, progress: Progress) -> TimeAxis:
    """Raises RateNeededError if nothing gives a rate."""
    is_repeat = partial(_is_repeat, evidence.witnesses)
    counter, fit = _reconciled(evidence, is_repeat, progress)
    jumps, turn, breaks = counter.jumps, counter.turn, counter.restarts
    span = int(jumps.places(np.array([evidence.row_count]))[0])
    rate = settled_rate(given_hz, evidence.stated_rate_hz, fit, evidence.seconds_per_unit, span)
    check_rate(rate.hz)
    warnings, in_doubt, first_stamp = list(rate.warnings), rate.in_doubt, None
    if fit:
        check_duration((span + float(np.maximum(fit.shifts(rate.period), 0).sum())) / rate.hz)
        sizes, breaks = _stamp_jumps(fit, rate.period, turn, is_repeat)
        jumps, origins = jumps.plus(fit.rows, sizes), fit.origins(rate.period)
        first_stamp, stray = float(origins[0]), float(np.ptp(origins)) / rate.period
        scatter = (
            float(np.median(np.abs(np.diff(origins)))) / rate.period if len(origins) > 1 else 0
        )
        if stray > max(2.5, _SCATTERS * scatter, _WANDER * span):
            warnings.insert(
                0,
                f"The time column is uneven by up to {stray / rate.hz:.3g} s; the samples are"
                f" taken to be evenly spaced at {rate.hz:g} Hz",
            )
            in_doubt |= given_hz is None
    if evidence.segment_starts_s:
        rows, sizes, set_back = _segment_jumps(evidence.segment_starts_s, jumps, rate.own_hz)
        jumps, breaks = jumps.plus(rows, sizes), np.union1d(np.setdiff1d(breaks, rows), set_back)
    placement = Placement.of(evidence.row_count, jumps)
    check_duration(placement.length / rate.hz)
    breaks_s = jumps.places(breaks) / rate.hz
    warnings += _losses(placement, evidence.row_count, rate.hz, breaks_s)
    notes = tuple(Note(time_s, _BREAK_NOTE) for time_s in breaks_s.tolist())
    return TimeAxis(rate.hz, jumps, placement, first_stamp, tuple(warnings), notes, in_doubt)


def _reconciled(
    evidence: TimeEvidence, is_repeat: IsRepeat, progress: Progress
) -> tuple[CounterReading, StampFit | None]:
    """The counter is believed unless the stamps speak against it."""
    unused = counter = CounterReading(Jumps.none(), None, np.zeros(0, np.int64))
    if evidence.counter:
        counter = read_counter(*evidence.counter, is_repeat, part(progress, 0, 0.2))
    if evidence.stamps is None:
        return counter, None
    fitted = partial(fit_stamps, evidence.stamps, evidence.seconds_per_unit, is_repeat)
    alone = fitted(unused.jumps, part(progress, 0.2, 0.6))
    if not len(counter.jumps.rows):
        return counter, alone
    if alone.is_sample_clock:
        # With no gap in them, the stamps may have been worked out from the row's number.
        is_register = counter.turn is None or counter.turn.bit_count() == 1
        return counter if is_register and not len(alone.rows) else unused, alone
    both = fitted(counter.jumps, part(progress, 0.6, 1))
    return (counter, both) if both.jitter <= 2 * alone.jitter + alone.period else (unused, alone)


def _is_repeat(witnesses: Sequence[Samples], row: int, back: int) -> bool:
    if not witnesses or not 0 < back <= row:
        return False
    count = min(back, _REPEAT_ROWS, len(witnesses[0]) - row)
    again, first, before = (
        np.array([signal.read(start, start + count) for signal in witnesses])
        for start in (row, row - back, max(row - back - 1, 0))
    )
    # A signal that stands still repeats itself anyway.
    moving = row == back or not np.array_equal(first, before)
    return moving and np.array_equal(again, first)


def _stamp_jumps(
    fit: StampFit, period: float, turn: int | None, is_repeat: IsRepeat
) -> tuple[Ints, Ints]:
    """The samples missing at each shift, and the rows at which the clock was set back."""
    shifts, jitter = fit.shifts(period), fit.jitter / period
    back = shifts < 0
    if turn and jitter > 0.5:  # the counter has seen every loss but that of whole turns
        whole = np.round(shifts / turn) * turn
        near = (np.abs(shifts - whole) < 2 + 2 * jitter) | (whole == 0)
        shifts = np.where(near & ~back, whole, shifts)
    # Rounded as a running sum, so that the errors of many gaps do not add up.
    sizes = np.diff(np.round(np.cumsum(np.maximum(shifts, 0))), prepend=0).astype(np.int64)
    for n in np.flatnonzero(back):
        if is_repeat(int(fit.rows[n]), round(-shifts[n])):
            sizes[n], back[n] = round(shifts[n]), False
    return sizes, fit.rows[back]


def _segment_jumps(
    starts_s: Mapping[int, float], known: Jumps, rate_hz: float
) -> tuple[Ints, Ints, Ints]:
    """Each segment's first row and the samples missing before it; and rows that start too soon."""
    rows, times_s = map(np.array, zip(*sorted({0: 0.0, **starts_s}.items()), strict=True))
    pauses_s = np.diff(times_s - known.places(rows) / rate_hz)
    set_back = ~(pauses_s > -_SEGMENT_SET_BACK_S)  # or of unknown time
    lags_s = np.r_[0, np.cumsum(np.where(set_back, 0, pauses_s))]
    lasting_s = np.diff(np.minimum.accumulate(lags_s[::-1])[::-1])
    jitter_s = -float(pauses_s[~set_back].min(initial=0))
    if np.mean(np.abs(pauses_s) * rate_hz < 0.01) < 0.5:  # or else the starts are exact
        lasting_s[lasting_s < _SEGMENT_SLACK_S + 2 * jitter_s] = 0
    if not np.isfinite(lasting_s).all():
        raise FetoscopeError("a segment of it starts at an impossible time")
    check_duration(float(lasting_s.sum()))
    return rows[1:], np.round(lasting_s * rate_hz).astype(np.int64), rows[1:][set_back]


def amount(samples: int, among: int, rate_hz: float) -> str:
    """`1125 samples (4.5 s, 15.0%)`."""
    if samples < 0.05 * rate_hz:
        return counted(samples, "sample")
    share = f", {samples / among:.1%}" if samples >= 0.001 * among else ""
    return f"{counted(samples, 'sample')} ({lasting(samples / rate_hz)}{share})"


def _losses(placement: Placement, row_count: int, rate_hz: float, breaks_s: Floats) -> list[str]:
    warnings, gaps = [], placement.gap_lengths
    if missing := int(gaps.sum()):
        warnings.append(
            f"The file lacks {amount(missing, placement.length, rate_hz)} in"
            f" {counted(len(gaps), 'gap')}, kept at their true times"
        )
    if repeated := row_count - int(placement.lengths.sum()):
        warnings.append(f"The file holds {counted(repeated, 'row')} twice; each is read once")
    if len(breaks_s):
        warnings.append(
            f"The file's clock steps back {counted(len(breaks_s), 'time')}, first at"
            f" {elapsed(breaks_s[0])}; the rows are kept in the file's order, and time may be"
            " missing there"
        )
    return warnings

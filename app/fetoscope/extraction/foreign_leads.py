"""Tell by its content a column that was given as a lead but is no ECG."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.dsp.median import median

_FEWEST_SAMPLES = 100
_FEWEST_EVENTS = 4
_MOST_LEVELS = 8
_SLOWEST_LEAD_HZ = 90.0  # a lead that was upsampled by repeating samples changes faster than this
_CLOCK_UNITS_S = (1e-9, 1e-7, 1e-6, 1e-3, 1.0, 60.0, 3600.0, 86400.0)
_FASTEST_WRAP_HZ = 40.0  # mains can look like a fast counter


@dataclass(frozen=True)
class ForeignLead:
    name: str  # of the channel
    kind: str  # a noun phrase
    rate_hz: float  # wraps, updates or pulses a second; the steps of what never wraps
    evidence: str


_Finding = tuple[str, float, str]


def foreign_lead(name: str, raw: Floats, rate_hz: float) -> ForeignLead | None:
    """`raw` is as the file has it. None for whatever could be an ECG, a flat one too."""
    missing = np.isnan(raw)
    values = raw[~missing] if missing.any() else raw
    if len(values) < _FEWEST_SAMPLES:
        return None
    changes = np.flatnonzero(np.diff(values))
    if len(changes) < _FEWEST_EVENTS:
        return None
    duration_s = len(raw) / rate_hz
    finding = (
        _counter(values, changes, duration_s)
        or _blank_between_updates(missing, rate_hz)
        or _zero_between_updates(values, rate_hz)
        or _marker(values, changes, rate_hz)
        or _held_between_updates(changes, rate_hz)
    )
    return ForeignLead(name, *finding) if finding else None


def _counter(values: Floats, changes: Ints, duration_s: float) -> _Finding | None:
    """It moves one way only, but for wraps that span most of its range."""
    moves = values[changes + 1] - values[changes]
    if 2 * np.count_nonzero(moves > 0) < len(moves):
        moves = -moves
    back = moves < 0
    if back.mean() > 0.4 or len(moves) < 10:
        return None
    span, forward = float(np.ptp(values)), moves[~back]
    wraps = changes[moves < -0.5 * span]
    usual = float(median(forward))
    counts = forward / usual  # more than 1 where packets were lost
    even = np.mean(np.abs(counts - np.maximum(np.round(counts), 1)) < 2e-3) > 0.99
    if len(wraps) and len(wraps) >= 0.8 * back.sum():
        share = np.mean(np.diff(wraps)) / len(values) if len(wraps) > 1 else 1
        wrap_s = float(share * duration_s)
        if even and 1 / wrap_s < _FASTEST_WRAP_HZ:
            evidence = f"it moves in equal steps and starts again every {wrap_s:.3g} s"
            return "a counter", 1 / wrap_s, evidence
        if back.mean() < 0.01 and median(np.abs(counts - 1)) < 0.3:
            return "time stamps", 1 / wrap_s, "it moves one way only, then starts again"
        return None
    # Stamps may jitter, even backwards; a lead that drifts does not keep time.
    if not ((even and back.mean() < 1e-3) or _is_clock(values, duration_s)):
        return None
    if even and usual == round(usual):
        return "a counter", len(moves) / duration_s, "it moves one way only, in equal steps"
    return "time stamps", len(moves) / duration_s, "it moves steadily one way and never returns"


def _is_clock(values: Floats, duration_s: float) -> bool:
    """It gains a second a second, in some unit, or more where packets were lost."""
    gain = values[-1] - values[0]
    if not any(0.95 < abs(gain) / duration_s * unit_s < 1.5 for unit_s in _CLOCK_UNITS_S):
        return False
    lags_s = (np.maximum.accumulate(values / gain) - values / gain) * duration_s
    jitter = np.diff(values) - gain / (len(values) - 1)
    has_waves = jitter[1:] @ jitter[:-1] > 0.1 * (jitter @ jitter)
    return bool(np.quantile(lags_s, 0.99) < 0.02 and not has_waves)


def _blank_between_updates(missing: Mask, rate_hz: float) -> _Finding | None:
    return _sparse(np.flatnonzero(~missing), rate_hz, "empty") if missing.mean() > 0.6 else None


def _zero_between_updates(values: Floats, rate_hz: float) -> _Finding | None:
    places = np.flatnonzero(values)
    if len(places) > 0.55 * len(values):
        return None
    finding = _sparse(places, rate_hz, "zero")
    # A sensor at rest repeats one value, but so does a marker, which is slower.
    return finding if finding and (finding[1] >= 10 or np.ptp(values[places])) else None


def _sparse(places: Ints, rate_hz: float, between: str) -> _Finding | None:
    gaps = np.diff(places)
    if len(gaps) < 10 or np.mean(gaps == 1) > 0.05 or not (period := _period(gaps)):
        return None
    evidence = f"it is {between} but for one sample in {period:.3g}"
    return "a slower sensor", rate_hz / period, evidence


def _marker(values: Floats, changes: Ints, rate_hz: float) -> _Finding | None:
    """A few levels, with none of the flicker and none of the slopes of a coarse lead."""
    visited = values[np.append(changes, -1)]
    if len(np.unique(visited[:200])) > _MOST_LEVELS:
        return None
    levels, order = np.unique(visited, return_inverse=True)
    if len(levels) > _MOST_LEVELS:
        return None
    stays = np.diff(changes, prepend=-1, append=len(values) - 1)
    rest = int(np.argmax(np.bincount(order, stays)))
    brief = stays < max(0.02 * rate_hz, 3)
    # A wave passes through the levels in turn, and noise flickers between two of them.
    stepwise = np.mean(np.abs(np.diff(order)) == 1) > 0.9
    one_sided = rest in (0, len(levels) - 1)
    pulses = np.mean((order[1:] == rest) | (order[:-1] == rest)) > 0.95
    if np.mean(brief[order == rest]) > 0.1 and not (len(levels) == 2 and _period(stays[1:-1:2])):
        return None
    if len(levels) > 2 and not (pulses and one_sided) and (stepwise or brief.mean() > 0.1):
        return None
    # A lead so coarse that only its R waves show has pulses too, but of unequal widths.
    widths = stays[1:-1][order[1:-1] != rest]
    usual = median(widths)
    if usual < 0.08 * rate_hz and np.mean(np.abs(widths - usual) <= 1) < 0.95:
        return None
    count = int(np.count_nonzero(order[:-1] == rest))
    evidence = f"it only jumps between {len(levels)} levels"
    return "a digital marker", count * rate_hz / len(values), evidence


def _held_between_updates(changes: Ints, rate_hz: float) -> _Finding | None:
    gaps = np.diff(changes)
    if len(gaps) < 10 or np.mean(gaps < rate_hz / _SLOWEST_LEAD_HZ - 1) > 0.05:
        return None
    period = _period(gaps)
    if not period or rate_hz / period > _SLOWEST_LEAD_HZ:
        return None
    return "a slower sensor", rate_hz / period, f"it holds each value for {period:.3g} samples"


def _period(gaps: Ints) -> float | None:
    """The spacing of which nearly all gaps are multiples: an update may repeat the last value."""
    shortest = np.quantile(gaps, 0.1, method="lower")
    if shortest < 2:
        return None
    period = float(
        gaps[np.abs(gaps - shortest) <= max(0.3 * shortest, 1 if shortest > 2 else 0)].mean()
    )
    if shortest == 2 and np.mean(gaps == 3) > 0.05:
        period = float(gaps[gaps <= 3].mean())
    few = gaps[gaps < 6.5 * period]
    off = np.abs(few - np.round(few / period) * period)
    regular = np.mean(off <= max(0.2 * period, 1 if period > 4 else 0.8)) > 0.9
    return period if regular and len(few) > 0.6 * len(gaps) else None

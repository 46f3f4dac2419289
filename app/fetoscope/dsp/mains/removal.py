"""Follow the mains through one lead and subtract it, with its harmonics.

The clearest harmonic, the guide, gives the phase and size; the others are fitted as multiples of
it. Each may change only as fast as the lead shows that it does, and QRS complexes get no weight.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.dsp.envelope import Complexes, Demodulated, steady_carrier
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.mains.phase import change_over, quiet_weights, rough_phase, switches
from fetoscope.dsp.mains.search import HEART_BAND_HZ, HIGHEST_HZ, Line, clearest_line, folded_hz
from fetoscope.dsp.median import median

_LOWEST_RATE_HZ = 80.0
_CROWDED_RATE_HZ = 300.0  # below this the harmonics fold close together, and settle more slowly
_SHORTEST_S = 1.0
_HIGHEST_HARMONIC = 15
_LOWEST_HZ = 0.5  # a harmonic folded below this is one with the baseline's wander
_HIGH_PASS_HZ = 12.0
_STEADY_WIDTH_HZ = 0.5
_FAINT = 5.0  # times the noise: up to this size, what a steady fit misses is lost in the noise
_GUARD_S = 0.04  # on either side of a switch, kept out of the fits

_Waves = dict[int, Floats]  # by harmonic, the guide first


@dataclass(frozen=True)
class Mains:
    frequency_hz: float  # of the fundamental, also where only harmonics are left
    size_uv: float  # of a sine with the same power, while it is on
    folded: bool  # a part of it lies above half the sampling rate, and so shows elsewhere


def without_mains(values_uv: Floats, rate_hz: float) -> tuple[Floats, Mains | None]:
    """NaN stays NaN, and the samples at which the mains is switched become NaN."""
    if rate_hz < _LOWEST_RATE_HZ or np.sum(~np.isnan(values_uv)) <= _SHORTEST_S * rate_hz:
        return values_uv, None
    line = clearest_line(bridge(values_uv), rate_hz)
    if line is None:
        return values_uv, None
    if steady := _without_steady_line(values_uv, rate_hz, line):
        return steady
    clean, found = _without_line(values_uv, rate_hz, line)
    # A second source does not keep step with the first.
    if found and (line := clearest_line(bridge(clean), rate_hz)) and line.clear:
        clean, more = _without_line(clean, rate_hz, line)
        found += more
    return clean, max(found, key=lambda mains: mains.size_uv, default=None)


def _without_steady_line(
    values: Floats, rate_hz: float, line: Line
) -> tuple[Floats, Mains | None] | None:
    """The short way for the faint, steady hum of most recordings. None if it leaves a line."""
    present = ~np.isnan(values)
    rest = _above(values, rate_hz, _HIGH_PASS_HZ)
    weights = quiet_weights(rest, present, rate_hz)
    waves: _Waves = {}
    mains_hz = line.mains_hz
    left: Line | None = line
    while left:  # fainter harmonics show once the larger are out
        if not waves.keys().isdisjoint(left.harmonics):
            return None
        for harmonic in left.harmonics:
            carrier = steady_carrier(harmonic * mains_hz / rate_hz, len(values))
            fit = Demodulated.of(rest, weights, carrier, rate_hz)
            if not waves and not _is_line(fit):
                return None if line.clear else (values, None)
            envelope = fit.envelope(_STEADY_WIDTH_HZ)
            if not waves:
                turn = np.angle(np.vdot(envelope[:-1], envelope[1:] * present[1:]))
                mains_hz += float(turn * rate_hz / (2 * np.pi * harmonic))
            waves[harmonic] = (envelope * carrier).real
            rest = rest - waves[harmonic]
        hum = _total(waves)
        if np.abs(hum[present]).max() > _FAINT * np.sqrt(np.average(rest**2, weights=weights)):
            return None
        left = clearest_line(bridge(values - hum), rate_hz) if line.clear else None
        left = left if left and left.clear else None
    return values - hum, _described(waves, present, mains_hz, rate_hz)


def _without_line(values: Floats, rate_hz: float, line: Line) -> tuple[Floats, list[Mains]]:
    present, guide = ~np.isnan(values), line.harmonics[0]
    fast = _above(values, rate_hz, _HIGH_PASS_HZ)
    phase = rough_phase(fast, present, rate_hz, line.mains_hz, guide)
    whole = _without_stretches(values, phase, rate_hz, guide, [])
    jumps = switches(fast, present, phase, rate_hz)
    if not jumps:
        return whole
    # Two lines that beat can look like switching: keep whichever leaves less.
    pieces = _without_stretches(values, phase, rate_hz, guide, jumps)
    return min(whole, pieces, key=lambda fit: _above(fit[0], rate_hz, _HIGH_PASS_HZ).var())


def _without_stretches(
    values: Floats, phase: Floats, rate_hz: float, guide: int, jumps: list[int]
) -> tuple[Floats, list[Mains]]:
    """Each stretch between jumps has its own fit, which reaches a little past its ends."""
    present, guard = ~np.isnan(values), round(_GUARD_S * rate_hz)
    jumps = [jump for jump in jumps if 2 * guard < jump < len(values) - 2 * guard]
    guarded = values.copy()
    for jump in jumps:
        guarded[jump - guard : jump + guard] = np.nan
    clean, found = values.copy(), []
    for start, stop in pairwise([0, *jumps, len(values)]):
        own = slice(max(start - guard, 0), stop + guard)
        hum, mains = _hum(guarded[own], phase[own], rate_hz, guide)
        found += [mains] if mains else []
        rest, cut = values[own] - hum, 0
        if start:
            early, late = bridge(clean[own][: 2 * guard]), bridge(rest[: 2 * guard])
            level = median(np.r_[early[: guard // 2], late[-guard // 2 :]])
            cut = change_over(early - level, late - level, present[own][: 2 * guard])
            clean[own][cut - 1] = rest[cut] = np.nan
        clean[own][cut:] = rest[cut:]
    return clean, found


def _hum(values: Floats, phase: Floats, rate_hz: float, guide: int) -> tuple[Floats, Mains | None]:
    """The mains in a stretch with no switch. `phase` is roughly that of the guide."""
    present = ~np.isnan(values)
    if present.sum() < 0.1 * rate_hz:
        return np.zeros(len(values)), None
    carrier = np.exp(1j * phase)
    fit = Demodulated.of(_above(values, rate_hz, _HIGH_PASS_HZ), present * 1.0, carrier, rate_hz)
    waves = {guide: (fit.envelope(2.0) * carrier).real}
    # A wider fit would take in what is folded beside the guide, its own mirror image included.
    guide_hz = folded_hz(float(np.mean(np.diff(phase))) * rate_hz / (2 * np.pi), rate_hz)
    widest_hz = float(np.clip(0.7 * (rate_hz / 2 - guide_hz), 0.5, 2.0))
    for rounds_left in (2, 1, 0) if rate_hz < _CROWDED_RATE_HZ else (1, 0):
        rest = _above(values - _total(waves), rate_hz, _HIGH_PASS_HZ)
        # Crowded harmonics beat; weights that followed the beat would confuse one with another.
        weights = present * 1.0 if rounds_left == 2 else quiet_weights(rest, present, rate_hz)
        rest += waves[guide]
        fit = Demodulated.of(rest, weights, carrier, rate_hz)
        if rounds_left < 2 and not _is_line(fit):
            return np.zeros(len(values)), None
        envelope = fit.envelope(fit.best_width_hz(widest_hz))
        waves[guide] = (envelope * carrier).real
        rest -= waves[guide]
        size = np.abs(envelope)
        own_phase = (phase + _unwrapped_angle(envelope, rate_hz)) / guide
        speed = np.average(np.diff(own_phase), weights=(size**2 * present)[1:] + 1e-100)
        mains_hz = float(speed * rate_hz / (2 * np.pi))
        turn, tied = np.exp(1j * own_phase), size.astype(complex)
        for harmonic in range(1, _HIGHEST_HARMONIC + 1):
            tied *= turn
            line_hz = float(folded_hz(harmonic * mains_hz, rate_hz))
            if harmonic == guide or not _LOWEST_HZ < line_hz < HIGHEST_HZ:
                continue
            if line_hz < HEART_BAND_HZ:
                if _fit_slow_harmonic(waves, harmonic, values, weights, tied, rate_hz, line_hz):
                    rest = _above(values - _total(waves), rate_hz, _HIGH_PASS_HZ)
                continue
            target = rest + waves[harmonic] if harmonic in waves else rest
            fit = Demodulated.of(target, weights, tied, rate_hz)
            if harmonic in waves or _is_line(fit):
                width_hz = 0.125 if rounds_left else fit.best_width_hz(8.0)
                own = tied
                if width_hz >= 2:  # it does not keep step with the guide, whose ripple would harm
                    own = np.exp(1j * harmonic / guide * phase)
                    fit = Demodulated.of(target, weights, own, rate_hz)
                    width_hz = fit.best_width_hz(8.0)
                waves[harmonic] = (fit.envelope(width_hz) * own).real
                rest = target - waves[harmonic]
        if rounds_left == 2:  # ripple in the rough phase would mix the guide with its neighbours
            speeds = band_pass(np.gradient(guide * own_phase), rate_hz, None, 0.7, order=3)
            phase = np.cumsum(speeds)
            carrier = np.exp(1j * phase)
    fit = Demodulated.of(rest + waves[guide], weights, carrier, rate_hz)
    waves[guide] = (fit.envelope(fit.best_width_hz(8.0)) * carrier).real
    return _total(waves), _described(waves, present, mains_hz, rate_hz)


def _fit_slow_harmonic(
    waves: _Waves,
    harmonic: int,
    values: Floats,
    weights: Floats,
    tied: Complexes,
    rate_hz: float,
    line_hz: float,
) -> bool:
    """One folded in among the P and T waves: only a fixed share of the guide is safe to take."""
    slow = _above(values - _total(waves), rate_hz, np.ceil(line_hz) / 3) + waves.get(harmonic, 0)
    fit = Demodulated.of(slow, weights, tied, rate_hz)
    share = fit.envelope(0.0)
    if fit.prominence() < 10 or abs(share[0]) > 3 * next(iter(waves)) / harmonic:
        return False
    waves[harmonic] = (share * tied).real
    return True


def _is_line(fit: Demodulated) -> bool:
    steady = fit.coherence(fit.duration_s) > min(10, 4 * fit.duration_s)
    return steady or fit.coherence(1.0) > 1.8 + 8 / fit.duration_s


def _described(waves: _Waves, present: Mask, mains_hz: float, rate_hz: float) -> Mains:
    power = np.mean(_total(waves)[present] ** 2)
    folded = sum(np.mean(waves[n][present] ** 2) for n in waves if n * mains_hz > rate_hz / 2)
    return Mains(mains_hz, float(np.sqrt(2 * power)), bool(folded > 1e-3 * power))


def _total(waves: _Waves) -> Floats:
    return np.asarray(sum(waves.values()))


def _above(values: Floats, rate_hz: float, edge_hz: float) -> Floats:
    return band_pass(bridge(values), rate_hz, edge_hz, None)


def _unwrapped_angle(envelope: Complexes, rate_hz: float) -> Floats:
    places = np.arange(len(envelope))
    coarse = np.append(places[: -1 : max(int(rate_hz // 100), 1)], places[-1])
    return np.asarray(np.interp(places, coarse, np.unwrap(np.angle(envelope[coarse]))))

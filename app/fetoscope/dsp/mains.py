"""Follow the mains through one lead and subtract it, with its harmonics.

The clearest harmonic gives the phase and size, and the others are fitted as multiples of it.
Each is let change only as fast as the lead shows that it does, and QRS complexes get no weight.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from fetoscope.arrays import Floats, Mask, true_runs
from fetoscope.dsp.envelope import Complexes, Demodulated
from fetoscope.dsp.filters import band_pass, bridge, moving_mean
from fetoscope.dsp.mains_search import (
    HEART_BAND_HZ,
    HIGHEST_HZ,
    Line,
    clearest_line,
    folded_hz,
)

_LOWEST_RATE_HZ = 80.0
_SHORTEST_S = 1.0
_HIGHEST_HARMONIC = 15
_LOWEST_HZ = 1.5  # a harmonic folded below this is one with the baseline's wander
_HIGH_PASS_HZ = 12.0
_STEP_S = 0.04  # of the coarse track, in which switches are looked for
_SIDE = 5  # steps compared on either side of a switch
_SWITCH_BLUR_S = 0.004


@dataclass(frozen=True)
class Mains:
    frequency_hz: float  # of the fundamental, also where only harmonics are left
    size_uv: float  # of a sine with the same power, in the stretch where it is largest
    folded: bool  # a part of it lies above half the sampling rate, and so shows elsewhere


def without_mains(values_uv: Floats, rate_hz: float) -> tuple[Floats, Mains | None]:
    """NaN stays NaN, and the few samples at which the mains switches become NaN."""
    found: list[Mains] = []
    if rate_hz < _LOWEST_RATE_HZ or np.sum(~np.isnan(values_uv)) <= _SHORTEST_S * rate_hz:
        return values_uv, None
    for _ in range(2):  # a second source does not keep step with the first
        line = clearest_line(bridge(values_uv), rate_hz)
        if line is None:
            break
        values_uv, parts = _without_line(values_uv, rate_hz, line)
        if not parts:
            break
        found += parts
    return values_uv, max(found, key=lambda mains: mains.size_uv, default=None)


def _without_line(values: Floats, rate_hz: float, line: Line) -> tuple[Floats, list[Mains]]:
    present = ~np.isnan(values)
    fast = _above(values, rate_hz, _HIGH_PASS_HZ)
    phase = _rough_phase(fast, present, rate_hz, line)
    switches = _switches(fast, present, phase, rate_hz)
    clean, found = values.copy(), []
    for start, stop in pairwise([0, *switches, len(values)]):
        if present[start:stop].sum() > _SIDE * _STEP_S * rate_hz:
            hum, mains = _hum(values[start:stop], phase[start:stop], rate_hz, line.harmonic)
            clean[start:stop] -= hum
            found += [mains] if mains else []
    blur = round(_SWITCH_BLUR_S * rate_hz)
    for switch in switches:
        clean[switch - blur : switch + blur] = np.nan
    return clean, found


def _above(values: Floats, rate_hz: float, edge_hz: float) -> Floats:
    return band_pass(bridge(values), rate_hz, edge_hz, None)


def _weights(rest: Floats, present: Mask, rate_hz: float) -> Floats:
    """1 in the quiet between beats, and next to nothing in a QRS complex or a burst of noise."""
    power = moving_mean(rest * rest, round(0.04 * rate_hz))
    usual = 2 * np.median(power[present][:: int(rate_hz // 50)]) + 1e-100
    return np.asarray(present * (usual / np.maximum(power, usual)) ** 1.5)


def _rough_phase(fast: Floats, present: Mask, rate_hz: float, line: Line) -> Floats:
    """The phase of the line, smooth across a switch."""
    places = np.arange(len(fast))
    phase = 2 * np.pi * line.mains_hz * line.harmonic / rate_hz * places
    carrier = np.exp(1j * phase)
    widest = Demodulated.of(fast, present * 1.0, carrier, rate_hz).envelope(4.0)
    weights = _weights(fast - (widest * carrier).real, present, rate_hz)
    fit = Demodulated.of(fast, weights, carrier, rate_hz)
    step = round(_STEP_S * rate_hz)
    envelope = fit.envelope(fit.best_width_hz(4.0 * line.harmonic))[::step]
    turns = np.angle(envelope[1:] * envelope[:-1].conj())
    turns = moving_mean(scipy.ndimage.median_filter(turns, 13, mode="mirror"), 7)
    speeds = np.interp(places, (np.arange(len(turns)) + 0.5) * step, turns / step)
    return np.asarray(phase + np.cumsum(speeds))


def _switches(fast: Floats, present: Mask, phase: Floats, rate_hz: float) -> list[int]:
    """The samples at which the line jumps in size or phase, which no smooth fit could follow."""
    step, carrier = round(_STEP_S * rate_hz), np.exp(1j * phase)
    track = Demodulated.of(fast, present * 1.0, carrier, rate_hz).envelope(12.0)[::step]
    sides = np.lib.stride_tricks.sliding_window_view(track, _SIDE)
    levels = np.sort(sides.real)[:, _SIDE // 2] + 1j * np.sort(sides.imag)[:, _SIDE // 2]
    spreads = np.sort(np.abs(sides - levels[:, None]))[:, -2]
    apart = _SIDE + 2
    before, after = levels[:-apart], levels[apart:]
    spread = np.maximum(np.maximum(spreads[:-apart], spreads[apart:]), np.median(spreads))
    clarity = np.abs(after - before) / (spread + 0.01 * np.abs(after + before) + 1e-100)
    switches: list[int] = []
    for first, last in true_runs(clarity > 8):
        at = first + int(np.argmax(clarity[first:last]))
        near = slice((at + 1) * step, (at + apart + _SIDE - 2) * step)
        if present[near].mean() < 0.5:
            continue
        misfits = [
            (fast[near] - (level[at] * carrier[near]).real) ** 2 for level in (before, after)
        ]
        switch = (
            near.start + 1 + int(np.argmin(np.cumsum((misfits[0] - misfits[1]) * present[near])))
        )
        if not switches or switch - switches[-1] > _SIDE * step:
            switches.append(switch)
    return switches


def _hum(values: Floats, phase: Floats, rate_hz: float, guide: int) -> tuple[Floats, Mains | None]:
    """The mains in a stretch with no switch. `phase` is roughly that of the harmonic `guide`."""
    present = ~np.isnan(values)
    rest = _above(values, rate_hz, _HIGH_PASS_HZ)
    carrier = np.exp(1j * phase)
    first = (Demodulated.of(rest, present * 1.0, carrier, rate_hz).envelope(2.0) * carrier).real
    rest = _above(values - first, rate_hz, _HIGH_PASS_HZ)
    waves, mains_hz = {guide: first}, 0.0
    for last_round in (False, True):
        weights = _weights(rest, present, rate_hz)
        fit = Demodulated.of(rest + waves[guide], weights, carrier, rate_hz)
        if not _is_line(fit, len(values) / rate_hz):
            return np.zeros(len(values)), None
        # Until the other harmonics are out, a wide fit would take in those folded beside it.
        envelope = fit.envelope(fit.best_width_hz(8.0 if last_round else 2.0))
        wave = (envelope * carrier).real
        rest += waves[guide] - wave
        waves[guide] = wave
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
            old = waves.get(harmonic)
            if line_hz < HEART_BAND_HZ:
                slow = _above(values - sum(waves.values()), rate_hz, round(0.8 * line_hz) / 2)
                new = _slow_harmonic(slow if old is None else slow + old, weights, tied, rate_hz)
                if new is not None:
                    waves[harmonic] = new
                    rest = _above(values - sum(waves.values()), rate_hz, _HIGH_PASS_HZ)
                continue
            target = rest if old is None else rest + old
            fit = Demodulated.of(target, weights, tied, rate_hz)
            if old is not None or _is_line(fit, len(values) / rate_hz):
                width_hz = fit.best_width_hz(4.0) if last_round else 0.125
                waves[harmonic] = (fit.envelope(width_hz) * tied).real
                rest = target - waves[harmonic]
        hum = np.sum(list(waves.values()), axis=0)
        if not last_round:
            rest = _above(values - hum, rate_hz, _HIGH_PASS_HZ)
    powers = {harmonic: np.mean(wave[present] ** 2) for harmonic, wave in waves.items()}
    above = sum(power for harmonic, power in powers.items() if harmonic * mains_hz > rate_hz / 2)
    total = np.mean(hum[present] ** 2)
    return hum, Mains(mains_hz, float(np.sqrt(2 * total)), bool(above > 1e-3 * total))


def _is_line(fit: Demodulated, duration_s: float) -> bool:
    steady = fit.coherence(duration_s) > min(10, 4 * duration_s)
    return steady or fit.coherence(1.0) > 1.8 + 8 / duration_s


def _slow_harmonic(slow: Floats, weights: Floats, tied: Complexes, rate_hz: float) -> Floats | None:
    """One folded in among the P and T waves: only a fixed share of the guide is safe to take."""
    fit = Demodulated.of(slow, weights, tied, rate_hz)
    share = fit.envelope(0.0)
    if fit.coherence(len(slow) / rate_hz) < 8 or abs(share[0]) > 1.5:
        return None
    return np.asarray((share * tied).real)


def _unwrapped_angle(envelope: Complexes, rate_hz: float) -> Floats:
    places = np.arange(len(envelope))
    coarse = np.append(places[: -1 : max(int(rate_hz // 100), 1)], places[-1])
    return np.asarray(np.interp(places, coarse, np.unwrap(np.angle(envelope[coarse]))))

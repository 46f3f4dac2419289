"""A first track of one harmonic of the mains: its phase, and where it is switched."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.dsp.envelope import Demodulated, steady_carrier
from fetoscope.dsp.filters import moving_mean
from fetoscope.dsp.median import median

_STEP_S = 0.04
_SIDE = 5  # steps compared on either side of a switch
_TAPER = np.hanning(13)
_CLEAR_SWITCH = 6.0  # the jump, over the spread beside it
SHORTEST_STRETCH_S = 0.3  # between two switches


def quiet_weights(rest: Floats, present: Mask, rate_hz: float) -> Floats:
    """1 in the quiet between beats, and next to nothing in a QRS complex or a burst of noise."""
    power = moving_mean(rest * rest, round(0.04 * rate_hz))
    usual = 2 * median(power[present][:: int(rate_hz // 50)]) + 1e-100
    share = usual / np.maximum(power, usual)
    return np.asarray(present * share * np.sqrt(share))


def rough_phase(
    fast: Floats, present: Mask, rate_hz: float, mains_hz: float, harmonic: int
) -> Floats:
    """Smooth, also across a switch. `fast` is the lead without its slow waves."""
    cycles = harmonic * mains_hz / rate_hz
    carrier = steady_carrier(cycles, len(fast))
    widest = Demodulated.of(fast, present * 1.0, carrier, rate_hz).envelope(4.0)
    weights = quiet_weights(fast - (widest * carrier).real, present, rate_hz)
    fit = Demodulated.of(fast, weights, carrier, rate_hz)
    step = round(_STEP_S * rate_hz)
    envelope = fit.envelope(fit.best_width_hz(4.0 * harmonic), step)
    changes = envelope[1:] * envelope[:-1].conj()
    trust = np.abs(changes) + 1e-100  # none while the mains is off
    turns = np.angle(changes)
    # A median passes over a jump in phase, but a line nearby biases it; a mean does the reverse.
    medians = _weighted_median(turns, trust, len(_TAPER))
    means, medians, totals = scipy.ndimage.convolve1d(
        [turns * trust, medians * trust, trust], _TAPER
    )
    turns = medians / totals + _weighted_median((means - medians) / totals, trust, 3 * len(_TAPER))
    middles = (np.arange(len(turns)) + 0.5) * step
    speeds = np.interp(np.arange(len(fast)), middles, turns / step)
    return np.asarray(np.cumsum(2 * np.pi * cycles + speeds))


def _weighted_median(values: Floats, weights: Floats, length: int) -> Floats:
    rows, shares = (
        np.lib.stride_tricks.sliding_window_view(np.pad(row, length // 2, "reflect"), length)
        for row in (values, weights)
    )
    order = np.argsort(rows)
    totals = np.cumsum(np.take_along_axis(shares, order, 1), axis=1)
    middle = np.argmax(totals >= totals[:, -1:] / 2, axis=1)
    places = np.arange(len(values))
    return np.asarray(rows[places, order[places, middle]])


def switches(fast: Floats, present: Mask, phase: Floats, rate_hz: float) -> list[int]:
    """About where the line jumps in size or phase, which no smooth fit could follow."""
    step, carrier = round(_STEP_S * rate_hz), np.exp(1j * phase)
    track = Demodulated.of(fast, present * 1.0, carrier, rate_hz).envelope(8.0, step)
    sides = np.lib.stride_tricks.sliding_window_view(track, _SIDE)
    levels = np.sort(sides.real)[:, _SIDE // 2] + 1j * np.sort(sides.imag)[:, _SIDE // 2]
    spreads = np.sort(np.abs(sides - levels[:, None]))[:, -2]
    apart = _SIDE + 2
    before, after = levels[:-apart], levels[apart:]
    spread = np.maximum(np.maximum(spreads[:-apart], spreads[apart:]), median(spreads))
    jumps = np.abs(after - before)
    clear = jumps > _CLEAR_SWITCH * (spread + 0.01 * np.abs(after + before))
    found: list[int] = []
    for first, last in true_runs(clear):
        at = int(first + np.argmax(jumps[first:last]))
        near = slice((at + 1) * step, (at + apart + _SIDE - 2) * step)
        early, late = (fast[near] - (side[at] * carrier[near]).real for side in (before, after))
        switch = near.start + change_over(early, late, present[near])
        spaced = not found or switch - found[-1] > SHORTEST_STRETCH_S * rate_hz
        if spaced and present[near].mean() > 0.5:
            found.append(switch)
    return found


def change_over(early: Floats, late: Floats, present: Mask) -> int:
    """Given what two fits leave, the first sample that is better left to the later."""
    return 1 + int(np.argmin(np.cumsum((early**2 - late**2) * present)))

"""What can be measured of a sequence that tells a heart from a machine. Its rate is left out."""

from dataclasses import astuple, dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import MAD_TO_SIGMA, band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

_REACH = samples(0.12)
_CORE = samples(0.04)
_LOADING = 0.05
_MOST_PULSES = 200
_LONGEST_BLOCK = 24


@dataclass(frozen=True)
class SourceFeatures:
    count: int
    lead_count: int
    # How far the phase strays over 1, 3, 8 and up to 24 beats. A clock's falls; a heart's grows.
    jitter_ms: float
    short_wander_ms: float
    wander_ms: float
    long_wander_ms: float
    roughness_ms: float  # the same over 3 beats, less any smooth drift such as a motor's
    persistence: float  # under 1 where a long interval is made up for by the next, as a clock's is
    # The phase's power over 5 to 14 beats, where a heart varies, and neither drift nor jitter does.
    sway_ms: float
    liveliness: float  # that power against the one from beat to beat; 1 for jitter alone
    height_z: float
    frequency_hz: float
    slope_frequency_hz: float
    duration_ms: float
    unsteady_shape: float  # energy that differs from pulse to pulse, against the mean pulse's
    size_change: float  # beyond what noise explains, as a share of the size
    loop: float  # the size of a second waveform in the leads, against the first
    loop_z: float
    slow_waves: float  # the size of P and T, against the pulse's
    slow_waves_z: float
    lesser_lobe: float  # on either side of the peak and opposite to it, as Q and S are
    greater_lobe: float
    asymmetry: float

    def vector(self) -> Floats:
        return np.asarray(np.log(np.clip(astuple(self), *np.transpose(_RANGES))))


# Beyond these a trait says no more. They keep the verdict within what it has learnt.
_RANGES = (
    (8, 150), (1, 3), (0.1, 30), (0.1, 60), (0.1, 120), (0.1, 300), (0.2, 100), (0.3, 3), (0.1, 30),
    (0.15, 20), (1.5, 30), (10, 90), (15, 120), (6, 120), (0.05, 1), (0.02, 0.3), (0.02, 1), (1, 8),
    (0.01, 0.8), (1, 6), (0.03, 0.7), (0.03, 1), (0.03, 0.6),
)  # fmt: skip


def measure_features(leads: Leads, centres: Floats) -> SourceFeatures:
    """`leads` should be free of any larger source."""
    fast = band_pass(leads.values, RATE_HZ, 6.0, None) * leads.usable
    level = np.maximum(leads.with_values(fast).noise_levels(), 0.01 * fast.std(axis=1)) + 1e-9
    fast /= level[:, None]
    # Noise that the leads share would otherwise hide the shape of a faint pulse.
    tamed = np.clip(fast[:, ::4], -3, 3)
    variances, axes = np.linalg.eigh(tamed @ tamed.T / tamed.shape[1])
    fast = axes / np.sqrt(np.maximum(variances, 0) + _LOADING) @ axes.T @ fast
    chosen = centres[:: -(-len(centres) // _MOST_PULSES)]
    chosen = chosen + _offset_to_peak(fast, chosen)
    pulses = cut_epochs(fast, chosen, _REACH, _REACH)
    one, other = _halves(pulses)
    core = slice(_REACH - _CORE, _REACH + _CORE + 1)
    mean = (one + other)[:, core] / 2
    directions, _, waves = np.linalg.svd(mean, full_matrices=False)
    slow = _slow_waves(leads.values * leads.usable / level[:, None], chosen, centres)
    plain = (axes * np.sqrt(np.maximum(variances, 0) + _LOADING) @ axes.T) @ mean
    height, plain_height = (float(np.abs(pulse).max()) + 1e-9 for pulse in (mean, plain))
    cycles = _whole_cycles(centres)
    return SourceFeatures(
        len(cycles),
        int(leads.usable.any(axis=1).sum()),
        *phase_wander_ms(cycles),
        _persistence(cycles),
        *_sway(cycles),
        height,
        *_frequencies_hz(one[:, core], other[:, core]),
        _duration_ms(pulses),
        *_changes(pulses, mean, core),
        *_loop(one[:, core], other[:, core], directions[:, 0]),
        slow[0] / plain_height,
        slow[1],
        *_lobes(waves[0]),
    )


def has_mirror_image(leads: Leads, centres: Floats) -> bool:
    """Whether the same pulse, upside down, comes at a fixed time after each."""
    sharp = band_pass(leads.values, RATE_HZ, 18.0, 90.0) * leads.usable
    # The marks may lie on both edges in turn.
    return _is_undone(sharp, centres) or (len(centres) > 20 and _is_undone(sharp, centres[::2]))


def _is_undone(sharp: Floats, centres: Floats) -> bool:
    span = min(int(2 * median(np.diff(centres))), samples(1.2))
    mean = np.mean(_halves(cut_epochs(sharp, centres[:_MOST_PULSES], _CORE, span + _CORE)), axis=0)
    pieces = np.lib.stride_tricks.sliding_window_view(mean, 2 * _CORE + 1, axis=1)
    first, later = pieces[:, 0], pieces[:, samples(0.07) :]
    misfits = np.sum((later + first[:, None]) ** 2, axis=(0, 2))
    return bool(np.min(misfits, initial=np.inf) < 0.2 * np.sum(first**2))


def rr_irregularity(centres: Floats) -> float:
    """The usual change from one interval to the next, as a log ratio."""
    return float(median(np.abs(np.diff(np.log(np.diff(centres))))))


def _whole_cycles(centres: Floats) -> Floats:
    """Every second mark where intervals alternate, as in bigeminy or a pump with two strokes."""
    intervals = np.diff(centres)
    if len(intervals) < 10:
        return centres
    next_one, next_but_one = (median(np.abs(intervals[n:] - intervals[:-n])) for n in (1, 2))
    if next_one < max(3 * next_but_one, 0.1 * median(intervals)):
        return centres
    longer = (intervals[1:-1] > intervals[:-2]) & (intervals[1:-1] > intervals[2:])
    return centres[2:-1][longer] if longer.sum() >= 4 else centres


def phase_wander_ms(centres: Floats) -> tuple[float, float, float, float, float]:
    """The modified Allan deviation of the times, by medians. Missed pulses do not count."""
    times_ms, detected = _every_cycle_ms(centres)
    wander: list[float] = []
    for wanted, order in ((1, 2), (3, 2), (8, 2), (_LONGEST_BLOCK, 2), (3, 4)):
        block = max(min(wanted, len(detected) // (order + 2)), 1)
        bends = np.where(detected, times_ms, np.nan)
        for _ in range(order):
            bends = bends[block:] - bends[:-block]
        bends = bends[np.isfinite(bends)]
        if len(bends) < block:
            wander.append(wander[-1] if wander else np.inf)
            continue
        # One misplaced mark must not pass for a wandering phase.
        limit = 4 * median(np.abs(bends))
        means = np.convolve(np.clip(bends, -limit, limit), np.ones(block) / block, "valid")
        wander.append(float(MAD_TO_SIGMA * median(np.abs(means))))
    jitter, short, middle, long, roughness = wander
    return jitter, short, middle, long, roughness


def _every_cycle_ms(centres: Floats) -> tuple[Floats, Mask]:
    """The time of each cycle, missed ones too, and which were detected."""
    intervals = np.diff(centres)
    numbers = np.r_[0, np.cumsum(np.maximum(np.round(intervals / median(intervals)), 1))]
    every = np.arange(numbers[-1] + 1)
    return np.interp(every, numbers, centres) * 1000 / RATE_HZ, np.isin(every, numbers)


def _sway(centres: Floats) -> tuple[float, float]:
    times_ms, detected = _every_cycle_ms(centres)
    # Twice differenced, so that a large slow drift does not leak into the band.
    bends = np.diff(times_ms, 2)
    whole = detected[2:] & detected[1:-1] & detected[:-2]
    if whole.sum() < 6:
        return np.inf, 1.0
    limit = 8 * median(np.abs(bends[whole])) + 1
    bends[np.abs(bends) > limit] = 0
    bends[~scipy.ndimage.binary_closing(detected, np.ones(4))[1:-1]] = 0
    cycles, power = scipy.signal.periodogram(bends, window=("tukey", 0.5), nfft=max(len(bends), 64))
    power = power[1:] / (2 * np.sin(np.pi * cycles[1:])) ** 4 / 2
    slow, fast = (
        np.exp(np.mean(np.log(power[(cycles[1:] > low) & (cycles[1:] < high)] + 1e-9)))
        for low, high in ((0.07, 0.2), (0.25, 0.5))
    )
    return float(np.sqrt(slow)), float(slow / fast)


def _persistence(centres: Floats) -> float:
    """The exponential of the correlation between each interval and the next."""
    departures = np.diff(centres) - median(np.diff(centres))
    # An ectopic beat's pause makes up for it too, but that is no jitter.
    limit = min(6 * median(np.abs(departures)) + 0.5, 0.15 * median(np.diff(centres)))
    departures[np.abs(departures) > limit] = 0
    return float(np.exp(departures[1:] @ departures[:-1] / (departures @ departures + 1e-12)))


def _offset_to_peak(signals: Floats, centres: Floats) -> float:
    mean = np.mean(_halves(cut_epochs(signals, centres, _CORE, _CORE)), axis=0)
    return float(np.argmax(moving_mean(np.sum(mean**2, axis=0), 5)) - _CORE)


def _halves(epochs: Floats) -> tuple[Floats, Floats]:
    """The means of the odd and the even ones. Noise drops out of their products."""
    energy = np.mean((epochs - epochs.mean(axis=0)) ** 2, axis=2, keepdims=True) + 1e-12
    weights = np.minimum(1, median(energy, axis=0) / energy) + 1e-9
    one, other = (
        np.sum((epochs * weights)[n::2], axis=0) / weights[n::2].sum(axis=0) for n in (0, 1)
    )
    return one, other


def _frequencies_hz(one: Floats, other: Floats) -> tuple[float, float]:
    """The RMS frequency of the pulse, and of its slope."""
    energies = np.array([np.sum(np.diff(one, n) * np.diff(other, n)) for n in range(3)])
    energies = np.maximum(energies, 1e-9)
    ratios = np.minimum(energies[1:] / energies[:-1], 4)
    pulse_hz, slope_hz = np.arcsin(np.sqrt(ratios) / 2) * RATE_HZ / np.pi
    return float(pulse_hz), float(max(slope_hz, pulse_hz))


def _duration_ms(pulses: Floats) -> float:
    """The time over which the slope's energy is spread, wherever in the pulse that lies."""
    one, other = _halves(np.diff(pulses))
    energy = moving_mean(np.sum(one * other, axis=0), 5)
    energy = np.maximum(energy - 0.03 * energy.max(), 0) + 1e-30
    first, last = np.searchsorted(np.cumsum(energy) / energy.sum(), [0.05, 0.95])
    return float((last - first + 1) * 1000 / RATE_HZ)


def _changes(pulses: Floats, mean: Floats, core: slice) -> tuple[float, float]:
    """Of shape and of size, each less what the same measure finds beside the pulse."""
    energy = np.sum(mean**2) + 1e-12
    measures = []
    for part in (pulses[..., core], pulses[..., : mean.shape[1]]):
        part = part - median(part, axis=0)
        sizes = np.sum(part * mean, axis=(1, 2)) / energy
        rest = np.sum(part**2, axis=(1, 2)) / energy - sizes**2
        measures.append([median(rest), (MAD_TO_SIGMA * median(np.abs(sizes))) ** 2])
    within, beside = np.array(measures)
    shape, size = np.maximum(within - np.array([1.1, 1.4]) * beside, 0)
    return float(shape), float(np.sqrt(size))


def _loop(one: Floats, other: Floats, direction: Floats) -> tuple[float, float]:
    """A heart's axis turns during a beat. A machine puts one waveform into every lead."""
    main = max(float((direction @ one) @ (direction @ other)), 1e-9)
    rests = [half - np.outer(direction, direction @ half) for half in (one, other)]
    rests = [moving_mean(rest, 3) for rest in rests]
    shared, noise = np.sum(rests[0] * rests[1]), np.sum((rests[0] - rests[1]) ** 2) / 4 + 1e-9
    return float(np.sqrt(max(shared, 0) / main)), float(np.sqrt(1 + max(shared, 0) / noise))


def _slow_waves(signals: Floats, chosen: Floats, centres: Floats) -> tuple[float, float]:
    """The height of what keeps step with the pulses where P and T would be, and its clearness."""
    period = int(median(np.diff(centres)))
    last = int(np.clip(period - samples(0.06), samples(0.12), samples(0.36)))
    first = samples(0.16) if period > samples(0.3) else samples(0.1)
    epochs = cut_epochs(signals, chosen, first, last)
    best = 0.0, 1.0
    for part in (epochs[..., : first - samples(0.05)], epochs[..., first + samples(0.07) :]):
        smooth = moving_mean(moving_mean(part, samples(0.02)), samples(0.02))
        one, other = _halves(scipy.signal.detrend(smooth))
        shared = np.maximum(np.mean(one * other, axis=1), 0)
        noise = np.mean((one - other) ** 2) / 4 + 1e-12
        z = float(np.sqrt(1 + shared.mean() / noise))
        if z > best[1]:
            best = 2 * float(np.sqrt(shared.max())), z
    return best


def _lobes(wave: Floats) -> tuple[float, float, float]:
    """The two side lobes, and how far the pulse is from being even or odd, as made ones are."""
    peak = int(np.argmax(np.abs(wave)))
    wave = moving_mean(wave, 3) / wave[peak]
    sides = wave[max(peak - samples(0.03), 0) : peak + 1], wave[peak : peak + samples(0.03)]
    lesser, greater = sorted(-float(side.min()) for side in sides)
    mirrored = scipy.signal.resample_poly(np.convolve(wave, wave), 4, 1) / (wave @ wave)
    return lesser, greater, float(np.sqrt(max(1 - np.abs(mirrored).max(), 0)))

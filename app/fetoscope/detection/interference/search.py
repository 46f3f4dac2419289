"""Find machines that beat tracking would miss or mistake: hums, fast pulses, bursts and clocks."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.decoder import decode
from fetoscope.detection.interference.features import phase_wander_ms, rr_irregularity
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.interference.judgement import judge
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.parameters import DECODER, NARROW_QRS, RhythmModel
from fetoscope.detection.sequences import near_mask
from fetoscope.detection.templates import TemplateResponse, follow_template
from fetoscope.dsp.filters import band_pass, moving_mean, robust_sigma
from fetoscope.dsp.median import median
from fetoscope.dsp.separation import whitening_matrix
from fetoscope.values.attribution import Owner

LEAST_PULSES = 6
_BAND_HZ = (8.0, 200.0)
_SHORTEST_PERIOD = samples(0.02)
_FASTEST_HEART = samples(0.175)
_LONGEST_PERIOD = samples(3.0)
_SHARPEST_HEART_HZ = 68.0  # RMS frequency of a QRS complex; real fetuses reach 55
_LINE_POWER = 14.0  # over the spectrum beside it
_LEAST_LINES = 6
_CLOCK_WANDER_MS = 1.5
_CLOCK_EVIDENCE = 3.0  # of its usual pulse, as a log-likelihood ratio
_CLOCK_PROMINENCE = 1.2
_BURST_RHYTHM = RhythmModel(
    shortest_s=0.17, longest_s=3.0, jitter=0.005, beats_per_s=2.0, irregularity=0.1
)
_FLOOR_STEP, _FLOOR_STEPS = samples(0.04), 51
_BURST_Z = 3.0  # a swell this far above the usual is as likely a burst as not


def find_machine(leads: Leads, with_mother: Leads) -> Interferer | None:
    """One whose case is plain whatever else the leads hold. They are without the mother.

    Cancelling her can smear a hum, so that is sought `with_mother` too.
    """
    live = leads.for_detection(*_BAND_HZ)
    if len(live) == 0:
        return None
    sharp = band_pass(live.values, RATE_HZ, 20.0, None) * live.usable
    white = whitening_matrix(np.clip(sharp, -4, 4)) @ sharp
    # After one huge sample, rounding can leave a running mean below zero.
    energy = np.abs(moving_mean(np.sum(white**2, axis=0), samples(0.01)))
    usable = live.any_usable
    swell = np.log1p(energy / (median(energy[usable]) + 1e-12))
    swell = (swell - swell[usable].mean()) * usable
    hum, fast = _hum(live) or _hum(with_mother.for_detection(*_BAND_HZ)), _fast_pulses(swell)
    if hum and fast and abs(fast.rate_hz / hum.rate_hz - 2) < 0.1:  # a hum swells twice a cycle
        return hum
    if fast or hum:
        return fast or hum
    slow = _clock(leads, np.vstack([np.clip(white, -4, 4), swell])) or _bursts(live, swell)
    return slow and _with_pulses_between(slow, swell)


def _with_pulses_between(machine: Interferer, swell: Floats) -> Interferer:
    """Sampling can give a brief pulse several shapes in turn, of which only one was followed."""
    period, centres = RATE_HZ / machine.rate_hz, machine.centres
    tallest = scipy.ndimage.maximum_filter1d(swell, samples(0.016) | 1)
    floor = median(tallest)

    def height(phase: float) -> float:
        places = np.minimum(centres + phase * period, len(swell) - 1).astype(int)
        return float(median(tallest[places]) - floor)

    for count in (5, 4, 3, 2):
        phases = np.arange(count) / count
        if period / count > _FASTEST_HEART and min(map(height, phases)) > 0.3 * height(0) > 0:
            every = np.sort((centres[:, None] + phases * period).ravel())
            every = every[
                (np.diff(every, prepend=-np.inf) > 0.5 * period / count) & (every < len(swell))
            ]
            return Interferer.of_pulses(every, machine.evidence)
    return machine


def _hum(live: Leads) -> Interferer | None:
    """One frequency with much of a lead's power. A heart spreads its own over many harmonics."""
    size = scipy.fft.next_fast_len(live.length, True)
    power = np.abs(scipy.fft.rfft(live.values.astype(np.float32), size)) ** 2
    per_hz = (power.shape[1] - 1) / (RATE_HZ / 2)
    frequencies_hz = np.arange(power.shape[1]) / per_hz
    span = round(0.6 * per_hz) | 1
    shares = np.max(
        span * moving_mean(power, span) / power.sum(axis=1, keepdims=True), axis=0, initial=0
    )
    excess = shares / np.interp(frequencies_hz, [9, 10, 35, 45], [9, 0.6, 0.6, 0.3])
    if excess.max() < 1:
        return None
    near = np.abs(frequencies_hz - frequencies_hz[np.argmax(excess)]) < 0.6
    rate_hz = float(frequencies_hz[near][np.argmax(power[:, near].sum(axis=0))])
    return Interferer(Owner.DEVICE, "a hum", rate_hz, np.empty(0), ("it is one steady frequency",))


def _fast_pulses(swell: Floats) -> Interferer | None:
    """Pulses that follow each other faster than any heart beats. Their rate may drift."""
    size = scipy.fft.next_fast_len(len(swell) + samples(1), True)
    alike = scipy.fft.irfft(np.abs(scipy.fft.rfft(swell, size)) ** 2)[: samples(1)]
    alike /= alike[0] + 1e-12
    periods = np.geomspace(_SHORTEST_PERIOD, _FASTEST_HEART, 900)[:, None]
    multiples, lags = np.arange(1, 26), np.arange(len(alike))
    on, before, after = (
        np.interp(periods * (multiples + shift), lags, alike) for shift in (0, -0.5, 0.5)
    )
    counted = (periods * multiples < samples(0.45)) | (multiples <= 4)
    contrast = np.min(np.where(counted, on - np.maximum(before, after), np.inf), axis=1)
    if contrast.max() < max(0.1, 7 / np.sqrt(len(swell))):
        return None
    period = float(periods[np.argmax(contrast > 0.6 * contrast.max()), 0])
    turning = 2 * np.pi * np.arange(len(swell)) / period
    wave = swell * np.exp(-1j * turning)
    span = max(samples(0.5), round(8 * period))
    for _ in range(2):
        wave = moving_mean(wave.real, span) + 1j * moving_mean(wave.imag, span)
    cycles = np.maximum.accumulate(turning + np.unwrap(np.angle(wave))) / (2 * np.pi)
    centres = np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, np.arange(len(swell)))
    strength = np.abs(wave[centres.astype(int)])
    centres = centres[strength > 0.3 * np.quantile(strength, 0.9)]
    return Interferer.of_pulses(centres, ("it is faster than any heart",))


def _bursts(live: Leads, swell: Floats) -> Interferer | None:
    """Regular swells of energy that is too sharp for a heart. They need not be alike."""
    response = moving_mean(swell, samples(0.04))
    # Against the seconds around, or a long stretch of noise would pass for a row of bursts.
    floor = scipy.ndimage.percentile_filter(response[::_FLOOR_STEP], 30, _FLOOR_STEPS)
    response = response - np.repeat(floor, _FLOOR_STEP)[: len(response)]
    z = response / (robust_sigma(response[::5]) + 1e-12)
    peaks = scipy.signal.find_peaks(z, _BURST_Z / 2, distance=samples(0.072))[0]
    centres = (
        1.0
        * peaks[
            decode(
                1.0 * peaks,
                np.minimum(2 * (z[peaks] - _BURST_Z), DECODER.clear_log_odds),
                _BURST_RHYTHM,
            ).chosen
        ]
    )
    if len(centres) < 2 * LEAST_PULSES or rr_irregularity(centres) > 0.12:
        return None
    inside = near_mask(centres, samples(0.03), live.length)
    level, slope = (
        _usual_excess(np.sum(rows**2, axis=0), centres, ~inside & live.any_usable)
        for rows in (live.values, np.diff(live.values, prepend=0))
    )
    if level[0] < 0.7 * level[1]:
        return None
    frequency_hz = np.arcsin(np.sqrt(np.clip(slope[0] / level[0], 0, 4)) / 2) * RATE_HZ / np.pi
    if frequency_hz < _SHARPEST_HEART_HZ:
        return None
    return Interferer.of_pulses(centres, ("it is too sharp for a heart",))


def _usual_excess(power: Floats, centres: Floats, quiet: Mask) -> tuple[float, float]:
    """The power at these places beyond that between them, and the latter."""
    smooth = moving_mean(power, samples(0.04))
    floor = float(np.quantile(smooth[quiet], 0.4)) if quiet.any() else 0.0
    return float(median(smooth[centres.astype(int)])) - floor, floor + 1e-12


def _clock(leads: Leads, rows: Floats) -> Interferer | None:
    """A clock leaves a comb of lines in the spectrum, which tells it from a heart of its shape."""
    period = _comb_period(rows)
    if period is None:
        return None
    phases = (np.arange(leads.length) % period).astype(int)
    counts = np.maximum(np.bincount(phases), 1)
    folded = np.array([np.bincount(phases, row) / counts for row in rows])
    strength = np.sum(folded[:-1] ** 2, axis=0) + np.maximum(folded[-1], 0) ** 2
    phase = np.argmax(scipy.ndimage.uniform_filter1d(strength, samples(0.02), mode="wrap"))
    period_s = period / RATE_HZ
    rhythm = RhythmModel(0.7 * period_s, 3.5 * period_s, 0.002, 1 / period_s)
    seeds = np.arange(float(phase), leads.length, period)
    if len(seeds) < 2 * LEAST_PULSES:
        return None
    # The decoder is free to leave the clock, so a heart that seeded it shows its own timing.
    filters = MatchedFilters(leads, NARROW_QRS)
    followed = follow_template(filters, seeds, rhythm, np.empty(0), adaptive=False)
    if not followed or len(followed.beats) < 2 * LEAST_PULSES:
        return None
    if not _stands_out(followed.response, centres := followed.beats):
        return None
    wander_ms = phase_wander_ms(centres)
    if wander_ms[3] > max(_CLOCK_WANDER_MS, 0.8 * wander_ms[0]):
        return None
    judgement = judge(leads, centres)
    if judgement.may_be_paced or not judgement.is_machine:
        return None
    return Interferer.judged(centres, judgement)


def _stands_out(response: TemplateResponse, centres: Floats) -> bool:
    """Whether these pulses top all that lies near them. Faint steady tones make a comb too."""
    heights = response.values[np.round(centres).astype(int)]
    rest = np.abs(response.values) * ~near_mask(centres, samples(0.05), len(response.values))
    rivals = scipy.ndimage.maximum_filter1d(rest, samples(0.6))[centres.astype(int)]
    clear = median(response.evidence(centres, heights)) > _CLOCK_EVIDENCE
    return bool(clear and median(heights / (rivals + 1e-12)) > _CLOCK_PROMINENCE)


def _comb_period(rows: Floats) -> float | None:
    # Only lines up to 100 Hz count, so pairs of samples can be summed.
    pairs = (rows[:, :-1:2] + rows[:, 1::2]).astype(np.float32)
    size = scipy.fft.next_fast_len(4 * pairs.shape[1], True)
    per_hz = 2 * size / RATE_HZ
    block = round(2 * per_hz)
    power = np.abs(scipy.fft.rfft(pairs, size)[:, : 50 * block]) ** 2
    power = power.reshape(len(rows), -1, block)
    floors = median(power[..., ::4], axis=2, keepdims=True) + 1e-12
    relative = np.max(power / floors, axis=0).ravel()
    lines = scipy.signal.find_peaks(relative, _LINE_POWER, distance=max(per_hz / 5, 1))[0]
    if len(lines) < _LEAST_LINES:
        return None
    weights, lines_hz = np.log(relative[lines] / _LINE_POWER) + 0.3, lines / per_hz
    # Each strong line is some harmonic of the clock; try them all.
    strong_hz = lines_hz[np.argsort(-weights)[:8]]
    rates_hz = (strong_hz[:, None] / np.arange(1, 121)).ravel()
    rates_hz = rates_hz[
        (rates_hz > RATE_HZ / _LONGEST_PERIOD) & (rates_hz < RATE_HZ / _FASTEST_HEART)
    ]
    if len(rates_hz) == 0:
        return None
    numbers = np.round(lines_hz / rates_hz[:, None])
    slack_hz = 0.7 * RATE_HZ / rows.shape[1]
    fits = (np.abs(lines_hz - numbers * rates_hz[:, None]) < slack_hz) & (numbers > 0)
    scores = (fits - 2 * slack_hz / rates_hz[:, None]) @ weights
    best = np.argmax(rates_hz * (scores >= 0.85 * scores.max()))
    if fits[best].sum() < _LEAST_LINES:
        return None
    shares = fits[best] * weights * numbers[best]
    return float(RATE_HZ * (shares @ numbers[best]) / (shares @ lines_hz))

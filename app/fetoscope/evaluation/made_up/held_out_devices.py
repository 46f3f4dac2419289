"""Kinds of ward interference held out from both training and design."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.evaluation.made_up.device_waves import (
    Device,
    event_onsets_s,
    event_train,
    lead_gains,
    random_size_uv,
    scaled_to,
)


def _warmer_inrush(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A warmer fires every so many mains cycles; its transformer saturates in one-sided humps."""
    mains_hz = rng.choice([50.0, 60.0]) + rng.normal(0, 0.02)
    device_hz = mains_hz / round(mains_hz / rng.uniform(1.8, 2.8))
    settle_s, remanence = rng.uniform((0.025, 0.7), (0.06, 1.1))

    def shape(t: Floats) -> Floats:
        offset = remanence * rng.normal(1, 0.05) * np.exp(-t / settle_s)
        flux = offset - np.cos(2 * np.pi * mains_hz * t)
        return np.asarray(np.maximum(flux - 1.1, 0))

    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.0004)
    train = event_train(onsets_s, 0.2, shape, sample_count, rate_hz)
    leads = lead_gains(lead_count, rng) * train
    return scaled_to(leads, random_size_uv(rng, 30, 300)), float(device_hz)


def _circling_magnet(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A geared mixer swings a magnet past the cables; each loop meets it at its own angle."""
    device_hz = rng.uniform(1.7, 3)
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.012)
    turns = np.interp(np.arange(sample_count) / rate_hz, onsets_s, np.arange(len(onsets_s)))
    angle_rad = 2 * np.pi * turns + rng.uniform(-0.3, 0.3, (lead_count, 1))
    gap_radii = rng.uniform(0.15, 0.4, (lead_count, 1))
    tilt_rad = rng.uniform(0, np.pi, (lead_count, 1))
    facing = gap_radii * np.cos(tilt_rad) + np.sin(angle_rad) * np.sin(tilt_rad)
    flux = facing / (gap_radii**2 + 2 - 2 * np.cos(angle_rad)) ** 1.5
    leads = lead_gains(lead_count, rng) * np.gradient(flux, axis=1)
    return scaled_to(leads, random_size_uv(rng, 20, 150)), float(device_hz)


def _swept_charger(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A charger's crystal-timed sweep crosses the amplifier's chopper: a whistle through zero."""
    device_hz, sweep_hz_per_s, corner_hz = rng.uniform((1.7, 1200, 35), (3, 4000, 70))
    crossing_s = 0.1

    def shape(t: Floats) -> Floats:
        beat_hz = sweep_hz_per_s * (t - crossing_s)
        phase_rad = np.pi * beat_hz * (t - crossing_s) + rng.uniform(0, 2 * np.pi)
        return np.asarray(np.cos(phase_rad) / np.sqrt(1 + (beat_hz / corner_hz) ** 4))

    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng)
    train = event_train(onsets_s, 2 * crossing_s, shape, sample_count, rate_hz)
    leads = lead_gains(lead_count, rng) * train
    return scaled_to(leads, random_size_uv(rng, 20, 200)), float(device_hz)


def _massage_cushion(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A cam drags the electrode belt, which slips in a few steps and is then eased back."""
    device_hz, drag_s, return_s = rng.uniform((1.7, 0.05, 0.1), (2.6, 0.11, 0.2))
    slip_count = int(rng.integers(3, 6))
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.03, jitter_s=0.003)

    def stretch() -> Floats:
        usual_s = np.linspace(0.015, drag_s, slip_count)[:, None] + rng.uniform(0, 0.015)
        shares = rng.dirichlet(np.full(slip_count, 3.0))

        def shape(t: Floats) -> Floats:
            slips_s = usual_s + rng.normal(0, 0.002, usual_s.shape)
            stairs = shares @ scipy.special.expit((t - slips_s) / 0.0015)
            eased = np.clip((t - drag_s - 0.02) / return_s, 0, 1)
            return np.asarray(stairs * np.cos(np.pi * eased / 2) ** 2)

        return event_train(onsets_s, drag_s + 0.02 + return_s, shape, sample_count, rate_hz)

    leads = lead_gains(lead_count, rng) * np.array([stretch() for _ in range(lead_count)])
    return scaled_to(leads, random_size_uv(rng, 60, 500)), float(device_hz)


def _dripping_infusion(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Each drop's neck briefly leads mains hum down the line; the drip slows as the bag empties."""
    device_hz, neck_s, slowing = rng.uniform((1.8, 0.025, 0.01), (2.9, 0.06, 0.05))
    mains_hz = rng.choice([50.0, 60.0]) + rng.normal(0, 0.02)
    duration_s = sample_count / rate_hz
    onsets_s = event_onsets_s(duration_s, device_hz, rng, jitter_s=0.002)
    onsets_s += slowing * onsets_s * (onsets_s / duration_s - 1) * min(duration_s / 300, 1) / 2
    onsets_s[::2] += rng.uniform(0, 0.02)  # a fast drip alternates long and short gaps

    def conductance(t: Floats) -> Floats:
        thinning = np.maximum(1 - t / neck_s, 0) ** (2 / 3)
        return np.asarray(np.tanh(t / 0.004) * thinning)

    bridge = event_train(onsets_s, neck_s, conductance, sample_count, rate_hz)
    hum_cycles = mains_hz * np.arange(sample_count) / rate_hz + rng.random()
    hum = np.sin(2 * np.pi * (hum_cycles + rng.uniform(0, 0.15, (lead_count, 1))))
    half_cell = rng.uniform(0.3, 1.2)  # the cannula's steady potential, as a share of the hum
    leads = lead_gains(lead_count, rng) * bridge * (half_cell + hum)
    return scaled_to(leads, random_size_uv(rng, 20, 200)), float(device_hz)


def _slipping_compressor(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """An induction motor's stray field never stops, but throbs each time the rotor slips a pole."""
    device_hz, depth = rng.uniform((1.7, 0.5), (3, 0.85))
    mains_hz = rng.choice([50.0, 60.0]) + rng.normal(0, 0.02)
    time_s = np.arange(sample_count) / rate_hz
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.02)
    slips = np.interp(time_s, onsets_s, np.arange(len(onsets_s)))
    air_gap = 1 - depth * np.cos(2 * np.pi * (slips + rng.uniform(0, 0.1, (lead_count, 1))))
    # With four poles, the shaft turns at half the field's rate, less a quarter turn for each slip.
    shaft_turns = mains_hz * time_s / 2 - slips / 4
    shaft = np.sin(2 * np.pi * (shaft_turns + rng.random((lead_count, 1))))
    field = np.sin(2 * np.pi * (mains_hz * time_s + rng.random((lead_count, 1))))
    leads = lead_gains(lead_count, rng) * (field + rng.uniform(0.3, 0.8) * shaft) / air_gap
    return scaled_to(leads, random_size_uv(rng, 30, 250)), float(device_hz)


# Each takes a count of leads, one of samples, the sampling rate and a generator, and returns
# `(lead, sample)` in µV with the rate at which the device repeats.
HELD_OUT_DEVICES: dict[str, Device] = {
    "Warmer inrush": _warmer_inrush,
    "Circling magnet": _circling_magnet,
    "Swept charger": _swept_charger,
    "Massage cushion": _massage_cushion,
    "Dripping infusion": _dripping_infusion,
    "Slipping compressor": _slipping_compressor,
}

"""Kinds of ward interference that are in no model's training.

The design was changed after seeing scores on these, and not on `held_out_devices`.
"""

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


def _solenoid_valve(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A kick as the coil is switched on, and a larger, opposite one as it lets go."""
    device_hz, open_s, decay_s = rng.uniform((1.6, 0.04, 0.003), (2.8, 0.13, 0.009))

    def shape(t: Floats) -> Floats:
        release = (t >= open_s) * np.exp(-2 * np.abs(t - open_s) / decay_s)
        return np.asarray(0.6 * np.exp(-t / decay_s) - release)

    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, jitter_s=0.0005)
    train = event_train(onsets_s, 0.2, shape, sample_count, rate_hz)
    return scaled_to(lead_gains(lead_count, rng) * train, random_size_uv(rng, 30, 300)), float(
        device_hz
    )


def _roller_pump(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Static from the tubing: it builds and is let go by each roller, and no two are alike."""
    device_hz, build_s, fall_s = rng.uniform((1.5, 0.015, 0.004), (3.2, 0.05, 0.01))
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.025, jitter_s=0.001)

    def shape(t: Floats) -> Floats:
        wave = np.where(t < build_s, (t / build_s) ** 2, np.exp((build_s - t) / fall_s))
        return np.asarray(rng.normal(1, 0.08) * wave)

    rollers = [
        size * event_train(onsets_s[n::3], 0.12, shape, sample_count, rate_hz)
        for n, size in enumerate(rng.uniform(0.6, 1, 3))
    ]
    leads = lead_gains(lead_count, rng) * np.sum(rollers, axis=0)
    return scaled_to(leads, random_size_uv(rng, 25, 200)), float(device_hz)


def _brush_motor(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Sparks at each stroke: a burst of noise that never repeats its shape."""
    device_hz, burst_s = rng.uniform((1.7, 0.02), (3.5, 0.07))

    def shape(t: Floats) -> Floats:
        return np.asarray(np.sin(np.pi * t / burst_s) * rng.standard_normal(len(t)))

    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.04, jitter_s=0.002)
    sparks = np.array(
        [event_train(onsets_s, burst_s, shape, sample_count, rate_hz) for _ in range(2)]
    )
    leads = lead_gains(lead_count, rng) * sparks[0] + 0.4 * lead_gains(lead_count, rng) * sparks[1]
    return scaled_to(leads, random_size_uv(rng, 60, 500)), float(device_hz)


def _stepper_driver(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A syringe driver's motor speeds up through each push; it works in spells."""
    device_hz, push_s, first_hz = rng.uniform((1.8, 0.05, 15), (2.7, 0.11, 30))
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng)
    spell_s = rng.uniform(14, 30)
    onsets_s = onsets_s[(onsets_s / spell_s + rng.uniform(0, 0.3)) % 1 < 0.7]

    def winding(angle: float) -> Floats:
        def shape(t: Floats) -> Floats:
            cycles = first_hz * t * (1 + t / push_s)
            return np.asarray(np.sin(np.pi * t / push_s) * np.sin(2 * np.pi * cycles + angle))

        return event_train(onsets_s, push_s, shape, sample_count, rate_hz)

    leads = lead_gains(lead_count, rng) * winding(0) + lead_gains(lead_count, rng) * winding(
        np.pi / 2
    )
    return scaled_to(leads, random_size_uv(rng, 20, 150)), float(device_hz)


def _tapping_cable(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """A mattress compressor knocks one lead's cable, which bounces; some knocks miss."""
    device_hz, width_s, bounce_s = rng.uniform((1.8, 0.004, 0.025), (2.6, 0.009, 0.05))

    def shape(t: Floats) -> Floats:
        delays_s = 0.03 + bounce_s * np.array([[0], [1], [1.6]])
        knocks = np.exp(-0.5 * ((t - delays_s) / width_s) ** 2)
        return np.asarray(rng.lognormal(0, 0.25) * np.array([1, -0.45, 0.2]) @ knocks)

    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.005, jitter_s=0.004)
    onsets_s = onsets_s[rng.random(len(onsets_s)) > 0.06]
    leads = np.zeros((lead_count, sample_count))
    leads[rng.integers(lead_count)] = event_train(onsets_s, 0.16, shape, sample_count, rate_hz)
    return scaled_to(leads, random_size_uv(rng, 40, 400)), float(device_hz)


def _blinking_lamp(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """An alarm lamp loads the supply; each lead takes the steps through its own capacitance."""
    device_hz, duty = rng.uniform((1.4, 0.2), (2.8, 0.6))
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng, drift=0.002)
    load = event_train(onsets_s, duty / device_hz, np.ones_like, sample_count, rate_hz)
    rows = [
        scipy.signal.lfilter(*scipy.signal.butter(1, band_hz, "bandpass", fs=rate_hz), load)
        for band_hz in rng.uniform((3, 25), (15, 45), (lead_count, 2))
    ]
    leads = lead_gains(lead_count, rng) * np.array(rows)
    return scaled_to(leads, random_size_uv(rng, 20, 120)), float(device_hz)


def _nerve_stimulator(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Each shock is followed by a muscle's smooth response, which comes from another place."""
    device_hz = float(rng.choice([0.7, 1.0, 2.0, 2.0]))
    delay_s, width_s = rng.uniform((0.02, 0.004), (0.035, 0.008))
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng)

    def response(t: Floats) -> Floats:
        x = (t - delay_s) / width_s
        return np.asarray(rng.normal(1, 0.1) * (1 - x * x + 0.5 * x) * np.exp(-x * x / 2))

    shock = event_train(onsets_s, 0.03, lambda t: np.exp(-t / 0.0015), sample_count, rate_hz)
    muscle = event_train(onsets_s, 0.08, response, sample_count, rate_hz)
    leads = lead_gains(lead_count, rng) * shock + 0.5 * lead_gains(lead_count, rng) * muscle
    return scaled_to(leads, random_size_uv(rng, 100, 1000)), device_hz


def _scanning_probe(
    lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """An ultrasound scanner's sweep, once a frame; it grows and fades as the probe is moved."""
    device_hz = rng.uniform(8, 30)
    sweep_s = rng.uniform(0.5, 0.85) / device_hz
    onsets_s = event_onsets_s(sample_count / rate_hz, device_hz, rng)
    train = event_train(onsets_s, sweep_s, lambda t: t / sweep_s, sample_count, rate_hz)
    cycles = np.arange(sample_count) / rate_hz / rng.uniform(6, 20, (lead_count, 1))
    nearness = 1 + 0.6 * np.sin(2 * np.pi * (cycles + rng.random((lead_count, 1))))
    leads = lead_gains(lead_count, rng) * nearness * (train - train.mean())
    return scaled_to(leads, random_size_uv(rng, 20, 100)), float(device_hz)


# Each takes a count of leads, one of samples, the sampling rate and a generator, and returns
# `(lead, sample)` in µV with the rate at which the device repeats.
UNSEEN_DEVICES: dict[str, Device] = {
    "Solenoid valve": _solenoid_valve,
    "Roller pump": _roller_pump,
    "Brush motor": _brush_motor,
    "Stepper driver": _stepper_driver,
    "Tapping cable": _tapping_cable,
    "Blinking lamp": _blinking_lamp,
    "Nerve stimulator": _nerve_stimulator,
    "Scanning probe": _scanning_probe,
}

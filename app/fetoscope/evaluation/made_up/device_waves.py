"""Parts from which the test devices are built."""

from collections.abc import Callable

import numpy as np
import scipy

from fetoscope.base.arrays import Floats

Device = Callable[[int, int, float, np.random.Generator], tuple[Floats, float]]

_OVERSAMPLING = 8  # events are drawn finely, then filtered as an amplifier would before sampling


def random_size_uv(rng: np.random.Generator, low_uv: float, high_uv: float) -> float:
    return float(np.exp(rng.uniform(np.log(low_uv), np.log(high_uv))))


def lead_gains(lead_count: int, rng: np.random.Generator) -> Floats:
    return np.asarray(rng.uniform(0.3, 1, (lead_count, 1)) * rng.choice([-1, 1], (lead_count, 1)))


def event_onsets_s(
    duration_s: float,
    device_hz: float,
    rng: np.random.Generator,
    drift: float = 0.0,
    jitter_s: float = 0.0,
) -> Floats:
    """`drift` is the share by which the rate slowly rises and falls."""
    steady_s = (np.arange(-2, duration_s * device_hz + 2) + rng.random()) / device_hz
    cycle_s = rng.uniform(15, 50)
    lead_s = drift * cycle_s / (2 * np.pi) * np.sin(2 * np.pi * (steady_s / cycle_s + rng.random()))
    return np.asarray(steady_s + lead_s + jitter_s * rng.standard_normal(len(steady_s)))


def event_train(
    onsets_s: Floats,
    length_s: float,
    shape: Callable[[Floats], Floats],
    sample_count: int,
    rate_hz: float,
) -> Floats:
    """`shape` is called for each event with the times since its onset."""
    fine_hz = _OVERSAMPLING * rate_hz
    fine = np.zeros(_OVERSAMPLING * sample_count)
    for onset_s in onsets_s:
        first = max(int(np.ceil(onset_s * fine_hz)), 0)
        last = min(int((onset_s + length_s) * fine_hz), len(fine))
        if first < last:
            fine[first:last] += shape(np.arange(first, last) / fine_hz - onset_s)
    return np.asarray(scipy.signal.resample_poly(fine, 1, _OVERSAMPLING))


def scaled_to(leads: Floats, size_uv: float) -> Floats:
    return np.asarray(leads * size_uv / (np.abs(leads).max() + 1e-30))

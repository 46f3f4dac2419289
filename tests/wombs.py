"""Slow abdominal leads, with bursts from the uterus at known times."""

import numpy as np
import scipy

from fetoscope.values.recording import Channel, Recording

RATE_HZ = 20
PEAKS_S = (150, 390, 630)


def times_s(rows):
    return np.arange(rows.shape[1]) / RATE_HZ


def band_noise(rng, shape, low_hz, high_hz):
    sections = scipy.signal.butter(4, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos")
    noise = scipy.signal.sosfilt(sections, rng.standard_normal(shape))
    return noise / noise.std()


def quiet_uv(duration_s=780, seed=0, leads=3):
    """Its power falls with frequency, as that of real leads does."""
    white = np.random.default_rng(seed).standard_normal((2, leads, duration_s * RATE_HZ))
    return scipy.signal.lfilter([1], [1, -0.97], white[0]) + white[1]


def bells(rows, peaks_s=PEAKS_S, length_s=90):
    phases = (np.clip((times_s(rows) - peak_s) / length_s, -0.5, 0.5) for peak_s in peaks_s)
    return sum(np.cos(np.pi * phase) ** 2 for phase in phases)


def contracting_uv(duration_s=780, peaks_s=PEAKS_S, leads=3):
    rows = quiet_uv(duration_s, leads=leads)
    waves = band_noise(np.random.default_rng(1), rows.shape, 0.25, 0.9)
    return rows + 15 * waves * bells(rows, peaks_s)


def recording_of(rows, name="EHG{}", role="ehg", unit="µV"):
    named = ((name.format(n), row) for n, row in enumerate(rows, start=1))
    return Recording(tuple(Channel.from_array(n, role, RATE_HZ, unit, row) for n, row in named))

"""Mains of known kinds, to add to recordings."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.values.recording import Channel, Recording, Role


@dataclass(frozen=True)
class Hum:
    size_uv: float = 500.0
    frequency_hz: float = 50.25
    wander_hz: float = 0.1  # to either side
    wander_s: float = 20.0  # there and back
    harmonics: tuple[float, ...] = (1.0, 0.1, 0.3, 0.0, 0.1)  # as shares of the size
    swell: float = 0.0  # the share by which the size comes and goes, every few seconds
    switch_s: float | None = None  # on for this long, then off for as long

    def render(
        self, lead_count: int, sample_count: int, rate_hz: float, rng: np.random.Generator
    ) -> Floats:
        """`(lead, sample)` in µV. Nothing is filtered out first, so high harmonics fold."""
        times_s = np.arange(sample_count) / rate_hz
        wander = np.sin(2 * np.pi * (times_s / self.wander_s + rng.random()))
        phase = 2 * np.pi * np.cumsum(self.frequency_hz + self.wander_hz * wander) / rate_hz
        hum = np.zeros((lead_count, sample_count))
        for harmonic, share in enumerate(self.harmonics, start=1):
            hum += share * np.sin(harmonic * phase + rng.uniform(0, 2 * np.pi, (lead_count, 1)))
        hum *= 1 + self.swell * np.sin(2 * np.pi * times_s / rng.uniform(2, 5, (lead_count, 1)))
        if self.switch_s:
            hum *= (times_s / self.switch_s + rng.random()) % 2 < 1
        return np.asarray(self.size_uv * rng.uniform(0.7, 1.3, (lead_count, 1)) * hum)


def with_hum(recording: Recording, hum: Hum, seed: int = 0) -> Recording:
    """Only the abdominal leads are kept; they must share a rate and a length."""
    leads = recording.with_role(Role.ABDOMINAL)
    rng = np.random.default_rng(seed)
    added = hum.render(len(leads), len(leads[0].samples), leads[0].rate_hz, rng)
    channels = tuple(
        Channel.from_array(
            lead.name, lead.role, lead.rate_hz, "µV", lead.read() * lead.microvolts_per_unit + row
        )
        for lead, row in zip(leads, added, strict=True)
    )
    return replace(recording, channels=channels)

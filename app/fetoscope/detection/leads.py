"""Leads as the detectors take them: one rate, with a mask of the samples that can be used."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.dsp.filters import band_pass, deviation, robust_sigma
from fetoscope.dsp.separation import whitening_matrix

RATE_HZ = 500.0
MOST_LEADS = 8  # more are reduced to so many components


def samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


@dataclass(frozen=True, eq=False)
class Leads:
    """`(lead, sample)` at `RATE_HZ`. Unusable samples are bridged, never NaN."""

    values: Floats
    usable: Mask

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    @property
    def any_usable(self) -> Mask:
        return np.asarray(self.usable.any(axis=0))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def settled(self) -> Mask:
        """`usable`, less the samples beside a gap, where a filter rings."""
        if self.usable.all():
            return self.usable
        return np.asarray(scipy.ndimage.minimum_filter1d(self.usable, samples(0.1), axis=1))

    def rows(self, chosen: list[int] | Mask | slice) -> "Leads":
        return Leads(self.values[chosen], self.usable[chosen])

    def between(self, start: int, stop: int) -> "Leads":
        return Leads(np.ascontiguousarray(self.values[:, start:stop]), self.usable[:, start:stop])

    def with_values(self, values: Floats) -> "Leads":
        return Leads(values, self.usable)

    def noise_levels(self) -> Floats:
        """The robust deviation of each lead where it is usable; 0 for a dead lead."""
        return np.array(
            [
                robust_sigma(row[::3][usable[::3]]) if usable[::3].any() else 0.0
                for row, usable in zip(self.values, self.usable, strict=True)
            ]
        )

    def for_detection(self, low_hz: float, high_hz: float) -> "Leads":
        """The live leads in a band, in units of their own noise, and silent where unusable."""
        values, usable = band_pass(self.values, RATE_HZ, low_hz, high_hz), self.settled
        if not usable.all():
            values *= usable
        # A floor, so that a lead with no noise at all is not scaled without bound.
        levels = np.maximum(Leads(values, usable).noise_levels(), 0.01 * deviation(values))
        live = (levels > 1e-12) & (usable.sum(axis=1) > RATE_HZ)
        if not live.all():
            values, usable = values[live], usable[live]
        values *= 1 / levels[live, None]
        if len(values) > MOST_LEADS:
            values = whitening_matrix(np.clip(values, -6, 6), MOST_LEADS) @ values
            usable = np.broadcast_to(usable.any(axis=0), values.shape)
        return Leads(values, usable)

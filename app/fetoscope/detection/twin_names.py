"""Keep each twin's name from window to window. Their rates may cross, so rate plays no part."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.locking import shared
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.values.recording import FETUSES, Heart

_REACH = samples(0.06)
_SLACK = samples(0.03)  # two windows may mark different lobes of one QRS complex
_RENEWAL = 0.5  # how much of a remembered shape each window replaces


class TwinNames:
    """Remembers each fetus by its QRS complex in every lead, even through a loss of signal."""

    def __init__(self) -> None:
        self._shapes: dict[Heart, Floats] = {}

    @property
    def has_twins(self) -> bool:
        return Heart.FETAL_B in self._shapes

    def named(
        self, fetuses: Sequence[tuple[Floats, Floats | None]], earlier: Mapping[Heart, Floats]
    ) -> tuple[Heart, ...]:
        """A name for each fetus, given by its beats and its `qrs_shape`, if it has one.

        A second name is given only once two fetuses have been heard at the same time.
        """
        if len(fetuses) < 2 and not self.has_twins:
            return FETUSES[: len(fetuses)]

        def fit(names: tuple[Heart, ...]) -> float:
            return sum(
                shared(earlier.get(name, np.empty(0)), centres) + 2 * self._likeness(name, shape)
                for name, (centres, shape) in zip(names, fetuses, strict=True)
                if shape is not None
            )

        return max(permutations(FETUSES, len(fetuses)), key=fit)

    def remember(self, name: Heart, shape: Floats) -> None:
        if name in self._shapes:
            shape = _RENEWAL * shape + (1 - _RENEWAL) * _best_shift(self._shapes[name], shape)
        self._shapes[name] = shape

    def _likeness(self, name: Heart, shape: Floats) -> float:
        """1 for the same shape and size in the leads that both have, and 0 for no likeness."""
        if name not in self._shapes:
            return 0.0
        known = _best_shift(self._shapes[name], shape)
        both = np.any(known, axis=1) & np.any(shape, axis=1)
        known, shape = known[both], shape[both]
        return float(2 * np.sum(known * shape) / (np.sum(known**2) + np.sum(shape**2) + 1e-12))


def qrs_shape(leads: Leads, centres: Floats) -> Floats:
    banded = band_pass(leads.values, RATE_HZ, 10.0, 70.0) * leads.usable
    return np.asarray(median(cut_epochs(banded, centres, _REACH, _REACH), axis=0))


def _best_shift(shape: Floats, target: Floats) -> Floats:
    shifted = cut_epochs(shape, _REACH + np.arange(-_SLACK, _SLACK + 0.5, 0.5), _REACH, _REACH)
    return np.asarray(shifted[np.argmax(np.sum(shifted * target, axis=(1, 2)))])

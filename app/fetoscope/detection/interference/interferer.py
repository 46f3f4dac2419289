"""A source in one window that is no heart, or is not known to be one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.interference.judgement import Judgement
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.locking import locking, shared
from fetoscope.detection.parameters import FETAL_RHYTHM
from fetoscope.dsp.median import median
from fetoscope.values.attribution import Owner

_RACING_HZ = 3.3


@dataclass(frozen=True, eq=False)
class Interferer:
    """A hum has no centres."""

    owner: Owner
    name: str
    rate_hz: float
    centres: Floats
    evidence: tuple[str, ...]
    is_leftover: bool = False  # of another interferer: it is taken out too, but not reported

    @property
    def could_be_a_heart(self) -> bool:
        """By its rate alone."""
        return self.rate_hz < 1 / FETAL_RHYTHM.shortest_s

    def paces(self, centres: Floats) -> bool:
        """Whether these marks keep to one part of its cycle."""
        if len(self.centres) < 3 or len(centres) < 3:
            return False
        if self.could_be_a_heart and len(centres) < 1000:
            if np.mean(locking(centres, self.centres)) > 0.5:
                return True
            # At the same rate, a heart too stays in one broad part of the cycle. But few hearts
            # race, and hardly any at just a machine's rate.
            difference = abs(RATE_HZ / median(np.diff(centres)) / self.rate_hz - 1)
            if difference < 0.1:
                return bool(self.rate_hz > _RACING_HZ and difference < 0.015)
        cycles = np.interp(centres, self.centres, np.arange(len(self.centres)), np.nan, np.nan)
        turns = np.nan_to_num(np.exp(2j * np.pi * cycles))
        return bool(np.abs(turns.mean()) > 0.6)

    def is_new(self, known: Sequence["Interferer"], maternal_centres: Floats) -> bool:
        """Whether it is neither a known one nor what is left of the mother."""
        if any(abs(self.rate_hz / other.rate_hz - 1) < 0.01 for other in known):
            return False
        return not self.could_be_a_heart or not (
            np.mean(locking(self.centres, maternal_centres)) > 0.4
            or shared(self.centres, maternal_centres, samples(0.12)) > 0.75
        )

    def marked(self, known: Sequence["Interferer"]) -> "Interferer":
        """Itself, as a leftover if it keeps step with a known one."""

        def explains(other: Interferer) -> bool:
            if len(self.centres) and len(other.centres):
                return other.paces(self.centres)
            ratio = max(self.rate_hz / other.rate_hz, other.rate_hz / self.rate_hz)
            return abs(ratio - round(ratio)) < 0.02

        return replace(self, is_leftover=any(map(explains, known)))

    @classmethod
    def of_pulses(cls, centres: Floats, evidence: tuple[str, ...]) -> "Interferer":
        intervals = np.diff(centres)
        usual = intervals[np.abs(intervals / np.quantile(intervals, 0.5, method="lower") - 1) < 0.3]
        return cls(Owner.DEVICE, "pulses", RATE_HZ / float(usual.mean()), centres, evidence)

    @classmethod
    def judged(cls, centres: Floats, judgement: Judgement) -> "Interferer":
        owner = Owner.DEVICE if judgement.is_machine else Owner.UNATTRIBUTED
        pulses = cls.of_pulses(centres, judgement.evidence)
        return replace(pulses, owner=owner)

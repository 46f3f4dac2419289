"""A source in one window that is no heart, or is not known to be one."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.beats.leads import RATE_HZ
from fetoscope.beats.locking import locking
from fetoscope.beats.picking import FETAL
from fetoscope.dsp.median import median
from fetoscope.sources.judgement import Judgement
from fetoscope.values.attribution import Owner

_RACING_HZ = 3.3


@dataclass(frozen=True, eq=False)
class Stranger:
    """A hum has no centres."""

    owner: Owner
    name: str
    rate_hz: float
    centres: Floats
    evidence: tuple[str, ...]
    machine_odds: float = 5.0
    is_leftover: bool = False  # of another stranger: it is taken out too, but not reported

    @property
    def could_be_a_heart(self) -> bool:
        """By its rate alone."""
        return self.rate_hz < 1 / FETAL.rhythm.shortest_s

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

    @classmethod
    def of_pulses(cls, centres: Floats, evidence: tuple[str, ...]) -> "Stranger":
        intervals = np.diff(centres)
        usual = intervals[np.abs(intervals / np.quantile(intervals, 0.5, method="lower") - 1) < 0.3]
        return cls(Owner.DEVICE, "pulses", RATE_HZ / float(usual.mean()), centres, evidence)

    @classmethod
    def judged(cls, centres: Floats, judgement: Judgement) -> "Stranger":
        owner = Owner.DEVICE if judgement.is_machine else Owner.UNATTRIBUTED
        pulses = cls.of_pulses(centres, judgement.evidence)
        return replace(pulses, owner=owner, machine_odds=judgement.machine_odds)

"""What a method is given, and what it gives back, for about a minute of a recording."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import Leads
from fetoscope.detection.sequences import BeatSequence, MaternalBeats
from fetoscope.values.analysis import Value

Settings = Mapping[str, Value]


@dataclass(frozen=True, eq=False)
class Separation:
    mecg: Floats  # one row per abdominal lead
    fetal: Leads  # the method's FECG estimates
    jointly: bool = False  # detect beats in all rows at once, rather than in the best one
    is_the_engines: bool = False  # its own cancellation, whose beats are known already
    noise_floor: float = 0.0  # the least noise that a beat must stand out of
    interval: Floats | None = None  # half the width of the FECG's 90% interval
    drawn: Leads | None = None  # a network's scalp lead, in which the beats are sought


@dataclass(frozen=True, eq=False)
class Window:
    """Conditioned leads in µV, less any machine and any other fetus.

    No scalp lead or reference beat ever gets here.
    """

    abdominal: Leads
    chest: Leads
    mother: MaternalBeats
    fetal_beats: BeatSequence  # that the engine found in the leads; perhaps none
    residual: Leads  # the abdominal leads less the engine's own MECG

    def without(self, mecg: Floats) -> Separation:
        """The FECG as what this MECG leaves of each lead."""
        return Separation(mecg, self.abdominal.with_values(self.abdominal.values - mecg))


Separate = Callable[[Window, Settings, Progress], Separation]

"""Whose each repeating source in the leads is, and why, as plain immutable values."""

from dataclasses import dataclass
from enum import StrEnum

from fetoscope.values.recording import Beats, Heart


class Owner(StrEnum):
    MOTHER = "mother"
    FETUS = "fetus"
    FETUS_B = "fetus_b"
    DEVICE = "device"
    UNATTRIBUTED = "unattributed"


HEART_OF = {Owner.MOTHER: Heart.MATERNAL, Owner.FETUS: Heart.FETAL, Owner.FETUS_B: Heart.FETAL_B}


@dataclass(frozen=True, eq=False)
class OtherSource:
    """A stretch of something that repeats in the leads, and is not known to be a heart."""

    owner: Owner  # a device, or unattributed
    start_s: float
    end_s: float
    rate_hz: float
    name: str  # such as "pulses", "mains" or "a counter in Channel 1"
    evidence: tuple[str, ...]
    beats: Beats  # its pulses; none where no heart could have its rate


@dataclass(frozen=True)
class LossCause:
    """Why the fetus could not be heard over a stretch."""

    start_s: float
    end_s: float
    cause: str  # "mains", "noise" or "a lead off"


@dataclass(frozen=True)
class Assignment:
    """A person's word on whose a train is. Its times find it again in any analysis."""

    start_s: float
    end_s: float
    was: Owner
    now: Owner
    times_s: tuple[float, ...]
    displaced_s: tuple[float, ...] = ()  # the beats that `now` gave up for it, so undo finds them

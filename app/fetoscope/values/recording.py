"""A recording and its parts, as plain immutable values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.errors import FetoscopeError
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.samples import ArraySamples, Samples

_MICROVOLTS_PER_UNIT = {
    "nv": 1e-3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "microv": 1.0, "microvolt": 1.0,
    "mv": 1e3, "millivolt": 1e3, "v": 1e6, "volt": 1e6,
}  # fmt: skip


def microvolts_per(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    return _MICROVOLTS_PER_UNIT.get(unit.strip().lower().removesuffix("s"))


class Role(StrEnum):
    ABDOMINAL = "abdominal"
    CHEST = "chest"
    SCALP = "scalp"
    PPG = "ppg"
    FHR = "fhr"
    MHR = "mhr"
    TOCO = "toco"
    EHG = "ehg"  # an abdominal lead that serves for the uterus alone
    OTHER = "other"


class Heart(StrEnum):
    FETAL = "fetal"
    MATERNAL = "maternal"
    FETAL_B = "fetal_b"  # the second of twins; the first is FETAL

    @property
    def label(self) -> str:
        return "fetal B" if self == Heart.FETAL_B else self.value


FETUSES = (Heart.FETAL, Heart.FETAL_B)


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. Sample `i` lies `i / rate_hz` seconds after the start of the recording."""

    name: str
    role: Role
    rate_hz: float
    unit: str
    samples: Samples = field(repr=False)
    limits: tuple[float, float] | None = None  # where the recorder clips, if the file says
    role_is_guess: bool = False  # neither its label nor its file says what it is

    @classmethod
    def from_array(
        cls, name: str, role: Role | str, rate_hz: float, unit: str, values: ArrayLike
    ) -> "Channel":
        array = np.array(values, dtype=np.float64)
        if array.ndim != 1 or not 0 < rate_hz < math.inf:
            raise FetoscopeError(f"{name}: a channel needs one row of values and a positive rate")
        return cls(name, Role(role), float(rate_hz), unit, ArraySamples(array))

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def microvolts_per_unit(self) -> float:
        """A lead with no unit of voltage is taken to be in µV."""
        return microvolts_per(self.unit) or 1.0

    def read(self, start_s: float = 0.0, end_s: float | None = None) -> Floats:
        """Values in `unit`; NaN where samples are missing or lie outside the recording."""
        stop = len(self.samples) if end_s is None else round(end_s * self.rate_hz)
        return self.read_samples(round(start_s * self.rate_hz), stop)

    def read_samples(self, start: int, stop: int) -> Floats:
        values = np.full(max(stop - start, 0), np.nan)
        first, last = max(start, 0), min(stop, len(self.samples))
        if first < last:
            values[first - start : last - start] = self.samples.read(first, last)
            values[np.isinf(values)] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Beats:
    """R peaks in order of time, each with the estimated chance that it is a real beat."""

    times_s: Floats
    confidence: Floats
    symbols: tuple[str, ...] = field(default=(), kw_only=True)  # WFDB's, where a file gives them

    @classmethod
    def certain(cls, times_s: ArrayLike = ()) -> "Beats":
        ordered = np.unique(np.asarray(times_s, dtype=np.float64))
        return cls(ordered, np.ones(len(ordered)))

    def __len__(self) -> int:
        return len(self.times_s)

    def where(self, keep: Mask) -> "Beats":
        symbols = tuple(compress(self.symbols, keep))
        return Beats(self.times_s[keep], self.confidence[keep], symbols=symbols)


@dataclass(frozen=True)
class Note:
    """A text annotation."""

    time_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Recording:
    channels: tuple[Channel, ...]
    format: str = "memory"
    path: Path | None = None
    signal_files: tuple[Path, ...] = ()  # the files whose bytes make the recording's identity
    annotation_files: tuple[Path, ...] = ()
    start_time: datetime | None = None
    patient: str = field(default="", repr=False)
    reference: Mapping[Heart, Beats] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    given_rate_hz: float | None = None  # the rate that the user supplied for a file with none
    gestation: str = ""  # as "39+4", where the file states it
    time_zone: str = ""  # into which a start in UTC was converted
    choices: ImportChoices = field(default_factory=ImportChoices)  # as the user gave them
    guesses: frozenset[Guess] = frozenset()  # each also has a warning
    # What else the file states of the patient, by the keys of a review's details.
    details: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def duration_s(self) -> float:
        return max((channel.duration_s for channel in self.channels), default=0.0)

    @property
    def name(self) -> str:
        return self.path.name if self.path else "recording"

    def with_role(self, role: Role) -> tuple[Channel, ...]:
        return tuple(channel for channel in self.channels if channel.role == role)

    def channel(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        names = ", ".join(channel.name for channel in self.channels)
        raise FetoscopeError(f"{self.name}: no channel is named '{name}'; it has {names}")

    def with_roles(self, roles: Mapping[str, Role]) -> "Recording":
        for name in roles:
            self.channel(name)
        channels = (replace(c, role=Role(roles.get(c.name, c.role))) for c in self.channels)
        return replace(self, channels=tuple(channels))

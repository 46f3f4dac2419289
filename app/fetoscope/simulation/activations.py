"""What a simulated heart does: its beats, and its atrial waves that are no part of a beat."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fetoscope.base.arrays import Floats, Ints, Mask

_FALLBACK_RR_S = 0.6  # where there is no earlier beat to measure from


class Shape(IntEnum):
    """The waves that an activation draws."""

    NORMAL = 0
    ATRIAL = 1  # an ectopic P wave, with a normal QRS
    VENTRICULAR = 2
    P_ONLY = 3
    NO_P = 4


class AtrialForm(IntEnum):
    """The forms of `Shape.P_ONLY`."""

    SINUS = 0
    ECTOPIC = 1
    FLUTTER = 2


class Symbol(StrEnum):
    """A beat's origin, as WFDB's annotation symbol."""

    NO_BEAT = ""
    SINUS = "N"
    ATRIAL_PREMATURE = "A"
    SUPRAVENTRICULAR = "S"
    VENTRICULAR = "V"
    JUNCTIONAL_ESCAPE = "j"


class Activation(NamedTuple):
    """A beat at its R peak, or a lone atrial wave at the R peak that would follow a normal PR."""

    time_s: float
    shape: Shape
    symbol: Symbol
    form: int = 0  # which of the shape's waveforms: a ventricular focus, or an `AtrialForm`


@dataclass(frozen=True, eq=False)
class Activations:
    """All of a heart's activations in order of time, as one array for each property."""

    times_s: Floats
    shapes: Ints
    previous_rr_s: Floats
    symbols: NDArray[np.str_]
    forms: Ints

    @classmethod
    def of(cls, activations: Iterable[Activation]) -> "Activations":
        """Sort the activations, and measure the RR interval before each beat."""
        times_s, shapes, symbols, forms = map(np.array, zip(*sorted(activations), strict=True))
        is_beat = shapes != Shape.P_ONLY
        previous_rr_s = np.full(len(times_s), _FALLBACK_RR_S)
        if is_beat.sum() > 1:
            intervals_s = np.diff(times_s[is_beat])
            previous_rr_s[is_beat] = np.concatenate([intervals_s[:1], intervals_s])
        return cls(times_s, shapes, previous_rr_s, symbols, forms)

    @property
    def is_beat(self) -> Mask:
        """Whether each activation has a QRS complex."""
        return np.asarray(self.shapes != Shape.P_ONLY)

    @property
    def beat_times_s(self) -> Floats:
        """The times of the R peaks."""
        return np.asarray(self.times_s[self.is_beat])

    @property
    def beat_symbols(self) -> tuple[str, ...]:
        """The WFDB symbol of each beat."""
        return tuple(self.symbols[self.is_beat].tolist())

"""One channel as EDF's 16-bit samples, which have no code for a missing one."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.writers.survey import Survey
from fetoscope.formats.writers.values import DIGITAL_LIMIT, to_digital
from fetoscope.values.recording import Role

_RATE_LIMIT_BPM = DIGITAL_LIMIT / 100  # so that 0 and quarters of a beat are exact
_NUMBER_CHARACTERS = 8


@dataclass(frozen=True, eq=False)
class EdfSignal:
    survey: Survey

    @cached_property
    def is_heart_rate(self) -> bool:
        channel = self.survey.channel
        return channel.role in (Role.FHR, Role.MHR) or channel.unit.casefold() == "bpm"

    @cached_property
    def range_texts(self) -> tuple[str, str]:
        low, high = self.survey.span
        if self.is_heart_rate:
            high = max(-low, high)
            high = _RATE_LIMIT_BPM if high <= _RATE_LIMIT_BPM else float(np.ceil(high))
            low = -high
        return _header_number(low, ROUND_FLOOR), _header_number(high, ROUND_CEILING)

    def digital(self, start: int, stop: int) -> Ints:
        low, high = map(float, self.range_texts)
        values = self.survey.read(start, stop)
        scaled = ((self._filled(values, start) - low) / (high - low) * 2 - 1) * DIGITAL_LIMIT
        if self.is_heart_rate:
            return to_digital(scaled)
        ends = self.survey.clipped_samples(values)
        return to_digital(np.where(ends, ends * DIGITAL_LIMIT, scaled))

    def _filled(self, values: Floats, start: int) -> Floats:
        """A heart rate gets 0, which means loss: a line would be a rate that nobody measured.

        Any other channel gets a line between the gap's edges, which no filter rings on.
        """
        missing = np.isnan(values)
        if self.is_heart_rate or not missing.any():
            return np.where(missing, 0.0, values)
        places = start + np.arange(len(values))
        before = self._beside_gap(start, later=False) if missing[0] else []
        after = self._beside_gap(int(places[-1]), later=True) if missing[-1] else []
        known = np.r_[before, places[~missing], after]
        if not len(known):
            return np.zeros(len(values))
        left, right = ([self.survey.read(n, n + 1)[0] for n in side] for side in (before, after))
        return np.asarray(np.interp(places, known, np.r_[left, values[~missing], right]))

    def _beside_gap(self, missing: int, later: bool) -> list[int]:
        """The nearest sample on that side of a missing one, if there is any."""
        gaps, length = self.survey.gaps, self.survey.length
        inside = min(missing, length - 1)
        index = int(np.searchsorted(gaps[:, 1], inside, side="right"))
        if index < len(gaps) and gaps[index, 0] <= inside:
            start, stop = gaps[index].tolist()
        else:  # padding, right after a sample
            start = stop = length
        place = stop if later else start - 1
        return [place] if 0 <= place < length else []


def _header_number(value: float, rounding: str) -> str:
    """The closest number on that side which fits the field."""
    exact = Decimal(f"{value:.12g}")
    for digits in range(_NUMBER_CHARACTERS, 0, -1):
        rounded = Context(digits, rounding).normalize(exact)
        for text in (f"{rounded:f}", f"{rounded:E}"):
            if len(text) <= _NUMBER_CHARACTERS and abs(rounded) < 1e30:
                return text
    raise FetoscopeError(f"a value of {value:g} is too large for EDF; export as CSV")

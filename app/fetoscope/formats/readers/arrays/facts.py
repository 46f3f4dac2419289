"""What the small variables beside the signals say about them: rate, labels, units and beats."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fetoscope.base.arrays import Ints
from fetoscope.formats.readers.arrays.variables import MOST_FACT_VALUES, Numbers, Texts, Variable
from fetoscope.formats.shared.limits import MAX_CHANNELS
from fetoscope.formats.timing.units import seconds_per
from fetoscope.values.recording import FETUSES, Heart

_RATE = (
    r"(fs|sr|sf|rate|f(samp|sample|sampling)|(s|samp|sample|sampling)(rate|freq|frequency))(hz)?"
)
_INTERVAL = r"isi|dt|ts|(samp|sample|sampling)?(interval|period)"
_LABELS = (
    r"(ch|chan|channel|lead|sig|signal|col|column)?(label|name|title)s?|channels|leads|columns"
)
_UNITS = r"(ch|chan|channel|sig|signal|data|physical)?units?"
_GAIN = r"(adc)?gains?|scale|scalefactor|lsb"
_LONGEST_IN_SECONDS = 0.02  # a larger interval without a unit is as likely to be in ms


class Facts:
    """About one array. Those in a struct with other signals are about these, and do not count."""

    def __init__(
        self, variables: Sequence[Variable], signal: Numbers, rivals: Sequence[Numbers] = ()
    ) -> None:
        self.warnings: list[str] = []
        self._signal = signal
        self._lengths_differ = any(own.length > signal.length for own in rivals)
        foreign = {own.scope[: self._shared_depth(own) + 1] for own in rivals}
        foreign -= {signal.scope[:depth] for depth in range(len(signal.address))}
        self._variables = [
            own for own in variables if own.scope[: self._shared_depth(own) + 1] not in foreign
        ]

    def rate_hz(self) -> float | None:
        own = re.escape(self._signal.word)
        special = self._nearest(f"{own}{_RATE}|{_RATE}{own}")
        stating = special or self._nearest(_RATE)
        rates_hz = {rate for each in stating for rate in _positive_values(each)}
        names = ", ".join(each.name for each in stating)
        if len(rates_hz) > 1:
            self.warnings.append(f"Its rates ({names}) differ, so none of them is used")
            return None
        if rates_hz and self._lengths_differ and not special:
            self.warnings.append(
                f"The rate is taken from {names}, which may be that of a longer array (--rate)"
            )
        return rates_hz.pop() if rates_hz else self._rate_of_interval()

    def _rate_of_interval(self) -> float | None:
        for stating in self._nearest(_INTERVAL):
            if len(intervals := _positive_values(stating)) != 1:
                continue
            interval = intervals.pop()
            if unit := self._lines(f"{stating.word}units?", (1,)):
                return 1 / (interval * unit_s) if (unit_s := seconds_per(unit[0])) else None
            if interval <= _LONGEST_IN_SECONDS:
                self.warnings.append(
                    f"{stating.name} states no unit; as seconds it gives {1 / interval:g} Hz"
                    " (--rate)"
                )
                return 1 / interval
        return None

    def labels(self, count: int) -> Sequence[str]:
        labels = self._lines(_LABELS, (count,))
        for own in () if labels else self._nearest(_LABELS):
            if isinstance(own, Texts) and len(own.lines) > 1:
                self.warnings.append(
                    f"{own.name} has {len(own.lines)} labels for {count} signals, and is not used"
                )
        return labels

    def units(self, count: int) -> Sequence[str]:
        for own in self._nearest(_GAIN):
            if _positive_values(own) - {1.0}:
                self.warnings.append(f"The values are as stored: {own.name} is not applied")
        units = self._lines(_UNITS, (count, 1))
        return [*units] * count if len(units) == 1 else units

    def beat_rows(self, first_index: int) -> dict[Heart, Ints]:
        """From `fqrs`, which may be a cell for each fetus, and `mqrs`."""
        found: dict[Heart, Ints] = {}
        for word, hearts in (("fqrs", FETUSES), ("mqrs", (Heart.MATERNAL,))):
            lists = [own for own in self._nearest(word) if isinstance(own, Numbers) and own.size]
            for n, own in enumerate(lists):
                if n >= len(hearts):
                    self.warnings.append(
                        f"The beats in {own.name} are left out: one heart too many"
                    )
                elif (rows := self._rows(own, first_index)) is not None:
                    found[hearts[n]] = rows
        return found

    def _rows(self, beats: Numbers, first_index: int) -> Ints | None:
        is_list = beats.width == 1 and beats.size <= MOST_FACT_VALUES
        rows = beats.values() - first_index if is_list else np.array([np.nan])
        if not (np.isfinite(rows).all() and np.all(rows % 1 == 0) and np.all(np.diff(rows) > 0)):
            self.warnings.append(f"{beats.name} is left out: it is no list of sample numbers")
            return None
        inside = (rows >= 0) & (rows < self._signal.length)
        if not inside.all():
            self.warnings.append(
                f"Of the beats in {beats.name}, those outside the recording are left out:"
                f" {np.sum(~inside)}"
            )
        return rows[inside].astype(np.int64)

    def _lines(self, pattern: str, counts: Sequence[int]) -> Sequence[str]:
        texts = (own.lines for own in self._nearest(pattern) if isinstance(own, Texts))
        return next((lines for lines in texts if len(lines) in counts), ())

    def _nearest(self, pattern: str) -> list[Variable]:
        found = [own for own in self._variables if re.fullmatch(pattern, own.word)]
        distances = [(-self._shared_depth(own), len(own.address)) for own in found]
        least = min(distances, default=None)
        return [own for own, distance in zip(found, distances, strict=True) if distance == least]

    def _shared_depth(self, variable: Variable) -> int:
        pairs = list(zip(variable.scope, self._signal.scope, strict=False))
        return next((n for n, (one, other) in enumerate(pairs) if one != other), len(pairs))


def _positive_values(variable: Variable) -> set[float]:
    values: list[float] = []
    if isinstance(variable, Numbers) and variable.size <= MAX_CHANNELS:
        values = variable.values().tolist()
    elif isinstance(variable, Texts):
        with suppress(ValueError):
            values = [float(line.casefold().removesuffix("hz")) for line in variable.lines]
    return {value for value in values if 1e-30 < value < math.inf}

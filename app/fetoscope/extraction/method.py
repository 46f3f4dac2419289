"""How an extraction method declares itself. The form, the flags and the docs follow from this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction.window import Separate
from fetoscope.values.analysis import Value

PAN_TOMPKINS = "pan-tompkins"
OWN_SHAPE = "lead"
REFERENCE = "chest, or else a derived reference"
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Parameter:
    """The default's type is the parameter's type."""

    name: str
    label: str
    default: Value
    help: str
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    is_file: bool = False

    def checked(self, given: Value) -> Value:
        """The value in this parameter's type. Text, as from a command line, is converted."""
        if isinstance(self.default, bool):
            if str(given).lower() in _TRUTH:
                return _TRUTH[str(given).lower()]
            raise FetoscopeError(f"{self.name} must be true or false, not '{given}'")
        if isinstance(self.default, str):
            if self.choices and given not in self.choices:
                raise FetoscopeError(f"{self.name} must be one of {', '.join(self.choices)}")
            return str(given)
        low, high = self.limits
        whole = isinstance(self.default, int)
        try:
            number = float(given)
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and low <= number <= high) or (
            whole and not number.is_integer()
        ):
            kind = "a whole number" if whole else "a number"
            raise FetoscopeError(
                f"{self.name} must be {kind} from {low:g} to {high:g}, not '{given}'"
            )
        return int(number) if whole else number


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    separate: Separate
    parameters: Sequence[Parameter] = ()
    needs: tuple[str, ...] = ("abdominal",)
    reconstruction: bool = False
    states_interval: bool = False

    def settings(self, given: Mapping[str, Value] | None = None) -> dict[str, Value]:
        return checked_settings(self.name, self.parameters, given or {})


def checked_settings(
    owner: str, parameters: Sequence[Parameter], given: Mapping[str, Value]
) -> dict[str, Value]:
    known = {parameter.name: parameter for parameter in parameters}
    for name in given:
        if name not in known:
            raise FetoscopeError(f"{owner} has no parameter '{name}'; it has {', '.join(known)}")
    return {name: own.checked(given.get(name, own.default)) for name, own in known.items()}

"""What a person can say about how a file is to be read, and what was guessed in their place."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import Enum, auto
from typing import Any

NO_COLUMN = "none"
EVERY_LEAD = "*"


class Guess(Enum):
    RATE = auto()
    TIME_UNIT = auto()
    PART = auto()
    ROLES = auto()
    UNITS = auto()


@dataclass(frozen=True)
class ImportChoices:
    """Whatever is left empty is taken from the file."""

    rate_hz: float | None = None
    time_column: str = ""  # a column's name, or NO_COLUMN
    time_unit: str = ""
    counter_column: str = ""  # a column's name, or NO_COLUMN
    part: str = ""  # the variable or sheet that holds the signals
    zone: str = ""  # the ward's, for stamps in UTC
    units: Mapping[str, str] = field(default_factory=dict)  # by channel, or for EVERY_LEAD
    roles: Mapping[str, str] = field(default_factory=dict)  # by channel

    def given(self) -> dict[str, Any]:
        """As JSON, without what is empty."""
        return {name: value for name, value in asdict(self).items() if value not in (None, "", {})}

    @classmethod
    def from_json(cls, stored: Any) -> "ImportChoices":
        stored = dict(stored)
        texts = ("time_column", "time_unit", "counter_column", "part", "zone")
        own: dict[str, Any] = {name: str(stored.get(name, "")) for name in texts}
        for name in ("units", "roles"):
            own[name] = {str(key): str(text) for key, text in dict(stored.get(name, {})).items()}
        rate_hz = stored.get("rate_hz")
        return cls(None if rate_hz is None else float(rate_hz), **own)

    def over(self, earlier: "ImportChoices") -> "ImportChoices":
        """These, and the earlier ones wherever these are empty."""
        units = self.units if EVERY_LEAD in self.units else {**earlier.units, **self.units}
        merged = {"units": units, "roles": {**earlier.roles, **self.roles}}
        return replace(earlier, **(self.given() | merged))

    def lasting(self) -> "ImportChoices":
        """For another file: without an offset from UTC, which changes with the season."""
        return replace(self, zone="") if self.zone.startswith(("UTC+", "UTC-")) else self

"""Turn a name that a script gave into one of ours."""

from enum import StrEnum
from typing import TypeVar

from fetoscope.base.errors import FetoscopeError

_Name = TypeVar("_Name", bound=StrEnum)


def one_of(names: type[_Name], given: str) -> _Name:
    try:
        return names(given)
    except ValueError:
        raise FetoscopeError(f"'{given}' is not one of {', '.join(names)}") from None

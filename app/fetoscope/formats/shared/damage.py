"""Report whatever a library raises about a file as damage to it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from fetoscope.base.errors import FetoscopeError


@contextmanager
def damage_named(what: str, *errors: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...]
    damage = (OSError, EOFError, ValueError, OverflowError, zlib.error, *errors)
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except damage as error:
        cause = " ".join(str(error).split())[:100]
        raise FetoscopeError(f"is a damaged {what} ({cause})") from error

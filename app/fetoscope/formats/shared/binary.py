"""Read byte ranges of a source file, which is opened afresh each time and never written."""

from pathlib import Path

from fetoscope.base.errors import FetoscopeError


def read_exactly(path: Path, offset: int, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            file.seek(offset)
            raw = file.read(size)
    except OSError as error:
        raise FetoscopeError(f"{path}: can no longer be read: {error.strerror}") from error
    if len(raw) < size:
        raise FetoscopeError(f"{path}: has become shorter since it was opened")
    return raw

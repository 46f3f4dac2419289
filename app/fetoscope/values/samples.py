"""Places that samples are read from a piece at a time, so that length costs no memory."""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Protocol

import numpy as np
from numpy.typing import DTypeLike

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.system.files import cache_folder

_SPOOL_MEMORY_BYTES = 8 << 20


class Samples(Protocol):
    """Physical values, NaN where missing. Safe to read from several threads."""

    def __hash__(self) -> int: ...

    def __len__(self) -> int: ...

    def read(self, start: int, stop: int) -> Floats:
        """The samples `start:stop`, which the caller keeps in range."""


@dataclass(frozen=True, eq=False)
class ArraySamples:
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def read(self, start: int, stop: int) -> Floats:
        return self.values[start:stop]


@dataclass(frozen=True, eq=False)
class Pieces:
    """Samples that start at these places and do not overlap. The rest is missing."""

    pieces: Sequence[tuple[int, Samples]]
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for place, samples in self.pieces:
            first, last = max(start, place), min(stop, place + len(samples))
            if first < last:
                values[first - start : last - start] = samples.read(first - place, last - place)
        return values


class Spool:
    """Rows of samples that only grow. Past a few megabytes they live in a nameless file."""

    def __init__(self, columns: int = 1, dtype: DTypeLike = np.float32) -> None:
        self._columns = columns
        self._dtype = np.dtype(dtype)
        self._row_bytes = columns * self._dtype.itemsize
        self._rows = 0
        self._lock = threading.Lock()
        # The cache folder, because the system's temporary folder is often held in memory.
        self._file = tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES, dir=_spool_folder())  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)

    def __len__(self) -> int:
        return self._rows

    def append(self, rows: Floats) -> None:
        with self._lock:
            try:
                self._file.seek(self._rows * self._row_bytes)
                self._file.write(np.ascontiguousarray(rows, dtype=self._dtype).tobytes())
                self._file.flush()
            except OSError as error:
                raise FetoscopeError(f"no room for working files: {error.strerror}") from error
            self._rows += len(rows)

    def read(self, start: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(start * self._row_bytes)
            raw = self._file.read((stop - start) * self._row_bytes)
        return np.frombuffer(raw, self._dtype).reshape(-1, self._columns)

    def column(self, index: int) -> Samples:
        """One column as it stands now; later rows do not lengthen it."""
        return _SpoolColumn(self, index, len(self))


@dataclass(frozen=True, eq=False)
class _SpoolColumn:
    spool: Spool
    index: int
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        return self.spool.read(start, stop)[:, self.index]


def _spool_folder() -> str | None:
    try:
        return str(cache_folder())
    except OSError:
        return None


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing flushes, which fails on a full disk
        file.close()

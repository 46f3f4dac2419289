"""The named things in a MATLAB or NumPy file. Numbers stay in the file until they are chosen."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.timing.units import Face
from fetoscope.values.samples import Samples, Spool

BLOCK_BYTES = 4 << 20
MOST_FACT_VALUES = 1 << 20  # of anything that is read whole, such as a list of beats
_MISSING_COUNT = -32768

Address = tuple[str, ...]  # the structs that a variable lies in, then its own name


@dataclass(frozen=True, eq=False)
class Variable:
    address: Address

    @property
    def name(self) -> str:
        return ".".join(self.address)

    @property
    def scope(self) -> Address:
        return self.address[:-1]

    @cached_property
    def word(self) -> str:
        """Its own name, without case, punctuation or the index of a cell."""
        return re.sub(r"\{\d+\}|[\W_]", "", self.address[-1].casefold())


@dataclass(frozen=True, eq=False)
class Texts(Variable):
    lines: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Unread(Variable):
    kind: str  # as "complex numbers"


@dataclass(frozen=True, eq=False)
class Numbers(Variable):
    """`blocks` gives the values in flat pieces, with the last axis of `shape` running fastest."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    blocks: Callable[[], Iterator[NDArray[Any]]]
    unit: str = ""
    face: Face | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def length(self) -> int:
        """Time runs along the longest axis."""
        return max(self.shape, default=1) if self.size else 0

    @property
    def width(self) -> int:
        return self.size // max(self.length, 1)

    def values(self) -> Floats:
        if self.size > MOST_FACT_VALUES:
            raise FetoscopeError(f"{self.name} has {self.size} values, too many for what it is")
        with np.errstate(all="ignore"):
            return np.concatenate([np.zeros(0), *self.blocks()], dtype=np.float64)


def numbers(
    address: Address,
    shape: Sequence[int],
    dtype: np.dtype[Any],
    blocks: Callable[[], Iterator[NDArray[Any]]],
) -> Numbers | Unread:
    if dtype.kind not in "biuf":
        return Unread(address, "complex numbers" if dtype.kind == "c" else "not numbers")
    if sum(size > 1 for size in shape) > 2:
        return Unread(address, "more than two dimensions")
    return Numbers(address, tuple(shape), dtype, blocks)


def read_blocks(
    read: Callable[[int], bytes], dtype: np.dtype[Any], count: int
) -> Iterator[NDArray[Any]]:
    step = max(BLOCK_BYTES // dtype.itemsize, 1)
    for start in range(0, count, step):
        size = min(step, count - start) * dtype.itemsize
        if len(raw := read(size)) < size:
            raise EOFError("it is cut short")
        yield np.frombuffer(raw, dtype)


def spooled(arrays: Sequence[Numbers], progress: Progress) -> list[list[Samples]]:
    """The signals of each array. They share one spool, and lie in it as they did in the file."""
    spool = Spool(1, np.result_type(np.int16, *(array.dtype for array in arrays)))
    total = sum(array.size for array in arrays)
    signals: list[list[Samples]] = []
    for array in arrays:
        first, length, width = len(spool), array.length, array.width
        for block in array.blocks():
            progress(len(spool) / total)
            with np.errstate(all="ignore"):
                spool.append(block)
        interleaved = next((size for size in array.shape if size > 1), 1) == length
        apart, step = (1, width) if interleaved else (length, 1)
        signals.append([_Strided(spool, first + n * apart, step, length) for n in range(width)])
    return signals


@dataclass(frozen=True, eq=False)
class _Strided:
    spool: Spool
    first: int
    step: int
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        values = np.empty(max(stop - start, 0))
        most = max(BLOCK_BYTES // 8 // self.step, 1)
        for at in range(0, len(values), most):
            piece, first = values[at : at + most], self.first + (start + at) * self.step
            raw = self.spool.read(first, first + (len(piece) - 1) * self.step + 1)
            with np.errstate(all="ignore"):
                piece[:] = raw[:: self.step, 0]
        values[~np.isfinite(values) | (values == _MISSING_COUNT)] = np.nan
        return values

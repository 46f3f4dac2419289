"""Read NumPy's `.npy` and `.npz` files a block at a time. Nothing is ever unpickled."""

import io
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any
from zipfile import BadZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fetoscope.base.progress import Progress
from fetoscope.formats.readers.arrays.table import table_of_variables
from fetoscope.formats.readers.arrays.variables import (
    Address,
    Numbers,
    Texts,
    Unread,
    Variable,
    numbers,
    read_blocks,
)
from fetoscope.formats.shared.damage import damage_named
from fetoscope.formats.shared.decoding import decode_field
from fetoscope.formats.shared.limits import FREE_ARRAY_BYTES, MAX_HEADER_BYTES
from fetoscope.formats.shared.zipped import first_member, open_zip
from fetoscope.formats.tables.table import Table
from fetoscope.formats.timing.units import Face

_ENDING = ".npy"
_MOST_HEADER_BYTES = 1 << 15  # it is parsed as Python, at many times its size
_MOST_TEXT_BYTES = 1 << 16
_Blocks = Callable[[], Iterator[NDArray[Any]]]


def is_numpy(path: Path, head: bytes) -> bool:
    member = first_member(head)
    named = member is not None and path.suffix.casefold() == ".npz"
    return head.startswith(npy.MAGIC_PREFIX) or named or (member or "").endswith(_ENDING)


def load_numpy(path: Path, part: str, progress: Progress) -> Table:
    with path.open("rb") as file:
        is_single = file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX
    with damage_named("NumPy file", BadZipFile, NotImplementedError):
        if is_single:
            variables = list(_variables(lambda: path.open("rb"), path.stat().st_size, ()))
            return table_of_variables(variables, "NumPy", part, 0, progress)
        with open_zip(path, FREE_ARRAY_BYTES) as archive:
            variables = []
            for member in archive.infolist():
                address = (member.filename.removesuffix(_ENDING),)
                if member.filename.endswith(_ENDING):
                    progress(0.0)
                    opener = partial(archive.open, member)
                    variables += _variables(opener, member.file_size, address)
                else:
                    variables.append(Unread(address, "no array"))
            return table_of_variables(variables, "NumPy", part, 0, progress)


def _variables(
    opener: Callable[[], IO[bytes]], size_bytes: int, address: Address
) -> Iterator[Variable]:
    with opener() as file:
        head = io.BytesIO(file.read(_MOST_HEADER_BYTES))
    shape, dtype, is_utf8 = _header(head)
    start, count = head.tell(), math.prod(shape)
    if dtype.hasobject:
        yield Unread(address or ("array",), "pickled Python objects")
        return
    if min(shape, default=0) < 0 or not 0 < dtype.itemsize <= MAX_HEADER_BYTES << 6:
        raise ValueError("its header is not valid")
    if (spare_bytes := size_bytes - start - count * dtype.itemsize) < 0:
        raise EOFError("it is cut short")
    if spare_bytes:  # as after several calls of np.save on one open file
        yield Unread((*address, "the rest"), f"{spare_bytes} bytes after the first array")

    def blocks() -> Iterator[NDArray[Any]]:
        with opener() as file:
            file.read(start)
            yield from read_blocks(file.read, dtype, count)

    if not dtype.names:
        yield _variable(address or ("array",), shape, dtype, blocks)
    for name in dtype.names or ():
        own, label = dtype[name], name.encode("latin-1").decode() if is_utf8 else name
        field = partial(_field_blocks, blocks, name)
        yield _variable((*address, label), (*shape, *own.shape), own.base, field)


def _header(head: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any], bool]:
    """The shape is as stored, with the last axis running fastest."""
    major, _ = npy.read_magic(head)
    # Version 3 is version 2 in UTF-8, for which NumPy has no public reader.
    read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    try:
        with warnings.catch_warnings(action="ignore"):  # about files from Python 2
            shape, is_fortran, dtype = read(head, max_header_size=_MOST_HEADER_BYTES)
    except (ValueError, TypeError, IndexError, SyntaxError, TokenError, RecursionError) as error:
        raise ValueError("its header is not valid") from error
    return shape[::-1] if is_fortran else shape, dtype, major == 3


def _field_blocks(blocks: _Blocks, name: str) -> Iterator[NDArray[Any]]:
    return (block[name].ravel() for block in blocks())


def _variable(
    address: Address, shape: tuple[int, ...], dtype: np.dtype[Any], blocks: _Blocks
) -> Variable:
    if dtype.kind in "SU":
        if math.prod(shape) * dtype.itemsize > _MOST_TEXT_BYTES:
            return Unread(address, "long text")
        return Texts(address, tuple(line for block in blocks() for line in _lines(block)))
    if dtype.kind in "Mm" and max(shape, default=1) == math.prod(shape):
        unit, multiple = np.datetime_data(dtype)
        if unit in ("generic", "Y", "M") or multiple < 1:
            return Unread(address, "times without a fixed unit")
        face = Face.LOCAL if dtype.kind == "M" else None
        return Numbers(address, shape, np.dtype("f8"), lambda: map(_seconds, blocks()), "s", face)
    return numbers(address, shape, dtype, blocks)


def _lines(block: NDArray[Any]) -> Iterator[str]:
    """Decoded here, since NumPy lets invalid characters through."""
    wide = "utf-32-be" if block.dtype.str.startswith(">") else "utf-32-le"
    for n in range(len(block)):
        raw = block[n : n + 1].tobytes()
        text = decode_field(raw) if block.dtype.kind == "S" else raw.decode(wide, "replace")
        yield text.strip(" \0")


def _seconds(times: NDArray[Any]) -> NDArray[Any]:
    since = times - np.datetime64(0, "s") if times.dtype.kind == "M" else times
    return np.asarray(since / np.timedelta64(1, "s"))

"""List the variables of a version 5 to 7 MAT-file, and stream the ones that are chosen.

`scipy.io.loadmat` holds a whole variable in memory, allocates whatever a header claims, and
crashes the process on some damaged files. So the tags are followed here; the tests compare the two.
"""

import io
import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fetoscope.base.progress import Progress, silent
from fetoscope.formats.readers.arrays.variables import (
    Address,
    Unread,
    Variable,
    numbers,
    read_blocks,
)
from fetoscope.formats.readers.matlab.contents import (
    MOST_CHARACTERS,
    MOST_ELEMENTS,
    OBJECT,
    TOO_MANY,
    Contents,
    cell_address,
    field_address,
)
from fetoscope.formats.readers.matlab.v5_stream import Stream
from fetoscope.formats.shared.decoding import decode_field
from fetoscope.formats.shared.limits import FREE_ARRAY_BYTES, MAX_HEADER_BYTES, check_unpacking

_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
    16: "u1", 17: "u2", 18: "u4",
}  # fmt: skip
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800
_KEPT_BYTES = 4096  # small arrays are kept, to save unpacking all that lies before them again


def v5_variables(file: IO[bytes], order: str, progress: Progress) -> list[Variable]:
    contents, place, end = Contents(), 128, file.seek(0, io.SEEK_END)
    unpacked_bytes = 0
    while place < end:
        file.seek(place)
        kind, size = struct.unpack(f"{order}II", file.read(8).ljust(8, b"\xff"))
        if place + 8 + size > end:
            raise EOFError("it is cut short")
        packed = kind == _COMPRESSED
        stream = Stream(file, order, place + 8 * packed, place + 8 + size, packed)
        stream.on_read = lambda at: progress(at / end)
        matrix_end = _matrix_end(stream)
        unpacked_bytes += matrix_end
        check_unpacking(unpacked_bytes, end, FREE_ARRAY_BYTES)
        _walk(stream, matrix_end, (), contents)
        stream.finish()
        place += 8 + size
    return contents.variables


def _matrix_end(stream: Stream) -> int:
    kind, size = struct.unpack(f"{stream.order}II", stream.read(8))
    if kind != _MATRIX:
        raise ValueError("a variable is no matrix")
    return stream.place + int(size)


def _tag(stream: Stream) -> tuple[int, int]:
    """The type and size of the next element. Up to four bytes share the tag's eight."""
    stream.skip_to(stream.place + -stream.place % 8)
    size, kind = divmod(struct.unpack(f"{stream.order}I", stream.read(4))[0], 1 << 16)
    if kind not in _TYPES:
        raise ValueError(f"an element has the unknown type {kind}")
    return kind, size or struct.unpack(f"{stream.order}I", stream.read(4))[0]


def _small(stream: Stream) -> tuple[int, NDArray[Any]]:
    kind, size = _tag(stream)
    if size > MAX_HEADER_BYTES:
        raise ValueError("a variable's header is too large")
    return kind, np.frombuffer(stream.read(size), stream.order + _TYPES[kind])


def _integers(stream: Stream) -> list[int]:
    values = _small(stream)[1]
    if values.dtype.kind == "f" or not 0 < len(values) <= 64 or values.min() < 0:
        raise ValueError("a variable's header is not valid")
    return [int(value) for value in values]


def _name(raw: bytes) -> str:
    return decode_field(raw[:256].partition(b"\0")[0])


def _walk(stream: Stream, end: int, address: Address, contents: Contents) -> None:
    if address and stream.place == end:  # an empty cell or field
        contents.visit(address)
        contents.add_empty(address)
        return
    flags = _integers(stream)[0]
    shape = [] if flags & 0xFF == _OPAQUE else _integers(stream)
    name = _name(_small(stream)[1].tobytes())
    address = address or (name,)
    contents.visit(address)
    if address[0]:  # MATLAB keeps the insides of objects in a variable without a name
        _take(stream, flags, shape, address, contents)
    stream.skip_to(end)


def _take(
    stream: Stream, flags: int, shape: list[int], address: Address, contents: Contents
) -> None:
    kind, count, add = flags & 0xFF, math.prod(shape), contents.variables.append

    def walk_into(inner: Address) -> None:
        stream.skip_to(stream.place + -stream.place % 8)
        _walk(stream, _matrix_end(stream), inner, contents)

    if kind in (_CELL, _STRUCT) and count > MOST_ELEMENTS:
        add(Unread(address, TOO_MANY))
    elif kind == _CELL:
        with contents.cell(address):
            for n in range(count):
                walk_into(cell_address(address, n))
    elif kind == _STRUCT:
        width, names = max(_integers(stream)[0], 1), _small(stream)[1].tobytes()
        for n in range(count):
            for at in range(0, len(names), width):
                walk_into(field_address(address, n, count, _name(names[at : at + width])))
    elif kind == _CHAR:
        if count <= MOST_CHARACTERS:
            encoding, codes = _small(stream)
            if encoding == _UTF8:
                text = codes.tobytes().decode(errors="replace")
                codes = np.frombuffer(text.encode("utf-32-le"), "<u4")
            contents.add_text(address, codes, shape[0] if count and codes.size == count else 1)
    elif kind in (_OBJECT, _OPAQUE, _SPARSE):
        add(Unread(address, "a sparse matrix" if kind == _SPARSE else OBJECT))
    elif kind in _NUMERIC:
        is_complex = flags & _COMPLEX_FLAG
        add(Unread(address, "complex numbers") if is_complex else _numbers(stream, shape, address))
    elif kind != _FUNCTION:
        raise ValueError(f"a variable has the unknown class {kind}")


def _numbers(stream: Stream, shape: list[int], address: Address) -> Variable:
    kind, size = _tag(stream)
    dtype, count, start = np.dtype(stream.order + _TYPES[kind]), math.prod(shape), stream.place
    if size != count * dtype.itemsize:
        raise ValueError(f"{'.'.join(address)} is not the size that it claims")
    if size <= _KEPT_BYTES:
        kept = np.frombuffer(stream.read(size), dtype)
        return numbers(address, shape[::-1], dtype, lambda: iter([kept]))

    def blocks() -> Iterator[NDArray[Any]]:
        again = replace(stream, on_read=silent)
        again.skip_to(start)
        return read_blocks(again.read, dtype, count)

    return numbers(address, shape[::-1], dtype, blocks)

"""List the variables of a version 7.3 MAT-file, which is HDF5, and stream the chosen ones."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.arrays.variables import (
    BLOCK_BYTES,
    Address,
    Unread,
    Variable,
    numbers,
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
from fetoscope.formats.shared.damage import damage_named
from fetoscope.formats.shared.limits import FREE_ARRAY_BYTES, check_unpacking

_ELSEWHERE = "refers to data elsewhere, so it is not opened"
_LARGEST_CHUNK_BYTES = 64 << 20
_BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


@contextmanager
def v73_variables(raw: IO[bytes]) -> Iterator[list[Variable]]:
    size_bytes = raw.seek(0, io.SEEK_END)
    errors = (KeyError, TypeError, IndexError, RuntimeError, AttributeError)
    with damage_named("MATLAB file", *errors), h5py.File(raw, "r") as file:
        walk = _Walk(file, size_bytes, Contents())
        for name, node in _members(file):
            if not name.startswith("#"):  # where the insides of cells and objects are kept
                walk.into(node, (name,))
        yield walk.contents.variables


@dataclass
class _Walk:
    file: h5py.File
    size_bytes: int
    contents: Contents
    claimed_bytes: int = 0

    def into(self, node: h5py.Group | h5py.Dataset, address: Address) -> None:
        self.contents.visit(address)
        kind, add = _class(node), self.contents.variables.append
        if kind == "function_handle":
            return
        if "MATLAB_object_decode" in node.attrs:
            add(Unread(address, OBJECT))
        elif "MATLAB_sparse" in node.attrs:
            add(Unread(address, "a sparse matrix"))
        elif isinstance(node, h5py.Group):
            for name, member in _members(node):
                self._field(member, address, name)
        elif "MATLAB_empty" in node.attrs or not self._checked(node).size:
            self.contents.add_empty(address)
        elif _holds_references(node) and node.size > MOST_ELEMENTS:
            add(Unread(address, TOO_MANY))
        elif _holds_references(node):
            with self.contents.cell(address):
                for n, reference in enumerate(node[()].flat):
                    self.into(self.file[reference], cell_address(address, n))
        elif node.dtype.names == ("real", "imag"):
            add(Unread(address, "complex numbers"))
        elif kind != "char":
            shape = sorted(node.shape, reverse=True)
            add(numbers(address, shape, node.dtype, partial(_blocks, node)))
        elif node.size <= MOST_CHARACTERS and node.dtype.kind in "iu":
            self.contents.add_text(address, node[()], node.shape[-1] if node.ndim > 1 else 1)

    def _field(self, node: h5py.Group | h5py.Dataset, address: Address, name: str) -> None:
        """In an array of structs, a field has no class, and refers to each one's value."""
        if _class(node) or not _holds_references(node) or node.size > MOST_ELEMENTS:
            self.into(node, (*address, name))
            return
        for n, reference in enumerate(self._checked(node)[()].flat):
            self.into(self.file[reference], field_address(address, n, node.size, name))

    def _checked(self, dataset: h5py.Dataset) -> h5py.Dataset:
        if dataset.external or dataset.is_virtual:
            raise FetoscopeError(_ELSEWHERE)
        self.claimed_bytes += math.prod(dataset.shape) * dataset.dtype.itemsize
        check_unpacking(self.claimed_bytes, self.size_bytes, FREE_ARRAY_BYTES)
        settings = dataset.id.get_create_plist()
        filters = {settings.get_filter(n)[0] for n in range(settings.get_nfilters())}
        chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
        if filters - _BUILT_IN_FILTERS or chunk_bytes > _LARGEST_CHUNK_BYTES:
            raise FetoscopeError("is not compressed as MATLAB does it; load and save it there")
        return dataset


def _members(group: h5py.Group) -> Iterator[tuple[str, h5py.Group | h5py.Dataset]]:
    for name in group:
        if not isinstance(name, str):
            raise ValueError("a variable's name is not text")
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise FetoscopeError(_ELSEWHERE)
        if isinstance(node := group[name], h5py.Group | h5py.Dataset):
            yield name, node


def _class(node: h5py.Group | h5py.Dataset) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _holds_references(node: h5py.Group | h5py.Dataset) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def _blocks(dataset: h5py.Dataset) -> Iterator[NDArray[Any]]:
    """Along the longest axis, and in whole chunks, so that each is unpacked once."""
    if not dataset.ndim:
        yield np.ravel(dataset[()])
        return
    axis = int(np.argmax(dataset.shape))
    length = dataset.shape[axis]
    row_bytes = dataset.nbytes // length
    chunk_rows = dataset.chunks[axis] if dataset.chunks else 1
    step = max(BLOCK_BYTES // row_bytes // chunk_rows, 1) * chunk_rows
    step = max(min(step, _LARGEST_CHUNK_BYTES // row_bytes), 1)
    for start in range(0, length, step):
        block = dataset[(*[slice(None)] * axis, slice(start, start + step))]
        yield np.moveaxis(block, axis, 0).ravel()

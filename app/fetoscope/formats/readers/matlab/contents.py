"""Gather the variables of a MATLAB file of any version, with its cells and structs laid flat."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.arrays.variables import Address, Numbers, Texts, Variable

MOST_ELEMENTS = 1024  # of a cell or struct array that is looked into
MOST_CHARACTERS = 1 << 18
OBJECT = "a MATLAB object, such as a table or a string"
TOO_MANY = f"over {MOST_ELEMENTS} cells or structs"
_MOST_VISITS = 20_000
_MOST_DEPTH = 32
_MOST_TEXT = 4 << 20


class Contents:
    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self._visits = self._characters = 0

    def visit(self, address: Address) -> None:
        self._visits += 1
        if self._visits > _MOST_VISITS or len(address) + address[-1].count("{") > _MOST_DEPTH:
            raise FetoscopeError(
                f"has over {_MOST_VISITS} variables, or over {_MOST_DEPTH} levels of them;"
                " save the signals on their own"
            )

    def add_empty(self, address: Address) -> None:
        self.variables.append(Numbers(address, (0,), np.dtype("f8"), lambda: iter(())))

    def add_text(self, address: Address, codes: NDArray[Any], row_count: int) -> None:
        """`codes` are those of a char array, column after column."""
        self._characters += codes.size
        if self._characters > _MOST_TEXT:
            raise FetoscopeError("holds too much text; save the signals on their own")
        rows = codes.reshape(-1, row_count).T if codes.size else np.zeros((1, 0))
        lines = (row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in rows)
        self.variables.append(Texts(address, tuple(line.strip(" \0") for line in lines)))

    @contextmanager
    def cell(self, address: Address) -> Iterator[None]:
        """A cell of texts becomes one list of them."""
        first = len(self.variables)
        yield
        inside = self.variables[first:]
        texts = [own for own in inside if isinstance(own, Texts) and own.scope == address[:-1]]
        empty = [own for own in inside if isinstance(own, Numbers) and not own.size]
        if texts and len(texts) + len(empty) == len(inside):
            lines = (" ".join(own.lines) if isinstance(own, Texts) else "" for own in inside)
            self.variables[first:] = [Texts(address, tuple(lines))]


def cell_address(address: Address, index: int) -> Address:
    return (*address[:-1], f"{address[-1]}{{{index + 1}}}")


def field_address(address: Address, index: int, count: int, field: str) -> Address:
    return (*address[:-1], address[-1] + f"({index + 1})" * (count > 1), field)

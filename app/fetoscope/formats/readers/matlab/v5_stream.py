"""The bytes of one variable of a version 5 MAT-file, whether it is compressed or not."""

import zlib
from dataclasses import dataclass, field
from typing import IO, Any

from fetoscope.base.progress import Progress, silent
from fetoscope.formats.readers.arrays.variables import BLOCK_BYTES


@dataclass(eq=False)
class Stream:
    """It only goes forwards. `on_read` is told each place in the file that it reaches."""

    file: IO[bytes]
    order: str
    start: int
    end: int
    packed: bool
    on_read: Progress = silent
    place: int = field(default=0, init=False)
    _taken: int = field(default=0, init=False)
    _unpacker: Any = field(default_factory=zlib.decompressobj, init=False)

    def read(self, size: int) -> bytes:
        raw = self._unpacked(size) if self.packed else self._stored(self.place, size)
        if len(raw) < size:
            raise EOFError("a variable ends early")
        self.place += size
        return raw

    def skip_to(self, place: int) -> None:
        if place < self.place:
            raise ValueError("a variable runs past its end")
        while self.packed and self.place < place:
            self.read(min(place - self.place, BLOCK_BYTES))
        self.place = place

    def finish(self) -> None:
        """Reading on to the end is what makes zlib test its checksum."""
        if self.packed and (self._unpacked(1) or not self._unpacker.eof):
            raise ValueError("a compressed variable does not end where it should")

    def _stored(self, offset: int, size: int) -> bytes:
        self.on_read(self.file.seek(self.start + offset))
        return self.file.read(max(min(size, self.end - self.start - offset), 0))

    def _unpacked(self, size: int) -> bytes:
        raw = bytearray()
        while len(raw) < size and not self._unpacker.eof:
            if not (packed := self._unpacker.unconsumed_tail):
                packed = self._stored(self._taken, 1 << 16)
                self._taken += len(packed)
            raw += (piece := self._unpacker.decompress(packed, size - len(raw)))
            if not (packed or piece):
                break
        return bytes(raw)

"""Parse a WFDB annotation file as annot(5) defines it. wfdb's reader can loop on a damaged one."""

import re
import struct
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.wfdb.codes import BEAT_SYMBOLS, EVENT_NAMES, NOTE
from fetoscope.formats.readers.wfdb.fields import number
from fetoscope.formats.shared.decoding import decode_field
from fetoscope.formats.shared.limits import check_rate

END_MARK = b"\0\0"
_SKIP, _SUB, _CHN, _AUX = 59, 61, 62, 63  # 60 sets a number whose meaning each annotator chooses
_MOST_BYTES = 64 << 20
_AHA_START = re.compile(rb"\0[EFNOPQRUV].{4}\x01\0", re.DOTALL)  # a code, a time, serial number 1
_AHA_BLOCK = struct.Struct("<BxhH2xbB6s")
_AHA_END = 0xFF
_RESOLUTION = "## time resolution:"
_LABELS_BEGIN, _LABELS_END = "## annotation type definitions", "## end of definitions"
_DEFINITION = re.compile(r"\s*(\d\d?)\s+(\S+)\s*(.*)")


@dataclass(frozen=True, eq=False)
class Annotations:
    """In the file's order. Code 0 stands for one that only serves the format."""

    times_s: Floats
    codes: Ints
    channels: Ints
    subtypes: dict[int, int]  # by index, as are the texts
    texts: dict[int, str]
    labels: dict[int, tuple[str, str]]  # the symbol and description that the file gives a code
    is_whole: bool


@dataclass
class _Columns:
    ticks: "array[int]" = field(default_factory=lambda: array("q"))
    codes: bytearray = field(default_factory=bytearray)
    channels: bytearray = field(default_factory=bytearray)
    subtypes: dict[int, int] = field(default_factory=dict)
    texts: dict[int, str] = field(default_factory=dict)
    is_whole: bool = False

    def add(self, tick: int, code: int) -> None:
        self.ticks.append(tick)
        self.codes.append(code)
        self.channels.append(self.channels[-1] if self.channels else 0)

    def set_text(self, raw: bytes) -> None:
        if text := decode_field(raw.partition(b"\0")[0]):
            self.texts[len(self.codes) - 1] = text


def read_wfdb_annotations(path: Path, frame_rate_hz: float) -> Annotations:
    """Times count frames, unless the file states a resolution of its own."""
    if path.stat().st_size > _MOST_BYTES or len(raw := path.read_bytes()) % 2:
        raise FetoscopeError("it is not a WFDB annotation file")
    columns = _aha_columns(raw) if _AHA_START.match(raw) else _mit_columns(raw)
    rate_hz, labels = _take_definitions(columns, frame_rate_hz)
    return Annotations(
        np.array(columns.ticks, float) / rate_hz,
        np.array(columns.codes, np.int64),
        np.array(columns.channels, np.int64),
        columns.subtypes,
        columns.texts,
        labels,
        columns.is_whole,
    )


def _mit_columns(raw: bytes) -> _Columns:
    columns, tick, place = _Columns(), 0, 0
    columns.add(0, 0)  # for a qualifier that comes before any annotation
    while place < len(raw) and (word := raw[place] | raw[place + 1] << 8):
        code, value = divmod(word, 1024)
        place += 2
        if code < _SKIP:
            columns.add(tick := tick + value, code)
        elif code == _SKIP:
            halves = raw[place + 2 : place + 4] + raw[place : place + 2]
            tick += int.from_bytes(halves, "little", signed=True)
            place += 4
        elif code == _AUX:
            columns.set_text(raw[place : place + value])
            place += value + value % 2
        elif code == _SUB:
            columns.subtypes[len(columns.codes) - 1] = (value + 128) % 256 - 128
        elif code == _CHN:
            columns.channels[-1] = value % 256
    columns.is_whole = not raw or (place < len(raw) and not raw[place:].strip(b"\0"))
    return columns


def _aha_columns(raw: bytes) -> _Columns:
    columns, spare = _Columns(), len(raw) % _AHA_BLOCK.size
    columns.is_whole = not spare or raw[-spare] == _AHA_END
    for mark, high, low, subtype, code, text in _AHA_BLOCK.iter_unpack(raw[: len(raw) - spare]):
        if mark == _AHA_END:
            break
        if not code:
            raise FetoscopeError("it is from an AHA tape, whose times have no known start")
        columns.add(high * 65536 + low, code)
        columns.set_text(text)
        if subtype:
            columns.subtypes[len(columns.codes) - 1] = subtype
    return columns


def _take_definitions(
    columns: _Columns, rate_hz: float
) -> tuple[float, dict[int, tuple[str, str]]]:
    """Comments at time 0 may state the ticks in a second, and define labels."""
    labels, announced = {}, False
    for index, text in list(columns.texts.items()):
        if columns.ticks[index] or columns.codes[index] != NOTE:
            continue
        defined = _DEFINITION.fullmatch(text)
        if text.startswith(_RESOLUTION):
            try:
                check_rate(rate_hz := number(text.removeprefix(_RESOLUTION).split()[0]))
            except (ValueError, IndexError) as error:
                raise FetoscopeError("its time resolution is not a number") from error
        elif text in (_LABELS_BEGIN, _LABELS_END):
            announced = text == _LABELS_BEGIN
        elif defined and (announced or _needs_a_label(int(defined[1]), columns)):
            labels[int(defined[1])] = defined[2], defined[3].strip()
        else:
            continue
        columns.codes[index] = 0
        del columns.texts[index]
    return rate_hz, labels


def _needs_a_label(code: int, columns: _Columns) -> bool:
    """WFDB's C library announces no definitions, but "3 cm dilated" is a comment."""
    return code not in (0, *BEAT_SYMBOLS, *EVENT_NAMES) and code in columns.codes

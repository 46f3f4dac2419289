"""Turn bytes into text, in the one place that knows about encodings."""

import codecs
import gzip
import io
import zlib
from collections.abc import Generator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.limits import FREE_TEXT_BYTES, MAX_HEADER_BYTES, check_unpacking

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFF_BYTES = 1 << 16
_HARMLESS_CONTROLS = "\t\n\r\f\x1a"
_LOOKALIKES = str.maketrans({"\ufeff": None, "\u200b": None, "\x1a": None, "\u2212": "-"})
_LOOKALIKES |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII


def decode_field(raw: bytes) -> str:
    """UTF-8 where the bytes allow it, otherwise the Western code page that old recorders use."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def text_encoding(path: Path) -> str | None:
    """The file's encoding, or None if it is not text."""
    try:
        with _open_bytes(path) as file:
            head = file.read(_SNIFF_BYTES)
    except (gzip.BadGzipFile, zlib.error):
        return None
    marked = [encoding for mark, encoding in _MARKS if head.startswith(mark)]
    unmarked = ["utf-8", "cp1252", "latin-1"]
    if head[1::2].count(0) > len(head) * 0.4:
        unmarked = ["utf-16-le"]
    elif head[::2].count(0) > len(head) * 0.4:
        unmarked = ["utf-16-be"]
    for encoding in marked[:1] or unmarked:
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeError:
            continue
        controls = (char for char in set(text.rstrip("\0")) if char < " ")
        return encoding if all(char in _HARMLESS_CONTROLS for char in controls) else None
    return None


def text_lines(path: Path) -> Generator[str, None, None]:
    """The lines of a text file, without their endings."""
    encoding = text_encoding(path)
    if encoding is None:
        raise FetoscopeError("is not a text file")
    if _is_gzipped(path):
        status = path.stat()
        _check_gzip(path, status.st_size, status.st_mtime_ns)
    with io.TextIOWrapper(_open_bytes(path), encoding=encoding, errors="replace") as file:
        while line := file.readline(MAX_HEADER_BYTES):
            if len(line) >= MAX_HEADER_BYTES:
                raise FetoscopeError("has a line of over a million characters")
            line = line.rstrip("\n\0\x1a")
            yield line if line.isascii() else line.translate(_LOOKALIKES)


@lru_cache(maxsize=8)
def _check_gzip(path: Path, size_bytes: int, changed_ns: int) -> None:
    """Unpack it once unread, which is far quicker than parsing: its stated size wraps at 4 GiB."""
    with gzip.open(path) as file, suppress(EOFError, gzip.BadGzipFile, zlib.error):
        while file.read(1 << 20):
            check_unpacking(file.tell(), size_bytes, FREE_TEXT_BYTES)


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3) == b"\x1f\x8b\x08"


def _open_bytes(path: Path) -> io.BufferedReader | gzip.GzipFile:
    return gzip.open(path) if _is_gzipped(path) else path.open("rb")

"""Each edit goes to the disk at once, here, and into the review file a little later.

The journal takes its room in advance, so that an edit can still be written on a full disk.
"""

import json
import os
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.review.audit import AuditEntry
from fetoscope.system.files import sync_folder

_RESERVE_BYTES = 1 << 20  # about 2,500 edits


def journal_path(review_path: Path) -> Path:
    return review_path.with_name(review_path.name + ".journal")


@dataclass(frozen=True)
class Journalled:
    entries: list[AuditEntry]  # of this review
    damaged: int  # lines that were written out, but fail their checksum
    used_bytes: int


def read_journal(review_path: Path, review_id: str) -> Journalled:
    """Refuses a whole entry that it cannot understand: going on would lose that edit."""
    path = journal_path(review_path)
    entries, damaged, used_bytes = [], 0, 0
    # What follows the last line is free room, or an edit that a crash cut short.
    for line in path.read_bytes().split(b"\n")[:-1] if path.is_file() else []:
        used_bytes += len(line) + 1
        checksum, _, body = line.partition(b" ")
        if checksum != b"%08x" % zlib.crc32(body):
            damaged += not line.startswith(b"\0")  # or it was being cleared, after a save
            continue
        try:
            if (stored := json.loads(body))["review"] == review_id:
                entries.append(AuditEntry.from_json(stored))
        except (KeyError, TypeError, ValueError) as error:
            raise FetoscopeError(
                f"{path}: holds an edit that this Fetoscope cannot read; update to open it"
            ) from error
    return Journalled(entries, damaged, used_bytes)


class Journal:
    """Its methods raise OSError; whoever holds the review's lock owns it."""

    def __init__(self, review_path: Path, review_id: str) -> None:
        self._review_id = review_id
        self._path = journal_path(review_path)
        self._used = read_journal(review_path, review_id).used_bytes
        self._path.touch()
        self._file = self._path.open("r+b", buffering=0)
        self._reserve()
        sync_folder(self._path.parent)

    def append(self, entry: AuditEntry) -> None:
        body = json.dumps({"review": self._review_id, **entry.to_json()}).encode()
        line = b"%08x %s\n" % (zlib.crc32(body), body)
        self._write(self._used, line)
        self._used += len(line)
        self._reserve()

    def clear(self) -> None:
        """Call once the review file holds every entry. The room stays taken."""
        used, self._used = self._used, 0
        self._write(0, bytes(used))

    def close(self, tidy: bool) -> None:
        """`tidy` removes an empty journal; it is off where the file may be someone else's."""
        self._file.close()
        if tidy and self._used == 0:
            self._path.unlink(missing_ok=True)

    def _reserve(self) -> None:
        size = self._file.seek(0, os.SEEK_END)
        if size - self._used < _RESERVE_BYTES // 2:
            with suppress(OSError):  # what room there is will have to do
                self._write(size, bytes(self._used + _RESERVE_BYTES - size))

    def _write(self, offset: int, data: bytes) -> None:
        self._file.seek(offset)
        while data:
            data = data[self._file.write(data) :]
        os.fsync(self._file.fileno())

"""Open the ZIP container of an `.npz` or `.xlsx` file, within the limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.limits import check_unpacking

_SIGNATURE = b"PK\x03\x04"
_MOST_MEMBERS = 2000
_ENCRYPTED_FLAG = 1


def first_member(head: bytes) -> str | None:
    """Its name, which even a file that is cut short tells. None if the file is no ZIP."""
    if not head.startswith(_SIGNATURE):
        return None
    return head[30 : 30 + int.from_bytes(head[26:28], "little")].decode(errors="replace")


def member_names(path: Path) -> list[str]:
    """Empty if the file is damaged."""
    try:
        with ZipFile(path) as archive:
            return archive.namelist()
    except (BadZipFile, NotImplementedError, OSError, ValueError):
        return []


@contextmanager
def open_zip(path: Path, free_bytes: int) -> Iterator[ZipFile]:
    """The claimed sizes can be relied on: with deflate, `zipfile` unpacks no more than those."""
    with ZipFile(path) as archive:
        members = archive.infolist()
        if len(members) > _MOST_MEMBERS:
            raise FetoscopeError(f"has {len(members)} parts; the limit is {_MOST_MEMBERS}")
        check_unpacking(sum(own.file_size for own in members), path.stat().st_size, free_bytes)
        for own in members:
            if own.flag_bits & _ENCRYPTED_FLAG or own.compress_type not in (
                ZIP_STORED,
                ZIP_DEFLATED,
            ):
                raise FetoscopeError("is encrypted or packed in an unusual way; save it again")
        yield archive

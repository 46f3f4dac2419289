"""Where Fetoscope keeps files, and how it writes them without risking the old ones."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from fetoscope.base.errors import FetoscopeError


def data_folder() -> Path:
    """The user's own folder, for settings and for reviews with no place beside the recording."""
    return _made(platformdirs.user_data_path("fetoscope", appauthor=False), "data")


def cache_folder() -> Path:
    return _made(platformdirs.user_cache_path("fetoscope", appauthor=False), "cache")


def _made(default: Path, name: str) -> Path:
    home = os.environ.get("FETOSCOPE_HOME")
    folder = Path(home) / name if home else default
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    return folder


def is_writable(path: Path) -> bool:
    """The mode bits count too, so that an administrator's account respects read-only data."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def refuse_overwriting(target: Path, protected: Iterable[Path]) -> None:
    if target.exists() and any(path.exists() and target.samefile(path) for path in protected):
        raise FetoscopeError(f"{target}: belongs to the recording or its review; use another name")


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Give a scratch path that replaces `target` only once it is whole and on the disk."""
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            with suppress(OSError):  # some network shares have no modes
                shutil.copymode(target, scratch)
                scratch.chmod(scratch.stat().st_mode | stat.S_IWUSR)
        scratch.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise FetoscopeError(f"{target}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def sync_folder(folder: Path) -> None:
    """Make a new or renamed file's name durable, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove_stale(path: Path) -> None:
    """Take away an earlier output that would pass for a part of the present one."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise FetoscopeError(
            f"{path}: is out of date, but cannot be removed: {error.strerror}"
        ) from error

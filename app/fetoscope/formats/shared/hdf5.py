"""Read and write our own HDF5 files, safely for a stranger's file and for a full disk."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.system.files import atomic_write

ARCHIVE, REVIEW = "fetoscope-archive", "fetoscope-review"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LAYOUT = ("v110", "v110")  # its metadata is compact, and has checksums
_MOST_EXPANSION = 2000  # deflate cannot pack more tightly than about 1000 to 1


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


def hdf5_kind(path: Path) -> str | None:
    """Which of our formats a file claims to be."""
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            return str(file.attrs["format"])
    except (OSError, KeyError, TypeError, ValueError, RuntimeError):
        return None


def foreign_hdf5_attributes(path: Path) -> set[str] | None:
    """The names of its first groups' attributes. None if it is ours, or too damaged to tell."""
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if str(file.attrs.get("format")) in (ARCHIVE, REVIEW):
                return None
            names = list(islice(file, 8))
            own = (
                name for name in names if isinstance(file.get(name, getlink=True), h5py.HardLink)
            )
            return {attribute for name in own for attribute in file[name].attrs}
    except (OSError, KeyError, TypeError, ValueError, RuntimeError):
        return None


class _ForgivingFile(io.FileIO):
    """Keeps a failed write to itself: the HDF5 library can crash when it is told of one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        written = 0
        try:
            while self.failure is None and written < len(view):
                written += super().write(view[written:])
        except OSError as error:
            self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextmanager
def write_hdf5(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    with atomic_write(path) as scratch, _ForgivingFile(scratch, "w+") as raw:
        try:
            with h5py.File(raw, "w", libver=_LAYOUT) as file:
                file.attrs["format"], file.attrs["format_version"] = kind, version
                yield file
        finally:
            if raw.failure:
                raise raw.failure


@contextmanager
def read_hdf5(path: Path, kind: str, newest_version: int) -> Iterator[h5py.File]:
    """Whatever goes wrong while the caller reads is reported as damage to this file."""
    what = kind.replace("fetoscope-", "Fetoscope ")
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if file.attrs.get("format") != kind:
                raise FetoscopeError(f"{path}: is an HDF5 file, but no {what}")
            if (version := int(file.attrs["format_version"])) > newest_version:
                raise FetoscopeError(
                    f"{path}: was written by a newer Fetoscope (format {version}); update to"
                    " open it"
                )
            _refuse_outside_data(file, path)
            yield file
    except (FileNotFoundError, PermissionError) as error:
        raise FetoscopeError(f"{path}: cannot be read: {error.strerror}") from error
    except (OSError, KeyError, TypeError, ValueError, IndexError, RuntimeError) as error:
        raise FetoscopeError(f"{path}: is a damaged {what} ({error})") from error


def _refuse_outside_data(file: h5py.File, path: Path) -> None:
    """HDF5 can link to other files, and can claim arrays far larger than it holds."""
    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    if any(not isinstance(link, h5py.HardLink) for _, link in links):
        raise FetoscopeError(f"{path}: refers to data elsewhere, so it is not opened")
    for name, _ in links:
        node = file[name]
        if not isinstance(node, h5py.Dataset):
            continue
        if node.external or node.is_virtual:
            raise FetoscopeError(f"{path}: refers to data elsewhere, so it is not opened")
        if (
            node.dtype.kind not in "iuf"
            or node.nbytes > _MOST_EXPANSION * node.id.get_storage_size()
        ):
            raise ValueError(f"{name} is not the array that it claims to be")


def write_json(group: h5py.Group, name: str, value: Any) -> None:
    raw = json.dumps(value, allow_nan=False).encode()
    group.create_dataset(
        name, data=np.frombuffer(raw, np.uint8), compression="gzip", fletcher32=True
    )


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(group[name][()].tobytes())


def read_finite(dataset: h5py.Dataset) -> Floats:
    return np.asarray_chkfinite(dataset[()], dtype=np.float64)

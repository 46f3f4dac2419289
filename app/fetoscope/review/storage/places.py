"""Where a recording's review lives: beside it if that is allowed, or else in the user's folder."""

import hashlib
import os
import re
from pathlib import Path

from fetoscope.review.storage.journal import journal_path
from fetoscope.system.files import data_folder, is_writable

ENDING = ".review.h5"


def names_in(folder: Path) -> set[str]:
    try:
        return set(os.listdir(folder))  # noqa: PTH208  (paths for thousands of names are slow)
    except OSError:
        return set()


def is_named_after(review_name: str, source_name: str) -> bool:
    if not review_name.startswith(source_name):
        return False
    rest = review_name.removeprefix(source_name)
    return bool(re.fullmatch(r"(\.[0-9a-f]{8})?" + re.escape(ENDING), rest))


def reviews_named_after(source: Path) -> list[Path]:
    """Those of whatever recording has lain at this path."""
    folder, key = own_folder(), f"-{path_key(source)}-"
    beside = (n for n in names_in(source.parent) if is_named_after(n, source.name))
    own = (n for n in names_in(folder) if key in n and n.endswith(ENDING))
    return [*map(source.with_name, beside), *(folder / name for name in own)]


def new_review_path(source: Path, sha256: str, review_id: str) -> Path:
    """Never the place of another review, or of a journal that one left behind."""
    for path in (_beside(source), _beside(source, sha256)):
        if is_writable(source.parent) and not (path.exists() or journal_path(path).exists()):
            return path
    return own_copy_path(source, sha256, review_id)


def writable_review_path(review: Path, source: Path, sha256: str, review_id: str) -> Path:
    """The review itself, or the user's own copy of one that cannot be written."""
    if is_writable(review.parent) and is_writable(review):
        return review
    copies = own_folder().glob(f"*-{review_id[:8]}{ENDING}")
    return next(copies, own_copy_path(source, sha256, review_id))


def own_copy_path(source: Path, sha256: str, review_id: str) -> Path:
    # No part of the recording's name, which is often the patient's.
    return own_folder() / f"{sha256[:12]}-{path_key(source)}-{review_id[:8]}{ENDING}"


def own_folder() -> Path:
    return data_folder() / "reviews"


def path_key(path: Path) -> str:
    return hashlib.sha256(bytes(path.resolve())).hexdigest()[:8]


def _beside(source: Path, sha256: str = "") -> Path:
    return source.with_name(source.name + (f".{sha256[:8]}" if sha256 else "") + ENDING)

"""Look up reviews by their recording's content, without opening each one.

What is kept here only suggests where to look. It may be stale, lost or impossible to write.
"""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.places import ENDING, names_in, own_folder, path_key
from fetoscope.review.storage.review_file import read_heading
from fetoscope.review.storage.source import SourceIdentity, is_header
from fetoscope.system.files import atomic_write, cache_folder, data_folder

_SCAN_S = 1.0  # for one opening; the next goes on from there
_OLD_WFDB = "wfdb"  # the key of a WFDB record with no signature: renaming leaves it no other
_MOST_OLD_WFDB = 20


@dataclass(frozen=True)
class Scan:
    reviews: list[Path]
    unread: int  # reviews that lack their recording, and for which there was no time


def remember(review: Path, identity: SourceIdentity) -> None:
    """A file for each entry, so that many processes need no lock. It names only the folder."""
    with suppress(OSError, FetoscopeError):
        review = review.resolve()
        for key in _stored_keys(identity):
            entry = _index_folder() / f"{key}-{_digest(review.name)}-{path_key(review.parent)}"
            if not entry.exists():
                with atomic_write(entry) as scratch:
                    scratch.write_bytes(bytes(review.parent))


def remembered(content: Content) -> list[Path]:
    """Reviews that this user has saved or opened, wherever they are."""
    try:
        keys, index, own = _sought_keys(content), _index_folder(), own_folder()
    except OSError:  # an account with no home, as on a cluster
        return []
    found = [own / n for n in names_in(own) if n[:12] in keys and n.endswith(ENDING)]
    for entry in names_in(index):
        if entry.partition("-")[0] in keys:
            with suppress(OSError, ValueError):
                folder = Path(os.fsdecode((index / entry).read_bytes()))
                found += [folder / n for n in names_in(folder) if f"-{_digest(n)}-" in entry]
    return found


def scan_beside(content: Content, progress: Progress) -> Scan:
    """Reviews in the recording's folder, whoever saved them. Each heading is read only once."""
    folder, deadline_s = content.path.parent, time.monotonic() + _SCAN_S
    names, sought = names_in(folder), _sought_keys(content)
    reviews = {name for name in names if name.endswith(ENDING)}
    stems = {name: name.removesuffix(ENDING) for name in reviews}
    orphans = {n for n, stem in stems.items() if not {stem, stem.rpartition(".")[0]} & names}
    known, keys_now = _read_cache(folder), {}
    found, old_wfdb, unread = [], [], 0
    for touched_ns, size, name in sorted(
        _stamps(folder, reviews), key=lambda own: (own[2] not in orphans, -own[0])
    ):
        stamp = _digest(f"{name}/{size}/{touched_ns}")
        if stamp not in known and time.monotonic() > deadline_s:
            unread += name in orphans
            continue
        progress(0.0)
        keys = keys_now[stamp] = known[stamp] if stamp in known else _keys_in(folder / name)
        if sought.intersection(keys):
            found.append(folder / name)
        elif _OLD_WFDB in keys and name in orphans and is_header(content.path):
            old_wfdb.append(folder / name)
    keys_now = {stamp: keys for stamp, keys in keys_now.items() if keys}  # a failure may pass
    if keys_now != known:
        with suppress(FetoscopeError, OSError), atomic_write(_cache_path(folder)) as scratch:
            scratch.write_text(json.dumps(keys_now))
    return Scan(found + old_wfdb[:_MOST_OLD_WFDB], unread + len(old_wfdb[_MOST_OLD_WFDB:]))


def _stamps(folder: Path, names: set[str]) -> list[tuple[int, int, str]]:
    stamps = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in (entry for entry in entries if entry.name in names):
            with suppress(OSError):
                stamps.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.name))
    return stamps


def _cache_path(folder: Path) -> Path:
    return cache_folder() / "folders" / f"{path_key(folder)}.json"


def _read_cache(folder: Path) -> dict[str, list[str]]:
    try:
        stored = json.loads(_cache_path(folder).read_bytes())
        return {stamp: list(map(str, keys)) for stamp, keys in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _keys_in(review: Path) -> list[str]:
    try:
        identity = read_heading(review).source
    except FetoscopeError:
        return []
    is_old_wfdb = identity.signature is None and is_header(Path(identity.name))
    return _stored_keys(identity) + [_OLD_WFDB] * is_old_wfdb


def _stored_keys(identity: SourceIdentity) -> list[str]:
    latest = [hashes[0] for hashes in identity.signature or () if hashes][-1:]
    return [key for key in (identity.sha256[:12], *latest) if key.isalnum()]  # they name files


def _sought_keys(content: Content) -> set[str]:
    return {content.sha256[:12]}.union(*content.signature)


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:12]


def _index_folder() -> Path:
    return data_folder() / "index"

"""Find a review's recording: where it was, or by its content under a new name."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.reading import RecordingFile, read_recording
from fetoscope.review.storage.likeness import Content, Likeness
from fetoscope.review.storage.places import ENDING, names_in
from fetoscope.review.storage.source import (
    OtherRecordingError,
    SourceIdentity,
    SourceMissingError,
    fingerprint,
    is_header,
    size_bytes,
)
from fetoscope.values.recording import Recording

_SEARCH_S = 3.0  # after that, asking the user is quicker


def find_source(
    identity: SourceIdentity, review: Path, chosen: Path | None, progress: Progress
) -> Content:
    """The unchanged recording if it can be found, or else a changed one; never another."""
    if chosen:
        there = [_read(chosen, identity, progress)]
    else:
        there = []
        for content in _at_stored_places(identity, review, progress):
            if content.has_bytes_of(identity):
                return content
            there.append(content)
        if renamed := _renamed(identity, review, progress):
            return renamed
    for content in there:
        if content.likeness(identity, review, progress) != Likeness.OTHER:
            return content
    if there:
        raise other_recording(there[0], identity, review)
    raise SourceMissingError(
        f"{review}: its recording has been moved or cannot be read (it was {identity.path});"
        " give its new place with --source"
    )


def other_recording(
    content: Content, identity: SourceIdentity, review: Path
) -> OtherRecordingError:
    doubt = "is not" if any(identity.signature or ()) else "cannot be shown to be"
    return OtherRecordingError(
        f"{content.path}: {doubt} the recording that {review} was made on; give the place of that"
        " recording with --source"
    )


def original_of(
    copy: Content, identity: SourceIdentity, review: Path, progress: Progress
) -> Path | None:
    """Where the review's recording still lies, if `copy` is not that very file."""
    there = list(_stored_places(identity, review))
    if any(place.samefile(copy.path) for place in there):
        return None
    for place in there:
        with suppress(FetoscopeError):  # if it cannot be read just now, it keeps its review
            content = _read(place, identity, progress)
            if content.likeness(identity, review, progress) == Likeness.OTHER:
                continue
        return place
    return None


def _read(path: Path, identity: SourceIdentity, progress: Progress) -> Content:
    recording = RecordingFile(path).read(identity.choices, part(progress, 0, 0.5))
    return Content.of(recording, part(progress, 0.5, 1))


def _local_paths(identity: SourceIdentity, review: Path) -> list[Path]:
    folder = review.resolve().parent
    stored = [folder / identity.relative_path, Path(identity.path), folder / identity.name]
    # A review from someone else must not make this computer call on another one.
    local = (p for p in stored if not p.drive.startswith("\\\\") or p.drive == folder.drive)
    return list(dict.fromkeys(path.resolve() for path in local))


def _stored_places(identity: SourceIdentity, review: Path) -> Iterator[Path]:
    for path in _local_paths(identity, review):
        with suppress(OSError):  # a folder that this user may not enter
            if path.is_file():
                yield path


def _at_stored_places(
    identity: SourceIdentity, review: Path, progress: Progress
) -> Iterator[Content]:
    for place in _stored_places(identity, review):
        with suppress(FetoscopeError):
            yield _read(place, identity, progress)


def _renamed(identity: SourceIdentity, review: Path, progress: Progress) -> Content | None:
    suspects = sorted(_suspects(identity, review))
    deadline_s = time.monotonic() + _SEARCH_S
    for *_, path in suspects:
        progress(0.0)
        if time.monotonic() > deadline_s:
            break
        with suppress(FetoscopeError, OSError):
            if is_header(path):
                worth_reading = identity.size_bytes in (None, size_bytes(read_recording(path)))
            else:  # hashing a table takes far less time than parsing it
                unread = Recording((), signal_files=(path,))
                worth_reading = fingerprint(unread, progress) == identity.sha256
            if worth_reading and (found := _read(path, identity, progress)).has_bytes_of(identity):
                return found
    return None


def _suspects(identity: SourceIdentity, review: Path) -> Iterator[tuple[bool, float, Path]]:
    """They sort by how likely they are: those with no review, and the latest touched, first."""
    was = Path(identity.name)
    by_ending = is_header(was) or identity.size_bytes is None
    for folder in dict.fromkeys(path.parent for path in _local_paths(identity, review)):
        names = names_in(folder)
        for path in (folder / name for name in names if not name.endswith(ENDING)):
            if by_ending and path.suffix.casefold() != was.suffix.casefold():
                continue
            with suppress(OSError):
                status = path.stat()
                if (by_ending or status.st_size == identity.size_bytes) and path.is_file():
                    yield path.name + ENDING in names, -status.st_ctime, path

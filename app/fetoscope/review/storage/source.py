"""What a review stores of its recording, and the ways in which the two can part."""

import hashlib
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.signature import Signature, short_signature
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Recording

_HASH_BYTES = 4 << 20


class SourceMissingError(FetoscopeError):
    """A review's recording is at none of the places where it was."""


class OtherRecordingError(SourceMissingError):
    """The file cannot be shown to be the review's recording, so no edit may be laid over it."""


class SourceChangedError(FetoscopeError):
    """It is the review's recording, but its header, length or reading is not what it was."""


@dataclass(frozen=True)
class SourceIdentity:
    path: str
    relative_path: str  # from the review's folder
    sha256: str
    given_rate_hz: float | None
    size_bytes: int | None = None  # older reviews lack this and what follows
    signature: Signature | None = None
    import_choices: ImportChoices | None = None
    reading: str = ""  # what those choices gave

    @property
    def choices(self) -> ImportChoices:
        return self.import_choices or ImportChoices(self.given_rate_hz)

    @property
    def name(self) -> str:
        return PureWindowsPath(self.path).name  # which knows the separators of every system

    def seen_from(self, review: Path) -> "SourceIdentity":
        relative = Path(self.path)
        with suppress(ValueError):  # on another drive
            relative = Path(os.path.relpath(self.path, review.resolve().parent))
        return replace(self, relative_path=relative.as_posix())


def is_header(path: Path) -> bool:
    return path.suffix.casefold() == ".hea"


def size_bytes(recording: Recording) -> int:
    """Without WFDB's headers, whose size changes with the record's name."""
    return sum(path.stat().st_size for path in recording.signal_files if not is_header(path))


def fingerprint(recording: Recording, progress: Progress, as_named: str = "") -> str:
    """`as_named` gives what it was under that file name: a WFDB header repeats its own."""
    digest, done = hashlib.sha256(), 0
    total = sum(path.stat().st_size for path in recording.signal_files)
    for path in recording.signal_files:
        if as_named and is_header(path):
            now, before = (os.fsencode(Path(name).stem) for name in (recording.name, as_named))
            pieces = re.split(rb"(?m)^" + re.escape(now) + rb"(?=[\s./_])", path.read_bytes())
            digest.update(before.join(pieces))
            continue
        with path.open("rb") as file:
            while piece := file.read(_HASH_BYTES):
                digest.update(piece)
                done += len(piece)
                progress(min(done / total, 1.0))
    return digest.hexdigest()


def identity_of(recording: Recording, sha256: str) -> SourceIdentity:
    if recording.path is None:
        raise FetoscopeError("a review can be saved only for a recording that is in a file")
    path, rate_hz = str(recording.path.resolve()), recording.given_rate_hz
    known_by = size_bytes(recording), short_signature(recording)
    return SourceIdentity(
        path, path, sha256, rate_hz, *known_by, recording.choices, reading_of(recording)
    )


def reading_of(recording: Recording) -> str:
    """The same for two readings of a file if results and edits fit both."""
    shapes = [(own.name, own.rate_hz, own.unit, len(own.samples)) for own in recording.channels]
    return hashlib.sha256(json.dumps([recording.choices.part, shapes]).encode()).hexdigest()[:16]

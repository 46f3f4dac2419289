"""Open a recording or a review file as a document, with or without a store that keeps it."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from fetoscope.errors import FetoscopeError
from fetoscope.formats.hdf5 import ARCHIVE, hdf5_kind, is_hdf5
from fetoscope.formats.reading import read_recording
from fetoscope.phrases import counted
from fetoscope.progress import Progress, part, silent
from fetoscope.recording import Recording
from fetoscope.review import places
from fetoscope.review.document import Document, with_entry
from fetoscope.review.journal import read_journal
from fetoscope.review.review_file import ReviewHeading, read_heading, read_review
from fetoscope.review.source import SourceChangedError, find_source, fingerprint, identity_of
from fetoscope.review.state import ReviewState
from fetoscope.review.store import ReviewInUseError, Store


class IfChanged(Enum):
    """What to do when the recording is no longer the one that was reviewed."""

    REFUSE = auto()
    KEEP_EDITS = auto()
    START_ANEW = auto()  # the old review stays as it is


@dataclass(frozen=True)
class Request:
    path: Path
    rate_hz: float | None = None
    source: Path | None = None  # the new place of a review's recording
    if_changed: IfChanged = IfChanged.REFUSE
    user: str = ""


@dataclass(eq=False)
class Session:
    document: Document
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    sha256: str = ""  # of the recording; worked out when first needed
    store: Store | None = None
    in_use_elsewhere: bool = False
    notices: list[str] = field(default_factory=list)

    @property
    def state(self) -> ReviewState:
        return self.document.state

    def attach(self, store: Store, up_to_date: bool = False) -> None:
        source = self.state.source
        self.sha256 = self.sha256 or fingerprint(source, silent)
        heading = ReviewHeading(self.id, identity_of(source, self.sha256, store.path))
        store.begin(heading, self.state if up_to_date else None)
        self.store, self.document.on_edit = store, store.record

    def save_as(self, path: Path, progress: Progress = silent) -> None:
        """From now on the review is kept at `path`, which must not hold other work."""
        if self.store and self.store.path.resolve() == path.resolve():
            self.store.save(self.state, progress)
            return
        store, before = Store(path), self.store
        try:
            self._refuse_other_work(path)
            self.attach(store)
            store.save(self.state, progress)
        except BaseException:
            store.close()
            self.store = before
            self.document.on_edit = before.record if before else lambda entry: None
            raise
        self.in_use_elsewhere = False
        if before:
            before.close()

    def close(self) -> None:
        """Does not save: edits that the file lacks stay in the journal for the next opening."""
        if self.store:
            self.store.close()
        self.store, self.document.on_edit = None, lambda entry: None

    def _refuse_other_work(self, path: Path) -> None:
        if not path.exists():
            return
        if not is_review(path):
            raise FetoscopeError(f"{path}: is not a review, so it is not replaced")
        stored = read_review(path, silent)
        known = {entry.id for entry in self.state.audit}
        entries = (*stored.audit, *read_journal(path, stored.heading.id).entries)
        if any(e.id not in known and (e.change.added or e.change.dropped) for e in entries):
            raise FetoscopeError(f"{path}: holds edits that this review lacks; use another name")


def load(request: Request, progress: Progress = silent) -> Session:
    """A review as it stands, or a recording afresh. Nothing is locked or written."""
    if not is_review(request.path):
        recording = read_recording(request.path, request.rate_hz, progress)
        return Session(Document(ReviewState(recording), request.user))
    identity = read_heading(request.path).source
    recording, sha256 = find_source(identity, request.path, request.source, part(progress, 0, 0.5))
    return _resume(request.path, recording, sha256, request, part(progress, 0.5, 1))[0]


def is_review(path: Path) -> bool:
    return is_hdf5(path) and hdf5_kind(path) != ARCHIVE


def open_for_editing(
    request: Request,
    progress: Progress = silent,
    on_recording: Callable[[Recording], None] = lambda recording: None,
) -> Session:
    """Resume or start the review, and keep it on the disk. `on_recording` comes much sooner."""
    reading, resuming = part(progress, 0, 0.6), part(progress, 0.6, 1)
    review: Path | None = request.path
    if is_review(request.path):
        identity = read_heading(request.path).source
        recording, sha256 = find_source(identity, request.path, request.source, reading)
    else:
        recording = read_recording(request.path, request.rate_hz, part(reading, 0, 0.5))
        on_recording(recording)
        sha256 = fingerprint(recording, part(reading, 0.5, 1))
        review = places.existing_review(recording.path or request.path, sha256)
    source = recording.path or request.path
    notices = []
    if review and request.if_changed != IfChanged.START_ANEW:
        try:
            heading = read_heading(review)
        except FetoscopeError as error:
            notices.append(f"A new review was started, because {error}")
        else:
            target = places.writable_review_path(review, source, sha256, heading.id)
            origin = target if target.exists() else review
            return resume_at(target, origin, recording, sha256, request, resuming)
    session = Session(
        Document(ReviewState(recording), request.user), sha256=sha256, notices=notices
    )
    session.document.note("Start the review")
    preferred = places.new_review_path(source, sha256, session.id)
    for path in dict.fromkeys([preferred, places.own_copy_path(source, sha256, session.id)]):
        try:
            session.save_as(path)
            break
        except FetoscopeError as error:
            session.notices.append(str(error))
    return session


def resume_at(
    target: Path,
    origin: Path,
    recording: Recording,
    sha256: str,
    request: Request,
    progress: Progress,
) -> Session:
    """Continue the review in `origin` and keep it at `target`, unless that is in use."""
    try:
        store = Store(target)
    except ReviewInUseError:
        session = _resume(origin, recording, sha256, request, progress)[0]
        session.in_use_elsewhere = True
        return session
    try:
        session, up_to_date = _resume(origin, recording, sha256, request, progress)
        session.attach(store, up_to_date and origin == target)
        if not target.exists():
            store.save(session.state)
    except BaseException:
        store.close()
        raise
    if origin != target:
        session.notices.append(f"The review cannot be written, so your edits go to {target}")
    return session


def _resume(
    path: Path, recording: Recording, sha256: str, request: Request, progress: Progress
) -> tuple[Session, bool]:
    """The session, and whether the file holds all of it."""
    stored = read_review(path, progress)
    identity = stored.heading.source
    same_rate = identity.given_rate_hz == recording.given_rate_hz or recording.given_rate_hz is None
    changed = identity.sha256 != sha256 or not same_rate
    if changed and request.if_changed != IfChanged.KEEP_EDITS:
        raise SourceChangedError(f"{recording.path}: has changed since its review {path} was made")
    state = filed = ReviewState(
        recording,
        stored.analysis,
        stored.items,
        stored.audit,
        stored.predictions,
        stored.pulse,
        stored.predictions_b,
    )
    known = {entry.id for entry in stored.audit}
    journal = read_journal(path, stored.heading.id)
    recovered = [e for e in journal.entries if e.id not in known]
    for entry in recovered:
        state = with_entry(state, entry)
    document = Document(
        ReviewState(recording, None, state.items, state.audit) if changed else state, request.user
    )
    session = Session(document, stored.heading.id, sha256)
    if recovered:
        session.notices.append(f"Recovered {counted(len(recovered), 'edit')} from the journal")
    if journal.damaged:
        loss = f"{counted(journal.damaged, 'damaged edit')} in the journal could not be recovered"
        document.note(loss)
        session.notices.append(loss)
    if changed:
        document.note("Keep the edits for a recording that has changed")
        session.notices.append("The recording has changed: check that the edits still fit it")
    elif identity_of(recording, sha256, path).path != identity.path:
        document.note("Follow the recording to its new place")
        session.notices.append(f"The recording has moved to {recording.path}; it is unchanged")
    return session, document.state is filed

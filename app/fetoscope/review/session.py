"""Open a recording or a review file as a document, with or without a store that keeps it."""

import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.base.progress import Progress, part, silent
from fetoscope.formats.reading import RecordingFile
from fetoscope.formats.shared.hdf5 import ARCHIVE, foreign_hdf5_attributes, hdf5_kind, is_hdf5
from fetoscope.review.document import Document, with_entry
from fetoscope.review.edits import editing
from fetoscope.review.state import ReviewState
from fetoscope.review.storage import importing, index, places
from fetoscope.review.storage.earlier_reading import as_first_read, fits
from fetoscope.review.storage.journal import read_journal
from fetoscope.review.storage.likeness import Content, Likeness
from fetoscope.review.storage.locking import ReviewInUseError
from fetoscope.review.storage.recording_search import find_source, other_recording
from fetoscope.review.storage.review_file import ReviewHeading, read_heading, read_review
from fetoscope.review.storage.review_search import Claim, Found, Search, edit_ids, find_review
from fetoscope.review.storage.source import (
    SourceChangedError,
    SourceIdentity,
    fingerprint,
    identity_of,
    reading_of,
)
from fetoscope.review.storage.store import Store
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Recording


class IfChanged(Enum):
    """What to do when the recording has changed since it was reviewed."""

    REFUSE = auto()
    KEEP_EDITS = auto()
    START_ANEW = auto()  # the old review stays as it is


@dataclass(frozen=True)
class Request:
    path: Path
    choices: ImportChoices = field(default_factory=ImportChoices)
    source: Path | None = None  # the new place of a review's recording
    if_changed: IfChanged = IfChanged.REFUSE
    user: str = ""
    ask: bool = False  # raise ChoicesNeededError rather than guess
    file: RecordingFile | None = None  # the one at `path`, if it has been parsed already


@dataclass(eq=False)
class Session:
    document: Document
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    sha256: str = ""  # of the recording; worked out when first needed
    store: Store | None = None
    in_use_elsewhere: bool = False
    notices: list[str] = field(default_factory=list)
    _identity: SourceIdentity | None = field(default=None, init=False, repr=False)

    @property
    def state(self) -> ReviewState:
        return self.document.state

    def attach(self, store: Store, up_to_date: bool = False) -> None:
        source = self.state.source
        self.sha256 = self.sha256 or fingerprint(source, silent)
        # Only once: by a later save, the file may have gone or be another woman's.
        self._identity = self._identity or identity_of(source, self.sha256)
        heading = ReviewHeading(self.id, self._identity.seen_from(store.path))
        store.begin(heading, self.state if up_to_date else None)
        self.store, self.document.on_edit = store, store.record
        index.remember(store.path, heading.source)

    def save_as(self, path: Path, progress: Progress = silent, move: bool = False) -> None:
        """From now on the review is kept at `path`, which must not hold other work.

        The file that it was kept in stays, unless this is a `move`.
        """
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
        if before and move:
            before.remove()
        elif before:
            before.close()

    def read_again(self, recording: Recording) -> None:
        """The same file with other choices. Edits stay, and results too if they still fit."""
        state = self.state
        if reading_of(recording) == reading_of(state.source):
            self.document.state = replace(state, source=recording)
        else:
            self.document.state = ReviewState(recording, None, state.items, state.audit)
        self.document.note(_read_with(recording))
        # Earlier changes of role would otherwise overrule those that were chosen now.
        roles = {own.name: own.role for own in recording.channels}
        self.document.apply(editing.set_roles(self.state, roles))
        if self._identity:
            self._identity = identity_of(recording, self.sha256)
        if self.store and self._identity:
            self.store.head_with(ReviewHeading(self.id, self._identity.seen_from(self.store.path)))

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
        if edit_ids(path, read_heading(path).id) - {entry.id for entry in self.state.audit}:
            raise FetoscopeError(f"{path}: holds edits that this review lacks; use another name")


def load(request: Request, progress: Progress = silent) -> Session:
    """A review as it stands, or a recording afresh. Nothing is locked or written."""
    if not is_review(request.path):
        recording = RecordingFile(request.path).read(request.choices, progress)
        return Session(Document(ReviewState(recording), request.user))
    identity = read_heading(request.path).source
    content = find_source(identity, request.path, request.source, part(progress, 0, 0.5))
    return _resume(request.path, content, request, part(progress, 0.5, 1))[0]


def copy_of(review: Path, content: Content, request: Request, progress: Progress) -> Session:
    """A separate review that begins with all the work in another. Nothing is locked or written."""
    document = _resume(review, content, request, progress, follow=False)[0].document
    document.note("Start from another review of this recording")
    notice = f"This starts from a copy of the review {review}; further edits do not reach that one"
    return Session(document, sha256=content.sha256, notices=[notice])


def is_review(path: Path) -> bool:
    return is_hdf5(path) and hdf5_kind(path) != ARCHIVE and foreign_hdf5_attributes(path) is None


def open_for_editing(
    request: Request,
    progress: Progress = silent,
    on_recording: Callable[[Recording], None] = lambda recording: None,
) -> Session:
    """Resume or start the review, and keep it on the disk. `on_recording` comes much sooner."""
    reading, resuming = part(progress, 0, 0.6), part(progress, 0.6, 1)
    anew = request.if_changed == IfChanged.START_ANEW
    if is_review(request.path):
        heading = read_heading(request.path)
        content = find_source(heading.source, request.path, request.source, reading)
        if anew:
            return _kept(_fresh(content, request), content)
        return _continued(request.path, heading, content, request, resuming)
    file = request.file or RecordingFile(request.path)
    recording, notices = importing.first_reading(
        file, request.choices, request.ask, part(reading, 0, 0.5)
    )
    on_recording(recording)
    content = Content.of(recording, part(reading, 0.5, 1))
    search = Search() if anew else find_review(content, part(reading, 1, 1))
    if search.best is None and request.ask and recording.guesses and not notices:
        recording, notices = importing.settled(file, request.choices, part(reading, 1, 1))
        content = Content(recording, content.sha256)
    if search.best is None:
        session = _kept(_fresh(content, request), content)
    elif search.best.claim == Claim.OF_ORIGINAL:
        session = _kept(copy_of(search.best.path, content, request, resuming), content)
    else:
        session = _continued(search.best.path, search.best.heading, content, request, resuming)
        if search.best.claim in (Claim.ELSEWHERE, Claim.ELSEWHERE_CHANGED):
            _reunite(session, search.best, content)
    session.notices += [*notices, *search.notices]
    return session


def _fresh(content: Content, request: Request) -> Session:
    document = Document(ReviewState(content.recording), request.user)
    document.note("Start the review")
    if replace(content.recording.choices, zone="").given():
        document.note(_read_with(content.recording))
    return Session(document, sha256=content.sha256)


def _read_with(recording: Recording) -> str:
    given = ", ".join(f"{name}={own}" for name, own in recording.choices.given().items())
    return f"Read the file with {given or 'its own settings'}"


def _kept(session: Session, content: Content) -> Session:
    where = content.path, content.sha256, session.id
    for path in dict.fromkeys([places.new_review_path(*where), places.own_copy_path(*where)]):
        try:
            session.save_as(path)
            break
        except FetoscopeError as error:
            session.notices.append(str(error))
    return session


def _continued(
    review: Path, heading: ReviewHeading, content: Content, request: Request, progress: Progress
) -> Session:
    target = places.writable_review_path(review, content.path, content.sha256, heading.id)
    return resume_at(target, target if target.exists() else review, content, request, progress)


def _reunite(session: Session, found: Found, content: Content) -> None:
    """A review that was left behind joins its recording, lest it be cleared away with the rest."""
    notice = f"This recording's review was found by its content: {found.path}"
    if found.lay_beside_recording and session.store and session.store.path == found.path:
        target = places.new_review_path(content.path, content.sha256, session.id)
        with suppress(FetoscopeError):  # it is as usable where it is
            if target.parent == content.path.parent:
                session.save_as(target, move=True)
                notice += f"; it is now kept as {target}"
    session.notices.insert(0, notice)


def resume_at(
    target: Path, origin: Path, content: Content, request: Request, progress: Progress
) -> Session:
    """Continue the review in `origin` and keep it at `target`, unless that is in use."""
    try:
        store = Store(target)
    except ReviewInUseError:
        session = _resume(origin, content, request, progress)[0]
        session.in_use_elsewhere = True
        return session
    try:
        session, up_to_date = _resume(origin, content, request, progress)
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
    path: Path, content: Content, request: Request, progress: Progress, follow: bool = True
) -> tuple[Session, bool]:
    """The session, and whether the file holds all of it."""
    identity, waiting = read_heading(path).source, part(progress, 0, 0)
    if content.likeness(identity, path, waiting) == Likeness.OTHER:
        raise other_recording(content, identity, path)
    by_review = is_review(request.path)
    given = ImportChoices(zone=request.choices.zone) if by_review else request.choices
    content = importing.as_reviewed(content, identity, given, waiting)
    recording = content.recording
    changed = content.likeness(identity, path, waiting) != Likeness.SAME
    if changed and request.if_changed != IfChanged.KEEP_EDITS:
        how = "is read with other settings than when"
        how = how if content.has_bytes_of(identity) else "has changed since"
        raise SourceChangedError(f"{recording.path}: {how} its review {path} was made")
    stored = read_review(path, progress)
    journal = read_journal(path, stored.heading.id)
    if stored.analysis and not changed and not fits(recording, stored.analysis):
        if by_review or stored.items or journal.entries:
            recording = as_first_read(recording, stored.analysis, waiting)
        else:  # nothing is lost by analysing it as it is read now
            stored = replace(
                stored, analysis=None, predictions=None, predictions_b=None, uterine=None
            )
    if by_review and replace(request.choices, zone="").over(identity.choices) != identity.choices:
        unused = "A review keeps its own import settings, so those that you gave are not used"
        recording = replace(recording, warnings=(unused, *recording.warnings))
    state = filed = ReviewState(
        recording,
        stored.analysis,
        stored.items,
        stored.audit,
        stored.predictions,
        stored.pulse,
        stored.predictions_b,
        stored.uterine,
    )
    known = {entry.id for entry in stored.audit}
    recovered = [e for e in journal.entries if e.id not in known]
    for entry in recovered:
        state = with_entry(state, entry)
    document = Document(
        ReviewState(recording, None, state.items, state.audit) if changed else state, request.user
    )
    session = Session(document, stored.heading.id, content.sha256)
    if recovered:
        session.notices.append(f"Recovered {counted(len(recovered), 'edit')} from the journal")
    if journal.damaged:
        loss = f"{counted(journal.damaged, 'damaged edit')} in the journal could not be recovered"
        document.note(loss)
        session.notices.append(loss)
    if changed:
        document.note("Keep the edits for a recording that has changed")
        session.notices.append("The recording has changed: check that the edits still fit it")
    elif follow and str(content.path.resolve()) != identity.path:
        document.note("Follow the recording to its new place")
        session.notices.append(f"The recording has moved to {recording.path}; it is unchanged")
    if identity.import_choices and recording.choices != identity.choices:
        document.note(_read_with(recording))
    return session, document.state is filed

"""Keep one review on the disk: the sole right to write it, its journal, and its saves."""

import threading
from contextlib import suppress
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.review.audit import AuditEntry
from fetoscope.review.state import ReviewState
from fetoscope.review.storage.journal import Journal, journal_path, read_journal
from fetoscope.review.storage.locking import ReviewLock
from fetoscope.review.storage.review_file import ReviewHeading, write_review
from fetoscope.system.files import refuse_overwriting


class Store:
    """`record` is called on the editing thread; `save` may run on another one."""

    def __init__(self, path: Path) -> None:
        """Takes the lock, or raises ReviewInUseError."""
        self.path = path
        self._lock = ReviewLock(path)
        self._lock.acquire()
        self._seen, self._closed = _stamp(path), False
        self._saving = threading.Lock()
        self._journalling = threading.Lock()
        self._journal: Journal | None = None
        self._heading: ReviewHeading | None = None
        self._saved: ReviewState | None = None
        self._unsaved: dict[str, bool] = {}  # by entry id: whether the journal has it

    def begin(self, heading: ReviewHeading, saved: ReviewState | None) -> None:
        """`saved` is the state that the file holds already, if it is up to date."""
        self._heading, self._saved = heading, saved
        with suppress(OSError):  # then edits count as unsafe until a save succeeds
            self._journal = Journal(self.path, heading.id)

    def head_with(self, heading: ReviewHeading) -> None:
        """From the next save on."""
        self._heading = heading

    @property
    def edits_are_safe(self) -> bool:
        """Whether every edit so far would outlast a crash."""
        with self._journalling:
            return not self._unsaved or (self._seen is not None and all(self._unsaved.values()))

    def holds(self, state: ReviewState) -> bool:
        return state is self._saved

    def record(self, entry: AuditEntry) -> None:
        with self._journalling:
            in_order = all(self._unsaved.values())
            self._unsaved[entry.id] = False
            if self._journal and in_order and self._lock.is_held:
                with suppress(OSError):
                    self._journal.append(entry)
                    self._unsaved[entry.id] = True

    def save(self, state: ReviewState, progress: Progress = silent) -> None:
        assert self._heading is not None
        with self._saving:
            if self._saved and len(self._saved.audit) >= len(state.audit):
                return  # a later state is there already
            if not (self._closed or self._lock.is_held):
                self._take_back(self._heading, state)
            if _stamp(self.path) not in (self._seen, None):
                raise self._replaced()
            refuse_overwriting(self.path, state.source.signal_files + state.source.annotation_files)
            write_review(self.path, self._heading, state, progress)
            self._seen, self._saved = _stamp(self.path), state
            with self._journalling:
                for entry in state.audit:
                    self._unsaved.pop(entry.id, None)
                if self._journal and not self._unsaved and self._lock.is_held:
                    with suppress(OSError):  # entries that stay are known by their ids
                        self._journal.clear()

    def remove(self) -> None:
        """Close, and delete the review: only for one that has been saved whole somewhere else."""
        with self._saving, self._journalling:
            self._closed = True
            self._close_journal()
            if self._lock.is_held and _stamp(self.path) == self._seen:
                with suppress(OSError):
                    self.path.unlink()
                    journal_path(self.path).unlink(missing_ok=True)
            self._lock.release()

    def close(self) -> None:
        with self._saving, self._journalling:
            self._closed = True
            self._close_journal()
            self._lock.release()

    def _take_back(self, heading: ReviewHeading, state: ReviewState) -> None:
        """After a lost lease. Whoever had it meanwhile may have left edits, which must stay."""
        with self._journalling:
            self._close_journal()
        self._lock.acquire()
        with self._journalling:
            known = {entry.id for entry in state.audit}.union(self._unsaved)
            theirs = any(e.id not in known for e in read_journal(self.path, heading.id).entries)
            if theirs or _stamp(self.path) not in (self._seen, None):
                self._lock.release()
                raise self._replaced()
            self.begin(heading, self._saved)

    def _close_journal(self) -> None:
        if self._journal:
            with suppress(OSError):
                self._journal.close(tidy=self._lock.is_held)
        self._journal = None

    def _replaced(self) -> FetoscopeError:
        return FetoscopeError(
            f"{self.path}: was replaced by another program; save under another name"
        )


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns

"""Keep the review file up to date. The journal has every edit long before that."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.base.progress import Progress
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.widgets.asking import ask, path_to_save
from fetoscope.gui.widgets.faults import show_error
from fetoscope.review.session import Session
from fetoscope.review.storage.places import ENDING

_SOONEST_MS = 1500
_RETRY_MS = 15_000
_REST_FACTOR = 20  # a long review is slow to write, so it is written less often
_COPY, _DISCARD = "Save a copy…", "Discard"


def save_and_close(session: Session) -> None:
    """If the save fails, the edits wait in the journal for the next opening."""
    with suppress(FetoscopeError):
        if session.store:
            session.store.save(session.state)
    session.close()


class Saver(QObject):
    changed = Signal()

    def __init__(self, model: Model, window: QWidget) -> None:
        super().__init__(window)
        self._model, self._window = model, window
        self.problem = ""
        self.unentered: list[Callable[[], str]] = []  # each names what is typed but not yet entered
        self._task: Task | None = None
        self._delay_ms = _SOONEST_MS
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save)
        model.changed.connect(self._schedule)
        model.opened.connect(self._forget)

    @property
    def status(self) -> str:
        session = self._model.session
        if session is None or session.store is None:
            return "read-only" if session else ""
        return "saved" if session.store.edits_are_safe else "NOT SAVED"

    def _forget(self) -> None:
        self.problem, self._delay_ms = "", _SOONEST_MS

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start(self._delay_ms)

    def save(self) -> None:
        session = self._model.session
        if (
            session is None
            or (store := session.store) is None
            or store.holds(state := session.state)
        ):
            return
        if self._task and self._task.active:
            self._schedule()
            return
        began_s = time.monotonic()

        def work(progress: Progress) -> None:
            store.save(state, progress)

        def finished(error: Exception | None) -> None:
            if session is self._model.session:
                self.problem = describe(error) if error else ""
                took_ms = round(1000 * (time.monotonic() - began_s))
                self._delay_ms = _RETRY_MS if error else max(_SOONEST_MS, _REST_FACTOR * took_ms)
                self._schedule()
                self.changed.emit()

        self._task = self._model.tasks.start("", work, finished, finished)

    def save_copy(self) -> bool:
        """From then on the copy is the review that is open."""
        session = self._model.session
        if session is None:
            return False
        source = session.state.source.path or Path("recording")
        path = path_to_save(
            self._window,
            "Save a copy of the review",
            source.with_name(f"{source.name}.copy{ENDING}"),
            {".h5": "Review"},
        )
        if path is None:
            return False
        try:
            session.save_as(path)
        except FetoscopeError as error:
            show_error("The copy was not saved", error)
            return False
        self.problem, session.notices = "", []
        self._model.refresh()
        self._model.notice.emit(f"The review is now kept in {path}")
        return True

    def may_leave(self) -> bool:
        """Asks first wherever leaving would lose something."""
        session = self._model.session
        self._model.leaving.emit()
        for what in filter(None, (check() for check in self.unentered)):
            if not ask(self._window, "Not yet entered", f"{what} will be lost.", _DISCARD):
                return False
        if session is None or session.store is None or session.store.edits_are_safe:
            return True
        try:
            session.store.save(session.state)
        except FetoscopeError as error:
            answer = ask(self._window, "Some edits are not saved", str(error), _COPY, _DISCARD)
            return answer == _DISCARD or (answer == _COPY and self.save_copy())
        return True

    def retire(self, session: Session) -> None:
        """Its last save runs in the background."""
        if session.store is None or session.store.holds(session.state):
            session.close()
        else:
            self._model.tasks.start("", lambda _: save_and_close(session), lambda _: None)

    def shut_down(self) -> None:
        self._timer.stop()
        if self._model.session:
            save_and_close(self._model.session)

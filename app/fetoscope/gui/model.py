"""The open review, as the widgets see it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from PySide6.QtCore import QObject, QSettings, QTimer, Signal

from fetoscope.analysis import Analysis
from fetoscope.errors import FetoscopeError
from fetoscope.files import data_folder
from fetoscope.gui.tasks import Task, Tasks
from fetoscope.gui.viewport import Viewport
from fetoscope.progress import Progress
from fetoscope.recording import Heart, Recording
from fetoscope.review.audit import login_name
from fetoscope.review.document import Document
from fetoscope.review.items import Change
from fetoscope.review.session import Session
from fetoscope.review.state import ReviewState

_INTERPRET_AFTER_MS = 60


class Model(QObject):
    opened = Signal()  # another recording, or none
    changed = Signal()
    interpreted = Signal()  # the slow results have caught up
    leaving = Signal()  # the session is about to close: finish any typing
    notice = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks, self.view = Tasks(self), Viewport(self)
        self.settings = QSettings(
            str(data_folder() / "settings.ini"), QSettings.Format.IniFormat, self
        )
        self.session: Session | None = None
        self.state: ReviewState | None = None
        # An earlier state as a rule, with its findings and measures worked out by a worker.
        self.reading: ReviewState | None = None
        self.compared: dict[str, Analysis] = {}
        self._preview: ReviewState | None = None
        self._partial: Analysis | None = None
        self._interpreting: Task | None = None
        self._timer = QTimer(self, singleShot=True, interval=_INTERPRET_AFTER_MS)
        self._timer.timeout.connect(self._interpret)
        self.view.turned.connect(self.changed)
        self.view.turned.connect(self.interpreted)

    @property
    def shown(self) -> ReviewState | None:
        """The state, for the fetus on show."""
        return self.state and self.state.view_of(self.view.fetus)

    @property
    def shown_reading(self) -> ReviewState | None:
        """None while the reading has yet to catch up with a second fetus."""
        views = self.reading.fetuses if self.reading else ()
        return next((view for view in views if view.fetus == self.view.fetus), None)

    @property
    def user(self) -> str:
        return str(self.settings.value("user", "")) or login_name()

    @property
    def document(self) -> Document | None:
        """None while another recording is on show but not yet open."""
        return self.session.document if self.session and not self._preview else None

    @property
    def editable(self) -> bool:
        return bool(self.document and self.session and self.session.store)

    def show_preview(self, recording: Recording | None) -> None:
        """Traces at once, while the review is still being found. None goes back to the open one."""
        self.leaving.emit()
        self._preview = ReviewState(recording) if recording else None
        self.refresh()

    def adopt(self, session: Session | None) -> None:
        self.session, self._preview, self._partial, self.compared = session, None, None, {}
        self.refresh()

    def show_partial(self, analysis: Analysis | None) -> None:
        self._partial = analysis
        self.refresh()

    def edit(self, make: Callable[[ReviewState], Change | None]) -> bool:
        """False if the edit was refused; the reason goes out as a notice."""
        return self.change(lambda document: document.apply(make(self.state or document.state)))

    def change(self, act: Callable[[Document], None]) -> bool:
        try:
            if not (self.document and self.editable):
                raise FetoscopeError(
                    "This review cannot be changed here; use File > Save a copy"
                    if self.document
                    else "No review is open yet"
                )
            act(self.document)
        except FetoscopeError as error:
            self.notice.emit(str(error))
            return False
        self.refresh()
        return True

    def refresh(self) -> None:
        before, state = self.state, self._preview or (self.session.state if self.session else None)
        if state and self._partial and not self._preview and state.analysis is None:
            state = replace(state, analysis=self._partial)
        self.state = state
        if (before and before.source) is not (state and state.source):
            self.reading = None
            self.view.reset(state.source.duration_s if state else 1.0)
            self.opened.emit()
            self.interpreted.emit()
        if self.view.fetus != Heart.FETAL and not (state and state.has_twins):
            self.view.show_fetus(Heart.FETAL)
        self.changed.emit()
        if not self._timer.isActive():
            self._timer.start()

    def _interpret(self) -> None:
        state = self.state
        if (
            state is None
            or state is self.reading
            or (self._interpreting and self._interpreting.active)
        ):
            return

        def work(progress: Progress) -> None:
            names = ("ctg", "events", "findings", "suggestion", "measures")
            for view, name in (*product(state.fetuses, names), (state, "all_findings")):
                progress(0.0)
                getattr(view, name)

        def done(_: None) -> None:
            if self.state and self.state.source is state.source:
                self.reading = state
                self.interpreted.emit()
            self._timer.start()

        self._interpreting = self.tasks.start("", work, done)

    def shut_down(self) -> None:
        self._timer.stop()
        self.tasks.shut_down()

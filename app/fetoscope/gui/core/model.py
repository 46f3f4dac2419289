"""The open review, as the widgets see it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from PySide6.QtCore import QObject, QSettings, QTimer, Signal

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.extraction.methods import METHODS
from fetoscope.gui.core.shown_channels import ShownChannels
from fetoscope.gui.core.tasks import Task, Tasks
from fetoscope.gui.core.veil import Veil
from fetoscope.gui.core.viewport import Viewport
from fetoscope.gui.interpreter import right_of_way
from fetoscope.review.document import Document
from fetoscope.review.items import Change
from fetoscope.review.session import Session
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_groups import FindingGroup, grouped
from fetoscope.review.words.warnings import warnings
from fetoscope.system.files import data_folder
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import Heart, Recording

_INTERPRET_AFTER_MS = 60


def reading_of(reading: ReviewState | None, fetus: Heart) -> ReviewState | None:
    """None while the reading has yet to catch up with a second fetus."""
    return (
        next((view for view in reading.fetuses if view.fetus == fetus), None) if reading else None
    )


class Model(QObject):
    opened = Signal()  # another recording, or none
    changed = Signal()
    interpreted = Signal()  # the slow results have caught up
    leaving = Signal()  # the session is about to close: finish any typing
    notice = Signal(str)
    name_needed = Signal()  # the answer comes through `set_user`
    user_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks, self.view, self.channels = Tasks(self), Viewport(self), ShownChannels(self)
        self.settings = QSettings(
            str(data_folder() / "settings.ini"), QSettings.Format.IniFormat, self
        )
        self.session: Session | None = None
        self.state: ReviewState | None = None
        # An earlier state as a rule, with its findings and measures worked out by a worker.
        self.reading: ReviewState | None = None
        self.groups: list[FindingGroup] = []  # of that reading
        self._warnings: list[str] = []
        self.parameters = {method.name: method.settings() for method in METHODS}  # for the next run
        self.compared: dict[str, Analysis] = {}
        # Only a name that its owner asked to keep: on a ward, the next user is someone else.
        self.user = str(self.settings.value("user", ""))
        self._name_was_asked = False
        self.refusal = ""
        self.veil: Veil | None = None  # `state` lies under it; the document's own never does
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
        return reading_of(self.reading, self.view.fetus)

    @property
    def is_finished(self) -> bool:
        """Whether the reading is of a whole analysis, and not of one that is still running."""
        document = self.document
        return bool(document and self.reading and self.reading.analysis is document.state.analysis)

    @property
    def warnings(self) -> list[str]:
        if self.is_finished:
            return self._warnings
        return list(self.state.source.warnings) if self.state else []

    @property
    def document(self) -> Document | None:
        """None while another recording is on show but not yet open."""
        return self.session.document if self.session and not self._preview else None

    @property
    def editable(self) -> bool:
        return bool(self.document and self.session and self.session.store)

    def set_user(self, name: str) -> None:
        self.user = name
        if self.session:
            self.session.document.user = name
        self.user_changed.emit()

    def ask_name_once(self) -> None:
        if not (self.user or self._name_was_asked):
            self._name_was_asked = True
            self.name_needed.emit()

    def show_preview(self, recording: Recording | None) -> None:
        """Traces at once, while the review is still being found. None goes back to the open one."""
        self.leaving.emit()
        self._preview = ReviewState(recording) if recording else None
        self.refresh()

    def adopt(self, session: Session | None) -> None:
        self.session, self._preview, self._partial, self.compared = session, None, None, {}
        self.set_user(self.user)
        self.refresh()

    def show_partial(self, analysis: Analysis | None) -> None:
        self._partial = analysis
        self.refresh()

    def set_veil(self, veil: Veil | None) -> None:
        if veil is not self.veil:
            self.veil = veil
            if veil and self.reading:  # or its findings would show until the next reading
                self.reading, self.groups, self._warnings = None, [], []
                self.interpreted.emit()
            self.refresh()

    def edit(self, make: Callable[[ReviewState], Change | None], announce: bool = False) -> bool:
        """False if the edit was refused; the reason is `refusal`, and goes out as a notice."""

        def act(document: Document) -> None:
            document.apply(change := make(self.state or document.state))
            if change and announce:
                self.notice.emit(change.summary)

        return self.change(act)

    def change(self, act: Callable[[Document], None]) -> bool:
        if self.editable:
            self.ask_name_once()
        try:
            if not (self.document and self.editable):
                raise FetoscopeError(
                    "This review cannot be changed here; use File > Save a copy"
                    if self.document
                    else "No review is open yet"
                )
            act(self.document)
        except FetoscopeError as error:
            self.refusal = str(error)
            self.notice.emit(self.refusal)
            return False
        with right_of_way:
            self.refresh()
        return True

    def refresh(self) -> None:
        before, state = self.state, self._preview or (self.session.state if self.session else None)
        if state and self._partial and not self._preview and state.analysis is None:
            state = replace(state, analysis=self._partial)
        self.state = state = self.veil.over(state) if state and self.veil else state
        if (before and before.source) is not (state and state.source):
            self.reading, self.groups, self._warnings = None, [], []
            self.view.reset(state.source.duration_s if state else 1.0)
            self.channels.reset()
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

        def work(progress: Progress) -> tuple[list[FindingGroup], list[str]]:
            names = (
                "ctg",
                "events",
                "findings",
                "suggestion",
                "measures",
                "early",
                "predicted_kinds",
                "listed_findings",
            )
            for view, name in product(state.fetuses, names):
                progress(0.0)
                getattr(view, name)
            return grouped(state), warnings(state)

        def done(made: tuple[list[FindingGroup], list[str]]) -> None:
            if self.state and self.state.source is state.source:
                self.reading, (self.groups, self._warnings) = state, made
                self.interpreted.emit()
            self._timer.start()

        self._interpreting = self.tasks.start("", work, done)

    def shut_down(self) -> None:
        self._timer.stop()
        self.tasks.shut_down()

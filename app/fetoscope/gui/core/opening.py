"""Open files in a worker. Whatever goes wrong, the open review stays as it was."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.preview import Preview, preview_of
from fetoscope.formats.reading import ENDINGS, RecordingFile
from fetoscope.gui.core.import_dialog import ImportDialog
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.widgets.asking import ask, path_to_open
from fetoscope.gui.widgets.faults import show_error
from fetoscope.review.demo import demo_path
from fetoscope.review.derived.traces import is_ecg, shown_trace
from fetoscope.review.items import RoleChoice
from fetoscope.review.session import IfChanged, Request, Session, open_for_editing
from fetoscope.review.storage.importing import ChoicesNeededError
from fetoscope.review.storage.source import (
    OtherRecordingError,
    SourceChangedError,
    SourceMissingError,
    fingerprint,
)
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Recording

RECORDING_FILTER = (
    "Recordings and reviews (" + " ".join(f"*{e} *{e.upper()}" for e in ENDINGS) + ")"
)
_MOST_RECENT = 8
_EDITS_STAY = (
    "The edits stay at their times, so they may no longer fit the signal. They fit again if you go"
    " back to the present settings."
)
_KEEP, _ANEW = "Keep the edits", "Start a new review"


class Opener(QObject):
    adopted = Signal()

    def __init__(self, model: Model, saver: Saver, window: QWidget) -> None:
        super().__init__(window)
        self._model, self._saver, self._window = model, saver, window
        self._task: Task | None = None

    def recent(self) -> list[Path]:
        return [
            Path(name) for name in str(self._model.settings.value("recent", "")).split("\n") if name
        ]

    def forget_recent(self) -> None:
        self._model.settings.remove("recent")

    def choose(self) -> None:
        folder = next((path.parent for path in self.recent()), None)
        if path := path_to_open(
            self._window, "Open a recording or a review", folder, RECORDING_FILTER
        ):
            self.open(path)

    def open_demo(self) -> None:
        if self._saver.may_leave():
            self._cancel()
            self._task = self._model.tasks.start(
                "Simulating", demo_path, lambda path: self._start(Request(path))
            )

    def open(self, path: Path, choices: ImportChoices | None = None) -> None:
        if self._saver.may_leave():
            self._start(Request(path.absolute(), choices or ImportChoices(), ask=True))

    def change_import_settings(self) -> None:
        session = self._model.session
        if session is None or (path := (source := session.state.source).path) is None:
            return
        file, choices = RecordingFile(path), source.choices
        edited = {own.channel: own.role.value for own in session.state.of_type(RoleChoice)}
        known = {name: edited[name] for own in source.channels if (name := own.name) in edited}

        def work(progress: Progress) -> Preview:
            if fingerprint(source, progress) != session.sha256:
                raise FetoscopeError(f"{path}: has changed since it was opened; open it again")
            return preview_of(file, replace(choices, roles={**choices.roles, **known}), progress)

        self._cancel()
        self._task = self._model.tasks.start(
            "Reading",
            work,
            lambda preview: self._ask(file, preview, partial(self._read_again, session)),
        )

    def _ask(self, file: RecordingFile, preview: Preview, then: Callable[[Preview], None]) -> None:
        dialog = ImportDialog(self._window, self._model.tasks, file, preview)
        dialog.chosen.connect(then)
        dialog.open()

    def _read_again(self, session: Session, preview: Preview) -> None:
        state, recording = session.state, preview.recording
        if (
            session is not self._model.session
            or not recording
            or recording.choices == state.source.choices
        ):
            return
        moved = abs(recording.duration_s - state.source.duration_s) > 0
        if (
            moved
            and state.items
            and not ask(self._window, "The timing changes", _EDITS_STAY, _KEEP)
        ):
            return
        if self._saver.may_leave() and self._model.change(lambda _: session.read_again(recording)):
            self._model.adopt(session)
            self.adopted.emit()

    def close(self) -> None:
        if self._saver.may_leave():
            self._cancel()
            self._adopt(None)

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _start(self, request: Request) -> None:
        self._cancel()
        request, model = replace(request, user=self._model.user), self._model
        task = self._task = Task(model.tasks, "Opening")
        task.on_cancel = lambda: model.show_preview(None)
        open_files = model.session.state.source.signal_files if model.session else ()

        def preview(recording: Recording) -> None:
            if recording.signal_files != open_files:
                _warm_up(recording)
                task.post(lambda: model.show_preview(recording))

        def work(progress: Progress) -> Session:
            session = open_for_editing(request, progress, preview)
            _warm_up(session.state.recording)
            return session

        model.tasks.run(
            task,
            work,
            lambda s: self._opened(s, request),
            lambda e: self._failed(e, request),
            Session.close,
        )

    def _opened(self, session: Session, request: Request) -> None:
        current = self._model.session
        if current and current.store and session.in_use_elsewhere and session.id == current.id:
            self._model.show_preview(None)
            self._model.notice.emit("That review is open here already")
            return
        recent = dict.fromkeys([request.path, *self.recent()])
        self._model.settings.setValue("recent", "\n".join(map(str, list(recent)[:_MOST_RECENT])))
        self._adopt(session)

    def _adopt(self, session: Session | None) -> None:
        before = self._model.session
        self._model.leaving.emit()
        self._model.adopt(session)
        self.adopted.emit()
        if before:
            self._saver.retire(before)

    def _failed(self, error: Exception, request: Request) -> None:
        self._model.show_preview(None)
        remedies: dict[type, Callable[[Exception, Request], Request | None]] = {
            SourceMissingError: self._with_source,
            OtherRecordingError: self._with_source,
            SourceChangedError: self._with_decision,
        }
        if isinstance(error, ChoicesNeededError):
            again = replace(request, ask=False, file=error.file)
            self._ask(
                error.file,
                error.preview,
                lambda own: self._start(replace(again, choices=own.choices)),
            )
        elif type(error) not in remedies:
            show_error("The file was not opened", error)
        elif mended := remedies[type(error)](error, request):
            self._start(mended)

    def _with_source(self, error: Exception, request: Request) -> Request | None:
        if not ask(
            self._window,
            "The recording is not where it was",
            str(error).partition("; give")[0],
            "Find it…",
        ):
            return None
        source = path_to_open(
            self._window, "Find the recording", request.path.parent, RECORDING_FILTER
        )
        return replace(request, source=source) if source else None

    def _with_decision(self, error: Exception, request: Request) -> Request | None:
        text = (
            f"{error}.\n\nEdits that are kept may no longer fit. A new review leaves the old one"
            " as it is."
        )
        answer = ask(self._window, "The recording has changed", text, _KEEP, _ANEW)
        return (
            replace(
                request,
                if_changed=IfChanged.KEEP_EDITS if answer == _KEEP else IfChanged.START_ANEW,
            )
            if answer
            else None
        )


def _warm_up(recording: Recording) -> None:
    """The first trace loads or compiles the filters, which must not hold up the window."""
    with suppress(FetoscopeError, OSError):  # drawing it will say so
        for channel in [own for own in recording.channels if is_ecg(own)][:1]:
            shown_trace(channel, 0, 10)

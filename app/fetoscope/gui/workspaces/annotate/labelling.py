"""Run the annotator's loop beside the window: its workers, and the reviews that it opens."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from fetoscope.annotation.asking import Asker
from fetoscope.annotation.rereading import Rereading
from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.base.progress import Progress, part
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.saving import Saver, save_and_close
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.core.veil import Veil
from fetoscope.gui.interpreter import right_of_way
from fetoscope.review.labels.opinions import How
from fetoscope.review.session import Session
from fetoscope.review.state import ReviewState

if TYPE_CHECKING:  # these import torch, which is slow: a worker does that
    from fetoscope.annotation.loop import Loop, Outlook
    from fetoscope.arrhythmia.versions import Versions

Prepared = tuple[list[Session], list[str], "Versions", "Outlook"]


class Labelling(QObject):
    changed = Signal()

    def __init__(self, model: Model, saver: Saver) -> None:
        super().__init__(model)
        self._model, self._saver = model, saver
        self.loop: Loop | None = None
        self.rereading: Rereading | None = None  # if so, it asks instead of the loop
        self.shows_guess = False
        self._veil: Veil | None = None
        self._round_waits = False
        self.sessions: list[Session] = []
        self.folder: Path | None = None  # None while the open recording is labelled
        self.message = ""
        self._borrowed: Session | None = None  # the window's own, which is not ours to close
        self._task: Task | None = None
        model.changed.connect(self._check_review)
        model.user_changed.connect(self._check_reader)
        saver.unentered.append(self._has_unsafe_labels)

    @property
    def busy(self) -> bool:
        return bool(self._task and self._task.active)

    @property
    def asker(self) -> Asker | None:
        return self.rereading or self.loop

    def seen(self, state: ReviewState) -> ReviewState:
        """As the annotator may see it."""
        return self._veil.over(state) if self._veil else state

    def show_guess(self, shown: bool) -> None:
        self.shows_guess = shown
        self._publish()

    def ask(self, how: How) -> None:
        """The model's questions, a blind read, or the disagreements."""
        self.rereading, self.message = None, ""
        if self.loop and how != How.SINGLE:
            self._model.ask_name_once()
            if self._model.user:
                self.rereading = Rereading(self.loop.documents, how, self._model.user)
            else:
                self.message = "That needs your name (Ctrl+U), to tell your labels from others'."
        self._publish()
        self._check_review()

    @property
    def edits_are_safe(self) -> bool:
        return all(session.store and session.store.edits_are_safe for session in self.sessions)

    def start(self, folder: Path | None) -> None:
        self.stop()
        model, own = self._model, self._model.session if self._model.editable else None
        if folder is None and not (own and own.state.analysis):
            self._say("Annotating needs an analysed recording whose review can be edited.")
            return
        self._borrowed, self.folder, user = own, folder, model.user

        def work(progress: Progress) -> Prepared:
            from fetoscope.annotation.folder import open_folder
            from fetoscope.annotation.loop import Outlook, models_folder
            from fetoscope.annotation.pool import Pool
            from fetoscope.arrhythmia.versions import BASE, Versions

            sessions, problems = (
                open_folder(folder, user, own, part(progress, 0, 0.5))
                if folder
                else ([own] if own else [], [])
            )
            try:
                versions = Versions(
                    models_folder(str(folder.resolve()) if folder else sessions[0].id)
                )
                pool = Pool.build(
                    [s.state for s in sessions],
                    versions.models[BASE],
                    part(progress, 0.5 * bool(folder), 0.9),
                )
                return (
                    sessions,
                    problems,
                    versions,
                    Outlook.of(pool, versions.model, part(progress, 0.9, 1)),
                )
            except BaseException:
                release(sessions)
                raise

        def release(sessions: list[Session]) -> None:
            for session in sessions:
                if session is not own:
                    session.close()

        self._task = model.tasks.start(
            "Mapping the beats", work, self._begin, self._failed, lambda made: release(made[0])
        )
        self._task.on_cancel = lambda: self._say("")
        self._say("Mapping the beats…")

    def stop(self, wait: bool = False) -> None:
        if self._task:
            self._task.cancel()
        sessions, self.sessions, self.loop = self.sessions, [], None
        for session in sessions:
            if session is not self._borrowed:
                (save_and_close if wait else self._saver.retire)(session)
        self._borrowed = self.folder = self.rereading = None
        self._round_waits, self.message = False, ""
        self._publish()

    def answer(self, label: str | None) -> None:
        if (asker := self.asker) is None:
            return
        self._credit_user()
        try:
            with right_of_way:
                asker.answer(label)
        except FetoscopeError as error:
            self._say(f"{error}; skip it.")
            return
        self.message = ""
        if asker is self.loop and self.loop.round_is_over:
            self.loop.begin_round()
            self._round_waits = self.busy
            self.retrain()
        self._publish()

    def undo(self) -> None:
        if asker := self.asker:
            self._credit_user()
            asker.undo()
            self._publish()

    def retrain(self) -> None:
        if (loop := self.loop) is None or self.busy:
            return
        states, outlook, base = loop.states, loop.outlook, loop.versions.models[0]

        def done(new: "Outlook") -> None:
            try:
                loop.versions.add(new.model)
            except FetoscopeError as error:
                self._failed(error)
                return
            self._adopt(new)

        self._task = self._model.tasks.start(
            "Retraining",
            lambda progress: outlook.retrained(states, base, progress),
            done,
            self._failed,
        )
        self._task.on_cancel = self.changed.emit
        self.changed.emit()

    def go_back_to(self, version: int) -> None:
        if (loop := self.loop) is None:
            return
        if self._task:
            self._task.cancel()
        outlook, chosen = loop.outlook, loop.versions.models[version]

        def done(new: "Outlook") -> None:
            loop.versions.choose(version)
            self._adopt(new)

        self._task = self._model.tasks.start(
            "Classifying",
            lambda progress: outlook.of(outlook.pool, chosen, progress),
            done,
            self._failed,
        )

    def _credit_user(self) -> None:
        for session in self.sessions:
            session.document.user = self._model.user

    def _has_unsafe_labels(self) -> str:
        others = (own for own in self.sessions if own is not self._model.session)
        unsafe = any(own.store and not own.store.edits_are_safe for own in others)
        return "Labels that could not be saved" * unsafe

    def _begin(self, prepared: Prepared) -> None:
        from fetoscope.annotation.loop import Loop

        self.sessions, problems, versions, outlook = prepared
        self.loop = Loop([session.document for session in self.sessions], versions, outlook)
        self.message = "Left out: " + "; ".join(problems) if problems else ""
        self._publish()

    def _adopt(self, outlook: "Outlook") -> None:
        if self.loop:
            self.loop.adopt(outlook)
            if self._round_waits:
                self._round_waits = False
                self.retrain()
            self._publish()

    def _failed(self, error: Exception) -> None:
        self._say(describe(error))

    def _say(self, message: str) -> None:
        self.message = message
        self.changed.emit()

    def _publish(self) -> None:
        own = self.rereading
        reader = own.reader if own and own.how == How.BLIND else None
        if not self.loop or (self.shows_guess and not own):
            self._veil = None
        elif self._veil is None or self._veil.blind_reader != reader:
            self._veil = Veil(reader)
        with right_of_way:
            if self._veil_open_review():
                self._model.refresh()
            self.changed.emit()

    def _veil_open_review(self) -> bool:
        """Whether it is among those being labelled, be it opened a second time."""
        shown = self._model.session
        is_open = bool(shown and any(own.id == shown.id for own in self.sessions))
        self._model.set_veil(self._veil if is_open else None)
        return is_open

    def _check_reader(self) -> None:
        if (own := self.rereading) and own.reader != self._model.user:
            self.ask(own.how)

    def _check_review(self) -> None:
        """The map is of one analysis of one review, and goes with either."""
        borrowed, loop = self._borrowed, self.loop
        if borrowed is None or (loop and borrowed not in self.sessions):
            self._veil_open_review()
            return
        analysis = borrowed.state.analysis
        parts = loop.outlook.pool.parts if loop else ()
        mapped = next((p.analysis_id for p in parts if self.sessions[p.review] is borrowed), None)
        if borrowed is not self._model.session:
            self._end("its recording was closed")
        elif (
            loop and (analysis and analysis.id) != mapped and not self.rereading
        ):  # it needs no map
            self._end("its recording was analysed again")

    def _end(self, why: str) -> None:
        self.stop()
        self._say(f"Annotating has ended, because {why}. Your labels are kept.")

"""Run the analysis, the classifier and the denoiser on the open review."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject

from fetoscope.base.progress import Progress, part
from fetoscope.extraction.windowing.foresight import Foresight
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.widgets.faults import show_error
from fetoscope.review.analysing import Results, analyse_state, lacks_uterine
from fetoscope.review.derived.predictions import classify_fetuses
from fetoscope.review.derived.pulse import analyse_pulse
from fetoscope.review.document import Document
from fetoscope.review.state import ReviewState
from fetoscope.uterus.activity import derive_activity
from fetoscope.values.analysis import Analysis, Predictions, UterineActivity, Value
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Heart

Result = TypeVar("Result")
_PARTIAL_EVERY_S = 1.0
_MORE_PER_HOUR_S = 1.0  # reading a long result takes time from the analysis itself


class Runner(QObject):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._model = model
        self._analysing: Task | None = None
        self._others: list[Task] = []
        self._followed: Document | None = None
        self._given: list[Assignment] = []  # to the latest run
        self._seen: Analysis | None = None  # the analysis that it began with, or gave
        self._asked: tuple[str, Mapping[str, Value]] | None = None  # if the user started it
        model.changed.connect(self._catch_up)

    def follow(self, document: Document | None) -> None:
        """From now on, analyse this review again whenever its traces lag behind a reassignment."""
        self._followed, self._seen = document, None
        self._catch_up()

    def _catch_up(self) -> None:
        document = self._model.document
        if not (document and document is self._followed and self._model.editable):
            return
        state, task = document.state, self._analysing
        running, wanted = bool(task and task.active), state.of_type(Assignment)
        if state.analysis is None or (wanted == self._given and state.analysis is self._seen):
            return  # so a run that failed or was cancelled is not tried again unasked
        given, self._given, self._seen = self._given, wanted, state.analysis
        if running and self._asked:
            if wanted != given:
                self.analyse(*self._asked)
        elif len(state.unsettled_s):
            self.analyse(state.analysis.method, state.analysis.parameters)
            self._asked = None
        elif task:
            task.cancel()

    def stop(self) -> None:
        for task in filter(None, (self._analysing, *self._others)):
            task.cancel()
        self._others = []

    def analyse(self, method: str, parameters: Mapping[str, Value]) -> None:
        model, document = self._model, self._model.document
        if document is None:
            return
        state, shown_s = document.state, 0.0
        self._given, self._seen = state.of_type(Assignment), state.analysis
        self._asked = method, parameters
        if self._analysing:
            self._analysing.cancel()
        task = self._analysing = Task(model.tasks, f"Running {method}")
        task.on_cancel = lambda: model.show_partial(None)

        foresight = Foresight(state.recording, method, parameters)

        def work(progress: Progress) -> Results:
            return analyse_state(state, method, parameters, progress, partial(show, progress))

        def show(progress: Progress, analysis: Analysis) -> None:
            nonlocal shown_s
            if state.analysis:  # which stays on show until the new one is whole
                return
            done_s = analysis.duration_s
            share = done_s / state.source.duration_s
            looked = foresight.look_at(model.view.start_s, done_s, part(progress, share, share))
            pause_s = _PARTIAL_EVERY_S + _MORE_PER_HOUR_S * done_s / 3600
            if looked or time.monotonic() - shown_s > pause_s:
                shown_s = time.monotonic()
                task.post(partial(model.show_partial, foresight.added_to(analysis)))

        def done(results: Results) -> None:
            results.enter(document)
            self._seen = document.state.analysis
            model.show_partial(None)

        def failed(error: Exception) -> None:
            model.show_partial(None)
            show_error(f"The method {method} failed", error)

        model.tasks.run(task, work, done, failed)

    def analyse_ppg(self) -> None:
        self.on_review(
            "Reading the PPG",
            lambda state, progress: analyse_pulse(state.recording, None, progress),
            Document.set_pulse,
        )

    def add_uterine(self) -> None:
        """To a review that was analysed without it."""

        def done(document: Document, uterine: UterineActivity | None) -> None:
            if lacks_uterine(document.state):  # an analysis may have overtaken this
                document.set_uterine(uterine)

        if self._model.editable and self._model.state and lacks_uterine(self._model.state):
            self.on_review(
                "Listening for contractions",
                lambda state, progress: derive_activity(state.recording, progress),
                done,
            )

    def classify(self) -> None:
        analysis = self._model.state and self._model.state.analysis

        def done(document: Document, made: dict[Heart, Predictions]) -> None:
            for fetus, own in made.items() if document.state.analysis is analysis else ():
                document.set_predictions(own, fetus)

        self.on_review(
            "Classifying", lambda state, progress: classify_fetuses(state, None, progress), done
        )

    def on_review(
        self,
        label: str,
        work: Callable[[ReviewState, Progress], Result],
        done: Callable[[Document, Result], None],
    ) -> None:
        """Work that is cancelled when another review is opened."""
        if (document := self._model.document) is None:
            return
        state = document.state

        def finished(result: Result) -> None:
            done(document, result)
            self._model.refresh()

        self._others = [task for task in self._others if task.active]
        self._others.append(
            self._model.tasks.start(label, lambda progress: work(state, progress), finished)
        )

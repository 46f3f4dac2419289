"""Put Labour together: the forms beside the partogram that they make."""

from collections.abc import Sequence
from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from fetoscope.clinical.events import Kind
from fetoscope.clinical.labour.observations import ESTIMATE_ROWS, ROW_BY_KEY, Reading, are_of_twins
from fetoscope.clinical.labour.partogram import care_guide_alerts, classic_alerts
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.opening import RECORDING_FILTER
from fetoscope.gui.core.running import Runner
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.widgets.asking import path_to_open
from fetoscope.gui.widgets.builders import (
    button,
    choice,
    column,
    fill,
    label,
    row,
    scrolled,
    split,
    strip,
    tight,
    tip,
)
from fetoscope.gui.widgets.commands import Commands
from fetoscope.gui.widgets.field import problem_label
from fetoscope.gui.widgets.table import Table
from fetoscope.gui.workspaces.labour import bands
from fetoscope.gui.workspaces.labour.chart import Course, Partogram
from fetoscope.gui.workspaces.labour.observation_form import ObservationForm
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.derived.pulse import pressure_trend
from fetoscope.review.items import Item, LinkedReview, Observation
from fetoscope.review.labour import course
from fetoscope.review.labour.demo_labour import SIMULATED, simulated_readings
from fetoscope.review.labour.linking import load_for_labour
from fetoscope.review.session import Session
from fetoscope.review.state import ReviewState

_KINDS = ("Partograph, with alert and action lines", "Labour Care Guide")
_KEY = "* or a hollow rate: derived   Boxed, or !: an alert   Click a blank to observe there"
_NO_START = "The recording's start is not known, so it fills no row. Click the banner to enter it."
_OF_LEADS = "** derived from the abdominal leads; silent on strength"
_MOST_ALERTS = 4


class LabourWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands, runner: Runner, saver: Saver) -> None:
        super().__init__(model, commands)
        self._runner = runner
        self.observations, self.chart = ObservationForm(model), Partogram()
        self.entries = Table("Observations", ("Time", "Row", "Value"), (88, 118))
        self.kind = choice(_KINDS, "Kind of partogram")
        self.kind.setMinimumContentsLength(28)
        self.alerts, self.problem, self._linked = label(), problem_label(), label()
        self.alerts.setObjectName("warning")
        self._note = label(muted=True)
        self._note.setMargin(4)
        self._listed: list[Observation] = []
        self._task: Task | None = None
        self.remove = button("Remove the chosen entry", self._remove)
        recordings = column(
            label("Other recordings of this labour", bold=True),
            self._linked,
            button("Add or update a recording…", self.add_recording),
            self.problem,
            None,
        )
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.observations, "Observe")
        self.tabs.addTab(fill(QWidget(), column(self.entries, self.remove), 2), "Entries")
        self.tabs.addTab(fill(QWidget(), recordings), "Recordings")
        sheet = scrolled(column(self.chart), 0)
        right = tight(
            column(strip(row(self.kind, None)), self.alerts, sheet, self._note, grows=sheet)
        )
        both = split(Qt.Orientation.Horizontal, (self.tabs, 23), (fill(QWidget(), right, 0), 77))
        self.splitters = {"labour": both}
        fill(self, column(both), 0)
        self.kind.activated.connect(self.invalidate)
        self.chart.reading_chosen.connect(self._choose_reading)
        self.chart.blank_chosen.connect(self._observe_at)
        self.entries.selectionModel().selectionChanged.connect(self._entry_chosen)
        model.opened.connect(self._start)
        model.interpreted.connect(self.invalidate)
        saver.unentered.append(
            lambda: (
                "The observations that are typed in Labour but not added"
                * bool(self.observations.entered())
            )
        )

    @property
    def hint(self) -> str:
        return _KEY

    def focus(self) -> None:
        self.chart.setFocus()

    def reveal(self, items: Sequence[Item]) -> bool:
        return any(isinstance(item, Observation | LinkedReview) for item in items)

    def _start(self) -> None:
        self.problem.clear()
        self._show(Course(datetime.min))

    def refresh(self) -> None:
        if self._task:
            self._task.cancel()
        state, is_classic = self.model.reading, self.kind.currentIndex() == 0
        observed = state.of_type(Observation) if state else []
        self._listed = sorted(observed, key=lambda item: item.time, reverse=True)
        self.entries.show_rows(
            [
                (
                    f"{o.time:%d %b %H:%M}",
                    ROW_BY_KEY[o.key].label,
                    o.value + " (derived)" * bool(o.derived_from),
                )
                for o in self._listed
            ]
        )
        self._entry_chosen()
        if state is None:
            return
        self._linked.setText("\n".join(link.name for link in state.of_type(LinkedReview)) or "None")
        trend = pressure_trend(state)
        derived = any(own.source == "abdominal" for own in state.ctg.of_kind(Kind.CONTRACTION))
        derived |= any(_reading_of(own).is_of_leads for own in observed)
        notes = (
            SIMULATED * bool(simulated_readings(state)),
            _OF_LEADS * derived,
            _NO_START if state.start_time is None else trend[2] if trend else "",
        )
        self._note.setText("\n".join(filter(None, notes)))
        self._note.setVisible(bool(self._note.text()))
        self._task = self.model.tasks.start("", lambda _: _course(state, is_classic), self._show)

    def _show(self, course: Course) -> None:
        if self._task:
            self._task.cancel()
        self.chart.show_course(course)
        pressing = sorted(course.alerts, key=lambda own: (own.severe, own.time), reverse=True)
        lines = [f"{own.time:%H:%M} {own.text}" for own in pressing]
        more = len(lines) - _MOST_ALERTS
        self.alerts.setText(
            "Alerts: " + " · ".join(lines[:_MOST_ALERTS]) + f" · {more} more" * (more > 0)
        )
        self.alerts.setToolTip("".join(map(tip, lines)))
        self.alerts.setVisible(bool(lines))

    def _choose_reading(self, reading: Reading) -> None:
        self.model.notice.emit(self.chart.described(reading))
        self.entries.clearSelection()
        for number, own in enumerate(self._listed):
            if _reading_of(own) == reading:
                self.tabs.setCurrentIndex(1)
                self.entries.selectRow(number)
        self.chart.choose(reading)

    def _entry_chosen(self) -> None:
        number = self.entries.current_row
        self.remove.setEnabled(number is not None)
        self.chart.choose(None if number is None else _reading_of(self._listed[number]))

    def _observe_at(self, time: datetime, key: str) -> None:
        self.tabs.setCurrentWidget(self.observations)
        self.observations.begin_at(time, key)

    def _remove(self) -> None:
        if (number := self.entries.current_row) is not None:
            chosen = self._listed[number]
            self.entries.clearSelection()
            self.model.edit(lambda _: course.remove_observations([chosen]), announce=True)

    def add_recording(self) -> None:
        session = self.model.session
        folder = session.state.source.path.parent if session and session.state.source.path else None
        if session is None or not (
            path := path_to_open(self, "Another recording of this labour", folder, RECORDING_FILTER)
        ):
            return

        def add(other: Session) -> None:
            added = self.model.edit(
                lambda state: course.add_recording(
                    state, session.sha256, other.state, other.sha256, str(path)
                )
            )
            self.problem.setText("" if added else self.model.refusal)

        self._runner.on_review(
            "Reading",
            lambda _, progress: load_for_labour(path, progress),
            lambda _, other: add(other),
        )


def _reading_of(observation: Observation) -> Reading:
    return Reading(observation.time, observation.key, observation.value, observation.derived_from)


def _course(state: ReviewState, is_classic: bool) -> Course:
    readings = course.readings(state)
    first = readings[0].time if readings else state.start_time or datetime.now()
    twins = state.has_twins or are_of_twins(readings)
    shown = bands.classic(twins) if is_classic else bands.care_guide(twins)
    shown += bands.estimates() * any(own.key == ESTIMATE_ROWS[0].key for own in readings)
    alerts_of = classic_alerts if is_classic else care_guide_alerts
    start = first.replace(minute=0, second=0, microsecond=0)
    return Course(
        start, readings, alerts_of(readings, course.is_first_birth(state)), shown, is_classic
    )

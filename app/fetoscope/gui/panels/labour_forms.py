"""The forms of the Labour tab: timed observations, and the patient's details."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import cast

from PySide6.QtCore import QDateTime, QTimeZone
from PySide6.QtWidgets import QComboBox, QDateTimeEdit, QFormLayout, QLabel, QLineEdit, QWidget

from fetoscope.clinical.observations import DETAILS, TWIN_ROWS, Row, rows_for
from fetoscope.errors import FetoscopeError
from fetoscope.gui.model import Model
from fetoscope.gui.widgets import button, choice, column, fill, label, row, scrolled
from fetoscope.review import editing, labour
from fetoscope.review.state import START_TIME


class _Clock(QDateTimeEdit):
    """The ward's clock, with no time zone to shift it."""

    def __init__(self, name: str, seconds: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTimeZone(QTimeZone.utc())
        self.setDisplayFormat("yyyy-MM-dd HH:mm" + ":ss" * seconds)
        self.setCalendarPopup(True)

    def value(self) -> datetime:
        return cast(datetime, self.dateTime().toPython()).replace(tzinfo=None, microsecond=0)

    def show_time(self, time: datetime) -> None:
        self.setDateTime(QDateTime.fromString(f"{time:%Y-%m-%dT%H:%M:%S}Z", "yyyy-MM-ddTHH:mm:sst"))


def _caption(own: Row) -> str:
    return (
        f"{own.label}, {own.unit}"
        if own.unit and own.unit[:2] not in ("in", "a ")
        else f"{own.label} {own.unit}".strip()
    )


class ObservationForm(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.time, self.problem = _Clock("Time of the observation"), label(bold=True)
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self._captions: dict[str, QLabel] = {}
        form = self._form = QFormLayout(verticalSpacing=3)
        for group, rows in groupby(rows_for(twins=True), lambda own: own.group):
            form.addRow(label(group, bold=True))
            for own in rows:
                field = choice(("", *dict(own.choices)), own.label) if own.choices else QLineEdit()
                if isinstance(field, QLineEdit):
                    field.setPlaceholderText("{:g}–{:g}".format(*own.limits) if own.limits else "")
                    field.returnPressed.connect(self.add)
                self.fields[own.key], self._captions[own.key] = field, label(wrap=False)
                self._captions[own.key].setBuddy(field)
                form.addRow(self._captions[own.key], field)
        self._show_rows()
        self.problem.hide()
        now = button("Now", lambda: self.time.show_time(datetime.now()))
        cursor = button("Cursor", self._time_of_cursor)
        times = row(self.time, now, cursor, grows=self.time)
        for shortcut in (now, cursor):
            shortcut.setFixedWidth(58)
        body = scrolled(form)
        fill(
            self,
            column(
                times,
                body,
                self.problem,
                button("Add the observations (Enter)", self.add),
                grows=body,
            ),
            2,
        )
        model.opened.connect(self._start)
        model.changed.connect(self._show_rows)

    def _show_rows(self) -> None:
        """A second fetus's rows stay while they hold typing, so that nothing is added unseen."""
        state, typed = self._model.state, self.entered()
        twins = bool(state and state.has_twins) or any(r.key in typed for r in TWIN_ROWS.values())
        for own in rows_for(twins):
            self._captions[own.key].setText(_caption(own))
        for own in TWIN_ROWS.values():
            self._form.setRowVisible(self.fields[own.key], twins)

    def entered(self) -> dict[str, str]:
        texts = {
            key: f.text() if isinstance(f, QLineEdit) else f.currentText()
            for key, f in self.fields.items()
        }
        return {key: text for key, text in texts.items() if text.strip()}

    def add(self) -> None:
        if (state := self._model.state) is None:
            return
        try:
            change = labour.observe(state, self.time.value(), self.entered())
        except FetoscopeError as error:
            self.problem.setText(str(error))
            self.problem.show()
            return
        if self._model.edit(lambda _: change):
            self._clear()

    def _start(self) -> None:
        self._clear()
        self._time_of_cursor()

    def _clear(self) -> None:
        self.problem.hide()
        for field in self.fields.values():
            field.clear() if isinstance(field, QLineEdit) else field.setCurrentIndex(0)

    def _time_of_cursor(self) -> None:
        start = self._model.state and self._model.state.start_time
        self.time.show_time(
            start + timedelta(seconds=self._model.view.cursor_s) if start else datetime.now()
        )


class PatientForm(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.fields = {own.key: QLineEdit() for own in DETAILS}
        self.start, self.problem, self._start_note = (
            _Clock("Start of the recording", True),
            label(bold=True),
            label(muted=True),
        )
        self._shown_start: object = ()
        form = QFormLayout()
        for own in DETAILS:
            form.addRow(_caption(own), self.fields[own.key])
            self.fields[own.key].editingFinished.connect(self._enter)
        self.layout_below = column(
            label("The recording began", bold=True),
            row(self.start, button("Set", self.set_start), grows=self.start),
            self._start_note,
        )
        fill(self, column(form, self.problem, self.layout_below, None))
        model.leaving.connect(self._enter)
        model.opened.connect(self._forget_typing)
        model.changed.connect(self._show)

    def _forget_typing(self) -> None:
        self.problem.clear()
        for field in self.fields.values():
            field.setModified(False)

    def _show(self) -> None:
        state = self._model.state
        for key, field in self.fields.items():
            field.setReadOnly(not self._model.editable)
            if not field.isModified() and field.text() != (
                text := state.detail(key) if state else ""
            ):
                field.setText(text)
        if (start := state and state.start_time) != self._shown_start:
            self._shown_start = start
            self.start.show_time(start or datetime.now())
            self._start_note.setText(
                ""
                if start
                else (
                    "The file does not say when. Until this is set, no row is derived from the"
                    " recording."
                )
            )

    def _enter(self) -> None:
        problems = []
        for key, field in self.fields.items():
            if field.isModified() and self._model.state:
                try:
                    change = labour.set_patient_detail(self._model.state, key, field.text())
                except FetoscopeError as error:
                    problems.append(str(error))
                    continue
                field.setModified(False)
                self._model.edit(lambda _: change)  # noqa: B023
        self.problem.setText("\n".join(problems))

    def set_start(self) -> None:
        self._model.edit(
            lambda state: editing.set_detail(state, START_TIME, self.start.value().isoformat())
        )

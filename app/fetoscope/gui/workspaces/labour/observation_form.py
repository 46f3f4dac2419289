"""The form for timed observations."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import cast

from PySide6.QtCore import QDateTime, QTimeZone
from PySide6.QtWidgets import QComboBox, QDateTimeEdit, QFormLayout, QLabel, QWidget

from fetoscope.clinical.labour.observations import ROW_BY_KEY, TWIN_ROWS, rows_for
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import button, choice, column, fill, label, row, scrolled
from fetoscope.gui.widgets.field import Field, problem_label, show_refusals
from fetoscope.review.labour import course


class _Clock(QDateTimeEdit):
    """The ward's clock, with no time zone to shift it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTimeZone(QTimeZone.utc())
        self.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.setCalendarPopup(True)

    def value(self) -> datetime:
        return cast(datetime, self.dateTime().toPython()).replace(tzinfo=None, microsecond=0)

    def show_time(self, time: datetime) -> None:
        self.setDateTime(QDateTime.fromString(f"{time:%Y-%m-%dT%H:%M:%S}Z", "yyyy-MM-ddTHH:mm:sst"))


class ObservationForm(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self.time, self.problem = _Clock("Time of the observation"), problem_label()
        self.fields: dict[str, Field | QComboBox] = {}
        self._captions: dict[str, QLabel] = {}
        form = self._form = QFormLayout(verticalSpacing=3)
        for group, rows in groupby(rows_for(twins=True), lambda own: own.group):
            form.addRow(label(group, bold=True))
            for own in rows:
                field = (
                    choice(("", *dict(own.choices)), own.label) if own.choices else Field(own.label)
                )
                if isinstance(field, Field):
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
        body = self._body = scrolled(form)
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
            self._captions[own.key].setText(own.caption)
        for own in TWIN_ROWS.values():
            self._form.setRowVisible(self.fields[own.key], twins)

    def entered(self) -> dict[str, str]:
        texts = {
            key: f.text() if isinstance(f, Field) else f.currentText()
            for key, f in self.fields.items()
        }
        return {key: text for key, text in texts.items() if text.strip()}

    def add(self) -> None:
        entered, time = self.entered(), self.time.value()
        typed = {key: field for key in entered if isinstance(field := self.fields[key], Field)}
        for key, field in typed.items():
            field.parsed(ROW_BY_KEY[key].checked)
        reason = ""
        if not any(field.refusal for field in typed.values()):
            if self._model.edit(lambda state: course.observe(state, time, entered), announce=True):
                self._clear()
                return
            reason = self._model.refusal
        show_refusals(self.problem, typed.values(), reason)
        self._body.ensureWidgetVisible(self.focusWidget() or self)

    def begin_at(self, time: datetime, key: str) -> None:
        """The time stays while values are typed for it."""
        if not self.entered():
            self.time.show_time(time)
        if field := self.fields.get(key):
            field.setFocus()
            self._body.ensureWidgetVisible(field)

    def _start(self) -> None:
        self._clear()
        self._time_of_cursor()

    def _clear(self) -> None:
        self.problem.hide()
        for field in self.fields.values():
            field.clear() if isinstance(field, Field) else field.setCurrentIndex(0)

    def _time_of_cursor(self) -> None:
        start = self._model.state and self._model.state.start_time
        self.time.show_time(
            start + timedelta(seconds=self._model.view.cursor_s) if start else datetime.now()
        )

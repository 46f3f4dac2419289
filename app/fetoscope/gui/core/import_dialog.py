"""Show how a file would be read, and let a person correct what was guessed."""

import re
from dataclasses import replace
from functools import partial
from typing import Any
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QCompleter, QDialogButtonBox, QWidget

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.base.phrases import lasting
from fetoscope.formats.preview import Preview, preview_of
from fetoscope.formats.reading import RecordingFile
from fetoscope.formats.shared.limits import check_rate
from fetoscope.formats.shared.roles import LEAD_ROLES
from fetoscope.formats.timing.units import TIME_UNITS
from fetoscope.gui.core.import_columns import ColumnList
from fetoscope.gui.core.tasks import Task, Tasks
from fetoscope.gui.widgets.builders import choice, label, row
from fetoscope.gui.widgets.field import Field, FormDialog, show_refusals
from fetoscope.review.storage.devices import KeptChoices, keep_for, kept_for
from fetoscope.values.choices import EVERY_LEAD, NO_COLUMN, Guess, ImportChoices
from fetoscope.values.recording import microvolts_per

_TYPING_MS = 350
_MOST_REMARKS = 4
_FLAG = re.compile(r" \(--[^)]*\)")
_VERB = re.compile(r"(has|is|does|holds|claims|cannot) ")


class ImportDialog(FormDialog):
    chosen = Signal(object)  # the Preview that was accepted, whose recording is read

    def __init__(
        self, parent: QWidget, tasks: Tasks, file: RecordingFile, preview: Preview
    ) -> None:
        super().__init__(parent, f"Import settings for {file.path.name}")
        self._tasks, self._file, self._preview = tasks, file, preview
        self._choices, self._accepting = preview.choices, False
        self._task: Task | None = None
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._typing.timeout.connect(self._take_typed)
        self.rate, self.zone = Field("Sampling rate"), Field("Ward's time zone", "as Europe/Paris")
        self.zone.setCompleter(self._zone_completer())
        self.lists = {
            "part": choice((), "Variable or sheet"),
            "time_column": choice((), "Time column"),
            "time_unit": choice((), "Unit of time"),
            "counter_column": choice((), "Counter column"),
        }
        self.lead_unit = choice(("Not stated", "µV", "mV", "V"), "Unit of the leads")
        self.columns, self.outcome, self.remarks = ColumnList(), label(bold=True), label(muted=True)
        self.unasked = QCheckBox(
            "Use these settings without asking for files with the same headings"
        )
        self.unasked.setChecked(bool((kept := kept_for(preview.device)) and kept.without_asking))
        self._lay_out()
        for name, own in self.lists.items():
            own.activated.connect(lambda _, name=name: self._choose_from(name))
        for field in (self.rate, self.zone):
            field.textEdited.connect(lambda: self._typing.start())
        self.zone.completer().activated.connect(lambda: self._typing.start())
        self.lead_unit.activated.connect(self._choose_lead_unit)
        self.columns.role_chosen.connect(
            lambda name, role: self._choose(roles={**self._choices.roles, name: role})
        )
        self.columns.unit_chosen.connect(
            lambda name, unit: self._choose(units={**self._choices.units, name: unit})
        )
        reset = self.buttons.addButton(QDialogButtonBox.StandardButton.Reset)
        reset.clicked.connect(lambda: self._start_from(ImportChoices()))
        self.finished.connect(self._stop)
        self._show_typed()
        self._show(preview)
        self.resize(820, 600)

    def _zone_completer(self) -> QCompleter:
        completer = QCompleter(sorted(available_timezones()), self)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        return completer

    def _lay_out(self) -> None:
        lists, form = self.lists, self.form
        for own in (*lists.values(), self.lead_unit, self.rate, self.zone):
            own.setFixedWidth(110 if own is lists["time_unit"] else 220)
        self._timing = row(lists["time_column"], label("in"), lists["time_unit"], None)
        form.addRow("Variable or sheet", lists["part"])
        form.addRow("Sampling rate, Hz", self.rate)
        form.addRow("Time column", self._timing)
        form.addRow("Counter column", lists["counter_column"])
        form.addRow("Ward's time zone", self.zone)
        form.addRow("Unit of the leads", self.lead_unit)
        for place, own in enumerate((self.columns, self.outcome, self.remarks), start=1):
            self._layout.insertWidget(place, own, int(own is self.columns))
        self._layout.addWidget(self.unasked)

    def _show_typed(self) -> None:
        self.rate.setText(f"{self._choices.rate_hz:.10g}" if self._choices.rate_hz else "")
        self.zone.setText(self._choices.zone)

    def _show(self, preview: Preview) -> None:
        self._preview, recording, form = preview, preview.recording, self.form
        names = {NO_COLUMN: "None"} | {column.name: column.name for column in preview.columns}
        _offer(self.lists["part"], {own: own for own in preview.parts}, preview.part)
        _offer(self.lists["time_column"], names, preview.time_column)
        _offer(self.lists["counter_column"], names, preview.counter_column)
        units = {"": "Not stated"} | {own: own for own in TIME_UNITS}
        _offer(self.lists["time_unit"], units, preview.time_unit)
        self.lists["time_unit"].setEnabled(preview.time_column != NO_COLUMN)
        self.lead_unit.setCurrentIndex(
            max(self.lead_unit.findText(preview.choices.units.get(EVERY_LEAD, "")), 0)
        )
        form.setRowVisible(self.lists["part"], len(preview.parts) > 1)
        form.setRowVisible(self._timing, preview.is_table)
        for own in (self.rate, self.lists["counter_column"]):
            form.setRowVisible(own, preview.is_table)
        form.setRowVisible(self.zone, bool(self.zone.text() or (recording and recording.time_zone)))
        leads = (c for own in preview.columns if (c := own.channel) and c.role in LEAD_ROLES)
        lacks_unit = any(microvolts_per(lead.unit) is None for lead in leads)
        form.setRowVisible(self.lead_unit, lacks_unit or EVERY_LEAD in preview.choices.units)
        # Files with no headings look alike whatever recorded them, and at whatever rate.
        self.unasked.setVisible(preview.names_its_columns)
        self.columns.show_preview(preview)
        self._show_outcome(preview)

    def _show_outcome(self, preview: Preview) -> None:
        self.outcome.clear()
        self.remarks.clear()
        self.rate.setPlaceholderText("Not known")
        if recording := preview.recording:
            rate_hz = max(channel.rate_hz for channel in recording.channels)
            self.rate.setPlaceholderText(f"{rate_hz:g}, from the file")
            start = recording.start_time
            began = f", from {start:%Y-%m-%d %H:%M} {recording.time_zone}" if start else ""
            self.outcome.setText(
                f"{_capital(recording.format)},"
                f" {lasting(recording.duration_s)} at {rate_hz:g} Hz{began}"
            )
            remarks = (
                _FLAG.sub("", own).partition(": ")[0] for own in recording.warnings[:_MOST_REMARKS]
            )
            self.remarks.setText("\n".join(remarks))
        for own in (self.outcome, self.remarks):
            own.setVisible(bool(own.text()))
        self._show_problem(preview.problem)

    def _show_problem(self, problem: str) -> None:
        text = _FLAG.sub("", problem)  # written to follow the file's name
        self.problem.setText(_capital(f"the file {text}" if _VERB.match(text) else text))
        self.problem.setVisible(bool(problem))

    def _choose_from(self, name: str) -> None:
        chosen = self.lists[name].currentData()
        if name == "part":  # it has other columns
            self._start_from(
                ImportChoices(self._choices.rate_hz, part=chosen, zone=self._choices.zone)
            )
        else:
            self._choose(**{name: chosen}, **({"time_unit": ""} if name == "time_column" else {}))

    def _choose_lead_unit(self, index: int) -> None:
        self._choose(units={EVERY_LEAD: self.lead_unit.itemText(index)} if index else {})

    def _take_typed(self) -> None:
        self._typing.stop()
        rate_hz = self.rate.parsed(_rate_hz)
        if not show_refusals(self.problem, [self.rate]):
            self._choose(rate_hz=rate_hz, zone=self.zone.text().strip())

    def _start_from(self, choices: ImportChoices) -> None:
        self._choices = choices
        self._show_typed()
        self._choose()

    def _choose(self, **changes: Any) -> None:
        self._stop()
        self._choices = replace(self._choices, **changes)
        work = partial(preview_of, self._file, self._choices)
        self._task = self._tasks.start("Reading", work, self._read, self._failed)

    def _read(self, preview: Preview) -> None:
        self._show(preview)
        if not (self._accepting and preview.recording):
            self._accepting = False
        elif (confirmed := _confirmed(preview)) != preview.choices:
            self._start_from(confirmed)
        else:
            keep_for(preview.device, KeptChoices(confirmed, self.unasked.isChecked()))
            self.accept()
            self.chosen.emit(preview)

    def _failed(self, error: Exception) -> None:
        self._accepting = False
        self._show_problem(describe(error).removeprefix(f"{self._file.path}: "))

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()

    def _try(self) -> None:
        """It closes once the file has been read with what is typed."""
        self._take_typed()
        self._accepting = not self.rate.refusal


def _confirmed(preview: Preview) -> ImportChoices:
    """What was guessed and shown is, once accepted, the person's own choice."""
    choices, recording = preview.choices, preview.recording
    assert recording is not None
    roles = {own.name: own.role.value for own in recording.channels if own.role_is_guess}
    return replace(
        choices,
        roles=roles | dict(choices.roles),
        time_unit="s" if Guess.TIME_UNIT in recording.guesses else choices.time_unit,
        part=preview.part if Guess.PART in recording.guesses else choices.part,
    )


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _offer(box: QComboBox, texts: dict[str, str], current: str) -> None:
    box.clear()
    for value, text in texts.items():
        box.addItem(text, value)
    box.setCurrentIndex(box.findData(current))


def _rate_hz(text: str) -> float | None:
    if not (text := text.casefold().strip().removesuffix("hz").strip()):
        return None
    if not re.fullmatch(r"\d+([.,]\d*)?", text, re.ASCII):
        raise FetoscopeError("Enter the sampling rate as a number of Hz, such as 500")
    check_rate(rate_hz := float(text.replace(",", ".")))
    return rate_hz

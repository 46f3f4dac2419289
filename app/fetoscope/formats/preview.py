"""How a file would be read with given choices, for a person to check and correct."""

import hashlib
import json
from dataclasses import dataclass, replace

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.reading import RecordingFile
from fetoscope.formats.tables.survey import Survey, survey_of
from fetoscope.formats.timing.units import TIME_UNITS, seconds_per
from fetoscope.values.choices import NO_COLUMN, ImportChoices
from fetoscope.values.recording import Channel, Recording
from fetoscope.values.samples import Samples

_SHOWN_ROWS = 1500
_STAND_IN_HZ = 250.0  # only so that the columns can be shown before the rate is known


@dataclass(frozen=True, eq=False)
class ShownColumn:
    name: str
    values: Floats
    channel: Channel | None  # none for a column that only keeps time


@dataclass(frozen=True, eq=False)
class Preview:
    choices: ImportChoices
    recording: Recording | None  # none while there is a problem
    problem: str
    columns: tuple[ShownColumn, ...]
    device: str  # the same for files that are laid out alike
    names_its_columns: bool
    is_table: bool = False
    time_column: str = NO_COLUMN
    time_unit: str = ""
    counter_column: str = NO_COLUMN
    part: str = ""
    parts: tuple[str, ...] = ()


def preview_of(file: RecordingFile, choices: ImportChoices, progress: Progress) -> Preview:
    loaded = file.loaded(choices.part, part(progress, 0, 0.5))
    recording, problem = None, ""
    try:
        shown = recording = file.read(choices, part(progress, 0.5, 1))
    except FetoscopeError as error:
        problem = str(error).removeprefix(f"{file.path}: ")
        untimed = ImportChoices(_STAND_IN_HZ, NO_COLUMN, "", NO_COLUMN, choices.part)
        shown = file.read(
            replace(untimed, roles=choices.roles, units=choices.units), part(progress, 1, 1)
        )
    channels = {channel.name: channel for channel in shown.channels}
    if isinstance(loaded, Recording):
        columns = tuple(ShownColumn(c.name, _middle(c.samples), c) for c in shown.channels)
        labels = [(own.name, own.unit) for own in loaded.channels]
        return Preview(choices, recording, problem, columns, _device(file, shown, labels), True)
    surveys = [survey_of(table) for table in loaded if table.columns]
    by_name = {
        name: ShownColumn(name, _middle(column.samples), channels.get(name))
        for survey in surveys
        for name, column in zip(survey.names, survey.table.columns, strict=True)
    }
    labels = [(own.name, own.unit) for table in loaded for own in table.columns]
    device, named = _device(file, shown, labels), any(name for name, _ in labels)
    preview = Preview(choices, recording, problem, tuple(by_name.values()), device, named, True)
    return _with_timing(preview, surveys[0])


def _with_timing(preview: Preview, survey: Survey) -> Preview:
    choices, table = preview.choices, survey.table
    clock, counter = survey.clock(choices), survey.counter(choices)
    unit_s = seconds_per(choices.time_unit or ("" if clock is None else survey.keepers[clock].unit))
    return replace(
        preview,
        time_column=NO_COLUMN if clock is None else survey.names[clock],
        time_unit=next((unit for unit in TIME_UNITS if seconds_per(unit) == unit_s), ""),
        counter_column=NO_COLUMN if counter is None else survey.names[counter],
        part=table.part,
        parts=table.parts,
    )


def _middle(samples: Samples) -> Floats:
    """An amplifier has settled by then."""
    start = max((len(samples) - _SHOWN_ROWS) // 2, 0)
    return samples.read(start, min(start + _SHOWN_ROWS, len(samples)))


def _device(file: RecordingFile, recording: Recording, labels: list[tuple[str, str]]) -> str:
    layout = json.dumps([recording.format, file.path.suffix.casefold(), labels])
    return hashlib.sha256(layout.encode()).hexdigest()[:16]

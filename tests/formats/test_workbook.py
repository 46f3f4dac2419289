from datetime import datetime
from zipfile import ZipFile

import numpy as np
import pytest
from openpyxl import Workbook

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.reading import RecordingFile, read_recording
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.recording import Role

LEADS = np.random.default_rng(0).normal(0, 300, (2, 300)).round(2)
NAMES = ["Time (s)", "Abd 1 (uV)", "Abd 2 (mV)"]


def rows(rate_hz=250):
    return [[n / rate_hz, *own] for n, own in enumerate(LEADS.T.tolist())]


def write(path, time_format=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
        for cell in sheet["A"] if time_format else ():
            cell.number_format = time_format
    book.save(path)
    return path


def rewrite(path, old, new):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in raw for raw in parts.values())
    with ZipFile(path, "w") as archive:
        for name, raw in parts.items():
            archive.writestr(name, raw.replace(old, new))


def values(recording):
    return np.array([channel.read() for channel in recording.channels])


@pytest.mark.parametrize("margin", [[], [None, None]])
def test_a_sheet_with_a_title_and_notes(tmp_path, margin):
    body = rows()
    body[250].append('said "ow",\tthen\nturned')
    lines = [["Ward 3"], [], [*NAMES, "Comment"], *body]
    recording = read_recording(write(tmp_path / "a.xlsx", Data=[margin + own for own in lines]))
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        ("Abd 1", "uV", 250),
        ("Abd 2", "mV", 250),
    ]
    assert np.array_equal(values(recording), LEADS)
    assert [(note.time_s, note.text) for note in recording.notes] == [(1, 'said "ow", then turned')]


@pytest.mark.parametrize(
    ("first_day", "written", "start"),
    [
        (0.5, "hh:mm:ss.000", None),
        (1 - 0.05 / 86400, "[h]:mm:ss", None),
        (45474.5, "yyyy-mm-dd hh:mm:ss", datetime(2024, 7, 1, 12)),
    ],
)
def test_times_keep_their_microseconds(tmp_path, first_day, written, start):
    body = [[first_day + own[0] / 86400, *own[1:]] for own in rows(2000)]
    path = write(tmp_path / "a.xlsx", written, Data=[["Time", *NAMES[1:]], *body])
    recording = read_recording(path)
    assert (recording.channels[0].rate_hz, recording.start_time) == (2000, start)
    assert np.array_equal(values(recording), LEADS)


def test_one_column(tmp_path):
    path = write(
        tmp_path / "a.xlsx", Data=[["Fetal heart rate"], *([140 + n % 7] for n in range(99))]
    )
    (channel,) = read_recording(path, 4).channels
    assert (channel.role, channel.duration_s) == (Role.FHR, 99 / 4)


def test_sheets_are_chosen_and_one_may_state_the_rate(tmp_path):
    leads = [own[1:] for own in rows()]
    sheets = {"Info": [["Sampling rate (Hz)", 500]], "Short": leads[:100], "Long": leads}
    file = RecordingFile(write(tmp_path / "a.xlsx", **sheets))
    guessed, chosen = file.read(ImportChoices()), file.read(ImportChoices(part="Short"))
    assert (guessed.duration_s, Guess.PART in guessed.guesses) == (0.6, True)
    assert (chosen.duration_s, Guess.PART in chosen.guesses) == (0.2, False)
    with pytest.raises(FetoscopeError, match="no sheet is named 'x'; it has Info, Short, Long"):
        file.read(ImportChoices(part="x"))


def test_errors_and_a_stray_formula_are_missing_samples(tmp_path):
    body, expected = rows(), LEADS.copy()
    body[10][1], body[20][2] = "#DIV/0!", "=1+1"
    expected[0, 10] = expected[1, 20] = np.nan
    recording = read_recording(write(tmp_path / "a.xlsx", Data=[NAMES, *body]))
    assert np.array_equal(values(recording), expected, equal_nan=True)
    said = " ".join(recording.warnings)
    assert "an error, the first at B12" in said and "no stored value, the first at C22" in said


def test_a_column_of_formulas_is_read_only_if_it_was_computed(tmp_path):
    path = write(tmp_path / "a.xlsx", Data=[NAMES, *([*own[:2], "=1+1"] for own in rows())])
    for old, new in ((b"<f>", b"<f>"), (b"<v />", b"<v>0</v>")):
        rewrite(path, old, new)
        with pytest.raises(FetoscopeError, match="formulas without a stored value, from C2 on"):
            read_recording(path)
    rewrite(path, b"</f><v>0</v>", b"</f><v>2</v>")
    assert (read_recording(path).channel("Abd 2").read() == 2).all()

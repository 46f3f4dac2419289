import gzip

import numpy as np
import pytest

from builders import simulated
from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Role

VALUES = np.array(
    [c.read() for c in simulated(duration_s=4, abdominal_leads=2, chest_leads=0).channels]
).T.round(2)
HEADING = "time_s,Abdomen 1 (µV),Abdomen 2 (µV)"


def rows(time=lambda n: f"{n / 500:.3f}"):
    return [f"{time(n)},{a},{b}" for n, (a, b) in enumerate(VALUES.tolist())]


CLEAN = "\n".join([HEADING, *rows()]) + "\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "title rows": f"Ward 3, export of 2 May\n\n{CLEAN}".encode(),
    "a units row": "\n".join(["time,Abdomen 1,Abdomen 2", "s,µV,µV", *rows()]).encode(),
    "empty rows": CLEAN.replace("\n0.5", "\n\n,,\n0.5").encode(),
    "quotes": "\n".join(
        '"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()
    ).encode(),
    "time in ms": "\n".join(
        [HEADING.replace("time_s", "Time [ms]"), *rows(lambda n: 2 * n)]
    ).encode(),
    "rounded times": "\n".join([HEADING, *rows(lambda n: f"{n / 500:.2f}")]).encode(),
    "full-width brackets": CLEAN.replace("(", "（").replace(")", "）").encode(),
    "a row of dashes": "\n".join([HEADING, "-,-,-", *rows()]).encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def read(tmp_path, raw, rate_hz=None, name="a.csv"):
    (tmp_path / name).write_bytes(raw.encode() if isinstance(raw, str) else raw)
    return read_recording(tmp_path / name, rate_hz)


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_same_recording(tmp_path, way):
    channels = read(tmp_path, SAVED_AS[way]).channels
    assert [(c.name, c.role, c.rate_hz, c.unit) for c in channels] == [
        (f"Abdomen {n}", Role.ABDOMINAL, 500, "µV") for n in (1, 2)
    ]
    np.testing.assert_array_equal(np.array([c.read() for c in channels]).T, VALUES)


def test_the_rate_is_asked_for_and_never_guessed(tmp_path):
    text = "\n".join(f"{a},{b}" for a, b in VALUES.tolist())
    with pytest.raises(RateNeededError, match="--rate"):
        read(tmp_path, text)
    recording = read(tmp_path, text, 250)
    assert recording.duration_s == 8
    assert "taken as abdominal" in recording.warnings[0]


@pytest.mark.parametrize("cell", ["-32768", "-", "", "NaN"])
def test_each_spelling_of_a_missing_sample(tmp_path, cell):
    lines = rows()
    lines[900] = f"1.800,{cell},3"
    lead = read(tmp_path, "\n".join([HEADING, *lines])).channels[0].read()
    assert np.flatnonzero(np.isnan(lead)).tolist() == [900]


def test_a_dat_file_that_is_text_is_read_as_text(tmp_path):
    recording = read(tmp_path, "\n".join(rows()).replace(",", "   "), name="FOETAL.dat")
    assert (recording.format, len(recording.channels), recording.duration_s) == ("text", 2, 4)


def test_one_long_row_is_one_signal(tmp_path):
    recording = read(tmp_path, "\t".join(map(str, VALUES[:, 0])) + "\t", 500, "a.txt")
    np.testing.assert_array_equal(recording.channels[0].read(), VALUES[:, 0])


def test_a_word_among_the_numbers_is_named(tmp_path):
    with pytest.raises(FetoscopeError, match="line 1502, column 2: 'oops'"):
        read(tmp_path, CLEAN.replace(rows()[1500], "3.000,oops,1"))


def test_an_uneven_time_column_gets_a_warning(tmp_path):
    text = "\n".join([HEADING, *rows(lambda n: f"{n / 500 + 0.3 * (n / 2000) ** 2:.4f}")])
    assert "uneven" in read(tmp_path, text).warnings[0]
    assert read(tmp_path, SAVED_AS["rounded times"]).warnings == ()

"""What is a lead, what a note, and what the lines above a table say."""

import json
from datetime import datetime

import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.formats.shared.roles import guess_role
from fetoscope.formats.tables.stated_rate import stated_rate_hz
from fetoscope.values.choices import Guess
from fetoscope.values.recording import Note
from tables import kept_packets, leads, read_text, roles_of, table_text

N = np.arange(2500)
LEADS, NOISE = leads(2500, 4), leads(2500, 3, seed=1) / 20
NOT_LEADS = {
    "a counter": [N % 256],
    "a counter by twos": [2 * N % 256],
    "a counter that counts down": [255 - N % 256],
    "a switch on an analogue input": [(5 * (N % 250 < 50) + 0.01 * NOISE[0]).round(2)],
    "Unix time": [1.7e9 + N / 250],
    "elapsed time": [N / 250],
    "a marker": [np.where(N % 400 == 7, N // 400 + 1, 0)],
    "a digital pin": [NOISE[0] > 0],
    "an unused input": [0 * N],
    "a sensor on every ninth row": (NOISE * (N % 9 == 0)).round(3),
    "a sensor that is held": NOISE[:, N // 10 * 10].round(3),
    "an accelerometer": (0.01 * NOISE + [[0.1], [0.6], [0.8]]).round(4),
}


@pytest.mark.parametrize("what", NOT_LEADS)
def test_an_unnamed_column_is_a_lead_only_if_it_could_be(tmp_path, what):
    columns = 1 * np.array(NOT_LEADS[what])
    recording = read_text(tmp_path, table_text("", *LEADS, *columns), rate_hz=250)
    assert roles_of(recording) == ["abdominal"] * 4 + ["other"] * len(columns)
    assert recording.duration_s == 10


def test_leads_that_drift_or_are_off_at_first_stay_leads(tmp_path):
    values = leads(30_000, 3)
    values[0] += 50_000 + 3 * np.arange(30_000)
    values[1, :20_000] = 0
    recording = read_text(tmp_path, table_text("", *values.round(2)), rate_hz=250)
    assert roles_of(recording) == ["abdominal"] * 3


def test_a_counter_is_no_lead_whatever_it_is_called(tmp_path):
    text = table_text("Abd 1,Abd 2", LEADS[0], N % 256)
    assert roles_of(read_text(tmp_path, text, rate_hz=250)) == ["abdominal", "other"]


def test_slow_unnamed_columns_are_not_taken_for_a_fetus(tmp_path):
    recording = read_text(tmp_path, table_text("", 140 + NOISE[0]), rate_hz=4)
    assert roles_of(recording) == ["other"] and Guess.ROLES in recording.guesses


def test_a_monitors_headings():
    roles = {
        "fhr": ["FHR1", "FHR 2", "HR1", "US2", "Scalp FHR"],
        "mhr": ["MHR", "MHF", "FCM", "HRM", "Maternal pulse"],
        "toco": ["TOCO", "UA", "Wehen"],
        "other": ["FHR1 quality", "MSpO2", "Digital 1", "Gyro X", "Packet", "Abdominal accel"],
    }
    assert {
        role: [n for n in names if guess_role(n, "") == role] for role, names in roles.items()
    } == roles


@pytest.mark.parametrize(
    ("line", "rate_hz"),
    [
        ("%Sample Rate = 250.0 Hz", 250),
        ("# fs: 500", 500),
        ("Sampling frequency (Hz),256,,,", 256),
        ("Abtastrate;62,5 Hz", 62.5),
        ("sampled at 1,000 Hz", 1000),
        ("Sampling rate: 2 kHz", 2000),
        ("360 samples/s", 360),
        ("Sample interval: 0.977 ms", 1024),
        ('{"sampling_rate": 200}', 200),
        ("# Accelerometer sample rate: 100 Hz", None),
        ("Notch frequency: 50 Hz", None),
        ("Heart rate: 140", None),
        ("ECG sample rate 500 Hz, accelerometer sample rate 25 Hz", None),
    ],
)
def test_a_rate_in_words(line, rate_hz):
    assert stated_rate_hz([line]) == rate_hz


def test_a_stated_rate_is_used_unless_another_is_given(tmp_path):
    text = table_text("Abd (uV)\n# Sample rate: 250 Hz", LEADS[0])
    assert [(c.name, c.rate_hz) for c in read_text(tmp_path, text).channels] == [("Abd", 250)]
    overridden = read_text(tmp_path, text, rate_hz=500)
    assert overridden.duration_s == 5 and "states 250 Hz" in overridden.warnings[0]
    with pytest.raises(RateNeededError):  # the point may mark thousands
        read_text(tmp_path, text.replace("250 Hz", "1.000 Hz"))


@pytest.mark.parametrize("end", ["", ","])
def test_comments_in_a_column_or_between_rows_become_notes(tmp_path, end):
    comments = [end] * 2500
    comments[1000] = ",epidural, left side"
    lines = table_text("", N / 250, LEADS[0]).splitlines()
    lines = [line + comment for line, comment in zip(lines, comments, strict=True)]
    lines.insert(2000, "# she turned")
    recording = read_text(tmp_path, "\n".join(["time (s),Abd (uV),Comment", *lines]))
    assert recording.notes == (Note(4, "epidural, left side"), Note(8, "she turned"))
    assert (recording.duration_s, recording.warnings) == (10, ())


def labchart_block(clock, unit, values, interval="0.004"):
    heading = (
        f"Interval=\t{interval} s\nExcelDateTime=\t4.3831e+04\t01/01/20 {clock}\n"
        "TimeFormat=\tStartOfBlock\nChannelTitle=\tAbd 1\tPressure\n"
        f"Range=\t2.000 {unit}\t10.000 V\nUnitName=\t*\tmmHg"
    )
    return table_text(heading, N / 250, values, LEADS[1], delimiter="\t")


def test_labchart_with_a_comment_and_a_later_block_in_another_range(tmp_path):
    first = labchart_block("10:00:00.0", "mV", LEADS[0]).replace("\n0.4\t", "\t#* cough\n0.4\t")
    recording = read_text(tmp_path, first + labchart_block("10:01:00.0", "V", LEADS[2] / 1000))
    assert [(c.name, c.unit) for c in recording.channels] == [("Abd 1", "mV"), ("Pressure", "mmHg")]
    np.testing.assert_allclose(
        recording.channels[0].read(), np.r_[LEADS[0], [np.nan] * 12_500, LEADS[2]]
    )
    assert (recording.start_time, recording.notes) == (
        datetime(2020, 1, 1, 10),
        (Note(0.396, "cough"),),
    )
    with pytest.raises(FetoscopeError, match="rate changes at line 2507"):
        read_text(tmp_path, first + labchart_block("10:01:00.0", "mV", LEADS[2], "0.002"))


@pytest.mark.parametrize("word", [" samples", ""])
@pytest.mark.parametrize("with_time", [True, False])
def test_acqknowledge(tmp_path, with_time, word):
    heading = (
        "C:\\a.acq\nRecording on: 2025-02-21 11:05:38.634\n4 msec/sample\n2 channels\n"
        f"Abd 1, left\nmV\nRSP\nVolts\n{'min,' * with_time}CH1,CH2,\n"
        f"{',' * with_time}2500{word},2500{word},"
    )
    minutes = [[f"{n / 15000:.6g}" for n in N]] * with_time
    recording = read_text(tmp_path, table_text(heading, *minutes, *LEADS[:2], [""] * 2500))
    assert [(c.name, c.unit, c.role, c.rate_hz) for c in recording.channels] == [
        ("Abd 1, left", "mV", "abdominal", 250),
        ("RSP", "Volts", "other", 250),
    ]
    np.testing.assert_array_equal(recording.channels[0].read(), LEADS[0])
    assert (recording.start_time.day, recording.warnings) == (21, ())


def test_opensignals_is_scaled_and_its_counter_of_four_bits_read(tmp_path):
    device = {
        "device": "bitalino_rev", "sampling rate": 100, "date": "2024-3-1", "time": "8:30:27.147",
        "column": ["nSeq", "I1", "A1", "A2"], "sensor": ["ECGBIT", "EDA"],
        "resolution": [4, 1, 10, 10], "comments": "supine",
    }  # fmt: skip
    heading = f"# OpenSignals Text File Format\n# {json.dumps({'AA:BB': device})}\n# EndOfHeader"
    counts, kept = np.round(512 + LEADS[:2]).astype(int), kept_packets(2500, 2, 0.05)
    columns = (own[kept] for own in (N % 16, 0 * N, *counts, np.full(2500, "")))
    recording = read_text(tmp_path, table_text(heading, *columns, delimiter="\t"))
    assert roles_of(recording) == ["other", "other", "abdominal", "other"]
    expected_mv = np.where(kept, (counts[0] / 1024 - 0.5) * 3, np.nan)
    np.testing.assert_allclose(recording.channel("A1").read(), expected_mv)
    assert (recording.start_time.hour, recording.notes) == (8, (Note(0, "supine"),))


def test_brainflow_is_known_by_its_rows(tmp_path):
    kept = kept_packets(2500, 3, 0.05)
    stamps_s = 1.7e9 + (N // 120 + 1) * 0.48
    columns = np.array([N % 256, *LEADS, *NOISE, *LEADS[:3], *NOISE[:2], stamps_s, 0 * N])[:, kept]
    recording = read_text(tmp_path, table_text("", *columns, delimiter="\t"))
    leads_found = [(c.name, c.unit) for c in recording.channels if c.role == "abdominal"]
    assert leads_found == [(f"EXG Channel {n}", "µV") for n in range(4)]
    assert (recording.format, recording.duration_s) == ("BrainFlow text", 10)


def test_openbci_with_no_row_of_names_and_the_wards_clock_beside_utc(tmp_path):
    heading = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250.0 Hz"
    clock = [f"12:00:{n / 250:06.3f}" for n in N]
    text = table_text(heading, N % 256, *LEADS, *NOISE, clock, 1557936000000 + 4 * N)
    recording = read_text(tmp_path, text)
    assert roles_of(recording).count("abdominal") == 4
    assert (recording.start_time, recording.time_zone) == (datetime(2019, 5, 15, 12), "UTC-04:00")


def test_chosen_columns_units_and_roles(tmp_path):
    text = table_text("a,b,c", LEADS[0], 4 * N, LEADS[1])
    choices = {"time_column": "b", "time_unit": "ms", "units": {"*": "mV"}}
    recording = read_text(tmp_path, text, **choices, roles={"a": "abdominal", "c": "chest"})
    assert [(c.role, c.unit) for c in recording.channels] == [
        ("abdominal", "mV"),
        ("other", ""),
        ("chest", "mV"),
    ]
    assert (recording.duration_s, recording.guesses, recording.warnings) == (10, set(), ())
    with pytest.raises(FetoscopeError, match="no column is named 'z'; it has a, b, c"):
        read_text(tmp_path, text, time_column="z")


def test_a_spoilt_first_value_is_not_taken_for_a_heading(tmp_path):
    text = table_text("time (s),FHR", N / 4, ["#DIV/0!", *[140] * 2499])
    with pytest.raises(FetoscopeError, match="line 2, column 2"):
        read_text(tmp_path, text)


def test_a_pulse_beside_a_fetal_rate_is_the_mothers(tmp_path):
    text = table_text("Tiempo (seg),FECG (bpm),Pulse", N / 4, ["---", *[140] * 2499], 80 + NOISE[0])
    assert roles_of(read_text(tmp_path, text)) == ["fhr", "mhr"]
    assert (
        roles_of(read_text(tmp_path, table_text("Abd,Pulse", *LEADS[:2]), rate_hz=250))[1]
        == "other"
    )

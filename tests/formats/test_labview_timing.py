from datetime import datetime

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Note
from tables import leads, read_text, table_text

N = np.arange(1000)
ONE, TWO = leads(1000)
TOP = "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\n\n"
EIGHT_UTC = np.datetime64("2024-07-01T08:00:00")


def segment(values, x=None, clock="10:00:00", x0=0, unit="uV", step="0.002000", along="Time"):
    heading = (
        f"Channels\t1\nDate\t2024/07/01\nTime\t{clock}\nY_Unit_Label\t{unit}\nX_Dimension\t{along}\n"
        f"X0\t{x0}\nDelta_X\t{step}\n***End_of_Header***\nX_Value\tAbd\\2C left\tComment"
    )
    return table_text(heading, [""] * 1000 if x is None else x, values, delimiter="\t")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"x0": 300}),
        ({}, {"clock": "10:05:00"}),
        ({"x": N / 500}, {"x": N / 500, "clock": "10:05:00"}),
        ({"x": N / 500}, {"x": 300 + N / 500}),
    ],
)
def test_a_later_segment_lies_at_its_own_time_in_the_first_ones_unit(tmp_path, first, second):
    text = TOP + segment(ONE, **first) + segment(TWO / 1000, unit="mV", **second)
    (lead,) = read_text(tmp_path, text, "a.lvm").channels
    np.testing.assert_allclose(lead.read(), np.r_[ONE, [np.nan] * 149_000, TWO])
    assert (lead.name, lead.unit) == ("Abd, left", "uV")


def test_segments_whose_starts_merely_jitter_are_joined(tmp_path):
    clocks = ("10:00:00.000", "10:00:02.031", "10:00:04.008", "10:00:06.040")
    recording = read_text(
        tmp_path, TOP + "".join(segment(ONE, clock=own) for own in clocks), "a.lvm"
    )
    assert (recording.duration_s, recording.warnings) == (8, ())


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"step": "0.001"}, "rate changes from 500 Hz to 1000 Hz"),
        ({"unit": "g"}, "unit changes from 'uV' to 'g'"),
        ({"along": "Frequency"}, "not along time"),
    ],
)
def test_a_segment_that_does_not_fit_is_refused(tmp_path, second, cause):
    with pytest.raises(FetoscopeError, match=cause):
        read_text(tmp_path, TOP + segment(ONE) + segment(TWO, **second), "a.lvm")


def test_lvm_comments_are_notes(tmp_path):
    values = ONE.astype(str).tolist()
    values[500] += "\tEpidural\\09given"
    recording = read_text(tmp_path, f"{TOP}Notes\tsupine\n{segment(values)}", "a.lvm")
    assert recording.notes == (Note(0, "supine"), Note(1, "Epidural\tgiven"))


def test_lvm_channels_with_their_own_rates_and_starts(tmp_path):
    heading = f"{TOP}Channels\t2\nX0\t0\t1\nDelta_X\t0.002\t0.004\nX_Value\tAbd 1\tAbd 2"
    text = table_text(heading, N / 500, ONE, [*TWO[:500], *[""] * 500], delimiter="\t")
    fast, slow = read_text(tmp_path, text, "a.lvm").channels
    assert (fast.rate_hz, slow.rate_hz) == (500, 250)
    np.testing.assert_array_equal(slow.read(), np.r_[[np.nan] * 250, TWO[:500]])


def tdms(folder, *channels):
    with TdmsWriter(str(folder / "a.tdms")) as writer:
        writer.write_segment([ChannelObject(*channel) for channel in channels])
    return folder / "a.tdms"


@pytest.mark.parametrize(
    ("times", "of_time", "of_lead"),
    [
        (None, {}, {"wf_increment": 2.0, "wf_xunit_string": "ms"}),
        (2.0 * N, {"unit_string": "ms"}, {}),
        (N / 500, {"unit_string": "s", "wf_increment": 1.0}, {"wf_increment": 1.0}),
        (EIGHT_UTC + N * np.timedelta64(2000, "us"), {}, {}),
    ],
)
def test_each_way_that_tdms_gives_a_rate(tmp_path, times, of_time, of_lead):
    clock = [] if times is None else [("g", "Time", times, of_time)]
    path = tdms(tmp_path, *clock, ("g", "Abd", ONE, of_lead | {"unit_string": "uV"}))
    recording = read_recording(path)
    assert ([c.rate_hz for c in recording.channels], recording.warnings) == ([500], ())
    assert read_recording(path, 250).duration_s == 4


@pytest.mark.parametrize(
    "timing", [{"wf_increment": 1.0}, {"wf_increment": 2.0, "wf_xunit_string": "Hz"}]
)
def test_a_step_that_is_unset_or_no_time_is_asked_about(tmp_path, timing):
    with pytest.raises(RateNeededError):
        read_recording(tdms(tmp_path, ("g", "Abd", ONE, timing)))


def test_tdms_channels_start_at_their_own_times_by_the_wards_clock(tmp_path, ward_in_tokyo):
    timing = {"wf_increment": 0.002, "wf_start_time": EIGHT_UTC}
    recording = read_recording(
        tdms(
            tmp_path,
            ("Run 2", "Abd 1", ONE, timing | {"wf_start_time": EIGHT_UTC + 600}),
            ("Run 1", "Abd 1", ONE, timing),
            ("Run 1", "Abd 2", TWO, timing | {"wf_start_offset": 3.0}),
        )
    )
    late_s = {c.name: np.isnan(c.read()).sum() / 500 for c in recording.channels}
    assert late_s == {"Run 2/Abd 1": 600, "Run 1/Abd 1": 0, "Abd 2": 3}
    assert (recording.start_time, recording.time_zone) == (datetime(2024, 7, 1, 17), "UTC+09:00")


def test_a_tdms_segment_that_states_a_later_start_follows_a_gap(tmp_path, ward_in_tokyo):
    with TdmsWriter(str(tmp_path / "a.tdms")) as writer:
        for values, late_s in ((ONE, 0), (TWO, 2), (ONE, 14)):
            timing = {"wf_increment": 0.002, "wf_start_time": EIGHT_UTC + late_s}
            writer.write_segment([ChannelObject("g", "Abd", values, timing)])
    recording = read_recording(tmp_path / "a.tdms")
    np.testing.assert_array_equal(
        recording.channels[0].read(), np.r_[ONE, TWO, [np.nan] * 5000, ONE]
    )
    assert recording.start_time == datetime(2024, 7, 1, 17)

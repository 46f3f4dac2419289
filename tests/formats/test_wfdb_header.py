from datetime import datetime

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.main_file import main_file
from fetoscope.formats.reading import read_recording

COUNTS = np.arange(1200) % 97 + 20
LINE = "a.dat 16 10/uV 16 0 0 0 0 Abdomen"


@pytest.fixture
def opened(tmp_path):
    (tmp_path / "a.dat").write_bytes(COUNTS.astype("<i2").tobytes())

    def write_and_read(*lines, name="a.hea"):
        (tmp_path / name).write_text("\r\n".join(lines), encoding="utf-8")
        return read_recording(tmp_path / name)

    return write_and_read


@pytest.mark.parametrize(
    "rate", ["5e2", "5.000000E+02", "+500.", ".5e3", "0x1.f4p8", "5e2/1e3", "5e2/-1(-2.5e1)"]
)
def test_a_rate_in_any_spelling(opened, rate):
    (channel,) = opened(f"a 1 {rate} 1000", LINE).channels
    assert (channel.rate_hz, len(channel.samples)) == (500, 1000)


@pytest.mark.parametrize(
    ("fields", "gain", "zero", "unit"),
    [
        ("1E+04/mV 16 0 0 0 0", 1e4, 0, "mV"),
        ("+1.0E1 16 +7 0 0 0", 10, 7, "mV"),
        ("-2.5e0(+3.0)/uV 16 9 0 0 0", -2.5, 3, "uV"),
        ("10/a.u. 16 100 0 0 0", 10, 100, "a.u."),
        ("10/°C\t16\t100\t0\t0\t0", 10, 100, "°C"),
        ("10(-4)/l/(min*m²) 16 0 0 0 0", 10, -4, "l/(min*m²)"),
        ("10/deg C 16 100 0 0 0", 10, 100, "deg C"),
        ("10/a.u. 16 5", 10, 5, "a.u."),
    ],
)
def test_gain_zero_unit_and_name(opened, fields, gain, zero, unit):
    (channel,) = opened("a 1 500", f"a.dat 16 {fields}  Abdomen 1, left #2").channels
    assert (channel.unit, channel.name) == (unit, "Abdomen 1, left #2")
    np.testing.assert_allclose(channel.read(), (COUNTS - zero) / gain)


@pytest.mark.parametrize("line", ["a.dat 16", "a.dat 16 0 12 0", "a.dat 16 0.0e0/mV"])
def test_no_gain_is_wfdbs_default_with_a_warning(opened, line):
    recording = opened("a 1", line)
    assert recording.channels[0].rate_hz == 250 and "uncalibrated" in recording.warnings[0]
    np.testing.assert_allclose(recording.channels[0].read(), COUNTS / 200)


@pytest.mark.parametrize(
    ("stamp", "start", "warned"),
    [
        ("13:5:0 25/4/1989", datetime(1989, 4, 25, 13, 5), False),
        ("5:07.25 1/7/24", datetime(2024, 7, 1, 0, 5, 7, 250000), False),
        ("0:0:0 0/0/0", None, False),
        ("10:00:00", None, True),
        ("10:00:00 31/02/2024", None, True),
        ("25:00:00 1/2/2024", None, True),
    ],
)
def test_the_start(opened, stamp, start, warned):
    recording = opened(f"a 1 500/10(3) 1200 {stamp}", LINE)
    assert (recording.start_time, bool(recording.warnings)) == (start, warned)


def test_blank_lines_and_comments_are_skipped_and_spare_lines_named(opened):
    recording = opened("", " # first", "  a 1 500 1200", "\t", "#", LINE, "b.dat 16", "the end")
    np.testing.assert_allclose(recording.channels[0].read(), COUNTS / 10)
    assert recording.warnings == ("a.hea counts 1 signal, and has 2 further lines, left out",)


@pytest.mark.parametrize(
    "lines",
    [
        ("a 1 5,5", LINE),
        ("a 1 500 -3", LINE),
        ("a 1 500", "a.dat 16 10,5/uV"),
        ("a 1 500", "a.dat 16 1e999/uV"),
        ("a 1 500", "a.dat 16 1e-320/uV"),
        ("a 3 500", LINE, "~ 0", LINE),
        ("a/1 1 500", "a 1200"),
    ],
)
def test_what_would_be_misread_is_refused(opened, lines):
    with pytest.raises(FetoscopeError, match=r"a\.hea: .*a\.hea"):
        opened(*lines)


@pytest.mark.parametrize(
    ("stated", "stored"),
    [
        ("b.v2.dat", "b.v2.dat"),
        ("é+[1].dat", "é+[1].dat"),
        ("raw/b.dat", "raw/b.dat"),
        ("/db1/b.dat", "b.dat"),
        ("b.dat", "B.DAT"),
    ],
)
def test_file_names(opened, tmp_path, stated, stored):
    (tmp_path / "raw").mkdir()
    (tmp_path / "a.dat").rename(tmp_path / stored)
    np.testing.assert_allclose(opened("a 1", f"{stated} 16 1").channels[0].read(), COUNTS)


def test_no_file_is_read_from_outside_the_headers_folder(opened, tmp_path):
    (tmp_path / "inner").mkdir()
    for name in ("../a.dat", tmp_path / "a.dat"):
        with pytest.raises(FetoscopeError, match="put it beside the header"):
            opened("a 1", f"{name} 16", name="inner/a.hea")


def test_skew_and_offset_with_several_samples_a_frame(opened):
    slow, fast = opened("a 2 100", "a.dat 16+6 1", "a.dat 16x2:3+6 1").channels
    frames = COUNTS[3:].reshape(-1, 3)
    np.testing.assert_array_equal(slow.read(), frames[:, 0])
    np.testing.assert_array_equal(fast.read(), [*frames[3:, 1:].ravel(), *[np.nan] * 6])


def test_skew_in_flac(opened, tmp_path):
    soundfile.write(tmp_path / "a.dat", COUNTS.astype(np.int16), 8000, format="FLAC")
    (channel,) = opened("a 1 500", "a.dat 516:2 1").channels
    np.testing.assert_array_equal(channel.read_samples(10, 20), COUNTS[12:22])


def test_differences_start_from_the_zero_and_hold_far_into_a_file(opened, tmp_path):
    steps = np.random.default_rng(0).integers(-9, 10, 200_000).astype(np.int8)
    (tmp_path / "a.dat").write_bytes(steps.tobytes())
    (channel,) = opened("a 1 500", "a.dat 8 1(0) 10 40").channels
    expected = 40 + np.cumsum(steps)
    for start, stop in ((0, 9), (65_530, 65_540), (131_072, 200_000)):
        np.testing.assert_array_equal(channel.read_samples(start, stop), expected[start:stop])


def test_null_signals_and_null_segments_are_missing_samples(opened, tmp_path):
    recording = opened("a 2 500", "none.dat 0 10/uV 16 0 0 0 0 Spare", LINE)
    assert np.isnan(recording.channel("Spare").read()).all()
    assert recording.warnings == ("The header gives these signals no samples: Spare",)
    (tmp_path / "null.hea").write_text("null 2 500 100\nnull.dat 0\nnull.dat 0\n")
    joined = opened("b/3 2 5e2", "a 1200", "null 100", "a 1200", "spare 5", name="b.hea")
    np.testing.assert_allclose(
        joined.channel("Abdomen").read() * 10, [*COUNTS, *[np.nan] * 100, *COUNTS]
    )


def test_a_segment_at_another_rate_is_refused(opened):
    opened("a 1 500", LINE)
    with pytest.raises(FetoscopeError, match=r"segment a\.hea is at 500 Hz"):
        opened("b/1 1 250", "a 1200", name="b.hea")


def test_samples_after_the_stated_end_are_named(opened, tmp_path):
    (tmp_path / "a.dat").write_bytes(bytes(10_000))
    assert "a.dat goes on for 8.0 s" in opened("a 1 500 1000", LINE).warnings[0]


@pytest.mark.parametrize("header", ["a.hea", "other.hea"])
@pytest.mark.parametrize("raw", [b"12,5\n" * 100, b"0".ljust(500)], ids=["text", "EDF"])
def test_a_signal_file_opens_through_its_header_whatever_it_looks_like(tmp_path, header, raw):
    (tmp_path / "a.dat").write_bytes(raw)
    (tmp_path / header).write_text("a 1 500\na.dat 80 1\n")
    (channel,) = read_recording(tmp_path / "a.dat").channels
    np.testing.assert_array_equal(channel.read(), np.frombuffer(raw, np.uint8) - 128.0)


def test_a_mat_file_belongs_only_to_a_header_that_names_it(opened, tmp_path):
    opened("a 1 500", LINE)
    for name in ("a.mat", "b.mat"):
        savemat(tmp_path / name, {"val": COUNTS.astype(np.int16)}, format="4")
    (tmp_path / "b.hea").write_text("b 1 500\nb.mat 16+24 1\n")
    np.testing.assert_array_equal(read_recording(tmp_path / "b.mat").channels[0].read(), COUNTS)
    assert main_file(tmp_path / "a.mat") == tmp_path / "a.mat"


def test_of_several_headers_for_one_file_none_is_guessed(opened, tmp_path):
    for name in ("b.hea", "c.hea"):
        opened("b 1 500", LINE, name=name)
    with pytest.raises(FetoscopeError, match=r"open one of b\.hea, c\.hea"):
        read_recording(tmp_path / "a.dat")

import numpy as np
import pytest
import wfdb

from builders import simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.folders import recordings_in
from fetoscope.formats.reading import read_recording

DIGITAL = np.array(
    [
        np.rint(10 * c.read())
        for c in simulated(duration_s=6, abdominal_leads=2, chest_leads=0).channels
    ],
    int,
).T


def write(folder, name="rec", digital=DIGITAL, code="16"):
    wfdb.wrsamp(
        name,
        500,
        ["uV"] * 2,
        ["AECG1", "AECG2"],
        d_signal=digital,
        fmt=[code] * 2,
        adc_gain=[10] * 2,
        baseline=[0] * 2,
        write_dir=str(folder),
    )


def values(path):
    return np.array([channel.read() for channel in read_recording(path).channels]).T


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat"])
def test_a_record_opens_by_any_of_its_names(tmp_path, name):
    write(tmp_path)
    np.testing.assert_array_equal(values(tmp_path / name), DIGITAL / 10)


def test_flac(tmp_path):
    write(tmp_path, code="516")
    np.testing.assert_array_equal(values(tmp_path / "rec.hea"), DIGITAL / 10)


def test_segments_with_a_gap(tmp_path):
    write(tmp_path, "one", DIGITAL[:1000])
    write(tmp_path, "two", DIGITAL[1500:])
    (tmp_path / "rec.hea").write_text("rec/3 2 500 3000\none 1000\n~ 500\ntwo 1500\n")
    expected = DIGITAL / 10
    expected[1000:1500] = np.nan
    np.testing.assert_array_equal(values(tmp_path / "rec.hea"), expected)
    assert recordings_in(tmp_path) == [tmp_path / "rec.hea"]


def test_a_header_with_no_length(tmp_path):
    write(tmp_path)
    header = tmp_path / "rec.hea"
    header.write_text(header.read_text().replace(" 500 3000", " 500"))
    np.testing.assert_array_equal(values(header), DIGITAL / 10)


def test_the_missing_code_is_a_missing_sample(tmp_path):
    digital = DIGITAL.copy()
    digital[7, 1] = -32768
    write(tmp_path, digital=digital)
    assert np.argwhere(np.isnan(values(tmp_path / "rec"))).tolist() == [[7, 1]]


@pytest.mark.parametrize(("kept", "cause"), [(None, "missing"), (5000, "cut short")])
def test_a_bad_signal_file_is_named(tmp_path, kept, cause):
    write(tmp_path)
    signals = tmp_path / "rec.dat"
    signals.write_bytes(signals.read_bytes()[:kept]) if kept else signals.unlink()
    with pytest.raises(FetoscopeError, match=rf"rec\.dat is {cause}"):
        read_recording(tmp_path / "rec.hea")

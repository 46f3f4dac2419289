import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from builders import simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.annotation_files import read_beat_list
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Heart, Role

LEADS = np.array([c.read() for c in simulated(duration_s=4, chest_leads=0).channels]).round(1)


def write_ecg(path, rows):
    path.write_bytes(np.rint(10 * rows.T).astype(">i2").tobytes())


def test_a_labour_record_with_its_scalp_and_beat_files(tmp_path):
    write_ecg(tmp_path / "B2_abSignals_03.ecg", np.vstack([LEADS, -LEADS]))
    write_ecg(tmp_path / "B2_dFECG_03.ecg", np.repeat(LEADS[:2], 2, axis=1))
    (tmp_path / "B2_Fetal_R_03.txt").write_text("500\n930\n")
    (tmp_path / "B2_Maternal_R_03.txt").write_text("500\n2003\n")
    recording = read_recording(tmp_path / "B2_abSignals_03.ecg")
    np.testing.assert_allclose([c.read() for c in recording.with_role(Role.ABDOMINAL)], LEADS)
    assert [c.rate_hz for c in recording.with_role(Role.SCALP)] == [1000, 1000]
    assert len(recording.with_role(Role.OTHER)) == 4  # the authors' own FECGs are never an input
    assert recording.reference[Heart.FETAL].times_s.tolist() == [0.5, 0.93]
    assert recording.reference[Heart.MATERNAL].times_s.tolist() == [1.0]


def test_a_pregnancy_record_as_text_with_unverified_beats(tmp_path):
    lines = (
        "\t".join(map(str, row)).replace(".", ",") for row in np.vstack([LEADS, LEADS]).T.tolist()
    )
    (tmp_path / "B1_abSignals_01.txt").write_text("\n".join(lines))
    (tmp_path / "B1_Fetal_R_01.txt").write_text("250\t1\n465\t0\n")
    recording = read_recording(tmp_path / "B1_abSignals_01.txt")
    np.testing.assert_array_equal(recording.channels[3].read(), LEADS[3])
    beats = recording.reference[Heart.FETAL]
    assert (beats.times_s.tolist(), beats.confidence.tolist()) == ([0.5, 0.93], [1, 0])


def test_a_renamed_ecg_file_asks_for_its_name(tmp_path):
    write_ecg(tmp_path / "mine.ecg", np.vstack([LEADS, LEADS]))
    with pytest.raises(FetoscopeError, match="original name"):
        read_recording(tmp_path / "mine.ecg")


def test_lvm_with_decimal_commas_notes_an_empty_cell_and_a_wrong_count(tmp_path):
    header = (
        "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\n***End_of_Header***\n\n"
        "Notes\tfirst try\nChannels\t2\nSamples\t99999\t99999\nY_Unit_Label\tuV\tuV\n"
        "Delta_X\t0,002000\t0,002000\n***End_of_Header***\nX_Value\tAbd 1\tAbd 2\tComment\n"
    )
    lines = [f"\t{a}\t{b}".replace(".", ",") for a, b in LEADS[:2].T.tolist()]
    lines[3] += "\tshe turned"
    lines[5] = "\t\t7,5"
    (tmp_path / "a.lvm").write_text(header + "\n".join(lines))
    (tmp_path / "a.lvm.pkl").write_bytes(b"no pickle is ever opened")
    first, second = read_recording(tmp_path / "a.lvm").channels
    assert (first.rate_hz, first.unit, len(first.samples), second.read()[5]) == (
        500,
        "uV",
        2000,
        7.5,
    )
    np.testing.assert_array_equal(first.read(), np.where(np.arange(2000) == 5, np.nan, LEADS[0]))


def test_a_tdms_file_cut_short_gives_the_samples_that_are_there(tmp_path):
    path = tmp_path / "a.tdms"
    with TdmsWriter(str(path)) as writer:
        for piece in np.split(LEADS[0], 4):
            writer.write_segment(
                [
                    ChannelObject(
                        "ecg", "Abdomen 1", piece, {"wf_increment": 0.002, "unit_string": "uV"}
                    )
                ]
            )
    path.write_bytes(path.read_bytes()[:-804])
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.channels[0].read(), LEADS[0][:1899])
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    "text", ["250\t1\n465\t0\n", "index,flag\n250,1\n465,0\n", "250,00;1,00\r\n465,00;0,00\r\n"]
)
def test_a_beat_list_however_it_is_saved(tmp_path, text):
    (tmp_path / "beats.txt").write_text(text)
    beats = read_beat_list(tmp_path / "beats.txt", 500)
    assert (beats.times_s.tolist(), beats.confidence.tolist()) == ([0.5, 0.93], [1, 0])


@pytest.mark.parametrize("first", ["\t1", "#REF!\t1", "0.5\t1"])
def test_a_beat_list_with_a_broken_index_is_refused(tmp_path, first):
    (tmp_path / "beats.txt").write_text(f"{first}\n465\t0\n")
    with pytest.raises(FetoscopeError, match=r"line \d"):
        read_beat_list(tmp_path / "beats.txt", 500)

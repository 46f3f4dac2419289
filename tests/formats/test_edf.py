from datetime import datetime

import edfio
import numpy as np
import pytest

from builders import fetal_times_s, simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.evaluation.matching import match_beats
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Heart, Role

SOURCE = simulated(duration_s=20, abdominal_leads=2, chest_leads=0, fetal_uv=40)
LEADS = [channel.read() for channel in SOURCE.channels]


def signal(values, label, rate_hz=500, unit="uV"):
    return edfio.EdfSignal(
        values,
        rate_hz,
        label=label,
        physical_dimension=unit,
        physical_range=(2 * values.min(), 2 * values.max()),
    )


def edf_bytes(*further, annotations=()):
    signals = [signal(LEADS[0], "Abdomen_1"), signal(LEADS[1], "Abdomen_2"), *further]
    return bytearray(edfio.Edf(signals, annotations=annotations).to_bytes())


def set_field(raw, offset, width, index, text):
    """`offset` counts the bytes of the signal fields that come before this one."""
    start = 256 + int(raw[252:256]) * offset + index * width
    raw[start : start + width] = text.ljust(width)


@pytest.fixture
def opened(tmp_path):
    def write_and_read(raw, name="a.edf"):
        (tmp_path / name).write_bytes(raw)
        return read_recording(tmp_path / name)

    return write_and_read


def test_a_file_still_being_written_opens_with_a_warning(opened):
    raw = edf_bytes()
    raw[236:244] = b"-1      "
    recording = opened(raw)
    assert recording.duration_s == 20
    assert "still being written" in recording.warnings[0]


def test_a_last_record_cut_short_is_left_out(opened):
    recording = opened(edf_bytes()[:-100])
    assert "19 of its 20 records" in recording.warnings[0]
    np.testing.assert_allclose(recording.channels[1].read(), LEADS[1][:9500], atol=0.02)


def test_after_a_gap_beats_keep_their_true_times(opened):
    raw = edf_bytes()
    raw[192:197] = b"EDF+D"
    header, size = 256 * 4, (len(raw) - 256 * 4) // 20
    raw[236:244] = b"16      "
    recording = opened(raw[: header + 8 * size] + raw[header + 12 * size :])
    assert np.isnan(recording.channels[0].read(8, 12)).all()
    truth_s, found_s = SOURCE.reference[Heart.FETAL].times_s, fetal_times_s(recording)
    assert not np.any((found_s > 8) & (found_s < 12))
    assert match_beats(truth_s[truth_s > 12.3], found_s).f1 == 100


def test_a_dummy_channel_is_left_out(opened):
    raw = edf_bytes(signal(LEADS[0], "Dummy"))
    for offset in (120, 128):
        set_field(raw, offset, 8, 2, b"0")
    recording = opened(raw)
    assert [c.name for c in recording.channels] == ["Abdomen_1", "Abdomen_2"]
    np.testing.assert_allclose(recording.channels[1].read(), LEADS[1], atol=0.02)


def test_an_annotation_channel_of_no_samples(opened):
    raw = edf_bytes()
    set_field(raw, 216, 8, 2, b"0")
    records = np.frombuffer(raw[1024:], np.uint8).reshape(20, -1)[:, :2000]
    np.testing.assert_allclose(
        opened(raw[:1024] + records.tobytes()).channels[1].read(), LEADS[1], atol=0.02
    )


def test_latin_1_in_a_label_a_unit_and_an_annotation(opened):
    raw = edf_bytes(annotations=[edfio.EdfAnnotation(2, None, "Wehe ?")]).replace(
        b"Wehe ?", "Wehe ü".encode("latin-1")
    )
    set_field(raw, 0, 16, 0, "Abdomén".encode("latin-1"))
    set_field(raw, 96, 8, 0, "µV".encode("latin-1"))
    recording = opened(raw)
    assert (recording.channels[0].name, recording.channels[0].unit) == ("Abdomén", "µV")
    assert [(note.time_s, note.text) for note in recording.notes] == [(2, "Wehe ü")]


def test_annotations_alone_hold_no_signals(opened):
    with pytest.raises(FetoscopeError, match="holds no signals"):
        opened(edfio.Edf([], annotations=[edfio.EdfAnnotation(1, None, "x")]).to_bytes())


@pytest.mark.parametrize("name", ["R01.EDF", "a b é 李.edf", "no ending"])
def test_any_name_opens(opened, name):
    assert opened(edf_bytes(), name).duration_s == 20


def test_each_channel_keeps_its_own_rate_and_unit(opened):
    recording = opened(edf_bytes(signal(LEADS[0][::2] / 1000, "Thorax_1", 250, "mV")))
    chest = recording.channels[2]
    assert (chest.role, chest.rate_hz, chest.unit) == (Role.CHEST, 250, "mV")
    np.testing.assert_allclose(chest.read() * chest.microvolts_per_unit, LEADS[0][::2], atol=0.05)


def test_a_pdf_renamed_edf_is_refused(opened):
    with pytest.raises(FetoscopeError, match=r"a\.edf: is not a recording but a PDF"):
        opened(b"%PDF-1.7\n" + bytes(4000))


def stamped(stamps_s):
    """EDF+C with a record of 1 s for each stamp; None leaves one out."""
    raw = edf_bytes()
    set_field(raw, 216, 8, 2, b"16")
    raw[236:244] = f"{len(stamps_s):<8}".encode()
    records = np.frombuffer(raw[1024:], np.uint8).reshape(20, -1)[:, :2000]
    return raw[:1024] + b"".join(
        record.tobytes() + (b"" if at_s is None else b"+%g\x14\x14" % at_s).ljust(32, b"\0")
        for record, at_s in zip(records, stamps_s, strict=False)
    )


@pytest.mark.parametrize("stamps_s", [[0, 1, 2, 8.5, 9.5], [0, None, 2, 8.5, None]])
def test_a_jump_in_a_continuous_file_is_a_gap(opened, stamps_s):
    recording = opened(stamped(stamps_s))
    assert np.isnan(recording.channels[0].read(3, 8.5)).all()
    np.testing.assert_allclose(recording.channels[0].read(8.5), LEADS[0][1500:2500], atol=0.02)
    assert "continuous, but it has 1 gap" in recording.warnings[0]


@pytest.mark.parametrize(
    ("stamps_s", "warning"),
    [
        ([0, 1.004, 1.998, 3.003, 4], ""),
        ([1.01 * n for n in range(20)], "stray by up to 0.2 s"),
        ([0, 0, 0, 0], "not used"),
        ([0, 1, 900_000], "not used"),
    ],
)
def test_rough_stamps_make_no_gaps(opened, stamps_s, warning):
    recording = opened(stamped(stamps_s))
    assert recording.duration_s == len(stamps_s)
    assert len(recording.warnings) == bool(warning) and warning in "".join(recording.warnings)


def test_a_note_that_starts_like_a_beat_mark_stays_a_note(opened):
    texts = ["QRS: wide, call registrar", "fQRS: small", "Fetal R", "Fetal R: block", "mQRS"]
    recording = opened(
        edf_bytes(annotations=[edfio.EdfAnnotation(n, None, own) for n, own in enumerate(texts)])
    )
    assert [note.text for note in recording.notes] == texts[:2]
    assert recording.reference[Heart.FETAL].times_s.tolist() == [2, 3]
    assert recording.reference[Heart.MATERNAL].times_s.tolist() == [4]
    assert recording.warnings == ("Read without the label: 1 reference beat ('block')",)


def test_a_damaged_annotation_is_counted(opened):
    raw = edf_bytes(annotations=[edfio.EdfAnnotation(2.5, None, "push")])
    assert "1 damaged annotation" in opened(raw.replace(b"+2.5\x14", b"+2.?\x14")).warnings[0]


def test_a_physical_range_of_no_width_gives_counts_and_never_a_heart_rate(opened):
    raw = edf_bytes(signal(LEADS[0], "FHR", unit="bpm"))
    for offset, index in ((104, 0), (112, 0), (104, 2), (112, 2)):
        set_field(raw, offset, 8, index, b"0")
    recording = opened(raw)
    assert np.corrcoef(recording.channels[0].read(), LEADS[0])[0, 1] > 0.9999
    assert (recording.channels[0].unit, recording.channels[2].role) == ("", Role.OTHER)
    assert "of unknown size: Abdomen_1, FHR" in recording.warnings[0]


@pytest.mark.parametrize(
    ("field", "date", "time", "start", "warning"),
    [
        ("", "1.7.24", "9.5.0", datetime(2024, 7, 1, 9, 5), ""),
        ("", "1/7/1999", " 9:05", datetime(1999, 7, 1, 9, 5), ""),
        ("", "010724", "090507", datetime(2024, 7, 1, 9, 5, 7), ""),
        ("Startdate 1-jul-2090 X", "01.07.yy", "09.05.00", datetime(2090, 7, 1, 9, 5), ""),
        ("Startdate 01-JUL-2024", "07.01.24", "09.05.00", datetime(2024, 7, 1, 9, 5), "two dates"),
        ("", "31.02.24", "09.05.00", None, "cannot be read"),
        ("", "01.07.24", "9.05 PM", None, "cannot be read"),
        ("Startdate X X X X", "01.01.85", "00.00.00", None, ""),
    ],
)
def test_a_loosely_written_start(opened, field, date, time, start, warning):
    raw = edf_bytes()
    raw[88:184] = f"{field:80}{date:8}{time:8}".encode()
    recording = opened(raw)
    assert recording.start_time == start
    assert len(recording.warnings) == bool(warning) and warning in "".join(recording.warnings)

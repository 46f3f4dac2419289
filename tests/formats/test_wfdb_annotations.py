import struct
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from builders import simulated
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.values.recording import Heart, Note

END = b"\0\0"


def word(code, value=0):
    return struct.pack("<H", code << 10 | value)


def text(words):
    raw = words.encode()
    return word(63, len(raw)) + raw + b"\0" * (len(raw) % 2)


def skip(ticks):
    return word(59) + struct.pack("<hH", *divmod(ticks, 65536))


def comment(words, ticks=0):
    return word(22, ticks) + text(words)


@pytest.fixture
def opened(tmp_path):
    """Twenty seconds at 100 frames a second, with four samples a frame."""
    (tmp_path / "a.hea").write_text("a 1 100\na.dat 16x4 10/uV 16 0 0 0 0 Abdomen\n")
    (tmp_path / "a.dat").write_bytes(bytes(16000))

    def write_and_read(**files):
        for ending, raw in files.items():
            (tmp_path / f"a.{ending}").write_bytes(raw)
        return read_recording(tmp_path / "a.hea")

    return write_and_read


def fetal_s(recording):
    return recording.reference[Heart.FETAL].times_s.tolist()


@pytest.mark.parametrize(
    ("start", "times_s"), [(b"", [0.5, 1]), (comment("## time resolution: 1e3"), [0.05, 0.1])]
)
def test_times_count_frames_unless_the_file_has_its_own_resolution(opened, start, times_s):
    recording = opened(fqrs=start + 2 * word(1, 50) + END)
    assert (fetal_s(recording), recording.notes, recording.warnings) == (times_s, (), ())


def test_what_is_no_beat_is_a_note(opened):
    raw = comment("3 cm dilated") + word(1, 50) + word(60, 3) + word(62, 1) + word(61, 2)
    raw += skip(1450) + word(28) + text("(SVTA\0") + skip(-1000) + word(14) + word(61, 255)
    recording = opened(fqrs=raw + word(5, 100) + text("ask Zoë") + END)
    assert fetal_s(recording) == [0.5, 6] and not recording.warnings
    assert recording.notes == (
        Note(0, "3 cm dilated"),
        Note(5, "Signal quality (unreadable)"),
        Note(6, "On a fetal beat: ask Zoë"),
        Note(15, "Rhythm: (SVTA"),
    )


@pytest.mark.parametrize(
    ("description", "offset", "beats", "notes", "taken"),
    [
        ("fetal ectopic", -10, 40, 0, "4 fetal beats"),
        ("type two", 0, 40, 0, "4 fetal beats"),
        ("type two", 55, 36, 4, "4 notes"),
        ("missed beat", 0, 36, 4, "4 notes"),
        ("maternal beat", 0, 36, 0, "4 maternal beats"),
    ],
)
def test_a_label_of_the_files_own(opened, tmp_path, description, offset, beats, notes, taken):
    marks = sorted((40 * n + offset, "z") if n % 10 == 5 else (40 * n, "N") for n in range(1, 41))
    samples, symbols = zip(*marks, strict=True)
    wfdb.wrann(
        "a",
        "fqrs",
        np.array(samples),
        list(symbols),
        custom_labels=[(42, "z", description)],
        write_dir=str(tmp_path),
    )
    recording = opened()
    assert len(fetal_s(recording)) == beats
    assert [note.text for note in recording.notes] == [description] * notes
    assert recording.warnings == (
        f"a.fqrs has a label of its own, 'z {description}', read as {taken}",
    )


def test_a_label_as_the_c_library_defines_it(opened):
    recording = opened(fqrs=comment("43 f fetal beat") + 3 * word(43, 50) + END)
    assert recording.reference[Heart.FETAL].symbols == ("f",) * 3 and not recording.notes


def test_the_aha_format(opened):
    blocks = (
        struct.pack("<xchHHbB6s", letter, 0, 50 * n, n, 0, code, words)
        for n, (letter, code, words) in enumerate([(b"N", 1, b""), (b"O", 22, b"push")], start=1)
    )
    recording = opened(fqrs=b"".join(blocks) + b"\xff" * 32)
    assert (fetal_s(recording), recording.notes) == ([0.5], (Note(1, "push"),))


@pytest.mark.parametrize(
    ("tail", "warning"),
    [
        (word(45, 9) + END, "1 annotation of no known meaning, kept among the notes: code 45"),
        (skip(5000) + word(1) + END, "left out: 1 fetal beat in a.fqrs"),
        (skip(-500) + comment("early") + END, "not shown: 1 note ('early')"),
        (word(5) + END, "1 further mark of fetal beats"),
        (b"", "cut short"),
        (END + word(1, 50) + END, "damaged"),
    ],
)
def test_nothing_is_left_out_without_a_word(opened, tail, warning):
    recording = opened(fqrs=2 * word(1, 50) + tail)
    assert fetal_s(recording) == [0.5, 1]
    assert len(recording.warnings) == 1 and warning in recording.warnings[0]


def test_beats_marked_on_each_signal_count_once(opened):
    recording = opened(fqrs=10 * (word(1, 49) + word(62, 0) + word(1, 1) + word(62, 1)) + END)
    assert fetal_s(recording) == pytest.approx(0.49 + 0.5 * np.arange(10))
    assert "10 further marks" in recording.warnings[0]


def test_a_second_set_is_named_if_it_differs(opened):
    first = 5 * word(1, 40) + END
    assert not opened(fqrs=first, qrs=first).warnings
    recording = opened(qrs=6 * word(1, 40) + END)
    assert len(fetal_s(recording)) == 5
    assert "a second set, of 6 in a.qrs, is left out" in recording.warnings[0]


def test_only_the_notes_file_gives_durations(opened):
    raw = comment("Wehe ü [12.5 s]", 100) + comment("QRS", 100) + END
    assert opened(notes=raw).notes == (Note(1, "Wehe ü", 12.5), Note(2, "QRS"))
    assert opened(notes=END, atr=raw).notes[0] == Note(1, "Wehe ü [12.5 s]")


def test_exported_notes_come_back_whole(tmp_path):
    notes = (Note(1, "Zoë," * 200, 2.5), Note(2, "lasted [3 s]"))
    write_recording(tmp_path / "b.hea", replace(simulated(duration_s=6), notes=notes))
    assert read_recording(tmp_path / "b.hea").notes == notes

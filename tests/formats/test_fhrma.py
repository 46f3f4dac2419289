from datetime import datetime

import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.reading import RecordingFile, read_recording
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Role

FHR_BPM = np.where(np.arange(400) < 40, 0, 140 + np.arange(400) % 9 / 4)


def content(with_mother, stamp=0):
    rates = [FHR_BPM, np.zeros(400), *[np.full(400, 82.5)] * with_mother]
    counts = np.column_stack([*(4 * own for own in rates), np.full(400, 41)])
    return stamp.to_bytes(4, "little") + counts.astype("<u2").tobytes()


def test_fhrm(tmp_path):
    (path := tmp_path / "a.FHRM").write_bytes(content(True, 1719835200))
    recording = RecordingFile(path).read(ImportChoices(zone="Europe/Paris"))
    assert [(c.name, c.role, c.rate_hz, c.read()[-1]) for c in recording.channels] == [
        ("FHR1", Role.FHR, 4, FHR_BPM[-1]),
        ("FHR2", Role.FHR, 4, 0),
        ("MHR", Role.MHR, 4, 82.5),
        ("TOCO", Role.TOCO, 4, 20.5),
    ]
    assert recording.start_time == datetime(2024, 7, 1, 14)


def test_a_cut_fhr_without_a_stamp(tmp_path):
    (path := tmp_path / "a.fhr").write_bytes(content(False)[:-1])
    recording = read_recording(path)
    assert np.array_equal(recording.channel("FHR1").read(), FHR_BPM[:-1])
    assert recording.start_time is None and "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "raw"),
    [
        ("a.fhr", content(True)),
        ("a.fhrm", content(False)),
        ("a.fhr", np.random.default_rng(0).bytes(2000)),
    ],
    ids=["fhrm as fhr", "fhr as fhrm", "noise"],
)
def test_a_foreign_file_is_refused(tmp_path, name, raw):
    (tmp_path / name).write_bytes(raw)
    with pytest.raises(FetoscopeError, match="is no FHRMA"):
        read_recording(tmp_path / name)


def test_every_public_file_opens(data):
    paths = [*data.glob("fhrma/*.fhr"), *data.glob("fhrma-false/*.fhrm")]
    assert len(paths) == 181
    assert all(read_recording(path).format == "FHRMA" for path in paths)

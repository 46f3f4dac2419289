from datetime import datetime

import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Heart, Role

LEADS = np.random.default_rng(0).normal(0, 300, (4, 1000)).round()


def values(recording):
    return np.array([channel.read() for channel in recording.channels])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", ">i8"])
@pytest.mark.parametrize("turned", [False, True])
def test_npy(tmp_path, order, dtype, turned):
    np.save(path := tmp_path / "a.npy", np.array(LEADS.T if turned else LEADS, dtype, order=order))
    with pytest.raises(RateNeededError):
        read_recording(path)
    assert np.array_equal(values(read_recording(path, 250)), LEADS)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_with_rate_labels_and_beats_counted_from_0(tmp_path, save):
    names = ["Abd 1", "Abd 2", "Abd 3", "Chest (mV)"]
    save(path := tmp_path / "a.npz", x=LEADS, fs=250, ch_names=names, unit="µV", fqrs=[0, 125])
    recording = read_recording(path)
    assert np.array_equal(values(recording), LEADS)
    assert [(c.name, c.unit) for c in recording.channels[2:]] == [("Abd 3", "µV"), ("Chest", "mV")]
    assert recording.reference[Heart.FETAL].times_s.tolist() == [0, 0.5]
    assert recording.warnings == ()


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_a_structured_array_with_dates_and_a_gap(tmp_path):
    rows = np.zeros(1000, [("when", "M8[us]"), ("abd 李 (uV)", "f4"), ("chest", "i2")])
    rows["when"] = np.datetime64("2024-07-01T12:00") + np.arange(1000) * np.timedelta64(4, "ms")
    rows["abd 李 (uV)"], rows["chest"] = LEADS[:2]
    np.save(path := tmp_path / "a.npy", np.delete(rows, slice(500, 600)))
    recording = read_recording(path)
    expected = LEADS[:2].copy()
    expected[:, 500:600] = np.nan
    assert np.array_equal(values(recording), expected, equal_nan=True)
    assert [(c.name, c.unit, c.role) for c in recording.channels] == [
        ("abd 李", "uV", Role.ABDOMINAL),
        ("chest", "", Role.CHEST),
    ]
    assert recording.start_time == datetime(2024, 7, 1, 12)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_objects_are_never_unpickled(tmp_path):
    objects = np.array([Trap(tmp_path / "sprung")] * 20)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", x=LEADS, fs=250, about=objects)
    with pytest.raises(FetoscopeError, match="pickled Python objects"):
        read_recording(tmp_path / "a.npy", 250)
    assert any("about (pickled" in text for text in read_recording(tmp_path / "a.npz").warnings)
    assert not (tmp_path / "sprung").exists()


def test_arrays_after_the_first_are_not_dropped_in_silence(tmp_path):
    with (path := tmp_path / "a.npy").open("wb") as file:
        np.save(file, LEADS)
        np.save(file, LEADS)
    assert any("after the first array" in text for text in read_recording(path, 250).warnings)

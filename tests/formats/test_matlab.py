from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.base.progress import silent
from fetoscope.formats.readers.arrays.variables import Numbers, Texts
from fetoscope.formats.readers.matlab.file import is_matlab
from fetoscope.formats.readers.matlab.v4 import is_v4, v4_variables
from fetoscope.formats.readers.matlab.v5 import v5_variables
from fetoscope.formats.reading import RecordingFile, read_recording
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.recording import Heart, Role
from matfiles import VERSIONS, cell, mark_as_v73, write_mat

LEADS = np.random.default_rng(0).normal(0, 300, (4, 1000)).round()
TIMES_S = np.arange(1000) / 250
every_version = pytest.mark.parametrize("version", VERSIONS)


def opened(tmp_path, variables, version="7", **choices):
    path = write_mat(tmp_path / "a.mat", variables, version)
    return RecordingFile(path).read(ImportChoices(**choices))


def values(recording):
    return np.array([channel.read() for channel in recording.channels])


@pytest.mark.parametrize("version", ["4", *VERSIONS])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
@pytest.mark.parametrize("turned", [False, True])
def test_a_matrix_opens_either_way_round(tmp_path, monkeypatch, version, dtype, turned):
    for module in ("arrays.variables", "matlab.v73"):
        monkeypatch.setattr(f"fetoscope.formats.readers.{module}.BLOCK_BYTES", 1000)
    matrix = (LEADS.T if turned else LEADS).astype(dtype)
    recording = opened(tmp_path, {"s": matrix, "Fs": 250.0}, version)
    assert [(c.role, c.rate_hz) for c in recording.channels] == [(Role.ABDOMINAL, 250)] * 4
    assert np.array_equal(values(recording), LEADS)
    assert Guess.PART not in recording.guesses


@pytest.mark.parametrize(
    "stated",
    [
        {"srate": 250},
        {"sampling_rate": "250 Hz"},
        {"param": {"fs": 250}},
        {"fs": 4, "fs_ecg": 250},
        {"isi": 4, "isi_units": "ms"},
        {"dt": 0.004},
        {"t": TIMES_S},
        {"time_ms": TIMES_S * 1000},
    ],
)
def test_the_rate_is_found_under_its_usual_names(tmp_path, stated):
    recording = opened(tmp_path, {"ecg": LEADS, **stated})
    assert [channel.rate_hz for channel in recording.channels] == [pytest.approx(250)] * 4


@pytest.mark.parametrize(
    "stated",
    [{}, {"dt": 4}, {"fs": 0}, {"fs": 250, "Fs": 500}, {"other": {"x": LEADS[0], "fs": 4}}],
)
def test_a_rate_in_doubt_is_asked_for(tmp_path, stated):
    with pytest.raises(RateNeededError):
        opened(tmp_path, {"ecg": LEADS, **stated})
    assert opened(tmp_path, {"ecg": LEADS, **stated}, rate_hz=500).duration_s == 2


@every_version
@pytest.mark.parametrize("texts", [lambda *own: np.array(own), cell])
def test_labels_and_units(tmp_path, version, texts):
    about = {"labels": texts("Abd 1", "Abdomen 2", "Chest", "Resp"), "fs": 250}
    about["units"] = texts("µV", "µV", "mV", "V")
    recording = opened(tmp_path, {"rec": {"data": LEADS.T, **about}}, version)
    assert [(c.name, c.unit, c.role) for c in recording.channels] == [
        ("Abd 1", "µV", Role.ABDOMINAL),
        ("Abdomen 2", "µV", Role.ABDOMINAL),
        ("Chest", "mV", Role.CHEST),
        ("Resp", "V", Role.OTHER),
    ]


@every_version
def test_vectors_of_one_length_are_named_columns(tmp_path, version):
    variables = {"a": LEADS[0], "b": LEADS[1][:, None], "fecg": LEADS[2], "t": TIMES_S}
    recording = opened(tmp_path, variables | {"taps": np.ones(30)}, version)
    roles = {channel.name: channel.role for channel in recording.channels}
    assert roles == {"a": Role.ABDOMINAL, "b": Role.ABDOMINAL, "fecg": Role.OTHER}
    assert np.array_equal(values(recording), LEADS[:3])
    assert Guess.PART not in recording.guesses


def test_a_named_chest_lead_goes_along(tmp_path):
    recording = opened(tmp_path, {"thorax": LEADS[3], "abdomen": LEADS[:3], "fs": 250})
    assert [channel.role for channel in recording.channels] == [Role.ABDOMINAL] * 3 + [Role.CHEST]
    assert np.array_equal(values(recording), LEADS)


@every_version
def test_of_several_matrices_one_is_guessed_and_another_can_be_chosen(tmp_path, version):
    variables = {"fecg": LEADS / 9, "mixture": LEADS, "fs": 250, "b": {"x": -LEADS, "fs": 500}}
    variables["b"]["x"] = -LEADS[:2]
    guessed = opened(tmp_path, variables, version)
    assert Guess.PART in guessed.guesses and np.array_equal(values(guessed), LEADS)
    chosen = opened(tmp_path, variables, version, part="b.x")
    assert Guess.PART not in chosen.guesses and chosen.duration_s == 2
    assert np.array_equal(values(chosen), -LEADS[:2])
    with pytest.raises(FetoscopeError, match=r"named 'y'; it has mixture, b\.x, fecg"):
        opened(tmp_path, variables, version, part="y")


def simulation():
    places = np.array([[0, 0.5, -0.1], [1, 0.5, -0.2], [2, 0.5, -0.3], [0, 0.5, 0.4], [3, 0.5, 0]])
    return {
        "mecg": LEADS * 3,
        "fecg": cell(LEADS, -LEADS * 2),
        "noise": cell(LEADS),
        "mqrs": np.array([1, 251, 1001]),
        "fqrs": cell(np.array([26, 126]), np.array([51, 151])),
        "param": {"fs": 250, "elpos": places, "ntype": cell("MA"), "empty": np.zeros(0)},
    }


@every_version
def test_fecgsyn(tmp_path, version):
    variables = {"out": simulation() | {"mixture": LEADS}}
    recording = opened(tmp_path, variables, version)
    assert recording.simulated and np.array_equal(values(recording), LEADS)
    assert [channel.role for channel in recording.channels] == [Role.ABDOMINAL] * 3 + [Role.CHEST]
    assert {heart: own.times_s.tolist() for heart, own in recording.reference.items()} == {
        Heart.MATERNAL: [0, 1],
        Heart.FETAL: [0.1, 0.5],
        Heart.FETAL_B: [0.2, 0.6],
    }
    assert any("out.mqrs, those outside" in text for text in recording.warnings)
    with pytest.raises(FetoscopeError, match="only the mixture"):
        opened(tmp_path, variables, version, part="out.fecg{1}")


def test_fecgsyn_without_a_mixture_is_the_sum_of_its_sources(tmp_path):
    counts = LEADS.astype("i2")
    out = simulation() | {"mecg": counts * 4, "fecg": cell(counts), "noise": cell(-counts * 2)}
    recording = opened(tmp_path, {"out": out})
    assert np.allclose(values(recording), LEADS / 1000)
    assert any("sum of out.mecg, out.fecg{1}, out.noise{1}" in own for own in recording.warnings)


@pytest.mark.parametrize("version", ["4", "7"])
def test_labchart_with_two_blocks_two_rates_and_a_comment(tmp_path, version):
    lead, toco = LEADS[0], LEADS[1, :20]
    variables = {
        "data": np.concatenate([lead[:500], toco[:10], lead[500:], toco[10:]]),
        "datastart": np.array([[1.0, 511], [501, 1011]]),
        "dataend": np.array([[500.0, 1010], [510, 1020]]),
        "samplerate": np.array([[250.0, 250], [5, 5]]),
        "titles": np.array(["Abd 1", "Toco "]),
        "unittext": np.array(["mV  ", "mmHg", "V   "]),
        "unittextmap": np.array([[1.0, 3], [2, 2]]),
        "blocktimes": datetime(2024, 7, 1).toordinal() + 366.5 + np.array([0, 10 / 86400]),
        "tickrate": np.array([250.0, 250]),
        "com": np.array([[-1.0, 2, 250, 1, 1]]),
        "comtext": np.array(["turned"]),
    }
    recording = opened(tmp_path, variables, version)
    first, second = recording.channels
    assert (first.unit, second.unit, second.role) == ("mV", "mmHg", Role.TOCO)
    assert np.array_equal(first.read(0, 2), lead[:500]) and np.isnan(first.read(2, 10)).all()
    assert np.allclose(first.read(10), lead[500:] * 1000)
    assert np.array_equal(second.read(10), toco[10:].repeat(50))
    assert recording.start_time == datetime(2024, 7, 1, 12)
    assert [note.time_s for note in recording.notes if note.text == "turned"] == [11]


def test_a_mat_file_is_a_wfdb_record_only_if_the_header_names_it(tmp_path):
    path = write_mat(tmp_path / "a.mat", {"val": LEADS[:1].astype("i2")}, "4")
    (tmp_path / "a.hea").write_text("a 1 500 1000\na.mat 16+24 10/uV\n")
    assert np.allclose(values(read_recording(path)), LEADS[:1] / 10)
    (tmp_path / "a.hea").write_text("a 1 500 1000\na.dat 16 10/uV\n")
    assert np.array_equal(values(read_recording(path, 500)), LEADS[:1])


def test_what_cannot_be_signals_is_named(tmp_path):
    variables = {"z": LEADS * 1j, "cube": np.ones((9, 9, 9))}
    with pytest.raises(FetoscopeError, match=r"z \(complex numbers\), cube \(more than two"):
        opened(tmp_path, variables)


@pytest.mark.parametrize("outside", ["link", "storage"])
def test_data_in_another_file_is_refused(tmp_path, outside):
    (other := tmp_path / "other").write_bytes(LEADS.tobytes())
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        if outside == "link":
            file["s"] = h5py.ExternalLink(str(other), "s")
        else:
            file.create_dataset("s", LEADS.shape, "f8", external=[(str(other), 0, LEADS.nbytes)])
    with pytest.raises(FetoscopeError, match="refers to data elsewhere"):
        read_recording(mark_as_v73(path), 250)


def test_files_that_matlab_wrote_are_read_as_scipy_reads_them():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [own for own in folder.glob("test*_[4-7].*.mat") if "hdf5" not in own.name]
    if not paths:
        pytest.skip("this SciPy comes without its test files")
    compared = 0
    for path in paths:
        expected = scipy.io.loadmat(path)
        with path.open("rb") as file:
            head = file.read(512)
            assert is_matlab(head)
            order = "<" if head[126:128] == b"IM" else ">"
            for own in v4_variables(file) if is_v4(head) else v5_variables(file, order, silent):
                if "{" in own.name or "(" in own.name:
                    continue
                value = expected[own.address[0]]
                for field in own.address[1:]:
                    value = value[field][0, 0]
                if isinstance(own, Numbers):
                    assert np.array_equal(own.values().reshape(own.shape).T, value)
                elif isinstance(own, Texts):
                    assert own.lines == tuple(line.strip() for line in value)
                compared += 1
    assert compared > 80


def test_tokarev(data):
    path = data / "tokarev" / "signal_18.mat"
    recording = read_recording(path)
    assert recording.duration_s == 58
    assert np.array_equal(values(recording), scipy.io.loadmat(path)["s"])
    with pytest.raises(RateNeededError):
        read_recording(data / "tokarev" / "record_3_a.mat")

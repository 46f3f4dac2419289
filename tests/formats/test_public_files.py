"""Every public file opens with the values that an independent reader gives, or names the cause."""

import gzip

import numpy as np
import pyedflib
import pytest
import wfdb
from nptdms import TdmsFile

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.wfdb.annotations import read_wfdb_annotations
from fetoscope.formats.readers.wfdb.marks import sorted_marks
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Beats, Heart, Role


def opened(paths, least):
    found = []
    for path in sorted(paths):
        try:
            found.append((path, read_recording(path, 1000 if path.suffix == ".tdms" else None)))
        except FetoscopeError as error:
            assert str(error).startswith(f"{path}: ")
    assert len(found) >= least
    return found


def test_edf_and_bdf_equal_pyedflib(data):
    compared = 0
    for path, recording in opened(data.rglob("*.[eb]df"), 12):
        try:
            reader = pyedflib.EdfReader(str(path))
        except OSError:  # it refuses files that break the standard, which we read
            continue
        with reader:
            theirs = [
                (reader.getSampleFrequency(n), reader.readSignal(n))
                for n in range(reader.signals_in_file)
            ]
        for channel, (rate_hz, values) in zip(recording.channels, theirs, strict=True):
            assert channel.rate_hz == pytest.approx(rate_hz)
            np.testing.assert_allclose(
                channel.read(), values, atol=1e-9 * np.ptp(values) + 1e-9, err_msg=path.name
            )
        compared += 1
    assert compared >= 8


def test_wfdb_equals_wfdb(data):
    for path, recording in opened(data.rglob("*.hea"), 112):
        theirs = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False).e_p_signal
        for channel, values in zip(recording.channels, theirs, strict=True):
            assert np.allclose(channel.read(), values, equal_nan=True), path.name


def test_wfdb_beats_equal_wfdb(data):
    paths = [
        path for ending in ("atr", "fqrs", "qrs") for path in sorted(data.rglob(f"*.{ending}"))[::4]
    ]
    assert len(paths) > 20
    for path in paths:
        theirs = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        rate_hz = theirs.fs or 1000
        marks = sorted_marks(read_wfdb_annotations(path, rate_hz), "", lambda _: Heart.FETAL)
        ours = marks.beats.get(Heart.FETAL, Beats.certain())
        beats = np.isin(theirs.symbol, list("NLRBAaJSVrFejnE/fQ?"))
        np.testing.assert_array_equal(ours.times_s, theirs.sample[beats] / rate_hz)
        assert list(ours.symbols) == np.array(theirs.symbol)[beats].tolist()
        assert [note.time_s for note in marks.notes] == (theirs.sample[~beats] / rate_hz).tolist()
        assert not marks.warnings


def test_the_marks_of_contractions_are_notes(data):
    path = min((data / "tpehgt").glob("tpehgt_t*.hea"))
    theirs, recording = wfdb.rdann(str(path.with_suffix("")), "atr"), read_recording(path)
    assert [note.text for note in recording.notes] == theirs.aux_note
    assert [note.time_s for note in recording.notes] == (theirs.sample / 20).tolist()


def test_tdms_equals_nptdms(data):
    for path, recording in opened(data.rglob("*.tdms"), 1):
        with path.open("rb") as file:
            theirs = [
                c[:]
                for g in TdmsFile.read(file).groups()
                for c in g.channels()
                if len(c) and c.dtype.kind in "iuf"
            ]
        for channel, values in zip(recording.channels, theirs, strict=True):
            np.testing.assert_array_equal(channel.read(), values)


def test_lvm_files_open(data):
    for path, recording in opened(data.rglob("*.lvm"), 3):
        last = path.read_text("latin-1").split()[-40:]
        value = recording.channels[0].read()[np.isfinite(recording.channels[0].read())][-1]
        assert any(f"{value:.4f}"[:-1] in cell.replace(",", ".") for cell in last), path.name


def test_text_files_equal_numpy(data):
    def rows(recording):
        return np.array([channel.read() for channel in recording.channels]).T

    daisy = next((data / "daisy").glob("*.dat"))
    np.testing.assert_array_equal(rows(read_recording(daisy)), np.loadtxt(daisy)[:, 1:])
    for path in (data / "bidmc").iterdir():
        recording = read_recording(path)
        with gzip.open(path, "rt") as file:
            np.testing.assert_array_equal(
                rows(recording), np.loadtxt(file, delimiter=",", skiprows=1)[:, 1:]
            )
        assert recording.channels[0].rate_hz == 125
    for path in sorted((data / "ppg-bp/0_subject").iterdir())[::20]:
        np.testing.assert_array_equal(rows(read_recording(path, 1000))[:, 0], np.loadtxt(path))
    text, binary = (
        read_recording(data / name) for name in ("cinc2013-text/a01.csv", "cinc2013/a01")
    )
    np.testing.assert_allclose(rows(text), rows(binary), atol=1e-3)


def test_roles_and_references(data):
    labour, pregnancy = (
        read_recording(data / name) for name in ("adfecgdb/r01.edf", "nifecgdb/ecgca300.edf")
    )
    assert [c.role for c in labour.channels] == [Role.SCALP, *[Role.ABDOMINAL] * 4]
    assert len(labour.reference[Heart.FETAL]) == 644
    assert list(pregnancy.reference) == [Heart.MATERNAL]
    assert read_recording(data / "nifeadb/ARR_07").channels[0].role == Role.CHEST
    assert [c.role for c in read_recording(data / "ctu-uhb/1001").channels] == [Role.FHR, Role.TOCO]


@pytest.mark.parametrize(
    ("name", "gestation"), [("nifecgdb/ecgca699.edf", "32+3"), ("ctu-uhb/1001.hea", "37")]
)
def test_a_stated_gestation_is_read_and_is_not_a_name(data, name, gestation):
    recording = read_recording(data / name)
    assert (recording.patient, recording.gestation) == ("", gestation)

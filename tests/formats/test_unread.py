import bz2
import gzip
import lzma
import pickle
import shutil

import h5py
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.reading import read_recording

TABLE = "".join(f"{n / 250},{n * 37 % 11}\n" for n in range(300))
BINARY = bytes(range(256)) * 4
SAMPLES = {
    "a.acq": (BINARY, "AcqKnowledge as text"),
    "a.adicht": (BINARY, "export it from LabChart"),
    "a.xls": (b"\xd0\xcf\x11\xe0" + BINARY, "save it as .xlsx"),
    "gdf.edf": (b"GDF 2.20" + BINARY, "a GDF file.*save2gdf"),
    "xdf": (b"XDF:" + BINARY, "pyxdf"),
    "a.vhdr": (b"Brain Vision Data Exchange Header File Version 1.0\n", "BrainVision.*MNE"),
    "a.fif.gz": (gzip.compress(bytes.fromhex("000000640000001f00000014") + BINARY), "a FIF file"),
    "dicom": (bytes(128) + b"DICM" + BINARY, "pydicom"),
    "scp": (bytes(16) + b"SCPECG" + BINARY, "SCP-ECG"),
    "a.xml": (b'<?xml version="1.0"?>\n<AnnotatedECG>\n' + b"1 2 3\n" * 99, "HL7 aECG"),
    "spike": (b"\x06\0(C) CED 87" + BINARY, "Spike2"),
    "poly": (b"POLY SAMPLE FILEversion 2.03" + BINARY, "TMSi"),
    "parquet": (b"PAR1" + BINARY, "read_parquet"),
    "pickle.npy": (pickle.dumps(np.zeros(9)), "a Python pickle"),
    "a.csv.bz2": (bz2.compress(TABLE.encode()), "bzip2.*unpack"),
    "a.csv.xz": (lzma.compress(TABLE.encode()), "xz.*unpack"),
    "a.edf.gz": (gzip.compress(BINARY), "gzipped file other than text.*unpack"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_known_format_is_named_with_a_way_to_convert_it(tmp_path, name):
    (tmp_path / name).write_bytes(SAMPLES[name][0])
    with pytest.raises(FetoscopeError, match=SAMPLES[name][1]):
        read_recording(tmp_path / name)


def test_files_as_libraries_write_them(tmp_path):
    (inside := tmp_path / "inside").mkdir()
    (inside / "a.csv").write_text(TABLE)
    for kind in ("zip", "gztar"):
        shutil.make_archive(str(tmp_path / "a"), kind, inside)
    wavfile.write(tmp_path / "a.wav", 500, np.arange(500, dtype="i2"))
    savemat(tmp_path / "a.set", {"data": np.ones((4, 500)), "srate": 250})
    with h5py.File(tmp_path / "signals.h5", "w") as file:
        file.create_group("00:07:80").attrs.update({"sampling rate": 1000, "channels": [1]})
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = np.arange(9)
    for name, said in {
        "a.zip": "a ZIP archive",
        "a.tar.gz": "a tar archive",
        "a.wav": "a WAV",
        "a.set": "EEGLAB",
        "signals.h5": "OpenSignals",
        "other.h5": "no Fetoscope archive; load it with h5py",
    }.items():
        with pytest.raises(FetoscopeError, match=said):
            read_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["a.acq", "a.xls", "a.set", "a.fhr", "a.mat", "a.xlsx"])
@pytest.mark.parametrize("lead", ["PAR1", "ABF2", "MATLAB"])
def test_a_table_is_a_table_whatever_its_ending_or_first_word(tmp_path, name, lead):
    (tmp_path / name).write_text(f"{lead} export\ntime_s,abd\n{TABLE}")
    assert read_recording(tmp_path / name).duration_s == 1.2

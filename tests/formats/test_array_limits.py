import gzip
import struct
import tracemalloc
import zlib
from zipfile import ZIP_DEFLATED, ZipFile

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.formats.readers.arrays.numpy_file import load_numpy
from fetoscope.formats.readers.matlab.file import load_matlab
from fetoscope.formats.reading import read_recording
from matfiles import VERSIONS, cell, mark_as_v73, write_mat

LEADS = np.random.default_rng(0).normal(0, 300, (2, 60)).round()


def packed_text(path):
    path.write_bytes(gzip.compress(b"0,0\n" * (1 << 18)) * 4096)


def packed_zip(path, member, mebibytes):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive, archive.open(member, "w") as file:
        for _ in range(mebibytes):
            file.write(bytes(1 << 20))


def packed_v5(path):
    head = write_mat(path, {}).read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 4_000_000_000) + bytes(1 << 20))
    path.write_bytes(head + struct.pack("<II", 15, len(packed)) + packed)


def hollow_v73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("s", (200_000_000, 4), "f8", chunks=(4096, 4))
    mark_as_v73(path)


def hollow_npy(path):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 4)}
        np.lib.format.write_array_header_1_0(file, header)


def circular_v73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["a/b"] = file.create_group("a")
    mark_as_v73(path)


CLAIMS = {
    "a.csv.gz": (packed_text, "would unpack to"),
    "a.npz": (lambda path: packed_zip(path, "x.npy", 257), "would unpack to 257 MiB"),
    "a.xlsx": (lambda path: packed_zip(path, "xl/workbook.xml", 40), "would unpack to 40 MiB"),
    "v5.mat": (packed_v5, "would unpack to 3,814 MiB"),
    "v73.mat": (hollow_v73, "would unpack to 6,103 MiB"),
    "a.npy": (hollow_npy, "cut short"),
    "circle.mat": (circular_v73, "levels"),
    "wide.npy": (lambda path: np.save(path, np.ones((300, 400))), "the limit is 256"),
    "fast.npz": (lambda path: np.savez(path, x=LEADS, fs=2e5), "up to 100000 Hz"),
    "long.mat": (lambda path: write_mat(path, {"x": LEADS, "fs": 1e-4}), "limit is 72 hours"),
    "long.fhr": (lambda path: path.write_bytes(b"\x30\2\0\0\1\0" * 1_100_000), "limit is 72 hours"),
}


def peak_mib(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_beyond_the_limits_is_refused_cheaply(tmp_path, name):
    write, cause = CLAIMS[name]
    write(tmp_path / name)

    def read():
        with pytest.raises(FetoscopeError, match=cause):
            read_recording(tmp_path / name)

    assert peak_mib(read) < 30


@pytest.mark.parametrize("kind", [*VERSIONS, "npz"])
def test_a_long_matrix_is_never_held_whole(tmp_path, kind):
    matrix = np.tile(np.arange(4000.0), (4, 500))  # 61 MiB
    if kind == "npz":
        np.savez(path := tmp_path / "a.npz", x=matrix)
    else:
        path = write_mat(tmp_path / "a.mat", {"rec": {"x": matrix}}, kind)

    def read():
        table = (load_numpy if kind == "npz" else load_matlab)(path, "", silent)
        assert table.columns[3].samples.read(1_999_998, 2_000_000).tolist() == [3998, 3999]

    assert peak_mib(read) < 40


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_mat(folder / "4.mat", {"x": LEADS, "fs": 250.0, "units": "mV"}, "4")
    about = {"labels": cell("Abd", "Chest"), "param": {"fs": 250.0}, "fqrs": np.array([3, 40])}
    for version in VERSIONS:
        write_mat(folder / f"{version}.mat", {"x": LEADS, **about}, version)
    np.save(folder / "a.npy", np.rec.fromarrays([np.arange(60) / 250, *LEADS], names="t,a,b"))
    np.savez_compressed(folder / "a.npz", x=LEADS, fs=250, labels=["Abd", "Chest"])
    book = Workbook()
    for row in [["Abd", "Chest"], *LEADS.T.tolist()]:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return folder


@pytest.mark.parametrize("name", ["4.mat", "5.mat", "7.mat", "7.3.mat", "a.npy", "a.npz", "a.xlsx"])
@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(
    damage=st.lists(st.tuples(st.integers(0, 15_000), st.integers(0, 255)), max_size=4),
    kept=st.none() | st.integers(0, 6000),
)
def test_a_damaged_file_opens_or_gets_a_plain_error(samples, name, damage, kept):
    raw = bytearray((samples / name).read_bytes())
    for place, byte in damage:
        raw[place % len(raw)] = byte
    (path := samples / f"damaged {name}").write_bytes(raw[:kept])
    try:
        recording = read_recording(path, 250)
    except FetoscopeError as error:
        assert name in str(error) and "\n" not in str(error)
    else:
        if name in ("7.mat", "a.npz", "a.xlsx"):  # these have checksums
            assert np.array_equal([channel.read() for channel in recording.channels], LEADS)

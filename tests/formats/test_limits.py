import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from builders import simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writers.archive import Compression, write_archive
from fetoscope.formats.writing import write_recording

READ_UNDER_A_CAP = """
import resource, sys
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.wfdb import record
from fetoscope.formats.reading import read_recording

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (150 << 20),) * 2)
for name in sys.argv[1:]:
    try:
        print(name, "opened", read_recording(name).duration_s)
    except FetoscopeError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_huge_claims_are_refused_under_a_cap_on_memory(tmp_path, edf):
    raw = edf.read_bytes()
    samples_field = 256 + int(raw[252:256]) * 216
    cases = {
        "long.edf": (raw[:236] + b"99999999" + raw[244:], "the limit is 72 hours"),
        "wide.edf": (raw[:252] + b"9999" + raw[256:], "the limit is 256"),
        "fast.edf": (raw[:samples_field] + b"99999999" + raw[samples_field + 8 :], "sampling rate"),
        "long.hea": (b"long 1 500 500000000000\nlong.dat 16\n", "the limit is 72 hours"),
        "wide.hea": (b"wide 900000000 500 10\n", "the limit is 256"),
        "large.hea": (b"large 1 500 10\n" + b"# padding\n" * 200_000, "too large"),
        "wide.csv": ((b"1," * 5000 + b"1\n") * 3, "the limit is 256"),
        "line.csv": (b"1," * 3_000_000, "over a million characters"),
        "gap.csv": (
            b"time_s,a\n" + b"".join(b"%g,1\n" % (n / 500) for n in range(900)) + b"1e9,1\n",
            "the limit is 72 hours",
        ),
    }
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content)
    done = subprocess.run(
        [sys.executable, "-c", READ_UNDER_A_CAP, *cases],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    for line, (name, (_, cause)) in zip(done.stdout.splitlines(), cases.items(), strict=True):
        assert line.startswith(f"{name}: ") and cause in line


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    recording = simulated(duration_s=2, abdominal_leads=1, rate_hz=100)
    for name in ("a.edf", "a.hea", "a.csv"):
        write_recording(folder / name, recording)
    write_archive(folder / "a.h5", recording, Compression(iterations=0))
    lines = "".join(f"{n / 100}\t{n % 7}.5\n" for n in range(50))
    (folder / "a.lvm").write_text(
        f"LabVIEW Measurement\t\nWriter_Version\t2\nDelta_X\t0.01\nX_Value\tAbd\n{lines}"
    )
    return folder


PIECES = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [b"-1", b"0", b"9e99", b"nan", b"inf", b" ", b"\n", b",", b'"', b"99999"]
)


@pytest.mark.parametrize("name", ["a.edf", "a.hea", "a.csv", "a.lvm", "a.fqrs"])
@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(
    damage=st.lists(st.tuples(st.integers(0, 1400), PIECES), min_size=1, max_size=4),
    kept=st.none() | st.integers(0, 1500),
)
def test_a_damaged_file_opens_or_gets_a_plain_error(samples, name, damage, kept):
    path = samples / name
    whole = path.read_bytes()
    raw = bytearray(whole)
    for place, piece in damage:
        raw[place % len(raw) : place % len(raw) + len(piece)] = piece
    path.write_bytes(raw[:kept])
    try:
        recording = read_recording(samples / name.replace("fqrs", "hea"))
        assert all(len(c.read(0, 1)) == round(c.rate_hz) for c in recording.channels)
    except FetoscopeError as error:
        assert "a." in str(error)
    finally:
        path.write_bytes(whole)

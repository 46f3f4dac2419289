"""A person's work is never lost or overwritten."""

import signal
import subprocess
import sys
import zlib
from contextlib import closing

import h5py
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.review.edits import editing
from fetoscope.review.session import IfChanged, Request, load, open_for_editing
from fetoscope.review.storage.journal import journal_path
from fetoscope.review.storage.source import SourceChangedError, SourceMissingError
from fetoscope.values.recording import Heart
from reviews import edited, marks_s

posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
EDITOR = """
import itertools, os, resource, signal, sys
from pathlib import Path
from fetoscope.base.errors import FetoscopeError
from fetoscope.values.recording import Heart
from fetoscope.review.edits import editing
from fetoscope.review.analysing import analyse_document
from fetoscope.review.session import Request, open_for_editing

session = open_for_editing(Request(Path(sys.argv[1])))
analyse_document(session.document, "auto", {})
session.store.save(session.state)
beats = itertools.count()

def edit():
    index = next(beats)
    session.document.apply(editing.label_beat(session.state, Heart.FETAL, index, "mine"))
    assert session.store.edits_are_safe

def die(_=None):
    os.kill(os.getpid(), signal.SIGKILL)
"""
DEATHS = {
    "after an edit": "edit(); edit(); edit(); die()",
    "in the middle of a save": "edit(); edit(); edit(); session.store.save(session.state, die)",
    "on a full disk": """
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
edit(); edit()
try:
    session.store.save(session.state)
except FetoscopeError as error:
    assert "cannot be written" in str(error)
    edit(); die()
""",
}


@posix
@pytest.mark.parametrize("death", DEATHS)
def test_every_edit_survives_a_kill(edf, death):
    done = subprocess.run(
        [sys.executable, "-c", EDITOR + DEATHS[death], edf], capture_output=True, text=True
    )
    assert done.returncode == -signal.SIGKILL, done.stderr
    with closing(open_for_editing(Request(edf))) as session:
        beats = session.state.beats[Heart.FETAL]
        assert [beats.label(n) for n in range(4)] == ["mine", "mine", "mine", ""]
        assert session.notices == ["Recovered 3 edits from the journal"] and session.store


def journalled(edf, change_line):
    """Three beats that only the journal has; the second one's line is changed."""
    review = edited(edf)
    with closing(open_for_editing(Request(edf))) as session:
        for time_s in (6, 7, 8):
            session.document.apply(editing.add_beat(session.state, Heart.FETAL, time_s))
    lines = journal_path(review).read_bytes().split(b"\n")
    lines[1] = change_line(lines[1])
    journal_path(review).write_bytes(b"\n".join(lines))
    return review


def test_a_damaged_line_of_the_journal_is_told_and_costs_no_other(edf):
    session = load(Request(journalled(edf, lambda line: line.replace(b"mark", b"mask"))))
    assert marks_s(session) == [5, 6, 8]
    assert session.notices[-1] == "1 damaged edit in the journal could not be recovered"


def test_an_edit_of_a_newer_version_is_not_dropped(edf):
    def of_a_new_kind(line):
        body = line.partition(b" ")[2].replace(b"mark", b"novelty")
        return b"%08x %s" % (zlib.crc32(body), body)

    journal = journal_path(journalled(edf, of_a_new_kind))
    before = journal.read_bytes()
    with pytest.raises(FetoscopeError, match="update to open it"):
        open_for_editing(Request(edf))
    assert journal.read_bytes() == before


def test_the_audit_trail_says_who_when_and_what(edf):
    entry = load(Request(edited(edf))).state.audit[-1]
    assert (entry.user, entry.change.summary) == ("Midwife", "Add fetal beat at 0:05.000")
    assert entry.time[:2] == "20"


def test_a_second_opening_is_read_only_and_cannot_overwrite(edf):
    review = edited(edf)
    with closing(open_for_editing(Request(edf))) as first:
        second = open_for_editing(Request(review))
        assert second.in_use_elsewhere and second.store is None
        with pytest.raises(FetoscopeError, match="open in another window"):
            second.save_as(review)
        first.document.apply(editing.add_beat(first.state, Heart.FETAL, 9))
    with pytest.raises(FetoscopeError, match="holds edits that this review lacks"):
        second.save_as(review)
    assert marks_s(load(Request(review))) == [5, 9]


def test_a_moved_recording_is_noticed_and_can_be_followed(edf, tmp_path):
    review = edited(edf)
    moved = edf.rename(tmp_path / "elsewhere.edf")
    with pytest.raises(SourceMissingError, match="--source"):
        load(Request(review))
    session = load(Request(review, source=moved))
    assert marks_s(session) == [5] and "has moved" in session.notices[0]


def test_a_folder_moved_whole_still_opens(edf, tmp_path):
    review = edited(edf)
    folder = edf.parent.rename(tmp_path / "é 李")
    assert marks_s(load(Request(folder / review.name))) == [5]


def test_a_changed_recording_is_noticed_and_the_old_review_is_kept(edf):
    review = edited(edf)
    raw = bytearray(edf.read_bytes())
    raw[5000] ^= 1
    edf.write_bytes(raw)
    with pytest.raises(SourceChangedError):
        open_for_editing(Request(edf))
    with closing(open_for_editing(Request(edf, if_changed=IfChanged.START_ANEW))) as fresh:
        assert marks_s(fresh) == [] and fresh.store.path != review
    assert marks_s(load(Request(review, if_changed=IfChanged.KEEP_EDITS))) == [5]


@posix
def test_a_read_only_folder_gets_its_review_elsewhere(edf, tmp_path):
    edf.parent.chmod(0o555)
    try:
        assert edited(edf).is_relative_to(tmp_path / "home")
        assert list(edf.parent.iterdir()) == [edf]
        with closing(open_for_editing(Request(edf))) as session:
            assert marks_s(session) == [5]
    finally:
        edf.parent.chmod(0o755)


def test_a_damaged_review_is_kept_and_a_new_one_started(edf):
    review = edited(edf)
    review.write_bytes(damaged := review.read_bytes()[:3000])
    with closing(open_for_editing(Request(edf))) as session:
        assert "damaged" in session.notices[0] and session.store.path != review
    assert review.read_bytes() == damaged


def link_to_another_file(file, secret):
    file["more"] = h5py.ExternalLink(str(secret), "/")


def store_in_another_file(file, secret):
    file.create_dataset("more", (4,), "u1", external=[(str(secret), 0, 4)])


def claim_a_terabyte(file, secret):
    file.create_dataset("more", (10**12,), "u1", chunks=True)


def come_from_the_future(file, secret):
    file.attrs["format_version"] = 3


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (link_to_another_file, "elsewhere"),
        (store_in_another_file, "elsewhere"),
        (claim_a_terabyte, "damaged"),
        (come_from_the_future, "newer Fetoscope"),
    ],
)
@pytest.mark.parametrize("kind", ["review", "archive"])
def test_a_strangers_file_pulls_in_nothing(edf, tmp_path, forge, cause, kind):
    path = edited(edf)
    (secret := tmp_path / "secret").write_bytes(b"mine")
    with h5py.File(path, "r+") as file:
        file.attrs["format"] = f"fetoscope-{kind}"
        forge(file, secret)
    with pytest.raises(FetoscopeError, match=cause):
        load(Request(path))

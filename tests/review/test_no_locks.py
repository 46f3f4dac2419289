"""A share that has no file locks."""

import errno
import os
import subprocess
import sys
from contextlib import closing

import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.review.edits import editing
from fetoscope.review.session import Request, load, open_for_editing
from fetoscope.review.storage import locking
from fetoscope.values.recording import Heart
from reviews import edited, marks_s

fcntl = pytest.importorskip("fcntl")
CRASH = """
import errno, fcntl, os, socket, sys
from pathlib import Path

def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")

fcntl.flock, host = refuse, sys.argv[2]
if host:
    socket.gethostname = lambda: host
from fetoscope.values.recording import Heart
from fetoscope.review.edits import editing
from fetoscope.review.storage import locking
from fetoscope.review.session import Request, open_for_editing

locking._LEASE_S, locking._RENEWAL_S = 2.0, 0.1
session = open_for_editing(Request(Path(sys.argv[1])))
session.document.apply(editing.add_beat(session.state, Heart.FETAL, 5))
os._exit(0)
"""


def take_locks_away(monkeypatch, number=errno.ENOLCK):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)


@pytest.fixture(autouse=True)
def _short_lease(monkeypatch):
    monkeypatch.setattr(locking, "_LEASE_S", 2.0)
    monkeypatch.setattr(locking, "_RENEWAL_S", 0.1)


def add(session, time_s):
    session.document.apply(editing.add_beat(session.state, Heart.FETAL, time_s))


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_the_review_opens_and_saves_and_has_one_writer(edf, monkeypatch, number):
    review = edited(edf)
    take_locks_away(monkeypatch, number)
    with closing(open_for_editing(Request(edf))) as session:
        add(session, 6)
        assert session.store.edits_are_safe and open_for_editing(Request(edf)).in_use_elsewhere
    assert edited(edf, 7) == review and marks_s(load(Request(review))) == [5, 6, 7]
    assert not list(edf.parent.glob("*.lease"))


def test_a_computer_with_locks_respects_the_lease_of_one_without(edf):
    with pytest.MonkeyPatch.context() as patch:
        take_locks_away(patch)
        session = open_for_editing(Request(edf))
    with closing(session):
        assert open_for_editing(Request(edf)).in_use_elsewhere


@pytest.mark.parametrize("host", ["", "another-computer"])
def test_a_crash_does_not_leave_it_locked(edf, monkeypatch, host):
    subprocess.run([sys.executable, "-c", CRASH, edf, host], check=True)
    assert host in next(edf.parent.glob("*.lease")).read_text()
    take_locks_away(monkeypatch)
    with closing(open_for_editing(Request(edf))) as session:
        assert session.store and marks_s(session) == [5]


@pytest.mark.parametrize("edited_meanwhile", [False, True])
def test_a_writer_that_lost_its_lease_overwrites_nothing(edf, monkeypatch, edited_meanwhile):
    take_locks_away(monkeypatch)
    review = edited(edf)
    with closing(open_for_editing(Request(edf))) as sleeper:
        next(edf.parent.glob("*.lease")).unlink()
        with closing(open_for_editing(Request(edf))) as other:
            if edited_meanwhile:
                add(other, 6)
        add(sleeper, 7)
        assert not sleeper.store.edits_are_safe
        if edited_meanwhile:
            with pytest.raises(FetoscopeError, match="save under another name"):
                sleeper.store.save(sleeper.state)
        else:
            sleeper.store.save(sleeper.state)
    assert marks_s(load(Request(review))) == [5, 6 if edited_meanwhile else 7]


def test_hdf5s_own_locks_play_no_part(edf, monkeypatch):
    """If the library asked for a lock, this one would make it fail."""
    review = edited(edf)
    with review.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert marks_s(load(Request(edited(edf, 6)))) == [5, 6]

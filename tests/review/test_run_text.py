"""A copied run gives the beats of the original."""

import os
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from fetoscope.formats.reading import read_recording
from fetoscope.review.analysing import analyse_document
from fetoscope.review.edits import editing, reassigning
from fetoscope.review.session import Request, load
from fetoscope.review.words import run_text
from fetoscope.review.words.run_text import as_command, as_python
from fetoscope.system.resources import resource_path
from fetoscope.values.attribution import Owner
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Heart, Role

NAMES = ["-lead, left", "it's a=b", "$HOME `x`", "spare"]


@pytest.fixture
def awkward(edf):
    """No rate in the file, changed roles, and names that a shell would mangle."""
    leads = read_recording(edf).with_role(Role.ABDOMINAL)
    path = edf.with_name("-Zoë's $1, (a b).tsv")
    rows = np.column_stack([lead.read() for lead in leads])
    np.savetxt(path, rows, "%.3f", "\t", header="\t".join(NAMES), comments="")
    document = load(Request(path, ImportChoices(leads[0].rate_hz))).document
    names = [channel.name for channel in document.state.source.channels]
    assert names == NAMES
    roles = {names[0]: Role.OTHER, names[1]: Role.CHEST}
    document.apply(editing.set_roles(document.state, roles))
    return document


def by_python(text):
    exec(text, names := {})
    return names["beats"].times_s


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_both_texts_repeat_the_run(awkward, tmp_path):
    parameters = {"taps": 7, "memory_s": 8.0, "detector": "pan-tompkins"}
    analyse_document(awkward, "rls", parameters)
    state = awkward.state
    original_s = state.beats[Heart.FETAL].times_s
    command, python = (write(state, "rls", parameters) for write in (as_command, as_python))
    assert len(original_s) > 20 and "memory_s" not in command + python
    assert by_python(python).tolist() == original_s.tolist()
    program = f'fetoscope() {{ {shlex.quote(sys.executable)} -m fetoscope "$@"; }}\n'
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    subprocess.run(["sh", "-c", program + command], cwd=tmp_path, env=environment, check=True)
    again = load(Request(next(tmp_path.glob("results/*/review.h5")))).state
    assert again.beats[Heart.FETAL].times_s.tolist() == original_s.tolist()
    assert again.items == state.items


def test_python_repeats_a_reassignment_and_the_command_owns_up(edf):
    document = load(Request(edf)).document
    analyse_document(document, "auto", {})
    before_s = document.state.beats[Heart.FETAL].times_s
    train = reassigning.find_train(document.state, 10, 20, Owner.FETUS)
    document.apply(reassigning.reassign(document.state, train, Owner.DEVICE))
    python = as_python(document.state, "svd", {"rank": 3})
    analyse_document(document, "svd", {"rank": 3})
    after_s = document.state.beats[Heart.FETAL].times_s
    assert by_python(python).tolist() == after_s.tolist() and len(after_s) < len(before_s) - 10
    assert as_command(document.state, "svd", {}).startswith("# This leaves out the reassignments")


def test_a_weights_file_is_named_from_anywhere(analysed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(resource_path("weights/mca-fm.safetensors"), "mine.safetensors")
    command = as_command(analysed, "mca-fm", {"weights": "mine.safetensors", "mix_leads": False})
    assert shlex.split(command)[-3::2] == [
        "mix_leads=false",
        f"weights={tmp_path}/mine.safetensors",
    ]


def test_windows_gets_its_own_quotes(awkward, monkeypatch):
    monkeypatch.setattr(run_text.sys, "platform", "win32")
    command = as_command(awkward.state, "auto", {})
    assert "-Zoë''s $1, (a b).tsv' --out results" in command
    assert command.endswith('''"--role=-lead, left=other" --role "it's a=b=chest"''')

"""The command line keeps work by the window's rules, and credits only a name that is given."""

import shutil

import pytest

import fetoscope as api
from builders import simulated
from fetoscope.cli.main import main
from fetoscope.formats.writing import write_recording
from fetoscope.review.session import Request, load
from reviews import edited, marks_s


@pytest.fixture
def review(fetoscope, edf, tmp_path):
    fetoscope("analyse", edf, "--out", tmp_path / "out")
    return edited(tmp_path / "out/simulated/review.h5")


def test_another_womans_file_gets_another_folder(fetoscope, edf, review, tmp_path, capsys):
    before = {path: path.read_bytes() for path in review.parent.iterdir()}
    write_recording(edf, simulated(seed=4, duration_s=10))
    for _ in range(2):
        assert main(["analyse", str(edf.parent), "--out", str(tmp_path / "out")]) == 0
        assert "holds edits of another recording" in capsys.readouterr().err
    (second,) = (tmp_path / "out").glob("simulated-*")
    assert marks_s(load(Request(second / "review.h5"))) == []
    assert second.name in (tmp_path / "out/cohort.csv").read_text()
    assert before == {path: path.read_bytes() for path in review.parent.iterdir()}
    error = fetoscope("analyse", review, "--source", edf, "--out", tmp_path / "more", fails=True)
    assert "is not the recording that" in error


def test_a_changed_recording_is_refused_where_there_are_edits(fetoscope, edf, review, tmp_path):
    edf.write_bytes(edf.read_bytes()[:-9000])
    assert "has changed" in fetoscope("analyse", edf, "--out", tmp_path / "out", fails=True)


def test_a_renamed_recording_resumes_with_its_edits(fetoscope, edf, review, tmp_path):
    fetoscope("analyse", edf.rename(edf.with_name("renamed.edf")), "--out", tmp_path / "out")
    assert marks_s(load(Request(tmp_path / "out/renamed/review.h5"))) == [5] and review.exists()


def test_a_report_of_a_moved_recording_names_the_edits_that_it_lacks(edf, tmp_path, capsys):
    review = edited(edf)
    main(["report", str(shutil.move(edf, tmp_path / "b.edf")), "--out", str(tmp_path / "b.pdf")])
    assert f"leaves out the edits in {review}" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["", "Dr Zoë"])
def test_only_a_given_name_is_credited(fetoscope, edf, tmp_path, name):
    for chest in ("Abdomen_1", "Abdomen_2"):  # the second run resumes
        options = ["--chest", chest, *["--reviewer", name] * bool(name)]
        fetoscope("analyse", edf, "--out", tmp_path, *options)
    own = api.Review(edf, reviewer=name) if name else api.Review(edf)
    own.set_roles({"Abdomen_1": "other"})
    own.save(tmp_path / "own.h5")
    for path in (tmp_path / "simulated/review.h5", tmp_path / "own.h5"):
        assert {entry.user for entry in load(Request(path)).state.audit} == {name}


def test_a_wrong_role_is_refused_with_the_right_ones(fetoscope, edf, tmp_path):
    error = fetoscope("analyse", edf, "--out", tmp_path, "--role", "Abdomen_1=arm", fails=True)
    assert "choose from abdominal, chest" in error


def test_analyse_needs_no_home(fetoscope, edf, tmp_path, monkeypatch):
    monkeypatch.setenv("FETOSCOPE_HOME", str(edf / "not a folder"))
    assert "bpm" in fetoscope("analyse", edf, "--out", tmp_path)

import json
import shlex

import numpy as np
import pytest

import fetoscope as api
from builders import simulated
from fetoscope.cli.main import main
from fetoscope.review.session import Request, load
from fetoscope.review.words.run_text import as_command, as_python
from reviews import edited, marks_s
from tables import table_text

OPTIONS = (
    "--time-column=x",
    "--time-unit",
    "ms",
    "--unit",
    "mV",
    "--unit",
    "c=uV",
    "--role",
    "e=chest",
    "--counter-column",
    "none",
)


def written(path, seed=0):
    leads = [(c.read() / 1000).round(5) for c in simulated(duration_s=10, seed=seed).channels]
    path.write_text(table_text("a,b,c,d,e,x", *leads, 2 * np.arange(5000)))
    return path


def described(capsys, *arguments):
    capsys.readouterr()
    assert main(["info", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def review(fetoscope, tmp_path):
    fetoscope("analyse", written(tmp_path / "a.csv"), *OPTIONS, "--out", tmp_path / "out")
    return tmp_path / "out/a/review.h5"


def test_the_choices_stay_with_the_review_and_serve_the_next_file(review, tmp_path, capsys):
    own = described(capsys, review)
    assert [c["unit"] for c in own["channels"]] == ["mV", "mV", "uV", "mV", "mV", ""]
    assert (own["duration_s"], own["channels"][4]["role"]) == (10, "chest")
    following = described(capsys, written(tmp_path / "b.csv", 1), "--like", review)
    assert following["channels"] == own["channels"]


def test_a_copied_run_has_the_choices(review, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state, names = load(Request(review)).state, {}
    assert main(shlex.split(as_command(state, "svd", {}))[1:]) == 0
    assert (
        load(Request(tmp_path / "results/a/review.h5")).state.source.choices == state.source.choices
    )
    exec(as_python(state, "svd", {}), names)
    assert names["review"].recording.choices == state.source.choices


def test_other_choices_never_move_the_signal_from_under_edits(review, tmp_path, capsys):
    edited(review)
    again = ["analyse", str(tmp_path / "a.csv"), "--rate", "250", "--out", str(tmp_path / "out")]
    assert main(again) != 0 and "other settings" in capsys.readouterr().err
    assert marks_s(load(Request(review))) == [5]


def test_a_rate_that_is_not_used_is_not_passed_over_in_silence(review, edf, capsys):
    for path in (review, edf):
        about = described(capsys, path, "--rate", 123)
        assert about["channels"][0]["rate_hz"] == 500
        assert any("not used" in warning for warning in about["warnings"])


def test_the_wards_zone_is_recorded(tmp_path, request):
    path = tmp_path / "a.csv"
    lead = simulated(duration_s=10).channels[0].read()
    path.write_text(table_text("time,Abdomen (uV)", 1.7e9 + np.arange(5000) / 500, lead))
    here = api.Review(path)
    here.save(tmp_path / "a.h5")
    request.getfixturevalue("ward_in_tokyo")
    there = api.Review(tmp_path / "a.h5").recording
    assert (there.start_time, there.time_zone) == (
        here.recording.start_time,
        here.recording.time_zone,
    )
    assert api.read_recording(path, zone="America/Lima").start_time.hour == 17


def test_a_monitors_traces_can_be_declared(fetoscope, tmp_path):
    times_s = np.arange(4800) / 4
    rates = 140 + 5 * np.sin(times_s / 9), 160 + 5 * np.sin(times_s / 7)
    (path := tmp_path / "a.csv").write_text(table_text("seconds,FHR1,FHR2", times_s, *rates))
    review = api.Review(path)
    assert review.summary()["fetuses"] == 2
    review.set_traces("one")
    fetoscope("analyse", path, "--traces", "one", "--out", tmp_path)
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert summary["fetuses"] == review.summary()["fetuses"] == 1
    assert "--traces one" in as_command(load(Request(tmp_path / "a/review.h5")).state, "auto", {})

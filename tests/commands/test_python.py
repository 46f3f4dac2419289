"""What a script can do."""

import subprocess
import sys

import numpy as np
import pandas
import pytest

import fetoscope
from fetoscope import FetoscopeError, Review


@pytest.fixture
def review(edf):
    return Review(edf, reviewer="Ann").analyse()


def test_arrays_in_any_layout_give_the_files_beats(review):
    leads = [own for own in review.recording.channels if own.role in ("abdominal", "chest")]
    frame = pandas.DataFrame({own.name: own.read() * own.microvolts_per_unit for own in leads})
    for made in (
        fetoscope.from_arrays(frame, leads[0].rate_hz),
        fetoscope.from_arrays(frame.to_numpy().T / 1000, leads[0].rate_hz, list(frame), unit="mV"),
    ):
        assert [own.role for own in made.channels] == [own.role for own in leads]
        found_s = Review(made).analyse().beats().times_s
        np.testing.assert_allclose(found_s, review.beats().times_s, atol=1e-3)


@pytest.mark.parametrize(
    ("signals", "options", "cause"),
    [
        ([[1, 2], [1]], {}, "rows of one length"),
        ([], {}, "a row or a table"),
        (np.ones((2, 9)), {"names": ["a", "a"]}, "2 different names"),
        (np.ones(9), {"roles": {"Abdomen_1": "belly"}}, "not one of"),
        (np.ones(9), {"roles": {"b": "chest"}}, "no channel is named"),
    ],
)
def test_bad_arrays_are_named(signals, options, cause):
    with pytest.raises(FetoscopeError, match=cause):
        fetoscope.from_arrays(signals, 500, **options)


def test_edits_are_audited_saved_and_seen_in_the_tables(review, tmp_path):
    times_s = review.beats().times_s
    review.label_beats(times_s[[2, 3]] + 0.02, "Block")
    review.move_beat(times_s[3], times_s[3] + 0.01)
    review.delete_beats(times_s[[8, 20]])
    review.add_beat(times_s[20])
    review.delete_beats(times_s[30])
    review.undo()
    review.save(tmp_path / "own.review.h5")
    again = Review(tmp_path / "own.review.h5")
    rr = again.intervals()
    assert len(rr) == len(times_s) - 1 and list(rr.label[1:5]) == ["", "block", "block", ""]
    assert rr.rr_ms[8] == pytest.approx(1000 * (times_s[9] - times_s[7])) and np.isnan(rr.bpm[0])
    assert set(again.labels().annotator) == {"Ann"} and again.labels().counts.all()
    words = [change.split()[0] for change in again.audit().query("user == 'Ann'").change]
    assert words[-6:] == ["Label", "Move", "Delete", "Add", "Delete", "Undo:"]
    assert list(again.events().kind) == [own["kind"] for own in again.summary()["events"]]
    quality = again.quality().groupby("lead").fetal.mean().round(3)
    assert quality.to_dict() == pytest.approx(again.summary()["lead_quality"], abs=2e-3)


def test_a_wrong_edit_changes_nothing(review):
    times_s, entries = review.beats().times_s, len(review.audit())
    for edit, cause in (
        (lambda: review.delete_beats([times_s[3], times_s[4] + 0.15]), "no fetal beat within"),
        (lambda: review.add_beat(9999), "outside the recording"),
        (lambda: review.add_beat(np.nan), "outside the recording"),
        (lambda: review.add_beat(3, "fetal_b"), "no second fetus"),
        (lambda: review.compare(["auto", "magic"]), "no method is named"),
    ):
        with pytest.raises(FetoscopeError, match=cause):
            edit()
    assert len(review.audit()) == entries


def test_tables_and_a_figure_before_any_analysis_are_empty(edf):
    review = Review(edf)
    assert review.intervals().empty and "rr_ms" in review.intervals() and review.labels().empty
    assert len(review.figure().axes) > 1


def test_the_figure_marks_the_beats_of_its_stretch(review):
    rr = review.intervals().query("10 < time_s < 20")
    marks = {
        own.get_marker(): own.get_xdata() for own in review.figure(10, 20).axes[-1].lines[::-1]
    }
    np.testing.assert_array_equal(marks["D"], rr.time_s[rr.early])
    np.testing.assert_array_equal(marks["o"], rr.time_s[~rr.early])


def test_wave_intervals_are_those_of_the_summary(review):
    found, summary = review.wave_intervals().set_index("interval"), review.summary()["intervals"]
    assert list(found.index) == ["PR", "QRS", "QT"]
    assert (found.length_ms["QRS"], found.standing["QRS"]) == (summary["qrs_ms"], "suggested")
    with pytest.raises(FetoscopeError, match="only for a fetus"):
        review.wave_intervals("maternal")


def test_methods_are_compared_in_numbers(review):
    table = review.compare({"auto": {}, "svd": {"rank": 3}})
    assert list(table.index) == ["auto", "svd"] and table["F1, %"]["auto"] > 95


def test_a_script_without_a_guard_runs_a_cohort_once(edf, tmp_path):
    (edf.parent / "bad.edf").write_bytes(b"%PDF")
    (script := tmp_path / "script.py").write_text(
        "import fetoscope, sys\nprint('begun')\n"
        "table = fetoscope.analyse_cohort(sys.argv[1], sys.argv[2], jobs=2)\n"
        "print(list(table.error != ''), table.fetal_beats.max() > 50)\n"
    )
    said = subprocess.check_output(
        [sys.executable, script, edf.parent, tmp_path / "out"], text=True
    )
    assert said.splitlines() == ["begun", "[True, False] True"]

import csv
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pyedflib
import pytest
import wfdb

from fetoscope.base.errors import FetoscopeError
from fetoscope.clinical.events import Kind
from fetoscope.formats.readers.own_exports import with_exported_notes
from fetoscope.formats.reading import read_recording
from fetoscope.formats.shared.long_notes import rejoined
from fetoscope.formats.writing import write_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import judging
from fetoscope.review.exports.signals import export_results, export_signals
from fetoscope.review.items import Detail
from fetoscope.review.labels.files import write_labels_wfdb
from fetoscope.review.state import START_TIME, ReviewState
from fetoscope.values.recording import Beats, Channel, Heart, Note, Recording
from handmade import monitored, state_with, train

ENDINGS = [".edf", ".hea", ".csv"]
PLAIN = Recording((Channel.from_array("Abd", "abdominal", 250, "uV", np.sin(np.arange(2500))),))
FALLS = [(300, 60, 40), (900, 60, 40), (1500, 60, 40)]


def notes_elsewhere(path):
    """As pyedflib, wfdb or the csv module gives them."""
    if path.suffix == ".edf":
        with pyedflib.EdfReader(str(path)) as reader:
            rows = zip(*reader.readAnnotations(), strict=True)
        own = re.compile(r"(Fetal( B)?|Maternal) R$|BAD_(gap|padding)")
        return [Note(at, str(text), max(span, 0)) for at, span, text in rows if not own.match(text)]
    if path.suffix == ".csv":
        with path.with_name(f"{path.stem}_notes.csv").open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return [Note(float(r["time_s"]), r["text"], float(r["duration_s"])) for r in rows]
    marks, notes = wfdb.rdann(str(path.with_suffix("")), "notes"), []
    assert set(marks.symbol) == {'"'}
    for sample, aux in zip(marks.sample, marks.aux_note, strict=True):
        parts = re.fullmatch(r"(.*?)(?: \[([\d.]+) s\])?", aux.encode("latin-1").decode())
        notes.append(Note(sample / marks.fs, parts[1], float(parts[2] or 0)))
    return notes


def judged(state, *acts):
    document = Document(state)
    for act in acts:
        falls = [e for e in document.state.every_event if e.kind == Kind.DECELERATION]
        document.apply(act(document.state, falls))
    return document.state


@pytest.fixture
def reviewed():
    return judged(
        monitored(falls=FALLS),
        lambda state, falls: judging.confirm(state, falls[:1]),
        lambda state, falls: judging.comment(state, falls[0], "turned on her side, 李"),
        lambda state, falls: judging.reject(state, falls[1:2]),
    )


@pytest.mark.parametrize("ending", ENDINGS)
def test_notes_reach_every_format_whole(tmp_path, ending):
    notes = (
        Note(0, "at the very start"),
        Note(1, 'Zoë, "李"\nturned', 12.5),
        Note(2, "陣痛 " * 200 + "end", 3),
        Note(4, "held her breath [5 s]"),
    )
    write_recording(path := tmp_path / f"a{ending}", replace(PLAIN, notes=notes))
    found = rejoined(notes_elsewhere(path))
    assert [(own.text, own.duration_s) for own in found] == [
        (own.text.replace("\n", " "), own.duration_s) for own in notes
    ]
    np.testing.assert_allclose([own.time_s for own in found], [0, 1, 2, 4], atol=0.0041)
    if ending == ".edf":
        assert read_recording(path).notes == found


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_note_never_becomes_a_mark(tmp_path, ending):
    texts = ["Fetal R", "maternal r: odd", "BAD_gap", "BAD_padding@@Abd", "## time resolution: 5"]
    notes = tuple(Note(n, text, 9) for n, text in enumerate(texts))
    write_recording(path := tmp_path / f"a{ending}", replace(PLAIN, notes=notes))
    assert [own.text for own in notes_elsewhere(path)] == [f"Note: {text}" for text in texts]
    back = read_recording(path)
    assert not back.reference and back.duration_s == 10
    assert np.isfinite(back.channels[0].read()).all()


def test_notes_in_a_table_are_no_formulas_and_read_back(tmp_path):
    notes = (Note(1, "=1+1", 2.5), Note(2, "'=2"), Note(3, "'quoted'"))
    write_recording(path := tmp_path / "a.csv", replace(PLAIN, notes=notes))
    assert [own.text for own in notes_elsewhere(path)] == ["'=1+1", "''=2", "'quoted'"]
    with (table := tmp_path / "a_notes.csv").open("a") as file:
        file.write("soon,0,no time\n")
    back = with_exported_notes(PLAIN, path)
    assert (back.notes, back.annotation_files) == (notes, (table,))
    assert "1 damaged row" in back.warnings[0]


@pytest.mark.parametrize("ending", ENDINGS)
def test_findings_go_with_their_standing(reviewed, tmp_path, ending):
    export_signals(reviewed, path := tmp_path / f"a{ending}")
    notes = notes_elsewhere(path)
    assert len(notes) == len(reviewed.events)
    first, last = (own for own in notes if "eceleration (" in own.text)
    assert "confirmed" in first.text and first.text.endswith("comment: turned on her side, 李")
    assert "suggested" in last.text and "confirmed" not in last.text
    np.testing.assert_allclose([first.time_s, last.time_s], [300, 1500], atol=15)


def test_each_twins_loss_is_its_own(tmp_path):
    export_signals(state_with(fetal_b=train(120, 0, 30)), path := tmp_path / "a.hea")
    (loss,) = (own for own in notes_elsewhere(path) if own.text.startswith("Signal loss"))
    assert loss.text.startswith("Signal loss B") and loss.duration_s == pytest.approx(30, abs=1)


def test_a_second_export_doubles_no_finding_and_loses_no_word(reviewed, tmp_path):
    export_signals(reviewed, tmp_path / "a.edf")
    again = ReviewState(read_recording(tmp_path / "a.edf"))
    export_signals(again, tmp_path / "b.edf")
    first, second = (notes_elsewhere(tmp_path / name) for name in ("a.edf", "b.edf"))
    assert set(first) < set(second) and len(second) == len(again.events)
    overruled = judged(again, lambda state, falls: judging.reject(state, falls))
    export_signals(overruled, tmp_path / "c.edf")
    assert not [own for own in notes_elsewhere(tmp_path / "c.edf") if "eceleration (" in own.text]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_second_export_doubles_no_channel(analysed, tmp_path, ending):
    export_signals(analysed, tmp_path / f"a{ending}")
    first = read_recording(tmp_path / f"a{ending}")
    export_signals(replace(analysed, source=first), tmp_path / f"b{ending}")
    second = read_recording(tmp_path / f"b{ending}")
    assert [own.name for own in second.channels] == [own.name for own in first.channels]


def test_the_start_is_the_one_that_the_reviewer_gave(tmp_path):
    state = replace(state_with(12), items=(Detail(START_TIME, "2024-05-06T07:08:09"),))
    export_signals(state, tmp_path / "a.edf")
    assert read_recording(tmp_path / "a.edf").start_time == datetime(2024, 5, 6, 7, 8, 9)


@pytest.mark.parametrize(
    ("ending", "notes", "twin"),
    [(".hea", "a.notes", "a.fqrsb"), (".csv", "a_notes.csv", "a_fetal_b_beats.csv")],
)
def test_only_our_own_side_files_are_removed_or_replaced(tmp_path, ending, notes, twin):
    path, sides = tmp_path / f"a{ending}", [tmp_path / notes, tmp_path / twin]
    full = replace(PLAIN, notes=(Note(1, "x"),), reference={Heart.FETAL_B: Beats.certain([1])})
    for _ in range(2):
        write_recording(path, full)
    assert all(side.exists() for side in sides)
    write_recording(path, PLAIN)
    assert not any(side.exists() for side in sides)
    write_recording(path, full)
    for side in sides:
        side.write_text("mine")
    write_recording(path, PLAIN)
    with pytest.raises(FetoscopeError, match="not from an earlier export"):
        write_recording(path, full)
    assert [side.read_text() for side in sides] == ["mine", "mine"]


def test_results_and_labels_remove_nobody_elses_file(tmp_path):
    theirs = [tmp_path / "fetal_b_beats.csv", tmp_path / "a.flabb"]
    for path in theirs:
        path.write_text("mine")
    export_results(state := state_with(12), tmp_path)
    write_labels_wfdb(tmp_path / "a.flab", state)
    assert all(path.exists() for path in theirs)


def test_a_side_file_never_replaces_the_source(tmp_path):
    write_recording(source := tmp_path / "a_notes.csv", PLAIN)
    with pytest.raises(FetoscopeError, match="belongs to the recording"):
        write_recording(tmp_path / "a.csv", replace(read_recording(source), notes=(Note(1, "x"),)))

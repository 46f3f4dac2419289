import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.derived.traces import snap_to_peak
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.labels.sets import labels_of
from fetoscope.review.session import Request, Session, load, open_for_editing
from fetoscope.values.recording import Heart

FETAL = Heart.FETAL


def times_s(document):
    return document.state.beats[FETAL].times_s.tolist()


def test_deleting_a_beat_changes_the_rate_and_undo_restores_it(analysed):
    document = Document(analysed)
    before = times_s(document)
    document.apply(editing.delete_beat(analysed, FETAL, 10))
    assert times_s(document) == before[:10] + before[11:]
    assert document.state.rates[FETAL].intervals_s[9] == pytest.approx(before[11] - before[9])
    document.undo()
    assert times_s(document) == before
    assert [entry.change.summary.split()[0] for entry in document.state.audit] == [
        "Delete",
        "Undo:",
    ]


def test_a_mark_dragged_past_the_end_stays_in_bounds(analysed):
    document = Document(analysed)
    document.apply(editing.move_beat(analysed, FETAL, 5, 999))
    assert 29.99 < times_s(document)[-1] < 30 and len(times_s(document)) == len(
        analysed.beats[FETAL]
    )


@pytest.mark.parametrize("which", [0, 1])
def test_of_two_close_marks_only_the_chosen_one_goes(analysed, which):
    document, first_s = Document(analysed), analysed.beats[FETAL].times_s[5]
    document.apply(editing.add_beat(analysed, FETAL, first_s + 0.01))
    document.apply(editing.delete_beat(document.state, FETAL, 5 + which))
    assert len(times_s(document)) == len(analysed.beats[FETAL])
    assert times_s(document)[5] == first_s + 0.01 * (1 - which)


def test_an_added_beat_snaps_to_the_peak(analysed):
    peak_s = analysed.beats[FETAL].times_s[20]
    assert snap_to_peak(analysed, FETAL, peak_s + 0.025, None) == pytest.approx(peak_s, abs=0.003)


def test_an_unreadable_stretch_holds_no_beats_and_no_interval(analysed):
    document = Document(analysed)
    document.apply(editing.mark_unreadable(analysed, 12, 10))
    assert not [time_s for time_s in times_s(document) if 10 <= time_s <= 12]
    assert np.isnan(document.state.rates[FETAL].at(np.array([10.0, 11, 12]))).all()
    with pytest.raises(FetoscopeError, match="unreadable"):
        editing.add_beat(document.state, FETAL, 11)


def test_a_beat_labelled_as_noise_leaves_a_gap_rather_than_a_pause(analysed):
    document, time_s = Document(analysed), analysed.beats[FETAL].times_s[20]
    document.apply(editing.label_beat(analysed, FETAL, 20, "noise"))
    assert time_s not in times_s(document) and np.isnan(document.state.rates[FETAL].intervals_s[19])
    document.apply(editing.mark_readable(document.state, time_s - 1, time_s + 1))
    assert times_s(document) == analysed.beats[FETAL].times_s.tolist()


def test_edits_outlast_another_method(analysed):
    document, before = Document(analysed), analysed.beats[FETAL].times_s
    document.apply(editing.label_beat(document.state, FETAL, 30, "odd"))
    document.apply(editing.delete_beat(document.state, FETAL, 10))
    document.set_analysis(run_method(analysed.recording, "svd"))
    beats = document.state.beats[FETAL]
    np.testing.assert_allclose(beats.times_s, np.delete(before, 10), atol=0.03)
    assert beats.label(29) == "odd"


def test_a_label_and_its_annotator_stay_with_a_beat_that_someone_else_moves(analysed):
    document = Document(analysed, "first")
    document.apply(editing.label_beat(analysed, FETAL, 7, "abnormal", "first"))
    document.user, moved_s = "second", analysed.beats[FETAL].times_s[7] + 0.1
    document.apply(editing.move_beat(document.state, FETAL, 7, moved_s))
    (label,) = labels_of(document.state)
    assert (label.opinion.label, label.opinion.annotator) == ("abnormal", "first")
    assert label.time_s == round(moved_s, 4) and document.state.beats[FETAL].label(7) == "abnormal"


STEPS = st.tuples(
    st.sampled_from(["add", "delete", "move", "label", "undo", "redo", "save", "reopen"]),
    st.integers(0, 50),
    st.floats(0, 29.9),
)


@given(steps=st.lists(STEPS, max_size=14))
def test_any_sequence_of_edits_agrees_with_a_plain_list(analysed, steps):
    expected = [(time_s, "") for time_s in analysed.beats[FETAL].times_s.tolist()]
    past, future = [], []
    with tempfile.TemporaryDirectory() as folder:
        path, session = Path(folder, "review.h5"), Session(Document(replace(analysed)))
        session.save_as(path)
        for action, index, time_s in steps:
            document, state, after = session.document, session.state, list(expected)
            change = None
            with suppress(FetoscopeError):  # a place that is taken
                if action == "add":
                    change = editing.add_beat(state, FETAL, time_s)
                    after.append((time_s, ""))
                elif action == "delete":
                    change = editing.delete_beat(state, FETAL, index)
                    del after[index]
                elif action == "move":
                    change = editing.move_beat(state, FETAL, index, time_s)
                    after[index] = time_s, after[index][1]
                elif action == "label":
                    change = editing.label_beat(state, FETAL, index, f"={time_s:.0f}")
                    after[index] = after[index][0], f"={time_s:.0f}"
            if change:
                document.apply(change)
                past, future, expected = [*past, expected], [], sorted(after)
            elif action == "undo" and past:
                document.undo()
                future, expected = [*future, expected], past.pop()
            elif action == "redo" and future:
                document.redo()
                past, expected = [*past, expected], future.pop()
            elif action == "save":
                session.store.save(state)
            elif action == "reopen":
                session.close()
                session, past, future = open_for_editing(Request(path)), [], []
        with closing(session):
            for beats in (session.state.beats[FETAL], load(Request(path)).state.beats[FETAL]):
                assert [
                    (time_s, beats.label(n)) for n, time_s in enumerate(beats.times_s)
                ] == expected

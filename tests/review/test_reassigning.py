from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fetoscope
from fetoscope.base import stretches
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.clinical.events import Kind
from fetoscope.cohort.recipe import Recipe
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.review import analysing
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.edits.reassigning import TARGETS, candidates, find_train, reassign
from fetoscope.review.exports.summary import summarise
from fetoscope.review.items import SetAside
from fetoscope.review.session import Request, Session, load, open_for_editing
from fetoscope.review.words.warnings import is_stale, warnings
from fetoscope.values.attribution import Assignment, Owner
from fetoscope.values.recording import Beats, Heart
from handmade import following, pulses, state_with, train, twins

A, B, MOTHER = Heart.FETAL, Heart.FETAL_B, Heart.MATERNAL


def give(document, start_s, end_s, was, now):
    state = document.state
    document.apply(reassign(state, find_train(state, start_s, end_s, Owner(was)), Owner(now)))


def times_s(state, heart, start_s=0, end_s=60):
    own_s = state.beats[heart].times_s
    return own_s[(own_s >= start_s) & (own_s <= end_s)].tolist()


def kinds(state):
    return {event.kind for event in state.events}


def analyse_again(document, original):
    document.set_analysis(following(original.analysis, document.state.of_type(Assignment)))


def test_mother_and_fetus_swap_as_one_edit_and_no_rhythm_is_made_at_the_joins():
    document = Document(before := state_with())
    give(document, 20, 40, "mother", "fetus")
    state = document.state
    assert times_s(state, A, 20, 40) == times_s(before, MOTHER, 20, 40)
    assert times_s(state, MOTHER, 20, 40) == times_s(before, A, 20, 40)
    assert times_s(state, A, 0, 20) == times_s(before, A, 0, 20)
    assert np.isnan(state.rates[A].at(np.array([20.0, 40]))).all()
    assert state.rates[A].median_bpm(21, 39) == pytest.approx(80, abs=2)
    assert not kinds(state) & {Kind.EARLY_BEAT, Kind.PAUSE, Kind.IRREGULAR_RHYTHM}
    assert [entry.change.summary for entry in state.audit] == [
        "Reassign 0:20.0 to 0:40.0: the beats of the mother to the fetus"
    ]
    assert is_stale(state) and "follow a reassignment" in warnings(state)[0]
    document.undo()
    assert summarise(document.state) == summarise(before)


def test_mending_a_swap_leaves_no_gap():
    fetal, maternal = train(140).times_s, train(80).times_s

    def crossed(first_s, then_s):
        return Beats.certain(np.r_[first_s[first_s < 30], then_s[then_s >= 30]])

    document = Document(
        state_with(fetal=crossed(fetal, maternal), maternal=crossed(maternal, fetal))
    )
    give(document, 30, 60, "fetus", "mother")
    assert times_s(document.state, A) == fetal.tolist() and document.state.events == []


def test_a_fetus_that_is_a_device_is_no_fetal_signal():
    document = Document(state_with(fetal=train(120, swing_bpm=0)))
    give(document, 0, 60, "fetus", "device")
    summary = summarise(document.state)
    assert (summary["fetuses"], summary["fetal_beats"], summary["signal_loss_fraction"]) == (
        0,
        0,
        1,
    )
    assert summary["warnings"][0].startswith("No fetal signal was found, because of a device")
    assert [e["rate_hz"] for e in summary["events"] if e["kind"] == "interference"] == [2]


def test_an_undecided_train_feeds_the_figures_only_once_it_is_given_to_a_fetus():
    undecided = pulses(Owner.UNATTRIBUTED, 30, 60)
    document = Document(before := state_with(fetal=train(140, 0, 20), others=(undecided,)))
    assert before.rates[A].median_bpm(30, 60) is None
    give(document, 0, 50, "unattributed", "fetus")
    state = document.state
    assert times_s(state, A, 0, 30) == times_s(before, A)
    assert state.rates[A].median_bpm(30, 60) == pytest.approx(120)
    np.testing.assert_allclose(state.loss_s, [[20, 30], [50, 60]], atol=0.5)
    assert [(e.start_s, e.end_s) for e in state.events if e.kind == Kind.UNATTRIBUTED] == [(50, 60)]


def test_a_train_can_become_a_second_fetus():
    document = Document(state_with(others=(pulses(Owner.UNATTRIBUTED, 0, 60),)))
    give(document, 0, 60, "unattributed", "fetus_b")
    summary = summarise(document.state)
    assert (summary["fetuses"], summary["fetal_b_hr_median_bpm"]) == (2, 120)
    assert Kind.UNATTRIBUTED not in kinds(document.state)


def test_edits_go_with_their_train_and_come_back_from_a_device():
    document = Document(state_with())
    document.apply(editing.label_beat(document.state, A, 60, "odd"))
    document.apply(editing.delete_beat(document.state, A, 70))
    edited_s = times_s(document.state, A, 20, 40)
    give(document, 20, 40, "fetus", "mother")
    assert times_s(document.state, MOTHER, 20, 40) == edited_s
    assert document.state.beats[MOTHER].labels.counts() == {"odd": 1}
    give(document, 20, 40, "mother", "device")
    assert times_s(document.state, MOTHER, 20, 40) == []
    assert len(document.state.of_type(SetAside)) == 4  # two removals, a mark and its label
    give(document, 20, 40, "device", "fetus")
    assert times_s(document.state, A, 20, 40) == edited_s
    assert document.state.beats[A].labels.counts() == {"odd": 1}
    assert document.state.findings[0].detail.startswith("pulses at 1.3")  # those it displaced


@pytest.mark.parametrize("was", list(Owner))
@pytest.mark.parametrize("now", TARGETS)
def test_a_new_analysis_is_not_overlaid_again_and_undo_restores_its_beats(was, now):
    before = twins()
    others = (*before.analysis.others, pulses(Owner.DEVICE, 0, 60, 2.9))
    document = Document(before := replace(before, analysis=replace(before.analysis, others=others)))
    give(document, 15, 45, was, now)
    overlaid = document.state
    analyse_again(document, before)
    assert not is_stale(document.state)
    for expected in (overlaid, before):
        for heart in Heart:
            assert times_s(document.state, heart) == pytest.approx(
                times_s(expected, heart), abs=0.005
            )
        assert sum(len(own.beats) for own in document.state.others) == sum(
            len(own.beats) for own in expected.others
        )
        document.undo()
    assert is_stale(document.state) == (was != now)


def test_the_train_is_found_again_wherever_another_analysis_puts_it():
    document = Document(state_with(fetal=train(80), maternal=train(140)))
    give(document, 0, 60, "mother", "fetus")
    late = Beats.certain(train(140).times_s + 0.015)
    half = replace(pulses(Owner.UNATTRIBUTED, 30, 60), beats=late.where(late.times_s > 30))
    for other in (
        state_with(fetal=late),  # right already, though it was never told
        state_with(fetal=late.where(late.times_s <= 30), others=(half,)),
        state_with(fetal=Beats.certain()),
    ):
        document.set_analysis(other.analysis)
        assert times_s(document.state, A) == pytest.approx(late.times_s.tolist(), abs=0.016)
        assert times_s(document.state, MOTHER) == train(80).times_s.tolist()


STEPS = st.tuples(st.floats(0, 60), st.floats(0, 60), st.integers(0, 9), st.sampled_from(TARGETS))


@given(steps=st.lists(STEPS, max_size=4))
def test_no_beat_lies_in_loss_and_none_is_made_or_doubled(steps):
    document = Document(before := twins())

    def every_beat_s(state):
        trains = (*state.beats.values(), *(own.beats for own in state.others))
        return sorted(time_s for own in trains for time_s in own.times_s.tolist())

    for start_s, end_s, number, now in steps:
        if found := candidates(document.state, start_s, end_s):
            document.apply(reassign(document.state, found[number % len(found)], now))
    for beats in document.state.beats.values():
        assert not stretches.contains(beats.loss_s, beats.times_s).any()
    after_s, before_s = every_beat_s(document.state), every_beat_s(before)
    assert not Counter(after_s) - Counter(before_s)
    assert len(after_s) >= len(before_s) - 2 * len(steps)  # a pulse left alone is no train


@pytest.fixture
def saved(tmp_path):
    state = twins()
    write_recording(tmp_path / "twins.edf", state.source)
    session = Session(Document(replace(state, source=read_recording(tmp_path / "twins.edf"))))
    session.save_as(tmp_path / "review.h5")
    session.close()
    return tmp_path / "review.h5"


def test_it_outlasts_a_crash_and_reaches_every_new_analysis(saved, monkeypatch):
    with closing(open_for_editing(Request(saved))) as session:
        give(session.document, 10, 50, "fetus_b", "device")
        (assignment,) = session.state.of_type(Assignment)
    given = []

    def run_method(recording, method, parameters, progress, on_partial, assignments):
        given.append(list(assignments))
        return following(twins().analysis, assignments)

    monkeypatch.setattr(analysing, "run_method", run_method)
    assert load(Request(saved)).state.items == (assignment,)
    assert not is_stale(Recipe().analysed(saved, silent).state)
    review = fetoscope.Review(saved).analyse()
    assert given == [[assignment], [assignment]]
    review.save(saved)
    state = load(Request(saved)).state
    assert not is_stale(state) and times_s(state, B, 11, 49) == []


def test_the_python_interface_and_its_refusals(saved):
    review = fetoscope.Review(saved)
    for arguments, cause in (
        ((0, 10, "unattributed", "fetus"), "no 'unattributed' train"),
        ((0, 60, "device", "fetus"), "no 'device' train"),  # mains has no pulses
        ((0, 60, "father", "fetus"), "not one of mother"),
        ((0, 60, "fetus", "unattributed"), "not to 'unattributed'"),
        ((np.nan, 60, "fetus", "mother"), "must be a number"),
    ):
        with pytest.raises(FetoscopeError, match=cause):
            review.reassign(*arguments)
    assert review.summary()["edits"]["reassignments"] == 0
    first_s = review.beats("fetal").times_s.tolist()
    review.reassign(0, np.inf, "fetus", "fetus_b")
    assert review.beats("fetal_b").times_s.tolist() == first_s
    review.reassign(0, 60, "fetus", "device")
    review.reassign(0, 60, "fetus_b", "device")
    with pytest.raises(FetoscopeError, match="choose one by its rate"):
        review.reassign(0, 60, "device", "fetus")
    review.reassign(0, 60, "device", "fetus", rate_bpm=138)
    assert review.beats("fetal").times_s.tolist() == first_s
    with pytest.raises(FetoscopeError, match="no analysed beats"):
        fetoscope.Review(review.recording).reassign(0, 60, "fetus", "mother")

"""What a person says of a finding reaches the figures, and outlasts the analysis."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.clinical.events import Kind, Standing
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.edits.reassigning import find_train, reassign
from fetoscope.review.exports.summary import summarise
from fetoscope.review.items import Checked, Contraction, item_from_json, item_to_json
from fetoscope.review.labour import course
from fetoscope.review.rhythm.burden import predicted_burden, rhythm_summary
from fetoscope.review.words.warnings import warnings
from fetoscope.values.analysis import Predictions
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Beats, Heart
from handmade import monitored, state_with, train, twins, with_early_beats

A, B = Heart.FETAL, Heart.FETAL_B
FALL, EARLY = Kind.DECELERATION, Kind.EARLY_BEAT


def listed(state, kind):
    return sorted((e for e in state.listed_findings if e.kind == kind), key=lambda e: e.start_s)


def after(state, act, *arguments):
    document = Document(state)
    document.apply(act(state, *arguments))
    return document.state


def measure(state, key):
    return next(own.value for own in state.measures if own.key == key)


def ectopic(*indices):
    return state_with(fetal=with_early_beats(train(140), indices))


def early(state):
    return np.flatnonzero(state.early).tolist()


def test_rejecting_a_deceleration_changes_class_measures_partogram_and_summary():
    document = Document(before := monitored(falls=[(600, 340, 45)]))
    assert before.suggestion.figo_class == "pathological"
    document.apply(judging.reject(before, listed(before, FALL)))
    state = document.state
    assert state.suggestion.figo_class == "normal" and measure(state, "decelerations") == 0
    assert (
        np.isfinite(state.ctg.bandwidths_bpm).sum() > np.isfinite(before.ctg.bandwidths_bpm).sum()
    )
    assert {r.value for r in course.readings(state) if r.key == "deceleration"} == {"none"}
    assert not state.all_findings and listed(state, FALL)[0].standing == Standing.REJECTED
    summary = summarise(state)
    assert summary["events"] == [] and summary["rejected_events"][0]["standing"] == "rejected"
    assert state.audit[-1].change.summary == "Reject prolonged deceleration at 10:00"
    document.undo()
    assert summarise(document.state) == summarise(before)


def test_retyping_as_late_makes_repetitive_decelerations_pathological():
    starts_s = range(100, 2300, 240)
    state = monitored(falls=[(s + 20, 50, 30) for s in starts_s], contractions_s=starts_s)
    assert state.suggestion.figo_class == "suspicious"
    for fall in listed(state, FALL):
        state = after(state, judging.retype, fall, *judging.CHOICES["Late deceleration"])
    assert state.suggestion.figo_class == "pathological"
    assert {(e.type, e.standing, e.detected.type) for e in listed(state, FALL)} == {
        ("late", "confirmed", "variable")
    }
    state = after(state, judging.reject, listed(state, Kind.CONTRACTION))
    assert measure(state, "contractions_per_10_min") == 0
    # They are no longer late, but too many for half of any normal number of contractions.
    assert state.suggestion.figo_class == "suspicious" and "at most" in state.suggestion.reasons[0]


def test_a_resized_deceleration_is_measured_and_typed_again_and_can_be_reopened():
    before = monitored(falls=[(600, 60, 40)])
    state = after(before, judging.resize, listed(before, FALL)[0], 920, 590)
    (fall,) = state.findings
    assert (fall.start_s, fall.end_s, fall.type) == (590, 920, "prolonged")
    assert 600 < fall.peak_s < 660 and state.suggestion.figo_class == "pathological"
    assert after(state, judging.reopen, [fall]).findings == before.findings


@pytest.mark.parametrize("label", judging.CHOICES)
@pytest.mark.parametrize("make", [monitored, state_with, lambda: replace(ectopic(), analysis=None)])
def test_every_choice_can_be_added_commented_on_resized_and_removed(label, make):
    kind, type = judging.CHOICES[label]
    state = after(make(), judging.add_finding, kind, 10, 30, type)
    assert judging.add_finding(state, kind, 10, 30, type) is None
    state = after(state, judging.comment, listed(state, kind)[0], "Seen")
    state = after(state, judging.resize, listed(state, kind)[0], 5, 400)
    (event,) = json.loads(json.dumps(summarise(state)))["events"]
    assert (event["kind"], event["start_s"], event["standing"]) == (kind, 5, "added")
    assert event["comment"] == "Seen" and "Seen" not in [e.change.summary for e in state.audit]
    assert [item_from_json(json.loads(json.dumps(item_to_json(i)))) for i in state.items] == [
        *state.items
    ]
    assert after(state, judging.reopen, listed(state, kind)).items == ()


def test_a_rejected_bradycardia_meets_no_rule_but_its_rate_is_not_called_normal():
    state = monitored(level_bpm=92)
    assert state.suggestion.figo_class == "pathological"
    state = after(state, judging.reject, listed(state, Kind.BRADYCARDIA))
    assert (state.suggestion.figo_class, state.suggestion.reasons) == (
        "suspicious",
        ("baseline 92 bpm",),
    )


def test_a_contraction_marked_on_the_trace_is_an_added_finding():
    state = after(monitored(contractions_s=[100]), editing.toggle_span, Contraction, 90, 170)
    (contraction,) = listed(state, Kind.CONTRACTION)
    assert contraction.standing == Standing.ADDED and not judging.confirm(state, [contraction])
    state = after(state, judging.reject, [contraction])
    assert [e.standing for e in listed(state, Kind.CONTRACTION)] == [Standing.SUGGESTED]


def test_early_beats_follow_verdicts_and_labels():
    state = ectopic(20, 40, 60, 80, 83, 100, 120, 130)
    assert early(state) == [20, 40, 60, 80, 83, 100, 120, 130] and "Irregular" in warnings(state)[0]
    first, second, *_ = listed(state, EARLY)
    state = after(state, judging.reject, [first, *listed(state, Kind.IRREGULAR_RHYTHM)])
    state = after(state, judging.retype, second, Kind.PAUSE)
    assert early(state) == [60, 100, 120, 130] and not warnings(state)
    assert rhythm_summary(state)[1].startswith("4 early beats, 1 pause")
    click_s = state.beats[A].times_s[10] + 0.02
    state = after(state, judging.add_finding, EARLY, click_s, click_s)
    state = after(state, editing.label_beat, A, 60, "normal")
    state = after(state, editing.label_beat, A, 70, "atrial ectopic")
    assert early(state) == [10, 70, 100, 120, 130]


def test_an_added_irregular_stretch_is_not_called_regular():
    state = after(state_with(), judging.add_finding, Kind.IRREGULAR_RHYTHM, 5, 50)
    assert rhythm_summary(state)[0] == "irregular in places"
    assert warnings(state) == ["Irregular rhythm for 45 s, by the reviewer"]


def test_a_rejected_prediction_leaves_the_burden():
    times_s = train(140).times_s
    chances = np.where(np.isin(np.arange(len(times_s)), [10, 90]), 0.9, 0.1)
    state = replace(
        state_with(), predictions=Predictions(model="m", times_s=times_s, chances=chances)
    )
    state = after(state, judging.reject, listed(state, Kind.PREDICTED_ABNORMAL)[:1])
    assert predicted_burden(state)[1].startswith("1 of")


def test_a_comment_does_not_confirm_and_outlasts_reopening():
    state = ectopic(20)
    (stale,) = state.findings
    state = after(state, judging.comment, stale, " Mrs X coughed ")
    assert [(e.standing, e.seen) for e in state.findings] == [(Standing.SUGGESTED, False)]
    for act, arguments in (
        (judging.confirm, [[stale]]),
        (judging.retype, [stale, Kind.PAUSE]),
        (judging.resize, [stale, 8, 9]),
    ):
        state = after(state, act, *arguments)
    assert [(e.kind, e.start_s, e.seen) for e in state.findings] == [(Kind.PAUSE, 8, True)]
    state = after(state, judging.reopen, [stale])
    assert [(e.kind, e.standing, e.comment) for e in state.findings] == [
        (EARLY, Standing.SUGGESTED, "Mrs X coughed")
    ]
    assert after(state, judging.comment, stale, "").items == ()
    assert not [entry for entry in state.audit if "Mrs" in entry.change.summary]


def test_a_new_analysis_keeps_what_was_said():
    state = ectopic(20, 40, 60, 80, 100)
    found = listed(state, EARLY)
    state = after(state, judging.confirm, [found[0], found[2]])
    state = after(state, judging.reject, [found[1], found[4]])
    state = after(state, judging.comment, found[3], "odd")
    state = after(state, judging.add_finding, EARLY, *state.beats[A].times_s[119:121])
    document = Document(state)
    beats = Beats.certain(with_early_beats(train(140), [20, 40, 120]).times_s + 0.02)
    document.set_analysis(replace(state_with(fetal=beats).analysis, id="another"))
    assert [(e.standing, e.gone, e.counts) for e in listed(document.state, EARLY)] == [
        ("confirmed", False, True),
        ("rejected", False, False),
        ("confirmed", True, True),
        ("suggested", True, False),
        ("added", False, True),
    ]
    assert early(document.state) == [20, 60, 120]


@pytest.mark.parametrize(
    ("was", "now", "hidden"),
    [
        ((600, 40, 25), (603, 44, 28), True),
        ((600, 40, 25), (590, 150, 25), False),
        ((600, 40, 25), (600, 40, 60), False),
        ((600, 280, 40), (600, 330, 40), False),
    ],
)
def test_a_rejection_hides_nothing_longer_deeper_or_graver(was, now, hidden):
    state = monitored(falls=[was])
    state = after(state, judging.reject, listed(state, FALL))
    assert len(replace(monitored(falls=[now]), items=state.items).findings) == (not hidden)


def test_one_rejection_hides_one_finding():
    state = monitored(falls=[(600, 170, 30)])
    state = after(state, judging.reject, listed(state, FALL))
    assert (
        len(replace(monitored(falls=[(600, 50, 30), (720, 50, 30)]), items=state.items).findings)
        == 1
    )


def test_a_confirmation_is_neither_stretched_to_a_graver_finding_nor_softened():
    short, long = (monitored(falls=[(600, length_s, 40)]) for length_s in (280, 330))
    graver = replace(long, items=after(short, judging.confirm, short.findings).items)
    assert [e.standing for e in graver.findings] == [Standing.SUGGESTED]
    assert after(graver, judging.confirm, graver.findings).findings[0].standing == "confirmed"
    milder = replace(short, items=after(long, judging.confirm, long.findings).items)
    assert milder.suggestion.figo_class == "pathological"


def test_loss_cannot_be_judged_away_nor_kept_once_it_is_won_back():
    state = after(twins(), editing.mark_unreadable, 2, 8)
    for kind in (Kind.SIGNAL_LOSS, Kind.UNATTRIBUTED):
        finding = listed(state, kind)[0]
        for act, arguments in (
            (judging.reject, [[finding]]),
            (judging.retype, [finding, Kind.PAUSE]),
            (judging.resize, [finding, 1, 2]),
        ):
            with pytest.raises(FetoscopeError, match=judging.refusal(finding, act.__name__)):
                act(state, *arguments)
    state = after(state, judging.confirm, listed(state, Kind.SIGNAL_LOSS))
    state = after(state, editing.mark_readable, 2, 8)
    assert listed(state, Kind.SIGNAL_LOSS) and Kind.SIGNAL_LOSS not in {
        e.kind for e in state.events
    }


@pytest.mark.parametrize(
    "arguments",
    [
        (Kind.SIGNAL_LOSS, 1, 5),
        (FALL, 5, 5),
        (FALL, 70, 90),
        (FALL, np.nan, 5),
        (FALL, 1, 5, "odd"),
        (Kind.PAUSE, 1, 5, "late"),
        (Kind.PAUSE, 1, 5, "", B),
    ],
)
def test_a_finding_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(FetoscopeError):
        judging.add_finding(state_with(), *arguments)


def test_a_verdict_stays_with_its_twin_through_a_swap():
    state = state_with(
        fetal=with_early_beats(train(140), [20]), fetal_b=with_early_beats(train(138), [20])
    )
    state = after(state, judging.reject, [e for e in listed(state, EARLY) if e.fetus == B])
    assert state.audit[-1].change.summary.endswith("of fetus B")
    assert [early(view) for view in state.fetuses] == [[20], []]
    state = after(state, reassign, find_train(state, 0, 60, Owner.FETUS), Owner.FETUS_B)
    assert [early(view) for view in state.fetuses] == [[], [20]]
    state = after(state, judging.add_finding, Kind.CONTRACTION, 5, 50, "", B)
    assert len(listed(state, Kind.CONTRACTION)) == 1


def test_a_released_tick_is_seen_but_not_confirmed():
    state = ectopic(20, 40)
    state = replace(state, items=(Checked("early_beat", state.events[0].start_s + 0.3),))
    assert [(e.seen, e.standing) for e in state.events] == [
        (True, "suggested"),
        (False, "suggested"),
    ]
    assert after(state, judging.reopen, state.events).items == ()


def test_thousands_of_findings_are_one_quick_change():
    beats = train(140, 0, 8700)
    state = state_with(8700, fetal=with_early_beats(beats, range(10, 20_010, 10)))
    findings, document = state.findings, Document(replace(state))
    started_s = time.process_time()
    for act in (judging.confirm, judging.reject):
        document.apply(act(document.state, findings))
        assert not {"ctg", "every_event"} & set(vars(document.state))
    assert len(document.state.items) == 2000 and not document.state.early.any()
    assert time.process_time() - started_s < 1  # comparing each with each takes several

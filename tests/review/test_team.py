"""Several people's labels: what is kept, what counts, and how they travel."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from fetoscope.annotation.rereading import FROM_EACH_GROUP, Rereading
from fetoscope.base.errors import FetoscopeError
from fetoscope.review.audit import AuditEntry
from fetoscope.review.document import Document, with_entry
from fetoscope.review.edits import editing
from fetoscope.review.edits.reassigning import find_train, reassign
from fetoscope.review.items import Change, Mark, Removal
from fetoscope.review.labels.agreement import agreements
from fetoscope.review.labels.files import export_labels, read_sets
from fetoscope.review.labels.giving import label_at, label_group
from fetoscope.review.labels.merging import plan_merges
from fetoscope.review.labels.opinions import How
from fetoscope.review.labels.sets import labels_of
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Beats, Heart
from handmade import state_with, train, twins

A, B = Heart.FETAL, Heart.FETAL_B


def give(document, who, beats, label, how=How.SINGLE, heart=A, replacing=False):
    state = document.state
    if isinstance(beats, int):
        time_s = state.beats[heart].all_labels.times_s[beats]
        document.apply(label_at(state, heart, time_s, label, who, how))
    else:
        document.apply(label_group(state, heart, np.array(beats), label, who, replacing))


def case(document, beat, heart=A):
    return document.state.beats[heart].all_labels[beat]


def said(state):
    return sorted((o.time_s, o.opinion.annotator, o.opinion.label) for o in labels_of(state))


def merged(document, *paths):
    (merge,), problems = plan_merges([document.state], read_sets(paths))
    document.apply(merge and merge.change)
    return merge, problems


@pytest.fixture
def document(analysed):
    return Document(analysed)


@pytest.mark.parametrize(
    ("first", "second", "counts", "disputed"),
    [
        ("normal", "normal", "normal", False),
        ("normal", "block", "", True),
        ("normal", "noise", "", True),
        ("abnormal", "block", "block", False),
        ("atrial ectopic", "ventricular ectopic", "abnormal", True),
        ("look again", "normal", "normal", False),
    ],
)
def test_both_labels_are_kept_and_one_counts(document, first, second, counts, disputed):
    before = len(document.state.beats[A])
    give(document, "Ann", 5, first)
    give(document, "Bo", 5, second)
    assert [own[1:] for own in said(document.state)] == [("Ann", first), ("Bo", second)]
    assert (case(document, 5).label, case(document, 5).disputed) == (counts, disputed)
    assert len(document.state.beats[A]) == before


def test_a_person_replaces_and_withdraws_only_their_own_label(document):
    give(document, "Ann", 5, "normal")
    give(document, "Bo", 5, "block")
    give(document, " bo", 5, "tachycardia")
    assert [own[2] for own in said(document.state)] == ["tachycardia", "normal"]
    give(document, "Bo", 5, "")
    assert case(document, 5).label == "normal" and len(said(document.state)) == 1


def test_a_settlement_counts_until_somebody_new_disagrees(document):
    give(document, "Ann", 5, "normal")
    give(document, "Bo", 5, "block")
    give(document, "Ann", 5, "block", How.SETTLED)
    assert (case(document, 5).label, case(document, 5).disputed) == ("block", False)
    (pair,) = agreements([document.state.beats[A].all_labels])
    assert pair.confusion == {("normal", "block"): 1}
    give(document, "Cy", 5, "normal")
    assert case(document, 5).disputed


def test_a_group_label_is_one_edit_is_marked_and_spares_ones_own_single_labels(document):
    give(document, "Ann", 5, "block")
    give(document, "Ann", range(20), "normal")
    assert document.state.beats[A].labels.counts() == {"normal": 19, "block": 1}
    assert case(document, 4).is_of_group and not case(document, 5).is_of_group
    give(document, "Ann", range(20), "normal")
    assert case(document, 5).label == "block"
    give(document, "Ann", range(20), "normal", replacing=True)
    assert document.state.beats[A].labels.counts() == {"normal": 20}
    document.undo()
    document.undo()
    assert document.state.beats[A].labels.counts() == {"block": 1}


def test_a_group_label_spares_ones_own_settlement(document):
    give(document, "Ann", 5, "normal")
    give(document, "Bo", 5, "block")
    give(document, "Cy", 5, "block", How.SETTLED)
    give(document, "Cy", range(9), "normal", replacing=True)
    assert (case(document, 5).label, case(document, 5).disputed) == ("block", False)


def test_a_note_stands_beside_a_label_and_settles_nothing(document):
    give(document, "Ann", 5, " Block")
    give(document, "Ann", 5, "look again")
    assert (case(document, 5).label, case(document, 5).caption) == ("block", "block; look again")
    give(document, "Bo", 5, "normal")
    give(document, "Cy", 5, "normal", How.SETTLED)
    give(document, "Cy", 5, "ask Di")
    assert case(document, 5).caption == "normal; look again; ask Di"
    give(document, "Ann", 5, "")
    give(document, "Ann", 5, "normal")
    assert case(document, 5).caption == "normal; ask Di"


def test_a_group_label_passes_to_no_other_beat():
    document, times_s = Document(state_with()), train(140).times_s
    document.apply(editing.add_beat(document.state, A, times_s[30] + 0.2))
    give(document, "Ann", [3, 4, 5, 31], "block")
    document.apply(editing.delete_beats(document.state, A, np.array([4, 31])))
    for time_s in (times_s[4] + 0.03, times_s[30] + 0.22):
        document.apply(editing.add_beat(document.state, A, time_s))
    assert np.flatnonzero(document.state.beats[A].labels.judged).tolist() == [3, 5]


def test_labels_do_not_pass_to_another_train_that_a_later_analysis_finds():
    document = Document(state_with())
    give(document, "Ann", range(len(train(140))), "normal")
    other = Beats.certain(train(123).times_s + 0.003)
    document.set_analysis(replace(state_with(fetal=other).analysis, id="another"))
    assert not document.state.beats[A].labels.judged.any()
    assert len(said(document.state)) == len(train(140))


def test_a_group_of_noise_leaves_a_gap_that_anybody_can_reopen(document):
    times_s = document.state.beats[A].times_s
    give(document, "Ann", range(10, 15), "noise")
    assert len(document.state.beats[A]) == len(times_s) - 5
    assert np.isnan(document.state.rates[A].intervals_s[9])
    document.apply(editing.mark_readable(document.state, 0, times_s[12], "Bo"))
    assert len(document.state.beats[A]) == len(times_s) - 2 and len(said(document.state)) == 5


def test_a_group_label_follows_a_moved_beat_and_outlasts_another_analysis():
    document, times_s = Document(state_with()), train(140).times_s
    give(document, "Ann", [3, 4, 5], "block")
    document.apply(editing.move_beat(document.state, A, 4, times_s[4] + 0.1))
    shifted = state_with(fetal=Beats.certain(times_s + 0.01)).analysis
    document.set_analysis(replace(shifted, id="another"))
    assert np.flatnonzero(document.state.beats[A].labels.judged).tolist() == [3, 4, 5]
    assert len(said(document.state)) == 3


def test_deleting_many_beats_is_one_edit_that_loses_no_label(document):
    give(document, "Ann", 5, "block")
    before, count = said(document.state), len(document.state.beats[A])
    document.apply(editing.delete_beats(document.state, A, np.arange(3, 9)))
    assert len(document.state.beats[A]) == count - 6 and not said(document.state)
    document.undo()
    assert said(document.state) == before and len(document.state.beats[A]) == count


def test_a_group_label_goes_with_its_beats_to_the_other_twin():
    document = Document(twins())
    count, moving = len(document.state.beats[A]), int(np.sum(train(140).times_s < 30))
    give(document, "Ann", range(count), "normal")
    train_a = find_train(document.state, 0, 30, Owner.FETUS)
    document.apply(reassign(document.state, train_a, Owner.FETUS_B))
    assert document.state.beats[B].labels.counts() == {"normal": moving}
    assert document.state.beats[A].labels.counts() == {"normal": count - moving}


def test_a_label_that_version_1_replaced_returns_without_changing_what_counts():
    state, time_s = state_with(), train(140).times_s[5]
    first, second, undone = (
        Mark("m", A, time_s, label, "handmade") for label in ("normal", "block", "noise")
    )
    mistake = Change("Label fetal beat: noise", (undone,), (second,))
    for user, change in (
        ("Ann", Change("Label fetal beat: normal", (Removal(A, time_s), first))),
        ("Bo", Change("Label fetal beat: block", (second,), (first,))),
        ("Cy", mistake),
        ("Cy", mistake.reversed()),
    ):
        state = with_entry(state, AuditEntry.now(user, change))
    assert [own[1:] for own in said(state)] == [("Ann", "normal"), ("Bo", "block")]
    assert state.beats[A].label(5) == "block"


def test_kappa_is_cohens():
    document, rng = Document(state_with()), np.random.default_rng(0)
    labels = np.array(["normal", "atrial ectopic", "block"])
    first = rng.choice(labels, 100, p=[0.7, 0.2, 0.1])
    second = np.where(rng.random(100) < 0.7, first, rng.choice(labels, 100))
    for who, given in (("Ann", first), ("Bo", second)):
        for label in labels:
            give(document, who, np.flatnonzero(given == label), str(label))
    (pair,) = agreements(labelled := [document.state.beats[A].all_labels])
    assert pair.kappa == pytest.approx(cohen_kappa_score(first, second))
    assert pair.broad_kappa == pytest.approx(
        cohen_kappa_score(first == "normal", second == "normal")
    )
    assert pair.confusion["normal", "block"] == np.sum((first == "normal") & (second == "block"))
    assert pair.grouped == 100 and not agreements(labelled, with_groups=False)


def test_one_label_throughout_has_no_kappa(document):
    for who in ("Ann", "Bo"):
        give(document, who, range(9), "normal")
    (pair,) = agreements([document.state.beats[A].all_labels])
    assert pair.kappa is None and "undefined" in str(pair)


def test_a_blind_read_asks_for_single_labels_and_a_lasting_sample_of_each_group():
    document = Document(state_with(), "Bo")
    give(document, "Ann", range(10, 110), "normal")
    give(document, "Ann", 3, "noise")
    read = Rereading([document], How.BLIND, "Bo")
    assert len(read.queue) == FROM_EACH_GROUP + 1
    veiled = document.state.veiled("Bo").beats[A]
    assert len(veiled) == len(train(140)) and not veiled.labels.judged.any()
    for _ in range(5):
        read.answer("block")
    assert len(Rereading([document], How.BLIND, "Bo").queue) == FROM_EACH_GROUP - 4
    assert agreements([document.state.beats[A].all_labels])[0].blind == 5
    assert len(Rereading([document], How.SETTLED, "Cy").queue) == 5


def test_two_machines_merge_to_the_same_labels_in_either_order(analysed, tmp_path):
    here, there = Document(analysed), Document(analysed)
    give(here, "Ann", range(10), "normal")
    give(here, "Ann", 20, '=1+1, "odd"\nindeed')
    give(there, "Zoë", 5, "block")
    give(there, "Zoë", 30, "noise")
    for document, name in ((here, "a.csv"), (there, "b.csv")):
        export_labels(tmp_path / name, [document.state])
    merge, problems = merged(here, tmp_path / "b.csv")
    assert (merge.new, merge.disputed, problems) == (2, 1, [])
    merged(there, tmp_path / "a.csv")
    assert said(here.state) == said(there.state) and len(said(here.state)) == 13
    assert case(there, 4).is_of_group and len(here.state.beats[A]) == len(analysed.beats[A]) - 1

    give(here, "Ann", 5, "block", How.SETTLED)
    give(here, "Ann", 4, "")
    export_labels(tmp_path / "c.csv", [here.state])
    merged(there, tmp_path / "c.csv")
    assert (case(there, 5).label, case(there, 4).label) == ("block", "")
    assert merged(there, *tmp_path.glob("*.csv"))[0].change is None
    with (tmp_path / "c.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["label"] == "block"]
    assert [(row["given_as"], row["counts"]) for row in rows] == [
        ("single", "no"),
        ("settled", "yes"),
    ]


@pytest.mark.parametrize("swapped_until_s", [30, 60])
def test_imported_labels_find_their_twin_after_a_reassignment(tmp_path, swapped_until_s):
    here, there = Document(twins()), Document(twins())
    give(there, "Bo", range(len(train(140))), "normal")
    give(there, "Bo", 9, "block", heart=B)
    export_labels(tmp_path / "b.csv", [there.state])
    for document in (here, there):
        own = find_train(document.state, 0, swapped_until_s, Owner.FETUS)
        document.apply(reassign(document.state, own, Owner.FETUS_B))
    assert merged(here, tmp_path / "b.csv")[0].astray == 0
    assert merged(there, tmp_path / "b.csv")[0].change is None
    for heart in (A, B):
        mine, theirs = (own.state.beats[heart].labels for own in (here, there))
        assert mine.counts() == theirs.counts() and (mine.judged == theirs.judged).all()


def test_an_imported_label_finds_a_beat_that_was_nudged(analysed, tmp_path):
    here, there = Document(analysed), Document(analysed)
    give(there, "Bo", [4, 5], "block")
    export_labels(tmp_path / "b.csv", [there.state])
    here.apply(editing.move_beat(analysed, A, 5, analysed.beats[A].times_s[5] + 0.02))
    merged(here, tmp_path / "b.csv")
    assert case(here, 5).label == "block" and merged(here, tmp_path / "b.csv")[0].new == 0


def test_two_people_without_names_stay_two(analysed, tmp_path):
    here, there = Document(analysed), Document(analysed)
    give(here, "", 5, "block")
    give(there, "", 5, "normal")
    export_labels(tmp_path / "b.csv", [there.state])
    export_labels(tmp_path / "a.csv", [here.state])
    assert merged(here, tmp_path / "a.csv", tmp_path / "b.csv")[0].new == 1
    assert case(here, 5).disputed


def test_labels_of_another_recording_of_that_name_are_left_out(analysed, tmp_path):
    other = state_with(30)
    other = Document(replace(other, source=replace(other.source, path=analysed.source.path)))
    give(other, "Ann", range(20), "block")
    export_labels(path := tmp_path / "theirs.csv", [other.state])
    lines = path.read_text().splitlines()
    (old := tmp_path / "old.csv").write_text("\n".join(",".join(x.split(",")[:6]) for x in lines))
    for table in (path, old):
        merge, (problem,) = merged(Document(analysed), table)
        assert merge is None and "20 labels" in problem and "another recording" in problem


def test_a_table_from_version_1_or_a_spreadsheet_is_read(analysed, tmp_path):
    time_s = f"{analysed.beats[A].times_s[5]:.3f}".replace(".", ",")
    (path := tmp_path / "a.csv").write_text(
        "Labels\nRecording;heart;time_s;label;annotator;labelled_at\n\n"
        f"{analysed.source.name};fetal;{time_s};Block;Zoë;2025-03-01T09:30:00+01:00\nTotal;;9;;;\n",
        encoding="utf-16",
    )
    assert not merged(document := Document(analysed), path)[1]
    assert case(document, 5).label == "block" and case(document, 5).opinions[0].annotator == "Zoë"
    assert merged(document, path)[0].new == 0


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a.edf,fetal,soon,normal,", "'soon' is not a time in seconds"),
        ("a.edf,fetal,nan,normal,", "not a time in seconds"),
        ("a.edf,twin,1,normal,", "the heart is one of"),
        ("a.edf,fetal,1,normal,01/02/2025", "not a time such as"),
        ("a.edf,fetal,1,5,normal,x", "has 6 cells"),
        ("a.edf,fetal,1", "has 3 cells"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    (path := tmp_path / "a.csv").write_text(f"recording,heart,time_s,label,labelled_at\n{row}\n")
    with pytest.raises(FetoscopeError, match=f"a.csv: line 2: .*{cause}"):
        read_sets([path])

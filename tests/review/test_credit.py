"""Nothing is credited to a person who did not do it."""

import csv
from dataclasses import replace

import pypdfium2

from fetoscope.clinical.events import Kind
from fetoscope.clinical.shape.beat_shape import Calipers
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.derived.edit_counts import edit_counts
from fetoscope.review.derived.shapes import placed_of
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.edits.reassigning import find_train, reassign
from fetoscope.review.exports.signals import export_results
from fetoscope.review.items import BeatMeasurement
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Beats, Heart
from handmade import monitored, state_with, train, with_early_beats

A = Heart.FETAL


def counts(state):
    return {key: count for key, count in edit_counts(state).items() if count}


def report_text(state, **options):
    pdf = pypdfium2.PdfDocument(build_report(state, ReportOptions(**options)))
    try:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in pdf).split())
    finally:
        pdf.close()


def test_labels_are_only_labels():
    document = Document(state_with())
    for index in range(31):
        document.apply(editing.label_beat(document.state, A, index, "normal"))
    assert counts(document.state) == {"beats_labelled": 31} and not document.state.beats[A].by_hand
    document.apply(
        reassign(document.state, find_train(document.state, 0, 60, Owner.FETUS), Owner.DEVICE)
    )
    assert counts(document.state) == {"reassignments": 1, "beat_edits_set_aside": 31}


def test_beats_added_moved_deleted_and_labelled_are_told_apart(tmp_path):
    document, times_s = Document(state_with()), train(140).times_s
    document.apply(editing.label_beat(document.state, A, 5, "odd"))
    document.apply(editing.label_beat(document.state, A, 10, "odd"))
    document.apply(editing.move_beat(document.state, A, 10, times_s[10] + 0.1))
    document.apply(editing.move_beat(document.state, A, 20, times_s[20] + 0.01))
    document.apply(editing.add_beat(document.state, A, times_s[30] + 0.2))
    document.apply(editing.move_beat(document.state, A, 31, times_s[30] + 0.21))
    document.apply(editing.delete_beat(document.state, A, 50))
    expected = {"beats_placed": 1, "beats_moved": 2, "beats_removed": 1, "beats_labelled": 2}
    assert counts(document.state) == expected and document.state.beats[A].by_hand == {10, 20, 31}
    export_results(document.state, tmp_path)
    with (tmp_path / "fetal_beats.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [n for n, row in enumerate(rows) if row["origin"] == "manual"] == [10, 20, 31]
    # This analysis finds the added beat too; labelling it then removes the detected double.
    again = Beats.certain(sorted([*times_s, times_s[30] + 0.22]))
    document.set_analysis(replace(state_with(fetal=again).analysis, id="another"))
    document.apply(editing.label_beat(document.state, A, 31, "odd"))
    assert counts(document.state) == expected | {"beats_labelled": 3}


def test_a_loss_is_only_as_much_the_reviewers_as_they_marked():
    document = Document(state_with(fetal=train(140, 0, 30)))
    document.apply(editing.mark_unreadable(document.state, 28, 32))
    assert [e.detail for e in document.state.findings] == ["partly marked unreadable"]


def test_the_report_credits_only_intervals_whose_calipers_were_placed():
    def text(measurement):
        return report_text(replace(state_with(), items=(measurement,)))

    dragged = BeatMeasurement(0, 30, *vars(Calipers(t_end_s=0.2)).values())
    assert placed_of(dragged) == ("t_end_s",) and "reviewer's calipers" not in text(dragged)
    both = text(replace(dragged, placed=("qrs_onset_s", "t_end_s")))
    assert "calipers: QT 226 ms Suggested, not confirmed: QRS" in both and "PR not assess" in both


def test_the_report_says_what_the_reviewer_did_with_each_finding():
    state = monitored(falls=[(start_s, 50, 30) for start_s in (300, 700, 1100, 1500)])
    document, falls = Document(state), state.events
    document.apply(judging.confirm(document.state, falls[:1]))
    document.apply(judging.retype(document.state, falls[1], Kind.DECELERATION, "late"))
    document.apply(judging.reject(document.state, falls[2:3]))
    document.apply(judging.comment(document.state, falls[3], "<b>Zoë</b> & co"))
    document.apply(judging.add_finding(document.state, Kind.ACCELERATION, 2000, 2030))
    text = report_text(document.state)
    for words in (
        "confirmed by the reviewer",
        "changed by the reviewer from variable deceleration",
        "added by the reviewer",
        "Rejected by the reviewer",
        "Comment: <b>Zoë</b> & co",
        "rejected 1 finding, changed 1 and added 1",
        "1 of 3 findings not yet checked",
        "Retype variable deceleration at 11:40",
    ):
        assert text.count(words) == 1
    assert "Zoë" not in report_text(document.state, deidentified=True)


def test_a_comment_is_printed_however_many_findings_there_are():
    state = state_with(300, fetal=with_early_beats(train(140, 0, 300), range(10, 690, 10)))
    document = Document(state)
    document.apply(judging.comment(state, state.findings[-1], "The last one"))
    assert "The last one" in report_text(document.state)

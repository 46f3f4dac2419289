"""A monitor's twins in every output, and the reviewer's word on whether they are twins."""

import csv
from contextlib import closing
from dataclasses import replace
from datetime import datetime

import pypdfium2
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.main import main
from fetoscope.clinical.events import Kind, Standing
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.exports.summary import summarise
from fetoscope.review.items import Checked, Detail
from fetoscope.review.labour import course
from fetoscope.review.session import Request, open_for_editing
from fetoscope.review.words.headline import Severity, headline
from fetoscope.review.words.warnings import warnings
from fetoscope.values.recording import Heart, Role
from monitors import doppler, fall, falls, heart, monitor_state, nadirs_min, write_table

A, B = Heart.FETAL, Heart.FETAL_B
ONE = heart(140, 1)
TWINS = {"FHR1": ONE - fall(300), "FHR2": heart(155, 2) - fall(1200, 70, 400), "MHR": heart(65, 3)}


def choose(document, choice):
    document.apply(editing.set_monitor_traces(document.state, choice))
    return document.state


def standings(state):
    return [
        [(e.standing, e.gone) for e in view.every_event if e.kind == Kind.DECELERATION]
        for view in state.fetuses
    ]


def test_each_twin_has_its_own_figures_everywhere():
    state = monitor_state(**TWINS)
    state = replace(state, source=replace(state.source, start_time=datetime(2024, 1, 1, 9)))
    summary = summarise(state)
    assert summary["fetuses"] == 2 and summary["fetal_b_hr_median_bpm"] == pytest.approx(154, abs=1)
    assert [own["figo"]["suggested"] for own in (summary, summary["fetal_b"])][1] == "pathological"
    assert nadirs_min(state) == [5] and summary["figo"]["suggested"] == "normal"
    assert headline(state).text.startswith("B: Pathological")
    assert headline(state).severity == Severity.ALARM
    rows = {reading.key: reading.value for reading in course.readings(state)}
    rates = [float(rows[key]) for key in ("fetal_rate", "fetal_rate_b", "pulse")]
    assert rates == pytest.approx([140, 155, 65], abs=2)
    with closing(pypdfium2.PdfDocument(build_report(state, ReportOptions()))) as pdf:
        first_page = pdf[0].get_textpage().get_text_bounded()
    assert "Fetus B heart rate" in first_page and "A is FHR1 and B is FHR2" in first_page


def test_the_cohort_table_has_both(tmp_path):
    write_table(tmp_path / "twins.csv", **TWINS)
    assert main(["analyse", str(tmp_path), "--out", str(tmp_path / "out")]) == 0
    (row,) = csv.DictReader((tmp_path / "out" / "cohort.csv").read_text("utf-8-sig").splitlines())
    assert (row["fetuses"], row["fetal_b_suggested_figo_class"]) == ("2", "pathological")


def test_the_choice_is_stored_audited_and_undone(tmp_path):
    path = write_table(tmp_path / "twins.csv", **TWINS)
    with closing(open_for_editing(Request(path, user="Midwife"))) as session:
        assert editing.set_monitor_traces(session.state, "auto") is None
        assert not choose(session.document, "one").has_twins
        session.document.undo()
        assert session.state.has_twins
        session.document.redo()
        session.store.save(session.state)
    with closing(open_for_editing(Request(path))) as session:
        state = session.state
        assert state.items == (Detail("monitor_traces", "one"),) and len(falls(state)) == 2
        assert "for one fetus" in state.audit[-1].change.summary
        assert "one fetus by the reviewer" in "".join(warnings(state))
        assert choose(session.document, "auto").has_twins


def test_a_choice_that_cannot_hold_is_refused():
    with pytest.raises(FetoscopeError, match="auto, twins, one"):
        editing.set_monitor_traces(monitor_state(**TWINS), "three")
    with pytest.raises(FetoscopeError, match="several fetal rate channels"):
        editing.set_monitor_traces(monitor_state(FHR=ONE), "twins")


def test_a_twin_who_is_never_heard_is_an_alarm():
    state = choose(Document(monitor_state(FHR1=ONE, FHR2=0)), "twins")
    assert headline(state).text == "B: No fetal signal was found"
    assert summarise(state)["fetuses"] == 1


def test_verdicts_follow_their_trace_when_one_becomes_twins():
    document = Document(monitor_state(FHR1=doppler(ONE) - fall(300), FHR2=ONE - fall(1200)))
    first, second = falls(document.state)
    document.apply(judging.confirm(document.state, [first]))
    document.apply(judging.reject(document.state, [second]))
    before = document.state
    confirmed, rejected = (Standing.CONFIRMED, False), (Standing.REJECTED, False)
    assert standings(choose(document, "twins")) == [[confirmed], [rejected]]
    document.undo()
    assert set(document.state.items) == set(before.items)


def test_verdicts_come_back_from_twins_to_one_and_again():
    document = Document(monitor_state(**TWINS))
    document.apply(judging.confirm(document.state, falls(document.state.view_of(B))))
    document.apply(judging.add_finding(document.state, Kind.SINUSOIDAL, 500, 600, fetus=B))
    before = document.state
    merged = choose(document, "one")
    assert standings(merged) == [[(Standing.SUGGESTED, False), (Standing.CONFIRMED, False)]]
    assert merged.ctg.of_kind(Kind.SINUSOIDAL)
    assert set(choose(document, "auto").items) == set(before.items)


def test_a_rejection_for_one_twin_does_not_hide_the_others_deceleration():
    document = Document(monitor_state(FHR1=ONE - fall(600), FHR2=heart(155, 2) - fall(600)))
    document.apply(judging.reject(document.state, falls(document.state.view_of(B))))
    merged = choose(document, "one")
    assert nadirs_min(merged) == [10]
    assert "Kept for a second fetus, and in no figure: 1 verdict" in warnings(merged)
    assert standings(choose(document, "twins"))[1] == [(Standing.REJECTED, False)]


def test_a_twin_keeps_its_class_and_verdicts_when_the_other_channel_is_not_used():
    document = Document(monitor_state(**TWINS))
    document.apply(judging.confirm(document.state, document.state.all_findings))
    for view, chosen in zip(document.state.fetuses, ("normal", "pathological"), strict=True):
        document.apply(editing.set_detail(document.state, view.class_key, chosen))
    before = document.state
    document.apply(editing.set_roles(document.state, {"FHR1": Role.OTHER}))
    assert document.state.detail(document.state.class_key) == "pathological"
    assert standings(document.state) == [[(Standing.CONFIRMED, False)]]
    document.apply(editing.set_roles(document.state, {"FHR1": Role.FHR}))
    assert set(document.state.items) >= set(before.items)


@pytest.mark.parametrize("second", [ONE - fall(300), TWINS["FHR2"]])
def test_a_tick_made_on_the_first_channel_alone_still_shows(second):
    first = doppler(ONE - fall(300))
    tick = Checked("deceleration", falls(monitor_state(FHR=first))[0].start_s)
    state = replace(monitor_state(FHR1=first, FHR2=second), items=(tick,))
    assert [event.seen for event in falls(state)] == [True]

"""Suggested intervals and a person's calipers, in the summary, the trend and the report."""

from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

from builders import simulated
from fetoscope.extraction.pipeline import run_method
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.derived import intervals
from fetoscope.review.derived.intervals import interval_trend, keep_calipers, measure, trend_points
from fetoscope.review.derived.shapes import lead_beats
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel, Heart, Role
from handmade import state_with, train

FIRST, SECOND = (0.0, 60.0), (60.0, 120.0)


def with_waves(fecg, beats, qt_s):
    times_s, values = np.arange(len(fecg.samples)) / 500, fecg.read()
    for time_s in beats.times_s:
        near = slice(*np.searchsorted(times_s, [time_s - 0.2, time_s + 0.4]))
        for lag_s, width_s in ((-0.11, 0.011), (qt_s(time_s) - 0.08, 0.02)):
            values[near] += 4 * np.exp(-0.5 * ((times_s[near] - time_s - lag_s) / width_s) ** 2)
    values += np.random.default_rng(0).standard_normal(len(values))
    return Channel.from_array(fecg.name, fecg.role, 500.0, "µV", values)


@pytest.fixture(scope="module")
def twins():
    """A's QT grows by 40 ms each minute. B has neither P nor T."""
    state = state_with(180, train(120, 0, 180), train(150, 0, 180))
    beats = state.beats[Heart.FETAL]
    fecg = with_waves(state.fecg, beats, lambda time_s: 0.22 + 0.04 * (time_s // 60))
    return replace(state, analysis=replace(state.analysis, fecg=fecg))


def edit(document, stretch_s, change, fetus=Heart.FETAL):
    view = document.state.view_of(fetus)
    measured = measure(view, stretch_s)
    document.apply(keep_calipers(view, replace(measured, placing=change(measured.placing)), "Do"))


def confirm(placing):
    return placing.confirmed()


def report_text(state):
    with pypdfium2.PdfDocument(build_report(state, ReportOptions())) as pdf:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in pdf).split())


def test_suggested_until_a_person_stands_behind_both_calipers(twins):
    document, before = Document(twins), summarise(twins)
    assert set(before["intervals"]["standing"].values()) == {"suggested"}
    assert before["fetal_b"]["intervals"]["qt_ms"] is None
    assert "T wave" in before["fetal_b"]["intervals"]["reasons"]["qt"]
    edit(document, FIRST, lambda placing: placing.moved("t_end_s", 0.29))
    assert summarise(document.state)["intervals"]["standing"]["qt"] == "suggested"
    edit(document, FIRST, lambda own: own.moved("qrs_onset_s", -0.03).without("p_onset_s"))
    after = summarise(document.state)
    assert (after["intervals"]["pr_ms"], after["intervals"]["qt_ms"]) == (None, 320)
    assert list(after["intervals"]["standing"].values()) == [
        "not assessable",
        "suggested",
        "confirmed",
    ]
    assert after | {"intervals": None} == before | {"intervals": None}  # no alert, nor B's
    text = report_text(document.state)
    assert (
        f"calipers: QT 320 ms Suggested, not confirmed: QRS {after['intervals']['qrs_ms']}" in text
    )
    assert "PR not assessable: the reviewer rejected" in text and "Intervals over time" in text
    document.undo()
    document.undo()
    assert summarise(document.state) == before


def test_confirming_overwrites_no_caliper_here_or_on_another_stretch(twins):
    document = Document(twins)
    edit(document, FIRST, lambda placing: placing.moved("t_end_s", 0.29))
    edit(document, FIRST, confirm)
    edit(document, SECOND, confirm)
    edit(document, FIRST, confirm, Heart.FETAL_B)
    assert document.state.measurement_of(FIRST).t_end_s == 0.29
    found = summarise(document.state)["intervals"]
    (other,) = found["others"]
    assert found["start_s"] == 60 and set(other["standing"].values()) == {"confirmed"}
    assert f"0:00 to 1:00: PR {other['pr_ms']} ms" in report_text(document.state)
    another = replace(document.state, analysis=replace(twins.analysis, method="template"))
    assert summarise(another)["intervals"] == found


def test_the_trend_follows_the_qt_and_an_edit_redoes_only_its_minute(twins, monkeypatch):
    document = Document(twins)
    edit(document, SECOND, confirm)
    qt = trend_points(interval_trend(document.state), "QT")
    assert np.diff(qt.lengths_ms) == pytest.approx([40, 40], abs=10)
    assert qt.times_s.tolist() == [30, 90, 150] and qt.confirmed.tolist() == [False, True, False]
    assert not len(trend_points(interval_trend(twins.view_of(Heart.FETAL_B)), "QT").times_s)
    monkeypatch.setattr(intervals, "delineate", None)
    document.apply(editing.mark_unreadable(document.state, 121, 180))
    assert trend_points(interval_trend(document.state), "QT").times_s.tolist() == [30, 90]


@pytest.mark.parametrize(
    "changed",
    [{"reconstruction": True}, {"method": "wavelet"}, {"parameters": {"preprocessing": "cbls"}}],
    ids=str,
)
def test_nothing_is_suggested_on_an_fecg_whose_shape_may_be_untrue(twins, changed):
    state = replace(twins, analysis=replace(twins.analysis, **changed))
    assert measure(state, FIRST).placing.lags_s == {} and interval_trend(state) == []


def test_nothing_is_suggested_at_a_low_rate_or_without_a_fetus(twins):
    slow = Channel.from_array("Abdomen_1", Role.ABDOMINAL, 125.0, "µV", np.zeros(125 * 180))
    state = replace(twins, source=replace(twins.source, channels=(slow,)))
    assert "250 Hz" in measure(state, FIRST).placing.intervals[1].reason
    recording = simulated(duration_s=20, fetus=False)
    found = summarise(ReviewState(recording, run_method(recording)))["intervals"]
    assert [found[key] for key in ("pr_ms", "qrs_ms", "qt_ms")] == [None] * 3


def test_a_leads_mean_beat_is_without_the_mother():
    state = state_with(fetal=train(140, swing_bpm=0), maternal=train(70, swing_bpm=0))
    ((name, beat, _),) = lead_beats(state, 0, 60)
    assert name == "Abdomen_1" and beat.mean.max() == pytest.approx(30, abs=4)
    assert beat.deviation.max() < 6

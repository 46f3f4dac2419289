"""Which of a monitor's channels are used, and whose they are."""

import numpy as np
import pytest

from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.events import Kind
from fetoscope.formats.reading import read_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import judging
from fetoscope.review.exports.summary import summarise
from fetoscope.review.words.evidence import evidence_rows
from fetoscope.review.words.headline import Severity, headline
from fetoscope.review.words.warnings import warnings
from fetoscope.values.recording import Heart
from monitors import TIMES_S, doppler, during, fall, heart, monitor_state, nadirs_min

ONE, OTHER, MOTHER = heart(140, 1), heart(150, 2), heart(85, 3)
either_order = pytest.mark.parametrize("order", [1, -1])


def of(first, second, order=1, **columns):
    first, second = (first, second)[::order]
    return monitor_state(FHR1=first, FHR2=second, **columns)


def said(state):
    return "\n".join(warnings(state))


@pytest.mark.parametrize("nothing", [0, np.nan, 255])
def test_an_empty_channel_is_ignored(nothing):
    summary = summarise(of(nothing, ONE))
    assert (summary["fetuses"], round(summary["fetal_hr_median_bpm"])) == (1, 140)
    assert summary["evidence"] == {"fetal": ["from FHR2", "FHR1 holds no trace"]}
    assert summary["warnings"] == [] and summarise(of(nothing, 0))["fetuses"] == 0


def test_two_sensors_on_one_fetus_fill_each_others_gaps():
    state = of(during(300, 600, 0, doppler(ONE)), during(900, 1000, 0, ONE))
    assert not state.has_twins and state.signal_loss_fraction == 0 and not nadirs_min(state)
    assert "FHR1 and FHR2 are taken for one fetus, and merged; of 23 min" in said(state)
    assert "they agree for 100%" in said(state)


@either_order
@pytest.mark.parametrize("overlap_s", [-20, 0, 60])
def test_a_hand_over_invents_nothing(overlap_s, order):
    before, after = during(0, 900 + overlap_s, doppler(ONE) + 4), during(900, 1800, ONE)
    state = of(before, after - during(900, 1800, fall(1500)), order)
    assert not state.has_twins and nadirs_min(state) == [25]
    assert state.signal_loss_fraction == pytest.approx(max(-overlap_s, 0) / 1800)


@either_order
@pytest.mark.parametrize("depth_bpm", [22, 55, 70])  # the last two reach the mother and a half
def test_a_deceleration_that_only_one_shows_is_kept_whole(depth_bpm, order):
    dipping = during(595, 600, 0, ONE - fall(600, depth_bpm, 150))
    state = of(doppler(ONE) - fall(1200), dipping, order, MHR=MOTHER)
    assert not state.has_twins and len(nadirs_min(state)) == 2
    span = slice(4 * 560, 4 * 640)
    assert np.nanmax(state.ctg_trace.shown_bpm[span]) == pytest.approx(dipping[span].max())


@either_order
@pytest.mark.parametrize("span_s", [(0, 1800), (500, 1100)])
@pytest.mark.parametrize(
    ("false", "words"),
    [(MOTHER, "follows the mother's rate"), (ONE / 2, "half or twice"), (2 * ONE, "half or twice")],
)
def test_a_false_trace_is_no_twin_and_fills_no_gap(false, words, span_s, order):
    true = during(700, 860, 0, ONE - fall(1500, 30, 50))
    state = of(true, doppler(during(*span_s, false, ONE)), order, MHR=during(600, 680, 0, MOTHER))
    assert not state.has_twins and nadirs_min(state) == [25]
    assert np.nanmin(state.ctg_trace.shown_bpm) > 95 and np.nanmax(state.ctg_trace.shown_bpm) < 160
    assert words in said(state) and headline(state).severity == Severity.WARNING


@either_order
def test_a_sensor_that_doubles_a_deceleration_does_not_hide_it(order):
    true = ONE - fall(900, 70, 400)
    state = of(true, np.where(true < 90, 2 * true, true), order)
    assert not state.has_twins and state.suggestion.figo_class == FigoClass.PATHOLOGICAL


@pytest.mark.parametrize("second", [OTHER, heart(140, 2), heart(70, 2), ONE + 15])
def test_traces_that_disagree_for_long_are_twins(second):
    state = of(ONE, second, MHR=MOTHER)
    medians = [view.median_bpm(view.fetus) for view in state.fetuses]
    assert medians == [np.median(ONE), np.median(second)]
    assert "Taken for twins: A is FHR1 and B is FHR2" in said(state)
    assert "coincide" not in said(state)


def test_a_brief_disagreement_is_no_twin_but_is_told():
    state = of(ONE, during(600, 780, heart(165, 2)))
    assert not state.has_twins and headline(state).text == "FHR1 and FHR2 differ for 3 min: twins?"


def test_both_sensors_on_one_twin_are_warned_of():
    state = of(ONE, during(600, 1300, doppler(ONE), heart(155, 2)))
    (finding,) = (e for e in state.all_findings if e.kind == Kind.SAME_HEART)
    assert (finding.start_s, finding.end_s) == pytest.approx((600, 1300), abs=10)
    assert headline(state).finding == finding and "both sensors may be on one heart" in said(state)
    assert {view.suggestion.figo_class for view in state.fetuses} == {FigoClass.NOT_ASSESSABLE}


def test_a_third_channel_joins_its_twin_and_a_third_fetus_is_named():
    state = of(ONE, during(0, 900, OTHER), FHR3=during(800, 1800, OTHER))
    assert state.monitor.groups == [["FHR1"], ["FHR2", "FHR3"]]
    assert state.view_of(Heart.FETAL_B).signal_loss_fraction == 0
    assert "FHR3 seems to be a further fetus" in said(of(ONE, OTHER, FHR3=heart(125, 4)))


def test_a_trace_that_follows_the_mother_is_not_called_normal():
    hers = heart(120, 3)
    document = Document(monitor_state(FHR=during(900, 1800, hers, ONE - 10), MHR=hers))
    suggestion = document.state.suggestion
    assert suggestion.figo_class == FigoClass.NOT_ASSESSABLE
    assert suggestion.reasons[0].startswith("the monitor is not following the fetus for 15")
    found = [e for e in document.state.findings if e.kind == Kind.FALSE_SIGNAL]
    document.apply(judging.reject(document.state, found))
    assert document.state.suggestion.figo_class == FigoClass.NORMAL


def test_the_mothers_rate_and_the_contractions_come_from_the_channels_that_hold_them():
    toco = 10 + 50 * np.clip(np.sin(2 * np.pi * TIMES_S / 180), 0, 1)
    state = monitor_state(
        FHR=ONE, MHR1=0, MHR2=during(0, 1000, MOTHER), MHR3=during(900, 1800, MOTHER),
        TOCO1=10, TOCO2=toco,
    )  # fmt: skip
    assert np.array_equal(state.given_maternal_bpm, MOTHER)
    assert len(state.ctg.of_kind(Kind.CONTRACTION)) == 10
    assert evidence_rows(state) == [
        ("Mother", "from MHR2 and MHR3"),
        ("Contractions", "from TOCO2"),
    ]


def test_real_traces_of_two_labours_are_twins_and_of_one_are_not(data):
    paths = sorted((data / "ctu-uhb").glob("*.hea"))[:6]
    traces = [read_recording(path).channels[0].read(0, 1800) for path in paths]
    for first, second in zip(traces, np.roll(traces, 1, axis=0), strict=True):
        assert of(first, second).has_twins and not of(doppler(first), first).has_twins

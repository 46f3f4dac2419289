"""Patterns of ectopic beats, the groups of Rhythm, and the trend of sinus beats."""

import numpy as np
import pypdfium2
import pytest

from builders import simulated
from fetoscope.base.arrays import offset_from_nearest
from fetoscope.clinical.rhythm.ectopy import Episodes
from fetoscope.clinical.shape.shape_groups import QRS_LAGS_S, sort_shapes
from fetoscope.extraction.pipeline import run_method
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.derived.trend import sinus_curve
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.exports.summary import summarise
from fetoscope.review.labels.giving import label_group
from fetoscope.review.rhythm.groups import group_beats
from fetoscope.review.rhythm.patterns import ectopy
from fetoscope.review.state import ReviewState
from fetoscope.simulation.scenario import Rhythm
from fetoscope.values.recording import Beats, Heart
from handmade import state_with

A = Heart.FETAL
_INTERVALS_S = {".": 0.43, "e": 0.31, "c": 0.53, "f": 0.24, "p": 0.86}
_CALM = "." * 14
EVERYTHING = _CALM.join(["", "ec", "eec", "ecececec", "ec.ec.ec", "eeec", "ffffffff", "p", ""])


def beating(pattern):
    """Each letter is an interval: usual, early, compensating, fast, or a pause."""
    times_s = 0.2 + np.cumsum([0, *(_INTERVALS_S[letter] for letter in pattern)])
    return state_with(times_s[-1] + 0.2, fetal=Beats.certain(times_s))


def labelled(state, beats, label, who="Ann"):
    (document := Document(state)).apply(label_group(state, A, np.array(beats), label, who))
    return document.state


def test_each_pattern_is_counted_here_and_in_the_report():
    state = beating(EVERYTHING)
    counts = ectopy(state)
    assert (counts.singles, counts.couplets, counts.pauses) == (8, 1, 1)
    assert (counts.bigeminy, counts.trigeminy) == (Episodes(1, 4, 4), Episodes(1, 3, 3))
    assert counts.runs == Episodes(2, 11, 8) and counts.fastest_run_bpm == pytest.approx(250)
    assert counts.burden == 21 / len(EVERYTHING) and counts.longest_pause_s == pytest.approx(0.86)
    assert summarise(state)["ectopy"]["bigeminy"]["count"] == 1
    pdf = pypdfium2.PdfDocument(build_report(labelled(state, [1, 2], "normal"), ReportOptions()))
    text = " ".join(" ".join(page.get_textpage().get_text_range() for page in pdf).split())
    pdf.close()
    for words in ("Couplets 1", "Bigeminy 1 (", "Runs 2 (", "2 of these were labelled as groups"):
        assert words in text


def test_no_pattern_spans_a_gap():
    state = labelled(beating("." * 40), [10, 11, 12, 13], "ventricular ectopic")
    assert (ectopy(state).runs.count, ectopy(state).couplets) == (1, 0)
    between_s = state.beats[A].times_s[11] + 0.2
    (document := Document(state)).apply(editing.mark_unreadable(state, between_s, between_s + 0.01))
    assert (ectopy(document.state).runs.count, ectopy(document.state).couplets) == (0, 2)


def test_labels_change_the_burden_but_normal_hides_no_pause():
    state = beating(EVERYTHING)
    normal = labelled(state, range(len(state.beats[A])), "normal")
    assert (ectopy(normal).ectopic, ectopy(normal).pauses) == (0, 1)
    assert {str(event.kind) for event in normal.rhythm_events} == {"fast_run", "pause"}
    assert ectopy(labelled(state, [3, 4], "ventricular ectopic")).couplets == 2


@pytest.mark.parametrize(
    ("pattern", "early", "pauses"),
    [("p.p", 0, 2), ("p.p.p.p", 0, 4), ("ep", 1, 1), ("ffffffffp", 0, 1), ("ec" * 9, 9, 0)],
)
def test_an_early_beat_explains_no_dropped_one(pattern, early, pauses):
    odd = beating(_CALM + pattern + _CALM).odd_intervals
    assert (odd[0].sum(), odd[1].sum()) == (early, pauses)


@pytest.mark.parametrize("beat", [14, 15])
def test_a_label_of_ectopic_on_either_side_hides_no_dropped_beat(beat):
    counts = ectopy(labelled(beating(_CALM + "p" + _CALM), [beat], "ventricular ectopic"))
    assert (counts.ectopic, counts.pauses) == (1, 1)


def test_a_beat_is_ectopic_while_people_differ_only_over_its_kind():
    state = labelled(beating("." * 40), [10, 11], "ventricular ectopic")
    assert ectopy(labelled(state, [10, 11], "atrial ectopic", "Bo")).couplets == 1
    assert ectopy(labelled(state, [10, 11], "block", "Bo")).ectopic == 0


def test_too_few_beats_are_not_counted():
    assert ectopy(beating("..ec..")) is None


def test_the_sinus_trend_has_no_ectopic_beat_or_pause_and_draws_no_line_over_bigeminy():
    state = beating(EVERYTHING + "ec" * 10 + _CALM)
    times_s, bpm = sinus_curve(state, 0, state.analysed_s, 1000)
    np.testing.assert_allclose(bpm[np.isfinite(bpm)], 60 / 0.43)
    assert np.isfinite(bpm).sum() > 100 and np.isnan(bpm[np.argmax(np.diff(times_s))])


def test_groups_by_timing_hold_each_beat_once():
    groups = {own.title: len(own.beats) for own in group_beats(beating(EVERYTHING)).groups}
    assert sum(groups.values()) == len(EVERYTHING) + 1
    assert (groups["Early"], groups["Fast"], groups["After a pause"]) == (13, 8, 1)


def test_a_wide_beat_is_of_one_shape_wherever_its_mark_lies():
    def qrs(width_s, off_s=0.0):
        lags = (QRS_LAGS_S - off_s) / width_s
        return (1 - lags**2) * np.exp(-(lags**2) / 2)

    waves = np.array([qrs(0.007)] * 100 + [-qrs(0.018)] * 10 + [-qrs(0.018, 0.024)] * 10)
    waves += np.random.default_rng(0).normal(0, 0.08, waves.shape)
    assert (
        sort_shapes(waves, np.arange(120) < 100, np.ones(120, bool)).numbers.tolist()
        == [0] * 100 + [1] * 20
    )


@pytest.mark.parametrize("rhythm", [Rhythm.VENTRICULAR_BEATS, Rhythm.EARLY_BEATS])
def test_only_ventricular_beats_make_a_shape_of_their_own(rhythm):
    recording = simulated(seed=5, duration_s=60, rhythm=rhythm, fetal_uv=30)
    state, true_s = ReviewState(recording, run_method(recording)), recording.reference[A].times_s
    early_s = true_s[1:][np.diff(true_s) < 0.85 * np.median(np.diff(true_s))]
    groups = {own.title: state.beats[A].times_s[own.beats] for own in group_beats(state).groups}
    found_s = groups["Shape 2, early" if rhythm == Rhythm.VENTRICULAR_BEATS else "Early"]
    assert len(found_s) >= 0.8 * len(early_s) > 3
    assert np.abs(offset_from_nearest(early_s, found_s)).max() < 0.05
    assert sum(title.startswith("Shape") for title in groups) == (rhythm != Rhythm.EARLY_BEATS)

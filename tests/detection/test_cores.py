"""A long recording on several cores, and the stretch that is analysed ahead of its turn."""

import multiprocessing
from dataclasses import replace

import numpy as np
import pytest

from builders import simulated
from fetoscope.base.errors import CancelledError
from fetoscope.base.progress import silent
from fetoscope.beats.leads import samples
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.extraction.windowing import batches, window_reading
from fetoscope.extraction.windowing.foresight import Foresight
from fetoscope.extraction.windowing.windows import Memory, WindowAnalyser
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.system.processes import using_cores
from fetoscope.values.recording import Heart

A = Heart.FETAL


@pytest.fixture(scope="module")
def recording():
    return simulated(seed=3, duration_s=180)


@pytest.fixture
def short_batches(monkeypatch):
    monkeypatch.setattr(window_reading, "_WINDOW", samples(15))
    monkeypatch.setattr(batches, "BATCH_WINDOWS", 2)


def test_two_cores_give_what_one_gives_and_share_the_work(recording, short_batches, monkeypatch):
    spans, analyse = [], batches.analyse_span
    monkeypatch.setattr(batches, "analyse_span", lambda *own: spans.append(1) or analyse(*own))
    results, windows = [], []
    for cores in (1, 2):
        spans.clear()
        with using_cores(cores):
            results.append(run_method(recording))
        windows.append(len(spans))
    one, two = results
    assert windows == [12, 8] and not multiprocessing.active_children()
    for heart, beats in one.beats.items():
        np.testing.assert_array_equal(beats.times_s, two.beats[heart].times_s)
        np.testing.assert_array_equal(beats.confidence, two.beats[heart].confidence)
    np.testing.assert_array_equal(one.fecg.read(), two.fecg.read())
    assert match_beats(recording.reference[A].times_s, one.beats[A].times_s).f1 > 0.99


def test_cancelling_ends_the_workers(recording, short_batches):
    def cancel_once_they_run(_):
        if multiprocessing.active_children():
            raise CancelledError

    with using_cores(2), pytest.raises(CancelledError):
        run_method(recording, progress=cancel_once_they_run)
    assert not multiprocessing.active_children()


def test_a_batch_stands_only_on_the_same_hearts_and_the_same_peak():
    hers, its = 1000 + np.arange(8) * 370.0, 1000 + np.arange(14) * 210.0
    same = Memory({A: its, Heart.MATERNAL: hers}, (), {}, True)
    (analyser := WindowAnalyser(None, {})).remember(same)
    assert analyser.is_continued_by(same, 1000)
    for other in (
        replace(same, beats={A: its + samples(0.014), Heart.MATERNAL: hers}),
        replace(same, beats={A: hers, Heart.MATERNAL: its}),
        replace(same, beats={Heart.MATERNAL: hers}),
        replace(same, is_plain=False),
    ):
        assert not analyser.is_continued_by(other, 1000)


def test_a_stretch_ahead_is_shown_with_no_interval_or_loss_before_it(recording):
    partials, foresight = [], Foresight(recording, "auto", {})
    run_method(recording, on_partial=partials.append)
    assert not foresight.look_at(30, 60, silent) and foresight.look_at(172, 60, silent)
    assert not foresight.look_at(150, 60, silent)
    state, true_s = ReviewState(recording, foresight.added_to(partials[0])), recording.reference[A]
    found_s = state.beats[A].times_s
    assert match_beats(true_s.times_s[true_s.times_s > 122], found_s[found_s > 122]).f1 > 0.99
    assert np.isnan(state.fecg.read(61, 120)).all() and np.isfinite(state.fecg.read(122, 179)).all()
    summary = summarise(state)
    assert summary["signal_loss_fraction"] == 0 and summary["ectopy"]["pauses"] == 0
    assert foresight.added_to(partials[1]) is partials[1]

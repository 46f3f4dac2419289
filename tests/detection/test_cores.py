"""A long recording on several cores, and the stretch that is analysed ahead of its turn."""

import multiprocessing
from concurrent.futures import wait

import numpy as np
import pytest

from builders import simulated
from fetoscope.base.errors import CancelledError
from fetoscope.base.progress import silent
from fetoscope.benchmarks.attribution import twin_scores
from fetoscope.detection.leads import samples
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.extraction.windowing import parallel, window_reading
from fetoscope.extraction.windowing.foresight import Foresight
from fetoscope.extraction.windowing.window_analysis import WindowAnalyser
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.system.processes import using_cores
from fetoscope.values.recording import Heart

A = Heart.FETAL


@pytest.fixture(scope="module")
def recording():
    return simulated(seed=3, duration_s=180)


@pytest.fixture
def short_windows(monkeypatch):
    """Workers are waited for, so that they get a share of even a short recording."""
    start = parallel._Pool.__init__

    def started(pool, *arguments):
        start(pool, *arguments)
        wait(pool._started)

    monkeypatch.setattr(window_reading, "_WINDOW", samples(15))
    monkeypatch.setattr(parallel, "LEAST_WINDOWS", 2)
    monkeypatch.setattr(parallel._Pool, "__init__", started)


@pytest.mark.parametrize("twin", [False, True])
def test_two_cores_give_what_one_gives_and_share_the_work(twin, short_windows, monkeypatch):
    recording = simulated(seed=3, duration_s=180, twin=twin)
    spans, analyse = [], WindowAnalyser.analyse
    monkeypatch.setattr(WindowAnalyser, "analyse", lambda *own: spans.append(1) or analyse(*own))
    results, windows = [], []
    for cores in (1, 2):
        spans.clear()
        with using_cores(cores):
            results.append(run_method(recording))
        windows.append(len(spans))
    one, two = results
    assert windows[0] == 12 and windows[1] <= 9 and not multiprocessing.active_children()
    assert one.beats.keys() == two.beats.keys() and (Heart.FETAL_B in one.beats) == twin
    for heart, beats in one.beats.items():
        np.testing.assert_array_equal(beats.times_s, two.beats[heart].times_s)
        np.testing.assert_array_equal(beats.confidence, two.beats[heart].confidence)
    np.testing.assert_array_equal(one.fecg.read(), two.fecg.read())
    assert min(twin_scores(recording, one)) > 97


def test_a_dead_worker_loses_no_window(recording, short_windows):
    def kill_the_workers(fraction):
        for worker in multiprocessing.active_children() if fraction > 0.2 else ():
            worker.kill()

    with using_cores(2):
        found_s = run_method(recording, progress=kill_the_workers).beats[A].times_s
    assert match_beats(recording.reference[A].times_s, found_s).f1 > 99


def test_cancelling_ends_the_workers(recording, short_windows):
    def cancel_once_they_run(_):
        if multiprocessing.active_children():
            raise CancelledError

    with using_cores(2), pytest.raises(CancelledError):
        run_method(recording, progress=cancel_once_they_run)
    assert not multiprocessing.active_children()


def test_a_stretch_ahead_is_shown_with_no_interval_or_loss_before_it(recording):
    partials, foresight = [], Foresight(recording, "auto", {})
    run_method(recording, on_partial=partials.append)
    assert not foresight.look_at(30, 60, silent) and foresight.look_at(172, 60, silent)
    assert not foresight.look_at(150, 60, silent)
    state, true_s = ReviewState(recording, foresight.added_to(partials[0])), recording.reference[A]
    found_s = state.beats[A].times_s
    assert match_beats(true_s.times_s[true_s.times_s > 122], found_s[found_s > 122]).f1 > 99
    assert np.isnan(state.fecg.read(61, 120)).all() and np.isfinite(state.fecg.read(122, 179)).all()
    summary = summarise(state)
    assert summary["signal_loss_fraction"] == 0 and summary["ectopy"]["pauses"] == 0
    assert foresight.added_to(partials[1]) is partials[1]

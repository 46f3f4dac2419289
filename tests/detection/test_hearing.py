"""A faint fetus is heard, its loss is explained, and findings about its rhythm have evidence."""

import numpy as np
import pytest
import scipy

from builders import simulated, with_leads_changed
from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults
from fetoscope.benchmarks.setting import Setting, matched
from fetoscope.clinical.events import Kind
from fetoscope.detection.leads import Leads
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.extraction.pipeline import run_method
from fetoscope.extraction.windowing.loss_causes import NoiseLog
from fetoscope.formats.reading import read_recording
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart, Role

RHYTHM = {Kind.PAUSE, Kind.EARLY_BEAT, Kind.IRREGULAR_RHYTHM, Kind.FAST_RUN, Kind.SLOW_RUN}


def state_of(recording):
    return ReviewState(recording, run_method(recording))


def rhythm_events(state):
    return [event for event in state.events if event.kind in RHYTHM]


@pytest.mark.parametrize("name", ["b19", "b27"])
def test_all_leads_hear_what_one_alone_does(data, name):
    state = state_of(read_recording(data / "cinc2013-b" / name))
    assert 138 < state.median_bpm(Heart.FETAL) < 152 and state.signal_loss_fraction < 0.1


@pytest.mark.parametrize("cause", ["noise", "a lead off"])
def test_a_loss_has_its_cause(cause):
    def spoil(rows):
        noise = 80 * np.random.default_rng(0).standard_normal((4, 5000))
        rows[:, 7000:12_000] += noise if cause == "noise" else np.nan

    recording = simulated(seed=1, fetal_silences_s=((40, 50),))
    causes = run_method(with_leads_changed(recording, spoil)).loss_causes
    assert {own.cause for own in causes} == {cause}
    assert causes[0].start_s < 16 and 22 < causes[-1].end_s < 27  # and none for the silence


def test_a_loss_under_what_is_left_of_the_mains_says_so():
    values = np.random.default_rng(0).standard_normal((2, 10_000))
    values[:, 4000:7000] += 30 * np.sin(2 * np.pi * 50.3 * np.arange(3000) / 500)
    log = NoiseLog(2)
    log.add(Leads(values, np.ones(values.shape, bool)))
    (cause,) = log.causes(np.array([[8.1, 13.9]]), np.ones((2, 10)), np.ones((2, 10)))
    assert (cause.cause, cause.start_s, cause.end_s) == ("mains", 8.1, 13.9)


def test_only_the_true_pauses_of_three_more_labours(data):
    states = [state_of(record) for record in Setting(data).records("matonia-b2")]
    assert np.mean([matched(state.source, state.analysis).f1 for state in states]) >= 99.6
    pauses = [
        (state.source.name, round(event.start_s))
        for state in states
        for event in state.events
        if event.kind in (Kind.PAUSE, Kind.IRREGULAR_RHYTHM)
    ]
    assert pauses == [("r02.hea", 10), ("r02.hea", 265)]
    assert not any(state.analysis.others or state.analysis.fecg_b for state in states)


def test_dropped_beats_are_pauses_and_none_is_filled(data):
    dropped = claimed = 0
    for recording in over_real_adults(ARRHYTHMIAS["Dropped beats"], data, 8):
        truth_s, state = recording.reference[Heart.FETAL].times_s, state_of(recording)
        middles_s = (truth_s[:-1] + np.diff(truth_s) / 2)[np.diff(truth_s) > 0.7]
        assert np.abs(state.beats[Heart.FETAL].times_s[:, None] - middles_s).min() > 0.2
        dropped += len(middles_s)
        claimed += np.sum(state.rates[Heart.FETAL].at(middles_s) < 85)
    assert dropped > 40 and claimed > 0.8 * dropped


def test_a_splice_is_a_gap_and_no_early_beat_or_pause():
    leads = np.array([c.read() for c in simulated(seed=1, duration_s=70).with_role(Role.ABDOMINAL)])
    # Each cut moves both hearts; one that leaves her in step cannot be told from an early beat.
    kept = np.r_[0:8000, 9330:17_000, 18_480:26_000, 27_790:35_000]
    state = state_of(abdominal_recording(leads[:, kept], 500, {}))
    assert not rhythm_events(state) and 0 < state.signal_loss_fraction < 0.06


def test_a_real_burst_of_noise_is_no_fast_run(data):
    leads = scipy.io.loadmat(data / "tokarev/record_3_a.mat")["s"]
    state = state_of(abdominal_recording(leads[:, 120_000:240_000], 1000, {}))
    assert not rhythm_events(state) and state.signal_loss_fraction < 0.05


def test_real_bigeminy_stays_whole(data):
    (recording,) = Setting(data).records("ninfea-more")
    state = state_of(recording)
    assert [event.detail for event in rhythm_events(state)] == ["15 early beats"]
    assert state.signal_loss_fraction == 0

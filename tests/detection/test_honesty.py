"""No heartbeat is invented, and no arrhythmia is smoothed away."""

from dataclasses import replace

import numpy as np
import pytest

from builders import f1, fetal_times_s, simulated, with_leads_changed
from fetoscope.base import stretches
from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults, without_fetus
from fetoscope.benchmarks.reliability import judged_beats
from fetoscope.clinical.events import Kind
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.evaluation.made_up.random_cases import random_case
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.derived.trend import rate_curve
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Heart


def state_of(recording):
    return ReviewState(recording, run_method(recording))


def test_no_fetus_means_no_beats_and_says_so(data):
    for kind, recording in without_fetus(data, adults=24, noises=3):
        summary = summarise(state_of(recording))
        assert (
            summary["fetal_beats"],
            summary["fetal_hr_median_bpm"],
            summary["signal_loss_fraction"],
        ) == (0, None, 1), kind
        assert summary["warnings"][0].startswith("No fetal signal")


def test_a_second_of_signal_is_too_short():
    summary = summarise(state_of(simulated(duration_s=1)))
    assert summary["fetal_beats"] == 0 and "too short" in summary["warnings"][0]


def test_beats_stop_within_two_seconds_and_the_trend_has_a_gap(data):
    for recording in over_real_adults(Scenario(fetal_silences_s=((20, 41),)), data, 8):
        state = state_of(recording)
        times_s = state.beats[Heart.FETAL].times_s
        assert not np.any((times_s > 22) & (times_s < 39)) and len(times_s) > 70
        assert stretches.contains(state.loss_s, np.array([22.0, 30, 39])).all()
        drawn_s, bpm = rate_curve(state, Heart.FETAL, 0, 60, 20)
        assert np.isnan(bpm[np.searchsorted(drawn_s, 30) - 1 :][:2]).any()


@pytest.mark.parametrize("name", ARRHYTHMIAS)
def test_an_arrhythmia_survives(data, name):
    assert np.mean([f1(own) for own in over_real_adults(ARRHYTHMIAS[name], data, 8)]) >= 98


def test_a_fetus_near_the_mothers_rate_is_found_and_noted():
    recording = simulated(seed=2, duration_s=90, maternal_hr_bpm=88, fetal_hr_bpm=90)
    assert f1(recording) >= 98
    assert {Kind.SIMILAR_RATES, Kind.COINCIDENCE} & {
        event.kind for event in state_of(recording).findings
    }


def test_confidence_is_near_the_share_of_real_beats(data):
    cases = (random_case(seed, data, training=False) for seed in range(60))
    judged = [
        judged_beats(abdominal_recording(c.mecg + c.fecg + c.noise, 500, c.reference))
        for c in cases
    ]
    confidence, real = (np.concatenate(column) for column in zip(*judged, strict=True))
    assert real[confidence >= 0.99].mean() > 0.995
    doubtful = confidence < 0.8
    assert doubtful.sum() >= 10 and abs(real[doubtful].mean() - confidence[doubtful].mean()) < 0.25


def test_windows_join_without_a_seam_while_the_fetus_moves():
    recording = simulated(seed=5, duration_s=240, movement=True, fetal_uv=35)
    truth_s, found_s = recording.reference[Heart.FETAL].times_s, fetal_times_s(recording)
    assert len(found_s) == pytest.approx(len(truth_s), abs=1) and f1(recording) >= 99.8
    for boundary_s in (60, 120, 180):
        true, found = (
            np.diff(own[np.searchsorted(own, boundary_s - 2.01) :][:10])
            for own in (truth_s, found_s)
        )
        np.testing.assert_allclose(found, true, atol=0.005)


@pytest.mark.parametrize("fault", ["flat", "missing", "clipped"])
def test_a_bad_lead_is_flagged_and_the_others_carry_on(fault):
    def spoil(rows):
        rows[1, 5000:15_000] = {
            "flat": 3.0,
            "missing": np.nan,
            "clipped": 900 * np.sign(np.sin(np.arange(10_000) / 40)),
        }[fault]

    recording = with_leads_changed(simulated(seed=1), spoil)
    recording = replace(
        recording,
        channels=tuple(
            replace(c, limits=(-900, 900)) if "Abd" in c.name else c for c in recording.channels
        ),
    )
    state = state_of(recording)
    (off,) = [event for event in state.events if event.kind == Kind.LEAD_OFF]
    assert "Abdomen_2" in off.detail and (off.start_s, off.end_s) == (10, 30)
    assert f1(recording) >= 99


def test_short_gaps_are_bridged_and_long_ones_are_loss():
    def spoil(rows):
        rows[:, 4000:4010] = rows[:, 10_000:12_500] = np.nan

    ((start_s, end_s),) = state_of(with_leads_changed(simulated(seed=1), spoil)).loss_s
    assert 19.3 < start_s <= 20 and 25 <= end_s < 25.7

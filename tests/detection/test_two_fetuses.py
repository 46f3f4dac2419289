"""Twins are found and keep their names; one fetus is never taken for two."""

import numpy as np
import pytest

import fetoscope
from builders import simulated
from fetoscope.benchmarks.attribution import twin_scores
from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults
from fetoscope.benchmarks.cases.ward_cases import with_twin
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.scenario import Device, Rhythm
from fetoscope.values.recording import FETUSES, Heart


def test_twins_keep_their_names_while_their_rates_cross():
    recording = simulated(seed=1, duration_s=180, twin=True, twin_hr_bpm=140)
    seconds = np.arange(5, 175, 5)
    counts = [
        np.interp(seconds, t, range(len(t)))
        for t in (recording.reference[h].times_s for h in FETUSES)
    ]
    assert np.sum(np.diff(np.sign(np.diff(counts[0] - counts[1]))) != 0) >= 4
    analysis = run_method(recording)
    assert min(twin_scores(recording, analysis)) >= 98
    for own, other, fecg in ((*FETUSES, analysis.fecg), (*FETUSES[::-1], analysis.fecg_b)):
        heights = [
            np.median(fecg.read()[(analysis.beats[h].times_s * 500).astype(int)])
            for h in (own, other)
        ]
        assert heights[0] > 5 * abs(heights[1])


@pytest.mark.parametrize("seed", [1, 2])
def test_a_twin_that_is_lost_for_a_window_does_not_give_its_name_away(seed):
    recording = simulated(seed=seed, duration_s=180, twin=True, fetal_silences_s=((55, 125),))
    assert min(twin_scores(recording, run_method(recording))) >= 97


def test_an_arrhythmia_of_one_twin_is_that_twins_beside_a_device():
    recording = simulated(seed=2, twin=True, twin_rhythm=Rhythm.BIGEMINY, device=Device.TICK)
    assert min(twin_scores(recording, run_method(recording))) >= 97


@pytest.mark.parametrize("method", ["svd", "ica", "cbls-cyclegan"])
def test_other_methods_separate_each_twin(method):
    recording = simulated(seed=1, duration_s=30, twin=True, fetal_uv=35, twin_uv=30)
    assert min(twin_scores(recording, run_method(recording, method))) >= 95


def test_real_beats_of_two_fetuses(data):
    records = [read_recording(data / "cinc2013" / n) for n in ("a03", "a26", "a40", "a55", "a65")]
    cases = map(with_twin, records, [*records[1:], records[0]], range(5))
    assert np.mean([twin_scores(own, run_method(own)) for own in cases], axis=0).min() >= 97


@pytest.mark.parametrize("name", ["Ventricular beats", "Block, 60 bpm", "Bigeminy"])
def test_ectopic_beats_and_p_waves_are_no_twin(data, name):
    clear = simulated(
        seed=1,
        duration_s=40,
        rhythm=ARRHYTHMIAS[name].rhythm,
        ectopic_share=0.4,
        fetal_uv=80,
        noise_uv=1,
    )
    for recording in (clear, *over_real_adults(ARRHYTHMIAS[name], data, 2)):
        assert Heart.FETAL_B not in run_method(recording).beats


def test_a_swap_of_the_twins_outlasts_a_new_analysis():
    review = fetoscope.Review(simulated(seed=1, duration_s=30, twin=True)).analyse()
    assert review.summary()["fetuses"] == 2
    first_s, second_s = (review.beats(heart).times_s for heart in FETUSES)
    review.reassign(15, 30, "fetus", "fetus_b")
    expected_s = np.r_[first_s[first_s < 15], second_s[second_s >= 15]]
    assert match_beats(expected_s, review.analyse().beats().times_s).f1 >= 98

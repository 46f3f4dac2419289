"""Against values worked out by hand, or published with the method."""

import numpy as np
import pytest
import pywt
from scipy import stats

from fetoscope.dsp import distortion, statistics
from fetoscope.dsp.emd import intrinsic_modes, without_emd_baseline
from fetoscope.dsp.separation import unit_gain_weights
from fetoscope.dsp.swarm import swarm_minimum
from fetoscope.evaluation.matching import match_beats
from fetoscope.evaluation.scoring import beat_scores

TRUTH, ESTIMATE = np.array([1.0, 2, 3, 6]), np.array([2.0, 2, 3, 4])


def test_beats_are_matched_one_to_one_within_annotated_stretches():
    reference = np.array([1.0, 1.4, 1.8, 2.2, 5.0, 5.4])
    detected = np.array([0.5, 1.0, 1.02, 1.44, 1.86, 2.2, 3.5, 5.0, 5.4, 6.0])
    scores = beat_scores(match_beats(reference, detected))
    assert (scores["hits"], scores["misses"], scores["false_beats"]) == (5, 1, 2)
    assert [scores[name] for name in ("se", "ppv", "f1", "accuracy")] == pytest.approx(
        [500 / 6, 500 / 7, 1000 / 13, 62.5]
    )
    assert match_beats(reference, detected, 0.03).hits == 4


def test_waveform_scores():
    scores = distortion.waveform_scores(TRUTH, ESTIMATE)
    assert scores["mae"] == 0.75 and scores["mse"] == 1.25
    assert scores["pcc"] == pytest.approx(6 / np.sqrt(14 * 2.75))
    assert scores["r2"] == pytest.approx(1 - 5 / 14)
    assert scores["snr_db"] == pytest.approx(10)
    assert scores["prd_percent"] == pytest.approx(100 * np.sqrt(0.1))
    assert distortion.prdn_percent(TRUTH, ESTIMATE) == pytest.approx(100 * np.sqrt(5 / 14))


def test_icc_by_analysis_of_variance():
    table = np.c_[TRUTH, ESTIMATE]
    rows, columns = 2 * np.var(table.mean(axis=1), ddof=1), 4 * np.var(table.mean(axis=0), ddof=1)
    error = (7 * np.var(table, ddof=1) - 3 * rows - columns) / 3
    assert distortion.icc(TRUTH, ESTIMATE) == pytest.approx(
        (rows - error) / (rows + error + 2 * (columns - error) / 4)
    )
    assert distortion.icc(TRUTH, TRUTH + 5) < 0.3


def test_spectral_correlation_ignores_phase_but_not_pitch():
    phase = np.arange(4096) * 2 * np.pi / 32
    assert distortion.spectral_correlation(np.sin(phase), np.cos(phase)) == pytest.approx(1)
    assert abs(distortion.spectral_correlation(np.sin(phase), np.sin(3 * phase))) < 0.02


def test_wedd_weights_each_band_by_its_energy():
    bands = [np.zeros(32), np.zeros(32), np.zeros(64), np.zeros(128), np.zeros(256), np.zeros(512)]

    def wave(third, fifth):
        bands[2][9], bands[4][70] = third, fifth
        return pywt.waverec(bands, "bior4.4", "periodization")

    assert distortion.wedd_percent(wave(3, 1), wave(2.7, 0.5)) == pytest.approx(0.9 * 10 + 0.1 * 50)


def test_snr_of_aligned_beats():
    common, apart = np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])
    beats = np.array([2 * common + apart, 2 * common - apart])
    assert distortion.snr_svd(beats) == pytest.approx(4)
    assert distortion.snr_cor(beats) == pytest.approx(0.6 / 0.4)


def test_intervals_and_limits():
    assert statistics.wilson_interval(81, 263) == pytest.approx(
        stats.binomtest(81, 263).proportion_ci(method="wilson"), abs=1e-4
    )
    assert statistics.mean_interval(TRUTH) == pytest.approx(
        stats.ttest_1samp(TRUTH, 0).confidence_interval()
    )
    found = statistics.agreement([10, 10, 10], [11, 12, 13])
    assert (found.bias, found.low, found.high) == pytest.approx((2, 0.04, 3.96))


def test_emd_separates_two_tones_and_removes_wander():
    time_s = np.arange(10_000) / 500
    fast, slow = np.sin(2 * np.pi * 9 * time_s), 3 * np.sin(2 * np.pi * 0.2 * time_s)
    assert distortion.snr_db(fast, next(intrinsic_modes(fast + slow))) > 20
    assert distortion.snr_db(fast, without_emd_baseline(fast + slow, 500)) > 15


def test_the_swarm_leaves_a_local_minimum():
    def rastrigin(places):
        return np.sum((places - 2) ** 2 - 3 * np.cos(2 * np.pi * places), axis=1)

    np.testing.assert_allclose(swarm_minimum(rastrigin, np.zeros(2), 4.0, 60, 60), 2, atol=0.02)


def test_unit_gain_weights_favour_the_quiet_lead_and_vanish_with_the_pattern():
    covariances = np.array([np.diag([1.0, 4.0])] * 2)
    weights = unit_gain_weights(covariances, np.array([[1.0, 1.0], [0.0, 0.0]]))
    np.testing.assert_allclose(weights, [[0.8, 0.2], [0, 0]])

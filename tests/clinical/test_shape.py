import numpy as np
import pytest

from builders import simulated
from fetoscope.clinical.beat_shape import AveragedBeat, Calipers, measure_beat
from fetoscope.clinical.rhythm import odd_intervals
from fetoscope.extraction.pipeline import run_method
from fetoscope.recording import Heart
from fetoscope.review.shapes import averaged_fetal_beat, trajectory_of
from fetoscope.review.state import ReviewState


def test_the_averaged_beat_keeps_the_t_wave_and_its_sign():
    def t_over_r(t_wave):
        recording = simulated(seed=3, fetal_uv=40, fetal_t_wave=t_wave)
        beat = averaged_fetal_beat(ReviewState(recording, run_method(recording)), 0, 60)
        assert beat.count > 100 and beat.lags_s[np.argmax(beat.mean)] == pytest.approx(0, abs=0.003)
        return float(measure_beat(beat, Calipers(), vars(Calipers()))["T/QRS"])

    assert t_over_r(2) > 0.08 and t_over_r(-2) < -0.08


def test_calipers():
    lags_s = np.arange(-100, 151) / 500
    mean = np.interp(lags_s, [-0.02, 0, 0.02, 0.12, 0.16, 0.2], [0, 40, 0, 0, 6, 0])
    beat, calipers = AveragedBeat(lags_s, mean, 0 * mean, 20), Calipers(-0.13, -0.02, 0.03, 0.22)
    assert measure_beat(beat, calipers, ["t_end_s"]) == {}
    assert measure_beat(beat, calipers, ["qrs_onset_s", "t_end_s"]) == {"QT": "240 ms"}
    measured = measure_beat(beat, calipers, vars(calipers))
    assert measured == {"PR": "110 ms", "QRS": "50 ms", "QT": "240 ms", "T/QRS": "0.15"}


def test_too_few_beats_give_no_average(analysed):
    assert averaged_fetal_beat(analysed, 0, 3) is None


def test_the_trajectory_lies_on_the_unit_circle_with_r_at_angle_zero(analysed):
    beats, rate = analysed.beats[Heart.FETAL], analysed.rates[Heart.FETAL]
    trajectory = trajectory_of(analysed.analysis.fecg, beats, rate, 0, 30)
    points = trajectory.points()
    np.testing.assert_allclose(np.hypot(points[..., 0], points[..., 1]), 1)
    np.testing.assert_allclose(
        points.mean(axis=0)[np.argmax(trajectory.heights.mean(axis=0))], [1, 0, 1], atol=0.05
    )
    early_s = rate.times_s[odd_intervals(rate)[0]]
    assert len(early_s) and set(early_s) <= set(trajectory.beat_times_s[trajectory.abnormal])
    unrelated = trajectory_of(analysed.recording.channel("Chest_1"), beats, rate, 0, 30)
    assert trajectory.consistency > 0.8 and unrelated.consistency < 0.3

import numpy as np
import pytest

from builders import simulated
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals
from fetoscope.clinical.shape.beat_shape import AveragedBeat, Calipers, t_over_qrs
from fetoscope.clinical.shape.delineation import Delineation
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.derived.shapes import averaged_fetal_beat, trajectory_of
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart


def test_the_averaged_beat_keeps_the_t_wave_and_its_sign():
    def t_over_r(t_wave):
        recording = simulated(seed=3, fetal_uv=40, fetal_t_wave=t_wave)
        beat = averaged_fetal_beat(ReviewState(recording, run_method(recording)), 0, 60)
        assert beat.count > 100 and beat.lags_s[np.argmax(beat.mean)] == pytest.approx(0, abs=0.003)
        return t_over_qrs(beat, vars(Calipers()))

    assert t_over_r(2) > 0.08 and t_over_r(-2) < -0.08


def test_calipers():
    lags_s = np.arange(-100, 151) / 500
    mean = np.interp(lags_s, [-0.02, 0, 0.02, 0.12, 0.16, 0.2], [0, 40, 0, 0, 6, 0])
    beat = AveragedBeat(lags_s, mean, 0 * mean, 20, 0.43, np.tile(mean, (10, 1)))
    calipers_s = vars(Calipers(-0.13, -0.02, 0.03, 0.22))

    def lengths_ms(*placed):
        placing = Placing(Delineation.none("noise"), {name: calipers_s[name] for name in placed})
        return [own.length_ms for own in placing.intervals], t_over_qrs(beat, placing.placed_s)

    assert lengths_ms("t_end_s") == ([None, None, None], None)
    assert lengths_ms("qrs_onset_s", "t_end_s") == ([None, None, 240], None)
    assert lengths_ms(*calipers_s) == ([110, 50, 240], pytest.approx(0.15, abs=0.005))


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

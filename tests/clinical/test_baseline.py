"""What the baseline must follow and what it must not, on traces with a natural wander."""

import numpy as np
import pytest
import scipy

from fetoscope.base.progress import GIVE_WAY
from fetoscope.clinical.ctg.figo import assess
from fetoscope.clinical.ctg.reading import Uterus, read_ctg
from fetoscope.clinical.ctg.trace import CtgTrace
from fetoscope.clinical.events import Kind
from fetoscope.dsp.running_median import weighted_running_median


def suggest_class(found):
    return assess(found).whole


def clock(minutes):
    return np.arange(round(minutes * 240)) / 240


def wander(minutes, sd_bpm=3.0, seed=0):
    noise = np.random.default_rng(seed).normal(size=len(clock(minutes)))
    noise = scipy.ndimage.gaussian_filter1d(noise, 10)
    return sd_bpm * noise / noise.std()


def shape(minutes, start, length, slope=0.3):
    return np.interp(
        clock(minutes), start + np.array([0, slope, length - slope, length]), [0, 1, 1, 0]
    )


def with_a_flat_fall(minutes, start, length, level=140, bottom=80, slope=0.3):
    """The bottom is steadier than the rest, which is what draws a baseline in."""
    fall = shape(minutes, start, length, slope)
    return (level + wander(minutes, 4)) * (1 - fall) + (bottom + wander(minutes, 1)) * fall


def ctg(bpm):
    return read_ctg(CtgTrace(bpm, bpm), Uterus((), False, np.empty((0, 2))))


def falls_min(found):
    return [event.duration_s / 60 for event in found.of_kind(Kind.DECELERATION)]


@pytest.mark.parametrize(("level", "bottom"), [(140, 70), (130, 105), (170, 130), (150, 125)])
@pytest.mark.parametrize("length", [5.5, 8, 10])
@pytest.mark.parametrize("place", ["start", "middle", "end"])
def test_a_flat_fall_of_up_to_ten_minutes_is_one_deceleration(level, bottom, length, place):
    start = {"start": -0.3, "middle": 25, "end": 60 - length}[place]
    found = ctg(with_a_flat_fall(60, start, length + 0.3 * (place != "middle"), level, bottom))
    assert np.abs(found.baseline_bpm - level).max() < 6
    assert max(falls_min(found)) == pytest.approx(length, abs=0.4)


@pytest.mark.parametrize(("start", "length"), [(-1, 8), (2, 7), (4, 9)])
def test_a_fall_may_fill_most_of_a_short_trace(start, length):
    found = ctg(with_a_flat_fall(12, start, length))
    assert np.abs(found.baseline_bpm - 140).max() < 6 and max(falls_min(found)) > 6.5


def test_a_flat_fall_among_decelerations_is_not_taken_for_the_baseline():
    bpm = with_a_flat_fall(60, 50.5, 10, 165, 125)
    bpm -= 50 * sum(shape(60, start, 1.2) for start in range(3, 49, 3))
    assert max(falls_min(ctg(bpm))) == pytest.approx(9.5, abs=0.3)


@pytest.mark.parametrize("gap_s", [10, 25, 60, 120])
@pytest.mark.parametrize("start", [-0.3, 25, 51])
def test_a_fall_that_is_half_lost_leaves_the_baseline_alone(start, gap_s):
    bpm = with_a_flat_fall(60, start, 9.3)
    bpm[(bpm < 100) & (clock(60) * 60 // gap_s % 2 == 1)] = np.nan
    found = ctg(bpm)
    assert np.nanmax(np.abs(found.baseline_bpm - 140)) < 6
    listed = [*found.of_kind(Kind.DECELERATION), *found.of_kind(Kind.UNCLEAR_FALL)]
    assert sum(event.duration_s for event in listed) >= 0.95 * np.sum(bpm < 100) / 4


def test_a_fall_does_not_last_through_the_loss_that_follows_it():
    bpm = with_a_flat_fall(60, 30, 40)
    bpm[clock(60) > 37] = np.nan
    assert max(falls_min(ctg(bpm))) == pytest.approx(7, abs=0.3)


@pytest.mark.parametrize("slope", [0.3, 1])
@pytest.mark.parametrize("bottom", [70, 92])
@pytest.mark.parametrize("at_the_end", [False, True])
def test_no_length_of_fall_slips_between_deceleration_and_bradycardia(slope, bottom, at_the_end):
    for length in np.arange(9, 15, 0.25):
        start = 60 + slope - length if at_the_end else 25
        found = ctg(with_a_flat_fall(60, start, length, 140, bottom, slope))
        assert suggest_class(found).figo_class == "pathological", length


@pytest.mark.parametrize("recovery", [8, 40])
def test_a_long_low_fall_is_not_absorbed_by_a_partial_recovery(recovery):
    bpm = with_a_flat_fall(60, 25, 6 + recovery, bottom=104) - 14 * shape(60, 25, 6)
    (fall,) = ctg(bpm).of_kind(Kind.DECELERATION)
    assert fall.duration_s == pytest.approx(360, abs=30) and fall.size_bpm > 45


@pytest.mark.parametrize(("before", "after"), [(155, 125), (125, 155), (175, 135)])
@pytest.mark.parametrize("length", [14, 60])
@pytest.mark.parametrize("accelerations", [False, True])
def test_a_lasting_step_is_no_deceleration(before, after, length, accelerations):
    step = shape(80, 40, length)
    bpm = (before + wander(80, 1.5)) * (1 - step) + (after + wander(80, 3)) * step
    bpm += accelerations * 25 * sum(shape(80, start, 0.8) for start in range(2, 80, 5))
    found = ctg(bpm)
    assert falls_min(found) == []
    assert found.median_baseline_bpm(41 * 60, 53 * 60) == pytest.approx(after, abs=3)


@pytest.mark.parametrize(("period", "length"), [(2, 1.3), (3, 2), (4, 3)])
@pytest.mark.parametrize("depth", [45, 70])
def test_deep_repetitive_decelerations_leave_the_baseline_along_the_top(period, length, depth):
    starts = np.arange(10, 67, period)
    found = ctg(150 + wander(70) - depth * sum(shape(70, start, length) for start in starts))
    assert found.baseline_bpm.min() > 142
    assert len(falls_min(found)) == len(starts) and not found.of_kind(Kind.ACCELERATION)


def test_the_baseline_does_not_ride_on_a_run_of_accelerations():
    starts = np.arange(20, 40, 2.5)
    found = ctg(130 + wander(60, 2) + 30 * sum(shape(60, start, 1.6) for start in starts))
    assert found.baseline_bpm.max() < 136 and falls_min(found) == []
    assert len(found.of_kind(Kind.ACCELERATION)) == len(starts)


def test_a_slow_return_just_under_the_baseline_does_not_prolong_a_deceleration():
    bpm = 140 + wander(60, 0.5) - 50 * shape(60, 30, 1.5) - 9 * shape(60, 31, 5)
    bpm += 5 * np.sin(2 * np.pi * 5 * clock(60)) * (1 - shape(60, 29, 8))
    assert falls_min(ctg(bpm)) == [pytest.approx(1.5, abs=0.3)]


def test_wide_variability_is_no_run_of_events_and_hides_no_deep_fall():
    found = ctg(140 + wander(60, 7) - 45 * shape(60, 30, 0.7, 0.15))
    assert [round(event.start_s / 60) for event in found.of_kind(Kind.DECELERATION)] == [30]


def test_the_shoulders_of_decelerations_are_no_accelerations():
    starts = np.arange(5, 55, 4)
    swings = sum(18 * shape(60, n + 1.2, 0.35, 0.1) - 60 * shape(60, n, 1.2) for n in starts)
    found = ctg(140 + wander(60, 1) + swings)
    assert len(falls_min(found)) == len(starts) and not found.of_kind(Kind.ACCELERATION)


@pytest.mark.parametrize("cycles", [2.8, 3, 3.4, 5, 5.2])
@pytest.mark.parametrize("swing_bpm", [4, 5, 15, 16])
def test_the_sinusoidal_band_runs_from_trough_to_peak_and_includes_its_ends(cycles, swing_bpm):
    found = ctg(140 + swing_bpm / 2 * np.sin(2 * np.pi * cycles * clock(33)) + wander(33, 0.3))
    assert bool(found.of_kind(Kind.SINUSOIDAL)) == (3 <= cycles <= 5 and 5 <= swing_bpm <= 15)


def test_a_stray_moment_of_signal_far_from_the_rest_has_no_baseline():
    bpm = 140 + wander(60)
    bpm[4800:-1] = np.nan
    baseline = ctg(bpm).baseline_bpm
    assert np.isnan(baseline[6000:]).all() and np.abs(baseline[:4800] - 140).max() < 3


def test_the_running_median_follows_the_weights_across_its_chunks():
    ramp = np.arange(10_000) / 100
    values, weights = ramp + 30 * (np.arange(10_000) % 4 > 0), np.tile([1, 1e-6, 1e-6, 1e-6], 2500)
    assert weighted_running_median(values, weights, 600)[300:-300] == pytest.approx(
        ramp[300:-300], abs=0.1
    )


def test_twelve_hours_give_way_often():
    calls = []
    token = GIVE_WAY.set(lambda: calls.append(None))
    try:
        found = ctg(np.tile(140 + wander(6) - 40 * shape(6, 2, 1), 120))
    finally:
        GIVE_WAY.reset(token)
    assert len(falls_min(found)) == 120 and len(calls) > 120

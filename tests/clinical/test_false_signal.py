import numpy as np
import pytest
import scipy

from fetoscope.benchmarks import false_signal as benchmark
from fetoscope.clinical.ctg.trace import steps
from fetoscope.clinical.events import Kind
from fetoscope.clinical.monitors.false_signal import find_false_signal

LENGTH_S = 1200
TIMES_S = np.arange(steps(LENGTH_S)) / 4


def heart(level_bpm, seed, swing_bpm=3.0):
    noise = np.random.default_rng(seed).normal(size=len(TIMES_S))
    wander = scipy.ndimage.gaussian_filter1d(noise, steps(3))
    return level_bpm + swing_bpm * wander / wander.std()


def during(start_s, end_s):
    return (start_s <= TIMES_S) & (end_s > TIMES_S)


def switched(bpm, other_bpm, start_s, end_s):
    """As a monitor does it, with a moment's loss on either side."""
    bpm = np.where(during(start_s, end_s), other_bpm, bpm)
    return np.where(during(start_s - 2, start_s) | during(end_s, end_s + 2), np.nan, bpm)


def found(bpm, maternal_bpm):
    events = find_false_signal(bpm, maternal_bpm)
    assert all(event.kind == Kind.FALSE_SIGNAL and event.evidence for event in events)
    return [(event.detail, event.start_s, event.end_s) for event in events]


FETUS, MOTHER = heart(140, 1), heart(88, 2)


@pytest.mark.parametrize("lag_s", [0, 12])
@pytest.mark.parametrize("level_bpm", [80, 135])
def test_a_trace_that_is_hers_throughout(level_bpm, lag_s):
    mother = heart(level_bpm, 2)
    assert found(mother, np.roll(mother, steps(lag_s))) == [("the mother's pulse", 0, LENGTH_S)]


def test_two_equal_flat_traces():
    flat = np.full(len(TIMES_S), 120.0)
    assert found(flat, flat) == [("the mother's pulse", 0, LENGTH_S)]


def test_short_losses_of_either_trace_leave_one_event():
    bpm = switched(FETUS, np.where(TIMES_S % 20 > 12, np.nan, MOTHER), 300, 790)
    mother = np.where(during(400, 500), np.nan, MOTHER)
    assert found(bpm, mother) == [("the mother's pulse", 300, 790)]


@pytest.mark.parametrize(
    ("false_bpm", "mother", "detail"),
    [
        (2 * MOTHER, MOTHER, "twice the mother's pulse"),
        (FETUS / 2, MOTHER + 15, "half the fetal rate"),
        (MOTHER + 5, None, "probably the mother's pulse"),
    ],
    ids=["doubled", "halved", "no channel"],
)
def test_each_kind_is_named(false_bpm, mother, detail):
    assert found(switched(FETUS, false_bpm, 500, 550), mother) == [(detail, 500, 550)]


def test_her_rate_is_carried_across_a_gap_in_her_channel():
    mother = np.where(during(380, 720), np.nan, MOTHER)
    bpm = switched(FETUS, MOTHER, 400, 700)
    assert found(bpm, mother) == [("probably the mother's pulse", 400, 700)]


def test_her_pulse_stays_hers_when_her_channel_drops_out():
    mother = heart(138, 2)
    bpm, channel = switched(FETUS, mother, 300, 800), np.where(TIMES_S < 600, mother, np.nan)
    first, *_, last = found(bpm, channel)
    assert first[:2] == ("the mother's pulse", 300)
    assert (last[0], last[2]) == ("probably the mother's pulse", 800)


@pytest.mark.parametrize("seed", range(10, 20))
def test_two_hearts_at_like_rates_or_crossing(seed):
    assert found(heart(128, 1), heart(128, seed)) == []
    assert found(FETUS, heart(np.linspace(110, 165, len(TIMES_S)), seed)) == []


@pytest.mark.parametrize("mother", [None, MOTHER], ids=["alone", "beside her"])
@pytest.mark.parametrize("length_s", [40, 120, 420, 900])
def test_a_slope_down_to_her_rate_is_fetal(mother, length_s):
    knots_s = np.array([0, 15, length_s, length_s + 20]) + 400
    assert found(FETUS - np.interp(TIMES_S, knots_s, [0, 52, 52, 0]), mother) == []


@pytest.mark.parametrize("mother", [None, MOTHER], ids=["alone", "beside her"])
@pytest.mark.parametrize("low_bpm", [70, 88])
@pytest.mark.parametrize("end_s", [700, LENGTH_S])
def test_a_long_low_rate_after_a_loss_is_left_to_be_seen(mother, low_bpm, end_s):
    assert found(switched(FETUS, heart(low_bpm, 3), 400, end_s), mother) == []


def test_a_moments_recovery_does_not_make_a_long_fall_two_short_ones():
    bpm = switched(switched(FETUS, heart(88, 3), 400, 550), heart(88, 3), 558, 700)
    assert found(bpm, None) == []


def test_a_low_rate_at_the_end_is_left_to_be_seen():
    assert found(switched(FETUS, heart(88, 3), LENGTH_S - 60, LENGTH_S), None) == []


@pytest.mark.parametrize("mother", [None, heart(120, 2)], ids=["alone", "beside her"])
@pytest.mark.parametrize("end_s", [420, 900])
def test_a_sudden_tachycardia_stays(mother, end_s):
    assert found(switched(FETUS, heart(240, 3, 1), 400, end_s), mother) == []


@pytest.mark.parametrize("mother", [None, heart(71, 2)], ids=["alone", "beside her"])
def test_a_block_from_the_start_stays(mother):
    assert found(FETUS / 2, mother) == []
    assert found(switched(FETUS, FETUS / 2, 0, 600), mother) == []


def test_a_tachycardia_is_not_taken_for_twice_the_mother():
    bpm = np.where(TIMES_S < 500, FETUS - 5, heart(182, 3))
    bpm[during(800, 802) | during(850, 852)] = np.nan
    bpm = switched(switched(bpm, 135, 780, 800), 135, 852, 870)
    assert not [event for event in found(bpm, None) if "twice" in event[0]]


def test_a_deep_fall_cut_up_by_losses_stays():
    fall_bpm = np.interp(TIMES_S, [500, 520, 545, 570, 600], [70, 115, 75, 115, 70])
    assert found(switched(FETUS, fall_bpm, 500, 600), None) == []


def test_halving_says_that_it_may_be_a_block():
    (event,) = find_false_signal(switched(FETUS, FETUS / 2, 500, 530), MOTHER + 15)
    assert "2:1 block" in event.evidence[-1]


@pytest.mark.parametrize("bpm", [[], [np.nan] * 9, [0.0] * 9, [140.0], [140.0, np.inf, 70.0]])
@pytest.mark.parametrize("mother", [None, np.empty(0), np.zeros(5), MOTHER])
def test_next_to_no_trace(bpm, mother):
    assert found(np.array(bpm), mother) == []


def test_floor_against_the_experts_marks(data):
    marks = data / "fhrma-false" / "marks.csv"
    traces = benchmark.read_marked(marks, "*.fhrm", benchmark.PARTS["Second half"])
    masks = [benchmark.flagged(trace) for trace in traces]
    assert benchmark.share(traces, masks, "false") >= 0.75
    assert benchmark.share(traces, masks, "true") <= 0.02


def test_the_experts_decelerations_are_not_hidden(data):
    traces = benchmark.read_marked(data / "fhrma" / "events.csv", "*.fhr")
    masks = [benchmark.flagged(trace) for trace in traces]
    hidden, total = benchmark.hidden_decelerations(traces, masks, 0)
    assert hidden <= 0.01 * total
    assert benchmark.hidden_decelerations(traces, masks, 180)[0] == 0

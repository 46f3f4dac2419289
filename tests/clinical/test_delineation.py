"""Calipers suggested on beats whose boundaries are known."""

import numpy as np
import pytest

from fetoscope.benchmarks.intervals import marked_ms, suggested_ms
from fetoscope.benchmarks.setting import Setting
from fetoscope.clinical.shape.beat_shape import average_beats
from fetoscope.clinical.shape.delineation import Delineation, delineate
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.evaluation.made_up.hybrid import ludb_records
from fetoscope.evaluation.made_up.marked_adults import marked_adult

TIMES_S = np.arange(30_000) / 500


def waves(peaks_s, width_s, size_uv):
    spikes = np.zeros(len(TIMES_S))
    spikes[np.round(peaks_s * 500).astype(int)] = size_uv
    return np.convolve(spikes, np.exp(-0.5 * (np.arange(-99, 100) / 500 / width_s) ** 2), "same")


def trace(pr=110, qrs=50, qt=240, p_uv=4, t_uv=6, noise_uv=3, cycle_s=0.45, p_cycle_s=None):
    rng, half_s = np.random.default_rng(1), qrs / 2000
    peaks_s = (1 + np.cumsum(rng.normal(cycle_s, 0.006, int(57 / cycle_s)))).round(2)
    p_s = np.arange(1, 58, p_cycle_s) if p_cycle_s else peaks_s - half_s - pr / 1000 + 0.024
    values = noise_uv * rng.standard_normal(len(TIMES_S)) + waves(p_s, 0.011, p_uv)
    for share, width, size_uv in ((-0.52, 0.16, -6), (0, 0.22, 40), (0.52, 0.16, -10)):
        values += waves(peaks_s + share * half_s, width * half_s, size_uv)
    return values + waves(peaks_s - half_s + qt / 1000 - 0.056, 0.024, t_uv), peaks_s


def found_ms(values, peaks_s, chosen=None):
    placing = Placing(delineate(average_beats(values, 500, peaks_s, chosen)))
    assert all(bool(own.reason) == (own.length_ms is None) for own in placing.intervals)
    return [own.length_ms for own in placing.intervals]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "true_ms", [(110, 50, 240), (170, 50, 220), (90, 90, 280), (110, 50, 340)], ids=str
)
def test_normal_and_prolonged_intervals_with_upright_or_inverted_waves(true_ms, sign):
    made = trace(*true_ms, p_uv=4 * sign, t_uv=6 * sign, cycle_s=0.5)
    assert found_ms(*made) == pytest.approx(true_ms, abs=12)


@pytest.mark.parametrize(
    ("changed", "assessable"),
    [
        ({"p_uv": 0}, [False, True, True]),
        ({"t_uv": 0}, [True, True, False]),
        ({"p_cycle_s": 0.431, "cycle_s": 1.0}, [False, True, True]),  # complete block
        ({"p_uv": 1, "t_uv": 1, "noise_uv": 10}, [False, True, False]),
        ({"noise_uv": 150}, [False, False, False]),
        ({"cycle_s": 0.24, "qt": 170, "p_uv": 0}, [False, True, False]),
        ({"qt": 370, "p_uv": 0}, [False, True, False]),  # a late T is no P
    ],
    ids=str,
)
def test_what_does_not_stand_out_is_not_assessable(changed, assessable):
    assert [own is not None for own in found_ms(*trace(**changed))] == assessable


def test_the_early_beat_of_bigeminy_is_not_taken_for_a_t_wave():
    values, peaks_s = trace(t_uv=0, cycle_s=0.9)
    early_s = peaks_s + 0.36
    both_s = np.sort(np.r_[peaks_s, early_s])
    assert found_ms(values + waves(early_s, 0.014, 30), both_s, np.isin(both_s, peaks_s))[2] is None


def test_a_persons_caliper_outranks_the_suggestions_around_it():
    suggested = Delineation({"p_onset_s": -0.13, "qrs_onset_s": -0.02, "qrs_end_s": 0.03}, {})
    placing = Placing(suggested, {"qrs_onset_s": 0.04})
    assert placing.lags_s == {"p_onset_s": -0.13, "qrs_onset_s": 0.04}
    assert np.all(np.diff(list(vars(placing.calipers).values())) > 0)
    assert Placing(suggested).moved("qrs_onset_s", 0.1).placed_s == {"qrs_onset_s": 0.026}


def test_against_cardiologists_on_real_shapes(data):
    """A quick floor on a few of the design's records. The benchmark has the test set."""
    adults = [marked_adult(path) for path in ludb_records(data, training=True)[4:12]]
    errors_ms = np.abs(suggested_ms(Setting(data), adults, 40.0) - marked_ms(adults))
    assert np.all(np.isfinite(errors_ms).sum(axis=0) >= 7)
    assert np.all(np.nanmedian(errors_ms, axis=0) <= (6, 5, 10))

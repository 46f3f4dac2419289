"""Beats of any shape, in any rhythm, by any method."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from builders import f1, simulated
from fetoscope.base import stretches
from fetoscope.benchmarks.attribution import device_kinds, device_outcome, large_fetus_cases
from fetoscope.benchmarks.cases.traps import (
    UNEVEN_RHYTHMS,
    VENTRICULAR_PATTERNS,
    clean_beside_noise,
    fetus_in_chest_lead,
    over_real_adults,
)
from fetoscope.benchmarks.real_rhythms import (
    counted,
    percent_false,
    percent_found,
    played_patient,
)
from fetoscope.benchmarks.setting import Setting, matched
from fetoscope.clinical.events import Kind
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS
from fetoscope.extraction.methods import METHODS
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart


def pauses_s(recording, method="auto"):
    state = ReviewState(recording, run_method(recording, method))
    return np.array([(e.start_s, e.end_s) for e in state.events if e.kind == Kind.PAUSE])


def short_of(reason):
    """A target that is not met yet. The test says so if it ever is."""
    return pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError)


@cache
def played_counts(data, size_uv):
    pieces = (played_patient(data, name, 1, size_uv) for name in ADULT_TEST_RECORDS)
    return sum(map(counted, pieces), Counter())


@cache
def pattern_counts(data, name):
    return sum(map(counted, over_real_adults(VENTRICULAR_PATTERNS[name], data, 8)), Counter())


@pytest.mark.parametrize(("size_uv", "normal", "ventricular"), [(45, 99, 93), (25, 97, 85)])
def test_real_rhythms_played_as_a_fetus(data, size_uv, normal, ventricular):
    """These floors guard what is reached on a sixth of the test; the benchmark has the targets."""
    counts = played_counts(data, size_uv)
    assert counts["Ventricular"] > 300 and percent_false(counts) <= 0.8
    assert percent_found(counts, "Normal") >= normal
    assert percent_found(counts, "Ventricular") >= ventricular


@pytest.mark.parametrize("name", VENTRICULAR_PATTERNS)
def test_most_ventricular_beats_are_found_in_each_pattern(data, name):
    counts, floor = pattern_counts(data, name), 50 if name == "Interpolated beats" else 75
    assert percent_found(counts, "Ventricular") >= floor and percent_false(counts) <= 0.5


@short_of("a ventricular beat under the mother's QRS, or with no pause after it, is often missed")
def test_95_percent_of_each_pattern_are_found(data):
    found = [
        percent_found(pattern_counts(data, name), "Ventricular") for name in VENTRICULAR_PATTERNS
    ]
    assert min(found) >= 95


@pytest.mark.parametrize("name", UNEVEN_RHYTHMS)
def test_an_uneven_rhythm_is_a_heart(data, name):
    assert np.mean([f1(own) for own in over_real_adults(UNEVEN_RHYTHMS[name], data, 4)]) >= 98


def test_a_fetus_that_shows_in_a_chest_lead_is_no_device():
    assert min(f1(fetus_in_chest_lead(seed)) for seed in range(3)) >= 98


@pytest.mark.parametrize("seed", range(3))
def test_noise_costs_only_its_own_seconds(data, seed):
    recording, (start_s, end_s) = clean_beside_noise(seed, data)
    analysis = run_method(recording)
    assert matched(recording, analysis).f1 >= 98
    assert matched(recording, analysis, Heart.MATERNAL).f1 >= 95
    found_s = analysis.beats[Heart.FETAL].times_s
    assert not np.any((found_s > start_s + 1) & (found_s < end_s - 1))
    assert stretches.total_s(analysis.loss_s[Heart.FETAL]) < end_s - start_s + 3


def test_a_large_fetus_is_neither_lost_nor_swapped_at_any_pulse_of_hers(data):
    cases = large_fetus_cases(Setting(data).records("cinc2013"), data, 20)
    assert min(f1(recording) for recording in cases) >= 95


def test_few_of_the_held_out_devices_give_fetal_beats(data):
    records, names = Setting(data).records("cinc2013"), device_kinds()
    outcomes = [device_outcome(name, records, data) for name in names if "held out" in name]
    assert len(outcomes) == 6 and sum(outcome.fooled for outcome in outcomes) <= 5


@pytest.mark.parametrize("name", [method.name for method in METHODS])
def test_no_method_shows_a_ventricular_beat_as_a_pause(name):
    recording = simulated(
        seed=2, duration_s=30, rhythm="ventricular-beats", ectopic_share=0.15, fetal_uv=40
    )
    counts = counted(recording, name)
    assert counts["Ventricular"] >= 6 and percent_found(counts, "Ventricular") > 80
    assert len(pauses_s(recording, name)) == 0


def test_the_real_ectopic_beats_that_looked_like_pauses(data):
    found_s = pauses_s(read_recording(data / "nifeadb/ARR_07")).reshape(-1, 2)
    for time_s in (73.1, 100.8, 251.3):
        assert not stretches.overlaps(found_s, np.array([time_s]), np.array([time_s + 0.1])).any()

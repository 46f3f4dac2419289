"""Whose heartbeat it is: a device's, the mother's or the fetus's."""

from dataclasses import replace

import numpy as np
import pytest

import fetoscope
from builders import f1, simulated, with_leads_changed
from fetoscope.benchmarks.attribution import has_rate
from fetoscope.benchmarks.cases.traps import (
    ludb_adult,
    over_real_adults,
    varied_minute_without_fetus,
)
from fetoscope.benchmarks.cases.ward_cases import (
    abdominal_shape,
    with_added,
    with_device,
    with_larger_fetus,
)
from fetoscope.benchmarks.setting import matched
from fetoscope.evaluation.made_up.random_cases import random_device
from fetoscope.evaluation.made_up.unseen_devices import UNSEEN_DEVICES
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.scenario import Device, Rhythm, Scenario
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Channel, Heart, Role

MACHINES = [Device.TICK, Device.PUMP, Device.TENS, Device.RADIO]


def events(summary, kind):
    return [event for event in summary["events"] if event["kind"] == kind]


def with_pulses(recording, times_s, width_s=0.008, size_uv=40):
    def add(rows):
        lags_s = np.arange(rows.shape[1]) / 500 - np.asarray(times_s)[:, None]
        rows += size_uv * np.outer(
            [1, -0.6, 0.4, 0.8], np.exp(-0.5 * (lags_s / width_s) ** 2).sum(0)
        )

    return with_leads_changed(recording, add)


@pytest.mark.parametrize("device", MACHINES)
@pytest.mark.parametrize(("rate_hz", "size_uv"), [(2.0, 40), (2.37, 600)])
def test_a_device_is_no_fetus_and_no_mother(device, rate_hz, size_uv):
    recording = simulated(
        seed=4,
        duration_s=40,
        chest_leads=0,
        fetus=False,
        device=device,
        device_hz=rate_hz,
        device_uv=size_uv,
    )
    review = fetoscope.Review(recording).analyse()
    summary = review.summary()
    assert summary["fetal_beats"] == summary["fetuses"] == 0
    assert summary["warnings"][0].startswith("No fetal signal")
    assert any(
        e["rate_hz"] == pytest.approx(rate_hz, 0.02) for e in events(summary, "interference")
    )
    truth_s = recording.reference[Heart.MATERNAL].times_s
    assert match_beats(truth_s, review.beats("maternal").times_s).f1 >= 98


@pytest.mark.parametrize("method", ["template", "ica", "rls", "mca-fm"])
def test_every_kind_of_method_is_rid_of_a_device(method):
    ticking = {"seed": 2, "duration_s": 30, "device": Device.TICK, "device_hz": 2.2}
    alone = run_method(simulated(fetus=False, **ticking), method)
    assert len(alone.beats[Heart.FETAL]) == 0 and has_rate(alone, Owner.DEVICE, 2.2)
    assert f1(simulated(fetal_uv=35, **ticking), method) >= 98


@pytest.mark.parametrize(
    ("name", "device", "rate_hz", "size_uv"),
    [
        ("a01", Device.TICK, 2.4, 40),
        ("a26", Device.PUMP, 2.0, 60),
        ("a49", Device.TENS, 2.0, 500),
        ("a53", Device.RADIO, 17.0, 200),
    ],
)
def test_a_real_fetus_is_heard_beside_a_device(data, name, device, rate_hz, size_uv):
    scenario = Scenario(device=device, device_hz=rate_hz, device_uv=size_uv)
    recording = with_device(read_recording(data / "cinc2013" / name), scenario)
    analysis = run_method(recording)
    assert matched(recording, analysis).f1 >= 98 and has_rate(analysis, Owner.DEVICE, rate_hz)
    assert Heart.FETAL_B not in analysis.beats


@pytest.mark.parametrize("name", UNSEEN_DEVICES)
def test_a_device_that_training_lacks_gives_no_fetal_beats(name):
    adult = simulated(seed=1, duration_s=40, fetus=False, chest_leads=0)
    added_uv, _ = UNSEEN_DEVICES[name](*abdominal_shape(adult), np.random.default_rng(0))
    analysis = run_method(with_added(adult, added_uv))
    assert len(analysis.beats[Heart.FETAL]) == 0 and analysis.others


@pytest.mark.parametrize(
    "name", ["Roller pump", "Stepper driver", "Tapping cable", "Blinking lamp"]
)
def test_a_machine_that_drifts_or_has_a_hearts_shape_does_not_displace_a_real_fetus(data, name):
    record = read_recording(data / "cinc2013/a40")
    added_uv, _ = UNSEEN_DEVICES[name](*abdominal_shape(record), np.random.default_rng(1))
    analysis = run_method(with_added(record, added_uv))
    assert matched(record, analysis).f1 >= 98 and Heart.FETAL_B not in analysis.beats


def test_what_is_left_of_a_large_device_is_no_twin(data):
    device = random_device(np.random.default_rng(1_005_006)) | {"device": Device.TICK}
    record = read_recording(data / "cinc2013/a17")
    analysis = run_method(with_device(record, Scenario(seed=1_005_006, **device)))
    assert matched(record, analysis).f1 >= 99 and Heart.FETAL_B not in analysis.beats


def test_her_pacemaker_is_named(data):
    analysis = run_method(ludb_adult(data / "ludb/93.hea"))
    assert len(analysis.beats[Heart.FETAL]) == 0 and len(analysis.beats[Heart.MATERNAL]) == 10
    assert [(own.name, round(60 * own.rate_hz)) for own in analysis.others] == [("a pacemaker", 60)]


def test_a_fetus_is_heard_under_a_paced_mother():
    recording = simulated(seed=3, duration_s=30, device=Device.PACEMAKER, device_uv=300)
    analysis = run_method(recording)
    assert matched(recording, analysis).f1 >= 99
    assert [own.name for own in analysis.others] == ["a pacemaker"]


def test_a_counter_and_strong_mains_are_interference():
    recording = simulated(seed=1, duration_s=20, mains_uv=300, mains_hz=49.7)
    counter = Channel.from_array("Abdomen_5", Role.ABDOMINAL, 500, "", np.arange(10_000) % 250)
    recording = replace(recording, channels=(*recording.channels, counter))
    analysis = run_method(recording)
    rates_hz = {own.name: own.rate_hz for own in analysis.others}
    assert rates_hz == pytest.approx({"mains": 49.7, "a counter in Abdomen_5": 2.0}, abs=0.1)
    assert matched(recording, analysis).f1 >= 99 and not analysis.warnings


@pytest.mark.parametrize(
    "steady",
    [Scenario(rhythm=Rhythm.TACHYCARDIA, fetal_variability=0.42), Scenario(fetal_variability=0.05)],
)
def test_a_steady_heart_is_still_a_heart(data, steady):
    for recording in over_real_adults(steady, data, 3):
        analysis = run_method(recording)
        assert matched(recording, analysis).f1 >= 99 and not analysis.others


def test_an_undecided_train_feeds_no_figure_until_it_is_given_to_someone():
    """It has a heart's rate and a machine's shape, in a lead that holds nothing of the mother."""
    adult = simulated(seed=1, duration_s=40, fetus=False, chest_leads=0)
    other = simulated(
        seed=2, duration_s=40, maternal_uv=0, abdominal_leads=1, chest_leads=0, fetal_uv=60
    )
    sensor = replace(other.channels[0], name="Abdomen_5")
    review = fetoscope.Review(replace(adult, channels=(*adult.channels, sensor))).analyse()
    summary = review.summary()
    assert summary["fetal_hr_median_bpm"] is None and len(events(summary, "unattributed")) == 1
    review.reassign(0, 40, "unattributed", "fetus")
    for _ in range(2):
        truth_s = other.reference[Heart.FETAL].times_s
        assert match_beats(truth_s, review.beats().times_s).f1 >= 98
        assert not events(review.summary(), "unattributed")
        review.analyse()


def test_a_motor_unit_is_no_tachycardia():
    times_s = np.cumsum(np.random.default_rng(0).normal(0.105, 0.005, 380))
    recording = with_pulses(simulated(seed=1, duration_s=40, fetus=False), times_s, 0.004, 14)
    assert len(run_method(recording).beats[Heart.FETAL]) == 0


@pytest.mark.parametrize(
    ("name", "size"), [("a32", 2), ("a70", 2), ("a02", 4), ("a29", 1), ("a58", 4)]
)
def test_a_large_fetus_is_not_taken_for_the_mother(data, name, size):
    assert f1(with_larger_fetus(read_recording(data / "cinc2013" / name), size)) >= 99


@pytest.mark.parametrize("bpm", [50, 135, 175])
def test_a_lone_heart_is_hers_at_any_rate(bpm):
    recording = simulated(seed=1, duration_s=30, fetus=False, chest_leads=0, maternal_hr_bpm=bpm)
    analysis = run_method(recording)
    assert len(analysis.beats[Heart.FETAL]) == 0
    assert matched(recording, analysis, Heart.MATERNAL).f1 >= 99


# A large, slow fetus with a wide QRS is more like an adult than her own racing heart.
DECEIVING = {
    "seed": 1, "duration_s": 30, "maternal_hr_bpm": 130, "maternal_uv": 60, "fetal_hr_bpm": 70,
    "fetal_uv": 200, "fetal_qrs_width": 2.2,
}  # fmt: skip


@pytest.mark.parametrize("witness", ["chest", "ppg", "mhr"])
def test_a_chest_lead_a_ppg_or_her_rate_settles_it(witness):
    recording = simulated(**DECEIVING, chest_leads=int(witness == "chest"), ppg=witness == "ppg")
    if witness == "mhr":
        assert f1(recording) < 50
        rate = Channel.from_array("MHR", Role.MHR, 4, "bpm", np.full(120, 131))
        recording = replace(recording, channels=(*recording.channels, rate))
    analysis = run_method(recording)
    assert matched(recording, analysis).f1 >= 97
    assert matched(recording, analysis, Heart.MATERNAL).f1 >= 97


def test_the_only_heart_in_the_leads_is_the_fetus_if_her_pulse_is_another():
    recording = simulated(
        seed=1, duration_s=30, maternal_uv=0, fetal_uv=40, chest_leads=0, ppg=True
    )
    assert f1(recording) >= 99
    assert f1(recording.with_roles({"PPG": Role.OTHER})) == 0


def test_a_new_analysis_follows_a_swap_of_the_hearts_within_its_stretch():
    recording = simulated(**DECEIVING, chest_leads=0)
    truth_s = recording.reference[Heart.FETAL].times_s
    review = fetoscope.Review(recording).analyse()
    before, wrong_s = review.fecg.read(), review.beats().times_s
    review.reassign(10, 30, "mother", "fetus")
    found_s = review.analyse().beats().times_s
    assert match_beats(truth_s[truth_s > 10], found_s).f1 >= 97
    assert np.array_equal(found_s[found_s < 9], wrong_s[wrong_s < 9])
    after = review.fecg.read()
    np.testing.assert_array_equal(after[:4500], before[:4500])
    at_beats = (found_s[found_s > 11] * 500).astype(int)
    assert np.median(np.abs(after[at_beats])) > 3 * np.median(np.abs(before[at_beats]))


def test_a_stretch_that_is_given_to_a_device_stays_so():
    review = fetoscope.Review(simulated(seed=1, duration_s=30)).analyse()
    review.reassign(10, 20, "fetus", "device")
    times_s = review.analyse("svd").beats().times_s
    assert not np.any((times_s > 10) & (times_s < 20)) and len(times_s) > 42
    ((start_s, end_s),) = [
        (e["start_s"], e["end_s"]) for e in events(review.summary(), "interference")
    ]
    assert start_s == pytest.approx(10, abs=0.5) and end_s == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(
    "seed",
    [
        100_067,
        100_206,
        100_225,
        100_275,
        78,
        378,
        728,
        886,
        1281,
        1295,
        1437,
        20,
        28,
        68,
        116,
        2132,
        2430,
        *range(8),
    ],
)
def test_no_fetus_in_varied_minutes(data, seed):
    """Among them: huge ectopics, a device of her size, a faint adult, rhythmic electrode noise,
    her atrial flutter, and an electrode that keeps popping.
    """
    assert len(run_method(varied_minute_without_fetus(seed, data)[1]).beats[Heart.FETAL]) == 0

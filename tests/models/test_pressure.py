import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from builders import simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.clinical.events import Kind
from fetoscope.clinical.labour.partogram import care_guide_alerts
from fetoscope.formats.writing import write_recording
from fetoscope.pressure import oigmdh
from fetoscope.pressure.fiducials import derivatives, fiducials, log_normalised, pulse_features
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.trend import analyse_ppg, calibrated
from fetoscope.review.derived.pulse import analyse_pulse, pressure_trend
from fetoscope.review.document import Document
from fetoscope.review.labour import course
from fetoscope.review.state import ReviewState
from fetoscope.training.pressure_training import Examples, cross_validated, read_examples
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

RECORDING = simulated(duration_s=60, ppg=True, rate_hz=125)
PPG = RECORDING.channel("PPG").read()


def analysed_ppg(values):
    return analyse_ppg(Channel.from_array("PPG", Role.PPG, 125, "", values), PressureModel.load())


def test_the_points_of_a_pulse_of_two_bells():
    time_s = np.arange(225) / 250
    wave = np.exp(-0.5 * ((time_s - 0.2) / 0.06) ** 2) + 0.4 * np.exp(
        -0.5 * ((time_s - 0.48) / 0.07) ** 2
    )
    at_s = {name: place / 250 for name, place in fiducials(derivatives(wave)).items()}
    expected_s = {
        "a": 0.2 - 0.06 * 3**0.5,
        "w": 0.14,
        "b": 0.2,
        "S": 0.2,
        "x": 0.26,
        "N": 0.35,
        "u": 0.41,
        "D": 0.48,
    }
    assert {name: at_s[name] for name in expected_s} == pytest.approx(expected_s, abs=0.012)
    assert at_s["b"] <= at_s["c"] <= at_s["d"] <= at_s["e"] <= at_s["N"]


def test_equation_5_1_lifts_small_waves_and_keeps_a_trough_a_trough():
    wave = np.array([0, 0.5, 1, 0.5])  # its mean square is 3/8
    half = np.log(1 + 5 * 0.25 * 8 / 3) / np.log(1 + 5 * 8 / 3)
    assert log_normalised(7 * wave) == pytest.approx([0, half, 1, half]) and half > 0.5
    assert log_normalised(wave - 0.5) == pytest.approx([-half, 0, 1 - half, 0])


def test_a_pulse_that_dips_far_below_its_feet_still_has_widths():
    wave = np.interp(np.arange(201), [0, 40, 110, 200], [0, 1, -0.8, 0])
    assert np.isfinite(pulse_features(wave, logarithmic=True)).all()


def test_a_trend_is_made_of_the_features_that_its_model_was_trained_on():
    channel = Channel.from_array("PPG", Role.PPG, 125, "", PPG[:2500])
    plain, lifted = (
        analyse_ppg(channel, replace(PressureModel.load(), logarithmic=own)).pressures_mmhg
        for own in (False, True)
    )
    assert np.abs(lifted - plain).max() > 1


@pytest.mark.parametrize(("logarithmic", "version"), [(False, 1), (True, 2)])
def test_a_model_keeps_its_normalisation(tmp_path, logarithmic, version):
    replace(PressureModel.load(), logarithmic=logarithmic).save(path := tmp_path / "a.json", {})
    stored = json.loads(path.read_text())
    assert (PressureModel.load(path).logarithmic, stored["format_version"]) == (
        logarithmic,
        version,
    )
    path.write_text(json.dumps(stored | {"logarithmic": "no"}))
    with pytest.raises(FetoscopeError, match="not a Fetoscope pressure model"):
        PressureModel.load(path)


def test_the_pulse_rate_is_the_mothers_and_gain_makes_no_difference():
    plain, scaled = analysed_ppg(PPG), analysed_ppg(700 * PPG + 2000)
    true_s = np.median(np.diff(RECORDING.reference[Heart.MATERNAL].times_s))
    assert (
        np.median(np.diff(plain.beats_s)) == pytest.approx(true_s, abs=0.01)
        and np.isfinite(plain.pressures_mmhg).all()
    )
    np.testing.assert_allclose(scaled.pressures_mmhg, plain.pressures_mmhg, atol=0.5)


@pytest.mark.parametrize("fault", ["flat", "missing", "noise", "clipped", "a sine"])
def test_bad_pulses_give_no_estimate(fault):
    values, own = PPG.copy(), slice(20 * 125, 40 * 125)
    values[own] = {
        "flat": 0.3,
        "missing": np.nan,
        "noise": np.random.default_rng(0).normal(size=2500),
        "clipped": np.minimum(PPG[own], np.median(PPG)),
        "a sine": np.sin(np.arange(2500) / 15),
    }[fault]
    assert np.isfinite(analysed_ppg(values).pressures_mmhg[[0, 2, 3, 5], 0]).tolist() == [
        True,
        False,
        False,
        True,
    ]


def test_each_cuff_reading_shifts_the_trend_from_then_on():
    pulse = replace(analysed_ppg(PPG), pressures_mmhg=np.tile([130.0, 75], (6, 1)))
    shifted, used = calibrated(pulse, [(40, 100, 60), (10, 120, 80), (9000, 200, 90)])
    assert used == 2 and shifted.tolist() == [[120, 80]] * 4 + [[100, 60]] * 2


@pytest.mark.parametrize(("estimate", "cuff", "alerts"), [(190, None, 0), (110, "160", 1)])
def test_an_estimate_never_raises_or_silences_an_alert(estimate, cuff, alerts):
    start = datetime(2025, 3, 1, 9)
    pulse = replace(analysed_ppg(PPG), pressures_mmhg=np.tile([estimate, 70.0], (6, 1)))
    document = Document(ReviewState(replace(RECORDING, start_time=start), pulse=pulse))
    document.apply(
        course.observe(
            document.state, start, {"systolic": cuff or "", "diastolic": "85" * bool(cuff)}
        )
    )
    readings = course.readings(document.state)
    assert [r.value for r in readings if r.key == "ppg_systolic"] == [cuff or str(estimate)]
    assert [r.value for r in readings if r.key == "systolic"] == [cuff] * bool(cuff)
    assert len(care_guide_alerts(readings, True)) == alerts
    assert "unvalidated in pregnancy" in pressure_trend(document.state)[2]


def test_the_ppg_shows_that_a_fetal_rate_is_the_mothers(analysed):
    hers, nothing = RECORDING.reference[Heart.MATERNAL], np.empty((0, 2))
    fooled = replace(
        analysed.analysis,
        duration_s=60,
        beats={Heart.FETAL: hers, Heart.MATERNAL: Beats.certain()},
        loss_s=dict.fromkeys(Heart, nothing),
    )
    without, with_ppg = (
        [
            e.detail
            for e in ReviewState(RECORDING, fooled, pulse=own).events
            if e.kind == Kind.COINCIDENCE
        ]
        for own in (None, analyse_pulse(RECORDING))
    )
    assert without == [] and "by her PPG" in with_ppg[0]


def test_oigmdh_learns_an_interaction_among_idle_inputs():
    inputs = np.random.default_rng(0).uniform(1, 2, (400, 6))
    target = 100 + 40 * np.abs(inputs[:, 1] - inputs[:, 4]) + 10 * inputs[:, 2]
    layers = oigmdh.fit(inputs[:300], target[:300], np.arange(300), 0, silent)
    assert np.std(oigmdh.predict(layers, inputs[300:]) - target[300:]) < 0.4 * target.std()


def test_no_fold_is_tested_on_a_subject_that_it_trained_on():
    subjects = np.repeat(np.arange(20), 3)
    examples = Examples(subjects[:, None] * 1.0, np.ones((60, 2)), subjects, 0)
    assert not cross_validated(
        examples, lambda known, y, who: lambda new: np.isin(new, known)
    ).any()


def test_it_beats_guessing_the_mean_by_a_tenth(data):
    examples = read_examples(data / "ppg-bp")
    systolic = examples.pressures_mmhg[:, 0]

    def one_network(features, pressures_mmhg, subjects):
        layers = oigmdh.fit(features, pressures_mmhg[:, 0], subjects, 0, silent)
        return lambda others: oigmdh.predict(layers, others)[:, None]

    assert (
        np.abs(cross_validated(examples, one_network)[:, 0] - systolic).mean()
        < 0.9 * np.abs(systolic - systolic.mean()).mean()
    )


def test_a_users_own_table_is_read_and_checked(tmp_path):
    lines = ["File; Subject; systolic_mmhg; diastolic_mmhg"]
    for n in range(16):
        ppg = simulated(seed=n, duration_s=8, ppg=True, rate_hz=125).channel("PPG")
        write_recording(tmp_path / f"{n}.edf", Recording((ppg,)))
        lines.append(f"{n}.edf; s{n}; {110 + n},5; 70")
    (tmp_path / "pressures.csv").write_text("\n".join(lines), encoding="utf-16")
    assert read_examples(tmp_path).pressures_mmhg[3].tolist() == [113.5, 70]
    plain, lifted = (read_examples(tmp_path, own).features[:, -1] for own in (False, True))
    assert np.all(lifted > plain)  # the pulse's mean height
    (tmp_path / "pressures.csv").write_text("\n".join([*lines[:3], "2.edf; s2; 70; 120"]))
    with pytest.raises(FetoscopeError, match="row 3"):
        read_examples(tmp_path)

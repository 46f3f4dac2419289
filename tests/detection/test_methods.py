import numpy as np
import pytest

from builders import f1, fetal_times_s, simulated
from fetoscope.base.errors import CancelledError, FetoscopeError
from fetoscope.benchmarks.anfis import simulated_prd
from fetoscope.benchmarks.cases.traps import without_fetus
from fetoscope.benchmarks.setting import Setting
from fetoscope.dsp.distortion import pcc, snr_db
from fetoscope.dsp.filters import band_pass
from fetoscope.extraction import auto
from fetoscope.extraction.methods import METHODS
from fetoscope.extraction.pipeline import run_method
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Role

NAMES = [method.name for method in METHODS]
CLASSICAL = [method.name for method in METHODS if not method.reconstruction]
CLEAR = simulate(Scenario(seed=4, duration_s=20, abdominal_leads=3, chest_leads=3, fetal_uv=35))


@pytest.mark.parametrize("name", CLASSICAL)
def test_each_method_finds_the_fetus_and_the_mothers_ecg(name, monkeypatch):
    if name != "auto":
        monkeypatch.delattr(auto, "separate")  # no method may lean on it
    assert f1(CLEAR, name) >= 97
    mecg = run_method(CLEAR, name).mecg
    pairs = [
        [
            band_pass(own.read(), 500, 8, 40)
            for own in (CLEAR.channel(f"True_MECG_{n}"), mecg[f"Abdomen_{n}"])
        ]
        for n in (1, 2, 3)
    ]
    assert snr_db(*np.hstack(pairs)) > 10


@pytest.mark.parametrize("name", NAMES)
def test_no_method_invents_a_fetus(data, name):
    for kind, recording in without_fetus(data, adults=3, noises=1):
        assert len(fetal_times_s(recording, name)) == 0, kind


@pytest.mark.parametrize("name", NAMES)
def test_each_method_can_be_cancelled_and_takes_one_short_lead(name):
    def cancel_halfway(fraction):
        if 0.2 < fraction < 1:
            raise CancelledError

    with pytest.raises(CancelledError):
        run_method(CLEAR, name, progress=cancel_halfway)
    brief = simulated(duration_s=4.3, abdominal_leads=1, chest_leads=0, rate_hz=333)
    assert np.isfinite(run_method(brief, name).fecg.read()).all()


@pytest.mark.parametrize("name", ["lms", "anfis"])
def test_a_derived_reference_is_declared(name):
    without_chest = CLEAR.with_roles(
        {lead.name: Role.OTHER for lead in CLEAR.with_role(Role.CHEST)}
    )
    assert "derived from the abdominal leads" in run_method(without_chest, name).warnings[0]
    assert run_method(CLEAR, name).warnings == ()
    assert f1(without_chest, name) >= 97


@pytest.mark.parametrize("chain", ["cbls", "emd", "wavelet", "savgol"])
def test_each_preprocessing_changes_the_fecg_and_keeps_the_beats(chain):
    plain, cleaned = (
        run_method(CLEAR, "template", {"preprocessing": own}) for own in ("none", chain)
    )
    assert not np.allclose(plain.fecg.read(), cleaned.fecg.read(), atol=0.1)
    assert (
        pcc(*(band_pass(own.mecg["Abdomen_1"].read(), 500, 8, 40) for own in (plain, cleaned)))
        > 0.97
    )
    assert f1(CLEAR, "template", preprocessing=chain) >= 97


def test_pan_tompkins_finds_beats_but_none_in_signal_loss():
    recording = simulated(seed=4, duration_s=40, fetal_uv=35, fetal_silences_s=((15, 25),))
    times_s = fetal_times_s(recording, detector="pan-tompkins")
    assert f1(recording, detector="pan-tompkins") >= 97 and not np.any(
        (times_s > 16) & (times_s < 24)
    )


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"rank": 99}, "from 0 to 6"), ({"speed": 1}, "no parameter"), ({"detector": "x"}, "one of")],
)
def test_a_wrong_parameter_is_refused(parameters, cause):
    with pytest.raises(FetoscopeError, match=cause):
        run_method(CLEAR, "auto", parameters)


@pytest.mark.parametrize(
    ("name", "floor"),
    [
        ("template", 95),
        ("svd", 95),
        ("kalman", 95),
        ("ica", 80),
        ("lms", 80),
        ("rls", 80),
        ("anfis", 80),
        ("anfis-pso", 80),
    ],
)
def test_median_floors_on_a_sample_of_the_challenge(data, name, floor):
    assert (
        np.median([f1(record, name) for record in Setting(data).records("cinc2013")[::10]]) >= floor
    )


def test_anfis_pso_meets_its_papers_prd():
    assert np.mean([simulated_prd("anfis-pso", seed) for seed in range(3)]) <= 0.47

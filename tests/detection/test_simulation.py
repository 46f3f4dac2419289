import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Rhythm, Scenario
from fetoscope.values.recording import Heart, Role


def intervals_s(**scenario):
    return np.diff(simulate(Scenario(**scenario)).reference[Heart.FETAL].times_s)


def test_a_seed_fixes_every_sample_however_it_is_read():
    one, same, other = (
        simulate(Scenario(seed=seed, duration_s=25)).channels[0] for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(one.read()[7000:11_000], same.read(14, 22))
    assert not np.allclose(one.read(), other.read())


def test_a_lead_is_its_true_components_and_noise():
    recording = simulate(Scenario(duration_s=10, noise_uv=0, wander_uv=0, ppg=True, labour=True))
    lead, mecg, fecg = (
        recording.channel(f"{name}_2").read() for name in ("Abdomen", "True_MECG", "True_FECG")
    )
    np.testing.assert_allclose(lead, mecg + fecg, atol=1e-9)
    assert {channel.role for channel in recording.channels} == {
        Role.ABDOMINAL,
        Role.CHEST,
        Role.PPG,
        Role.TOCO,
        Role.OTHER,
    }


def test_rhythms_have_their_intervals():
    assert 60 / np.median(intervals_s(rhythm=Rhythm.TACHYCARDIA)) == pytest.approx(255, abs=2)
    assert 60 / np.median(intervals_s(rhythm=Rhythm.BLOCK)) == pytest.approx(60, abs=1)
    alternating = np.sign(np.diff(intervals_s(rhythm=Rhythm.BIGEMINY)))
    assert np.all(alternating[1:] == -alternating[:-1])
    assert intervals_s(rhythm=Rhythm.DROPPED_BEATS).max() > 0.8 > intervals_s().max()


def test_no_fetus_leaves_no_trace():
    recording = simulate(Scenario(duration_s=10, fetus=False))
    assert (
        Heart.FETAL not in recording.reference and not recording.channel("True_FECG_1").read().any()
    )


def test_an_impossible_scenario_is_refused():
    with pytest.raises(FetoscopeError, match="duration_s"):
        Scenario(duration_s=-1)

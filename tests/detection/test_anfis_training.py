import numpy as np
import pytest

from fetoscope.benchmarks.anfis import simulated_prd
from fetoscope.dsp import anfis


def clipped_prd(method, **settings):
    return np.mean([simulated_prd(method, seed, "clipping", settings) for seed in range(2)])


@pytest.fixture(scope="module")
def untrained():
    return clipped_prd("anfis", epochs=0, split_hz=0)


def test_the_swarm_beats_untrained_sets_on_a_nonlinear_path(untrained):
    assert clipped_prd("anfis-pso", split_hz=0) < 0.93 * untrained


def test_a_nonlinear_path_needs_the_slow_band_too(untrained):
    assert untrained < 0.7 * clipped_prd("anfis", epochs=0)


def test_the_swarm_finds_consequents_in_the_targets_unit():
    inputs = np.random.default_rng(0).uniform(-1, 1, (2, 400))
    target = 300 * np.abs(inputs[0]) - 100 * inputs[1]
    found = anfis.output(*anfis.swarm_network(inputs, target, 60, 100), inputs)
    assert np.sqrt(np.mean((found - target) ** 2)) < 0.15 * target.std()


def test_consequents_left_to_the_swarm_need_its_iterations():
    brief, long = (
        simulated_prd("anfis-pso", 0, settings={"consequents": "swarm", "iterations": count})
        for count in (2, 60)
    )
    assert long <= 0.47 < brief

from dataclasses import replace

import numpy as np
import pytest
import torch

from builders import f1, simulated
from fetoscope.base.errors import CancelledError, FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.benchmarks.networks.labours import trained_on
from fetoscope.benchmarks.setting import Setting, matched
from fetoscope.detection.leads import Leads
from fetoscope.dsp.distortion import pcc
from fetoscope.dsp.segments import overlap_add, segment_starts
from fetoscope.evaluation.scoring import truth_and_estimate
from fetoscope.extraction.neural.mixing import Mixer
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.networks.catalogue import EXTRACTORS, find_extractor
from fetoscope.networks.designs import new_generator, new_objective
from fetoscope.networks.inference import run_network, trained_network
from fetoscope.networks.layers import Convolution
from fetoscope.networks.weights import read_weights, write_weights
from fetoscope.system.resources import resource_path
from fetoscope.training.batches import draw_batch
from fetoscope.training.extractor_training import (
    Plan,
    checkpoint_path,
    split_pairs,
    train_extractor,
)
from fetoscope.training.recorded_windows import Pair
from fetoscope.training.synthetic_windows import SyntheticWindows

each_network = pytest.mark.parametrize(
    "extractor", EXTRACTORS, ids=lambda extractor: extractor.name
)


@each_network
def test_a_few_steps_lower_each_loss(extractor):
    torch.manual_seed(0)
    source, rng = SyntheticWindows(extractor, None, 2, 0, silent), np.random.default_rng(0)
    batch = draw_batch([source], replace(extractor, batch=2), rng, torch.device("cpu"))
    objective = new_objective(extractor, new_generator(extractor, "compact"))
    steps = [objective.step(batch, 3e-3, True) for _ in range(40)]
    lowered = {
        name for name in steps[0] if min(step[name] for step in steps[-10:]) < 0.97 * steps[0][name]
    }
    # The last two pull against each other, so only one of them can end lower.
    assert lowered >= set(steps[0]) - {"adversarial", "judging"}
    assert (
        "judging" not in steps[0]
        or min(step["judging"] for step in steps) < 0.97 * steps[0]["judging"]
    )


@each_network
def test_each_size_runs_and_is_larger_than_the_last(extractor):
    counts, shape = [], (1, 1, extractor.window)
    for size in ("compact", "medium", "paper"):
        generator = new_generator(extractor, size)
        assert generator(torch.randn(shape)).shape == shape
        counts.append(sum(p.numel() for p in generator.parameters()))
    assert counts[0] < counts[1] < counts[2] and counts[2] > 3 * counts[0]


@pytest.mark.parametrize(("stride", "dilation"), [(1, 1), (4, 1), (1, 3)])
def test_the_faster_convolution_equals_pytorchs_own(stride, dilation):
    layer, signal = Convolution(3, 5, 7, stride, 6, dilation), torch.randn(2, 3, 50)
    torch.testing.assert_close(layer(signal), torch.nn.Conv1d.forward(layer, signal))


@each_network
def test_gain_makes_no_difference_and_polarity_little(extractor):
    lead = simulated(seed=4, duration_s=12, fetal_uv=35).channels[0].read()
    network = trained_network(extractor.name)
    plain, louder, inverted = (
        run_network(network, gain * lead, silent)[0] for gain in (1, 1000, -1)
    )
    np.testing.assert_allclose(louder, plain, atol=0.01)
    assert pcc(plain, inverted) > 0.8


@pytest.mark.parametrize("length", [200, 201, 777])
def test_overlap_add_leaves_no_seam(length):
    values, starts = np.random.default_rng(0).normal(size=length), segment_starts(length, 200)
    np.testing.assert_allclose(
        overlap_add(values[starts[:, None] + np.arange(200)], starts, length), values
    )


def test_several_flow_steps_give_another_result_with_the_same_beats():
    recording = simulated(seed=4, duration_s=12, fetal_uv=35)
    one, four = (run_method(recording, "mca-fm", {"steps": steps}) for steps in (1, 4))
    assert (
        0.8 < pcc(one.fecg.read(), four.fecg.read()) < 0.99999
        and f1(recording, "mca-fm", steps=4) > 95
    )
    assert (one.reconstruction, one.fecg.unit) == (True, "au")


@pytest.mark.parametrize(
    ("name", "least_f1"), [("mca-fm", 99.5), ("cbls-cyclegan", 99), ("attention-cyclegan", 98)]
)
def test_the_shipped_weights_on_a_labour_that_they_never_saw(data, name, least_f1):
    assert "r01" not in trained_on(resource_path(f"weights/{name}.safetensors"), name)
    recording = read_recording(data / "adfecgdb/r01.edf")
    assert matched(recording, run_method(recording, name)).f1 >= least_f1
    if name == "mca-fm":
        drawn = run_method(recording, name, {"waveform": "scalp"})
        assert pcc(*truth_and_estimate(recording, drawn)) >= 0.9


@pytest.mark.parametrize(
    ("name", "least_f1"), [("mca-fm", 96), ("cbls-cyclegan", 92), ("attention-cyclegan", 90)]
)
def test_the_shipped_weights_on_the_independent_records(data, name, least_f1):
    records = Setting(data).independent_challenge_records()
    mean_f1 = np.mean([f1(record, name) for record in records])
    assert len(records) == 33 and mean_f1 >= least_f1


def test_a_subject_lies_on_one_side_of_the_split():
    pairs = [Pair(subject, np.zeros((2, 100))) for subject in "aabbccdde"]
    training, validation = (
        {pair.subject for pair in own}
        for own in split_pairs(pairs, Plan("mca-fm", leave_out=("e",)))
    )
    assert validation and not training & validation and training | validation == set("abcd")
    with pytest.raises(FetoscopeError, match="no subject is named z"):
        split_pairs(pairs, Plan("mca-fm", leave_out=("z",)))


def test_a_resumed_run_equals_an_unbroken_one_and_its_weights_can_be_used(tmp_path):
    plan = Plan("attention-cyclegan", steps=4, hearts=2)
    whole, broken = tmp_path / "whole.safetensors", tmp_path / "broken.safetensors"

    def break_off(fraction):
        if fraction > 0.6:
            raise CancelledError

    train_extractor(plan, whole)
    with pytest.raises(CancelledError):
        train_extractor(plan, broken, break_off)
    with pytest.raises(FetoscopeError, match="other settings"):
        train_extractor(Plan(plan.model, steps=5, hearts=2), broken)
    lines = []
    train_extractor(plan, broken, log=lines.append)
    assert lines[0].startswith("step 3 of 4") and not checkpoint_path(broken).exists()
    torch.testing.assert_close(
        read_weights(broken, plan.model)[0], read_weights(whole, plan.model)[0]
    )
    recording = simulated(duration_s=8)
    own, shipped = (
        run_method(recording, plan.model, {"weights": path}).fecg.read()
        for path in (str(whole), "")
    )
    assert np.ptp(own) < 0.5 * np.ptp(shipped)


def test_training_stops_early_when_nothing_improves(tmp_path):
    card = train_extractor(
        Plan("attention-cyclegan", steps=20, hearts=2, learning_rate=1e-30, adversarial=False),
        tmp_path / "a.safetensors",
    )
    assert card["steps"] < 20
    assert np.float64(1e-308) / 100 > 0, "training must leave the processor's arithmetic as it was"


def test_only_a_trained_network_of_the_right_kind_is_loaded(tmp_path):
    path = tmp_path / "a.safetensors"
    torch.save({"a": 1}, path)
    with pytest.raises(FetoscopeError, match="not a Fetoscope model"):
        trained_network("mca-fm", str(path))
    with pytest.raises(FetoscopeError, match="not mca-fm"):
        trained_network("mca-fm", str(resource_path("weights/cbls-cyclegan.safetensors")))
    write_weights(
        path,
        new_generator(EXTRACTORS[0], "compact").state_dict(),
        {"model": "mca-fm", "size": "compact", "steps": 0},
    )
    with pytest.raises(FetoscopeError, match="no trained network"):
        trained_network("mca-fm", str(path))


@pytest.mark.parametrize(("size", "window"), [("compact", 200), ("medium", 600), ("paper", 200)])
def test_a_network_runs_on_the_window_that_its_size_trains_on(tmp_path, size, window):
    name, path = "attention-cyclegan", tmp_path / "a.safetensors"
    tensors = new_generator(find_extractor(name), size).state_dict()
    write_weights(path, tensors, {"model": name, "size": size, "steps": 1})
    assert trained_network(name, str(path)).extractor.window == window


def test_a_fitted_mixture_leaves_a_lead_while_it_is_noisy():
    rng, beats = np.random.default_rng(0), np.zeros(10_000)
    beats[100::220] = 1
    fecg = np.convolve(beats, 4 * np.hanning(11), "same")
    bursts = np.repeat([[5, 0.05], [0.05, 5]], 5000, axis=1)
    rows = fecg + bursts * rng.standard_normal((2, 10_000))
    leads, never = Leads(rows, np.ones(rows.shape, bool)), np.zeros(10_000, bool)
    assert abs(pcc(rows.mean(axis=0), fecg)) < 0.3
    assert abs(pcc(Mixer(leads, never).fitted(fecg).values[0], fecg)) > 0.75

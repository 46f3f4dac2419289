"""The networks are built as their papers say, and run no more often than they need."""

import numpy as np
import pytest
import torch

from builders import simulated
from fetoscope.detection.leads import RATE_HZ
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.carrying_over import carry_over, imitation_loss
from fetoscope.networks.catalogue import find_extractor
from fetoscope.networks.designs import new_generator
from fetoscope.networks.first_designs import first_generator
from fetoscope.networks.inference import trained_network
from fetoscope.networks.optimiser import Optimiser
from fetoscope.values.recording import Heart

FLOW = find_extractor("mca-fm")


def inputs_of(layer, work):
    given = []
    hook = layer.register_forward_pre_hook(lambda _, arguments: given.append(arguments[0]))
    with torch.no_grad():
        result = work()
    hook.remove()
    return given, result


def test_mca_fm_has_the_papers_size_and_blocks():
    paper = new_generator(FLOW, "paper")
    assert sum(p.numel() for p in paper.parameters()) == pytest.approx(6.62e6, rel=0.02)
    assert (len(paper.hnf), len(paper.bridges), len(paper.diff)) == (5, 6, 5)


def test_the_condition_never_enters_the_states_blocks_and_each_bridge_counts():
    torch.manual_seed(0)
    network, t = trained_network("mca-fm").generator, torch.full((1, 1, 1), 0.5)
    state, aecg, other = torch.randn(3, 1, 1, 1000)
    (first,), made = inputs_of(network.hnf[-1], lambda: network.features(state, aecg, t))
    (second,), changed = inputs_of(network.hnf[-1], lambda: network.features(state, other, t))
    assert torch.equal(first, second) and not torch.allclose(made, changed, atol=1e-3)
    for bridge in network.bridges:
        with bridge.register_forward_hook(lambda _, __, carried: 0 * carried), torch.no_grad():
            assert not torch.allclose(made, network.features(state, aecg, t), atol=1e-3)


def test_a_one_stream_flow_can_teach_the_papers_design():
    torch.manual_seed(0)
    teacher, aecg = first_generator(FLOW, "compact"), torch.randn(2, 1, 200)
    fresh, pupil = new_generator(FLOW, "compact"), new_generator(FLOW, "compact")
    assert not carry_over(teacher, pupil)
    assert torch.equal(pupil.hnf[2].compress.weight, teacher.hnf[2].compress.weight)
    assert carry_over(pupil, fresh)
    optimiser, losses = Optimiser(pupil.parameters()), []
    for _ in range(12):
        losses.append(imitation_loss(teacher, pupil, aecg))
        optimiser.descend(losses[-1], 1e-3)
    assert losses[-1] < 0.5 * losses[0]


def test_the_attention_masks_the_signal_where_the_mother_swamps_it():
    name, recording = "attention-cyclegan", simulated(seed=4, duration_s=12, fetal_uv=20)
    network, extractor = trained_network(name).generator, find_extractor(name)
    leads = np.array([channel.read() for channel in recording.channels[:4]], np.float32)
    prepared = extractor.prepared(leads, RATE_HZ)[:, None]
    sizes = prepared.std(axis=2, keepdims=True)
    aecg, unfiltered = (torch.from_numpy(own / sizes) for own in (prepared, leads[:, None]))
    (seen,), drawn = inputs_of(network.region, lambda: network.draw(aecg, unfiltered))
    mask = drawn.mask
    assert torch.equal(seen, aecg * mask) and torch.all((mask == 0) | (mask >= 0.8) & (mask <= 1))
    hers, its = (
        (mask[..., (recording.reference[heart].times_s * 200).astype(int)] > 0).float().mean()
        for heart in (Heart.MATERNAL, Heart.FETAL)
    )
    assert hers < 0.3 and its > 0.7


@pytest.mark.parametrize(
    ("name", "layer", "samples_per_s"),
    [("mca-fm", "lead_stem", 200), ("cbls-cyclegan", "branches.0", 500)],
)
def test_four_clear_leads_cost_under_half_of_a_search_through_all(name, layer, samples_per_s):
    def times_seen(recording):
        network = trained_network(name).generator
        given, _ = inputs_of(network.get_submodule(layer), lambda: run_method(recording, name))
        return sum(len(own) * own.shape[2] for own in given) / (20 * samples_per_s)

    clear, silent = (times_seen(simulated(seed=4, duration_s=20, fetal_uv=uv)) for uv in (35, 0))
    assert 2 < clear < 5 and silent > 2 * clear

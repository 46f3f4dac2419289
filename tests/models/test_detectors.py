"""The learned QRS detectors: the same in NumPy and PyTorch, with cards, and trainable."""

import subprocess
import sys

import numpy as np
import pytest
import torch

from fetoscope.base.progress import silent
from fetoscope.detection.network import FETAL_DETECTOR, MATERNAL_DETECTOR, forward, shipped_weights
from fetoscope.networks.weights import read_weights
from fetoscope.system.resources import resource_path
from fetoscope.training.detector.examples import detector_example
from fetoscope.training.detector.fitting import DEFAULT_STEPS, fit_detector
from fetoscope.training.detector.model import QrsDetector

each_design = pytest.mark.parametrize(
    "design", [FETAL_DETECTOR, MATERNAL_DETECTOR], ids=lambda design: design.name
)


@each_design
@pytest.mark.parametrize("leads", [1, 5])
def test_numpy_gives_what_pytorch_gives_whatever_the_order_and_sign_of_the_leads(design, leads):
    tensors, card = read_weights(resource_path(f"weights/{design.name}.safetensors"), design.name)
    assert card["steps"] == DEFAULT_STEPS[design] and "no real fetus" in card["data"]
    (network := QrsDetector(design)).load_state_dict(tensors)
    inputs = np.random.default_rng(0).standard_normal((leads, design.rows, 1000), np.float32)
    wanted = network(torch.from_numpy(inputs)[None])[0].detach().numpy()
    found = forward(design, shipped_weights(design.name), -inputs[::-1])
    np.testing.assert_allclose(found, wanted, atol=2e-3)


@each_design
def test_training_learns_and_writes_a_card_of_that_run(data, design, tmp_path):
    examples = [detector_example(design, seed, data, training=True) for seed in range(3)]
    losses = [
        fit_detector(design, examples, tmp_path / "a.safetensors", steps, 1, silent)[
            "training_loss"
        ]
        for steps in (1, 40)
    ]
    card = read_weights(tmp_path / "a.safetensors", design.name)[1]
    assert (card["steps"], card["cases"]) == (40, 3) and losses[1] < 0.9 * losses[0]


def test_the_default_analysis_does_not_load_pytorch():
    script = (
        "import sys, fetoscope;"
        "review = fetoscope.Review(fetoscope.simulate(duration_s=10)).analyse();"
        "assert len(review.beats().times_s) > 15 and 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

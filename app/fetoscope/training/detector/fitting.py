"""Train a QRS detector on random cases."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from fetoscope.base.progress import Progress, part
from fetoscope.detection.network import FETAL_DETECTOR, MATERNAL_DETECTOR, ROWS_PER_STEP, Design
from fetoscope.networks.optimiser import Optimiser
from fetoscope.networks.weights import Card, write_weights
from fetoscope.system.processes import Workers, usable_cores
from fetoscope.training.detector.examples import Example, detector_example
from fetoscope.training.detector.model import QrsDetector

DEFAULT_STEPS = {FETAL_DETECTOR: 36_000, MATERNAL_DETECTOR: 18_000}
_CASES_PER_STEP = 0.3
_LEAST_CASES = 8
_BATCH = 16
_CROP_STEPS = 320
_LEARNING_RATE = 0.004
_WARM_UP_SHARE, _COOL_DOWN_SHARE = 0.01, 0.6
_OUTPUT_WEIGHTS = {FETAL_DETECTOR: (1.0, 0.3, 0.6), MATERNAL_DETECTOR: (1.0, 0.4)}
_CHECKPOINT_STEPS = 1000
_DATA = (
    "The mitdb training patients, ludb 1-90 and the simulator as mothers and fetuses,"
    " in the first half of nstdb and synthetic artefacts, with simulated devices; no real fetus"
)


def train_detector(
    design: Design, data_folder: Path, out: Path, steps: int, seed: int, progress: Progress
) -> Card:
    """Writes the weights with their card to `out`, and does so at every checkpoint too."""
    cases = max(round(_CASES_PER_STEP * steps), _LEAST_CASES)
    seeds = range(seed * 10**6, seed * 10**6 + cases)
    examples: list[Example] = []
    with Workers(usable_cores()) as pool:
        jobs = repeat(design), seeds, repeat(data_folder), repeat(True)
        for example in pool.map(detector_example, *jobs, chunksize=8):
            progress(0.3 * len(examples) / cases)
            examples.append(example)
    return fit_detector(design, examples, out, steps, seed, part(progress, 0.3, 1))


def fit_detector(
    design: Design,
    examples: Sequence[Example],
    out: Path,
    steps: int,
    seed: int,
    progress: Progress,
) -> Card:
    torch.manual_seed(seed)
    rng, network = np.random.default_rng(seed), QrsDetector(design)
    optimiser = Optimiser(network.parameters())
    by_lead_count = defaultdict(list)
    for example in examples:
        by_lead_count[len(example.inputs)].append(example)
    weights = torch.tensor(_OUTPUT_WEIGHTS[design])[:, None]
    card: Card = {
        "model": design.name,
        "data": _DATA,
        "cases": len(examples),
        "seed": seed,
        "parameters": sum(tensor.numel() for tensor in network.parameters()),
    }
    losses = []
    torch.set_flush_denormal(True)  # or tiny gradients slow a CPU down
    for step in range(1, steps + 1):
        progress(step / steps)
        lead_count = len(examples[int(rng.integers(len(examples)))].inputs)
        inputs, targets = _batch(by_lead_count[lead_count], rng)
        loss = torch.nn.functional.binary_cross_entropy_with_logits(
            network(inputs), targets, weights
        )
        done = step / (steps + 1)
        rate = _LEARNING_RATE * min(done / _WARM_UP_SHARE, 1, (1 - done) / _COOL_DOWN_SHARE)
        optimiser.descend(loss, rate)
        losses.append(loss.item())
        if step % _CHECKPOINT_STEPS == 0 or step == steps:
            card |= {"steps": step, "training_loss": float(np.mean(losses[-_CHECKPOINT_STEPS:]))}
            write_weights(out, network.state_dict(), card)
    return card


def _batch(examples: Sequence[Example], rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Random crops of cases with equally many leads."""
    inputs, targets = [], []
    for index in rng.integers(len(examples), size=_BATCH):
        example = examples[index]
        start = rng.integers(example.targets.shape[1] - _CROP_STEPS)
        stop = start + _CROP_STEPS
        inputs.append(example.inputs[..., start * ROWS_PER_STEP : stop * ROWS_PER_STEP])
        targets.append(example.targets[:, start:stop])
    return torch.from_numpy(np.array(inputs)).float(), torch.from_numpy(np.array(targets)).float()

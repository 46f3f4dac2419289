"""What the training loop asks of each network."""

from typing import NamedTuple

from torch import Tensor, nn

from fetoscope.networks.lead_head import Drawing
from fetoscope.networks.optimiser import Optimiser

Losses = dict[str, float]


class Batch(NamedTuple):
    """Windows, `(batch, 1, sample)`."""

    aecg: Tensor  # as the network's filters leave it
    scalp: Tensor
    unfiltered: Tensor  # the same lead, on the same scale, at `LEAD_RATE_HZ`
    lead: Tensor  # the fetal part of that; zero where it is not known
    lead_is_known: Tensor  # for each window; it is not in a recording


class BaseObjective(nn.Module):
    """Owns everything that training changes, so that its state is a whole checkpoint."""

    def __init__(self, generator: Drawing) -> None:
        super().__init__()
        self.generator = generator
        self.optimiser = Optimiser(generator.parameters())

    def step(self, batch: Batch, rate: float, adversarial: bool) -> Losses:
        """One update. Without `adversarial`, a CycleGAN trains its FECG generator alone."""
        raise NotImplementedError

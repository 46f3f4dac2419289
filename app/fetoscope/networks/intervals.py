"""Turn a network's expected error into an interval that holds as often as it claims."""

import numpy as np
import torch
from torch import Tensor, nn

KNOTS = 101


class Calibration(nn.Module):
    """Two rising curves, which isotonic regression fits. Until then, each changes nothing.

    The network's error is taken for a Laplace distribution's.
    """

    expected: Tensor  # errors that the network states
    observed: Tensor  # the mean absolute error that was found at each
    held: Tensor  # how often the intervals of 0%, 1%, … 100% were found to hold the truth

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("expected", torch.logspace(-4, 1, KNOTS))
        self.register_buffer("observed", torch.logspace(-4, 1, KNOTS))
        self.register_buffer("held", torch.linspace(0, 1, KNOTS))

    def mean_errors(self, expected: Tensor) -> Tensor:
        curve = self.expected.cpu().numpy(), self.observed.cpu().numpy()
        return torch.from_numpy(np.interp(expected.cpu().numpy(), *curve)).to(expected)

    def reach(self, coverage: float) -> float:
        """Half the width of the interval that holds that often, in mean absolute errors."""
        claimed = np.interp(coverage, self.held.cpu().numpy(), np.linspace(0, 1, KNOTS))
        return float(-np.log(max(1 - claimed, 1e-4)))

    def forward(self, expected: Tensor, coverage: float) -> Tensor:
        """Half the width of each sample's interval."""
        return self.mean_errors(expected) * self.reach(coverage)

"""The QRS detector of `detection.network` in PyTorch, for training."""

from typing import Any

import torch
from torch import Tensor, nn

from fetoscope.detection.network import FIRST_TAPS, LEAD_DILATION, SECOND_TAPS, Design

_FIRST_LOG_ODDS = -2.5  # about the share of steps that hold a QRS complex


class QrsDetector(nn.Module):
    def __init__(self, design: Design) -> None:
        super().__init__()
        narrow, wide = design.lead_channels, design.channels
        self.first = nn.Conv1d(design.rows, narrow, FIRST_TAPS, 2, bias=False)
        self.second = nn.Conv1d(narrow, narrow, SECOND_TAPS, 2, SECOND_TAPS // 2 - 1)
        self.third = nn.Conv1d(narrow, narrow, 3, padding=LEAD_DILATION, dilation=LEAD_DILATION)
        self.join = nn.Conv1d(2 * narrow, wide, 1)
        self.trunk = nn.ModuleList(
            nn.Conv1d(wide, wide, 3, padding=dilation, dilation=dilation)
            for dilation in design.dilations
        )
        self.output = nn.Conv1d(wide, design.outputs, 1)
        nn.init.constant_(self.output.get_parameter("bias"), _FIRST_LOG_ODDS)

    def forward(self, inputs: Tensor) -> Tensor:
        """From `(case, lead, row, sample)` to log-odds, `(case, output, step)`."""
        cases, leads = inputs.shape[:2]
        padded = nn.functional.pad(inputs.flatten(0, 1), (FIRST_TAPS // 2 - 1,) * 2)
        pieces = padded.unfold(2, FIRST_TAPS, 2).transpose(1, 2).flatten(2)
        hidden = torch.log1p((pieces @ self.first.weight.flatten(1).T).abs())
        hidden = _convolved(self.second, hidden).relu()
        hidden = (hidden + _convolved(self.third, hidden)).relu().unflatten(0, (cases, leads))
        hidden = _convolved(self.join, torch.cat([hidden.mean(dim=1), hidden.amax(dim=1)], dim=2))
        for layer in self.trunk:
            hidden = hidden + _convolved(layer, hidden.relu())
        return _convolved(self.output, hidden.relu()).transpose(1, 2)


def _convolved(layer: Any, signal: Tensor) -> Tensor:
    """Apply a `Conv1d` to `(case, step, channel)`. With channels last, a CPU is much faster."""
    shape = ((1, layer.stride[0]), (0, layer.padding[0]), (1, layer.dilation[0]))
    image = signal[:, None].permute(0, 3, 1, 2)
    result = nn.functional.conv2d(image, layer.weight[:, :, None], layer.bias, *shape)
    return result[:, :, 0].transpose(1, 2)

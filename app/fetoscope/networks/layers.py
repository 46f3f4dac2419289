"""Small parts that the networks share. Signals are `(batch, channel, sample)`."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def convolved(
    signal: Tensor,
    weight: Tensor,
    bias: Tensor | None,
    stride: int = 1,
    padding: int = 0,
    dilation: int = 1,
) -> Tensor:
    """`conv1d` by way of the channels-last kernels, which are faster on a processor."""
    image = signal.unsqueeze(2).contiguous(memory_format=torch.channels_last)
    return functional.conv2d(
        image, weight.unsqueeze(2), bias, (1, stride), (0, padding), (1, dilation)
    ).squeeze(2)


class Convolution(nn.Conv1d):
    def forward(self, input: Tensor) -> Tensor:
        stride, padding, dilation = self.stride[0], int(self.padding[0]), self.dilation[0]
        return convolved(input, self.weight, self.bias, stride, padding, dilation)


class Stem(nn.Module):
    """One feature vector for every `stride` samples."""

    def __init__(self, channels: int, stride: int) -> None:
        super().__init__()
        self.convolution = Convolution(2, channels, stride + 12, stride, padding=6)

    def forward(self, signal: Tensor) -> Tensor:
        features: Tensor = self.convolution(with_compressed(signal))
        return features


def with_compressed(signal: Tensor) -> Tensor:
    """Add a copy in which a small fetal QRS is not dwarfed by the mother's."""
    return torch.cat([signal, torch.asinh(4 * signal)], dim=1)


def interleaved(phases: Tensor) -> Tensor:
    """Undo a stride: channel `c` holds the `c`-th sample of each step."""
    return phases.transpose(1, 2).reshape(len(phases), 1, -1)


def same_length(inputs: int, outputs: int, kernel: int, dilation: int = 1) -> nn.Conv1d:
    return Convolution(inputs, outputs, kernel, padding=dilation * (kernel // 2), dilation=dilation)

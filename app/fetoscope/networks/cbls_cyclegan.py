"""CBLS-CycleGAN: CNN-BiLSTM generators, PatchGAN discriminators and an identity loss."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.cyclegan import CycleObjective
from fetoscope.networks.identity_loss import holds_signal, identity_loss
from fetoscope.networks.layers import interleaved, same_length, with_compressed
from fetoscope.networks.lead_head import Drawing, Drawn, LeadHead

_KERNELS = (3, 7, 13)
_POOLED = 8  # samples in each step of the BiLSTM, after three poolings
_PATCHES = 16


class Translator(nn.Module):
    """The paper's generator: one signal in, one out."""

    def __init__(self, channels: int, memory: int) -> None:
        super().__init__()
        self.size = channels, memory
        widths = (2, channels, 2 * channels, 4 * channels)
        self.branches = nn.ModuleList(
            nn.Sequential(
                *(
                    nn.Sequential(same_length(narrow, wide, kernel), _PairMax(), nn.LeakyReLU(0.2))
                    for narrow, wide in pairwise(widths)
                )
            )
            for kernel in _KERNELS
        )
        self.combine = nn.Sequential(
            nn.Dropout1d(0.02), same_length(len(_KERNELS) * widths[-1], memory, 1)
        )
        self.norm = nn.LayerNorm(memory)
        self.bilstm = nn.LSTM(memory, memory, batch_first=True, bidirectional=True)
        self.head = nn.Sequential(
            same_length(3 * memory, memory, 1), nn.LeakyReLU(0.2), same_length(memory, _POOLED, 5)
        )

    def features(self, signal: Tensor) -> Tensor:
        both = with_compressed(signal)
        shapes = self.combine(torch.cat([branch(both) for branch in self.branches], dim=1))
        timing, _ = self.bilstm(self.norm(shapes.transpose(1, 2)))
        return torch.cat([shapes, timing.transpose(1, 2)], dim=1)

    def forward(self, signal: Tensor) -> Tensor:
        return interleaved(self.head(self.features(signal)))


class Generator(Translator, Drawing):
    def __init__(self, channels: int, memory: int) -> None:
        super().__init__(channels, memory)
        self.lead_head = LeadHead(3 * memory)

    def draw(self, aecg: Tensor, unfiltered: Tensor) -> Drawn:
        features = self.features(aecg)
        scalp = interleaved(self.head(features))
        return Drawn(scalp, self.lead_head(features, unfiltered, scalp)[0])


class _PairMax(nn.Module):
    def forward(self, features: Tensor) -> Tensor:
        return functional.max_pool2d(features.unsqueeze(2), (1, 2)).squeeze(2)  # channels stay last


def patch_discriminator(channels: int) -> nn.Module:
    """One verdict for each of sixteen patches of a window."""
    layers: list[nn.Module] = []
    for narrow, wide in pairwise((1, *(channels * 2**n for n in range(4)))):
        layers += [nn.Conv1d(narrow, wide, 2, stride=2), nn.LeakyReLU(0.2)]
    return nn.Sequential(*layers, nn.Conv1d(8 * channels, 1, 2), nn.AdaptiveAvgPool1d(_PATCHES))


class Objective(CycleObjective):
    def __init__(self, generator: Generator) -> None:
        channels, memory = generator.size
        super().__init__(
            generator, Translator(channels, memory), lambda: patch_discriminator(channels)
        )

    def further_losses(
        self, aecg: Tensor, fecg: Tensor, made_aecg: Tensor, made_fecg: Tensor
    ) -> dict[str, Tensor]:
        both = identity_loss(aecg, made_fecg, fecg) + identity_loss(fecg, made_aecg, aecg)
        return {"identity": (both * holds_signal(fecg)).mean()}

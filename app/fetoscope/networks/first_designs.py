"""The generators of version 1 files, which draw only a scalp lead. They are not trained."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks import mca_fm
from fetoscope.networks.attention_cyclegan import Attender
from fetoscope.networks.catalogue import Extractor
from fetoscope.networks.cbls_cyclegan import Translator
from fetoscope.networks.layers import Stem, interleaved, same_length

_TIME_FEATURES = 16
_FLOW_SIZES = {"compact": (48, 8, 4), "medium": (72, 16, 4), "paper": (128, 88, 1)}


class OneStreamFlow(nn.Module):
    """MCA-FM with the state and the condition summed."""

    def __init__(self, channels: int, branch_channels: int, stride: int) -> None:
        super().__init__()
        blocks = range(mca_fm.BLOCKS)
        self.state_stem, self.lead_stem = Stem(channels, stride), Stem(channels, stride)
        self.hnf = nn.ModuleList(mca_fm.HnfBlock(channels, branch_channels) for _ in blocks)
        self.diff = nn.ModuleList(
            mca_fm.DiffBlock(channels, 2 ** (n + 3) // stride, _TIME_FEATURES) for n in blocks
        )
        self.attention = nn.ModuleList(mca_fm.MinimalChannelAttention(channels) for _ in blocks)
        self.head = same_length(channels, stride, 3)

    def time_code(self, t: Tensor) -> Tensor:
        return mca_fm.time_code(t, torch.arange(1, _TIME_FEATURES // 2 + 1))

    def features(self, state: Tensor, aecg: Tensor, t: Tensor) -> Tensor:
        code = self.time_code(t)
        features: Tensor = self.state_stem(state) + self.lead_stem(aecg)
        for hnf, diff, attention in zip(self.hnf, self.diff, self.attention, strict=True):
            features = attention(diff(hnf(features), code))
        return features

    def forward(self, aecg: Tensor, steps: int = 1) -> Tensor:
        return mca_fm.flow(
            lambda state, t: interleaved(self.head(self.features(state, aecg, t))), aecg, steps
        )


class UnmaskedAttender(Attender):
    """The attention CycleGAN without a mask on the signal."""

    interval_factor: Tensor  # turns the predicted error into a 90% half-width

    def __init__(self, channels: int, stride: int) -> None:
        super().__init__(channels, stride)
        self.error_head = same_length(channels, stride, 3)
        self.register_buffer("interval_factor", torch.tensor(math.log(10)))

    def with_interval(self, aecg: Tensor) -> Tensor:
        """Two rows: the output, and half the width of its interval."""
        hidden = self.head[:2](self.features(aecg))
        error = functional.softplus(interleaved(self.error_head(hidden))) + 0.01
        return torch.cat([interleaved(self.head[2](hidden)), self.interval_factor * error], dim=1)


def first_generator(extractor: Extractor, size: str) -> nn.Module:
    if extractor.name == "mca-fm":
        return OneStreamFlow(*_FLOW_SIZES[size])
    design = Translator if extractor.name == "cbls-cyclegan" else UnmaskedAttender
    return design(**extractor.sizes[size])

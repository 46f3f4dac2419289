"""The attention CycleGAN of Mohebbian's thesis: a learnt mask, sine activations, log-cosh."""

import math
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.cyclegan import CycleObjective
from fetoscope.networks.identity_loss import holds_signal, identity_loss
from fetoscope.networks.layers import Stem, interleaved, same_length

_HEADS = 2


class Sine(nn.Module):
    def forward(self, features: Tensor) -> Tensor:
        return torch.sin(features)


class Generator(nn.Module):
    interval_factor: Tensor  # turns the predicted error into a 90% half-width; set by calibration

    def __init__(self, channels: int, stride: int) -> None:
        super().__init__()
        self.size = channels, stride
        self.stem = nn.Sequential(
            Stem(channels, stride), Sine(), same_length(channels, channels, 5)
        )
        self.norm = nn.LayerNorm(channels)
        self.attention = nn.MultiheadAttention(channels, _HEADS, batch_first=True)
        self.mask = nn.Sequential(same_length(channels, channels, 3), nn.Sigmoid())
        self.layers = nn.ModuleList(
            nn.Sequential(same_length(channels, channels, 7, dilation), Sine())
            for dilation in (1, 2, 3)
        )
        self.mixers = nn.ModuleList(same_length(channels, channels, 1) for _ in self.layers)
        self.head = nn.Sequential(
            same_length(channels, channels, 1), nn.GELU(), same_length(channels, stride, 3)
        )
        self.error_head = same_length(channels, stride, 3)
        self.register_buffer("interval_factor", torch.tensor(math.log(10)))

    def _features(self, signal: Tensor) -> Tensor:
        features: Tensor = self.stem(signal)
        steps = self.norm(features.transpose(1, 2))
        context = self.attention(steps, steps, steps, need_weights=False)[0].transpose(1, 2)
        features = (features + context) * self.mask(features + context)
        for layer, mixer in zip(self.layers, self.mixers, strict=True):
            features = features + mixer(layer(features))
        return features

    def forward(self, signal: Tensor) -> Tensor:
        return interleaved(self.head(self._features(signal)))

    def with_error(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        """The output, and the mean absolute error that is expected of each sample."""
        features = self._features(signal)
        hidden = self.head[:2](features)
        error = functional.softplus(interleaved(self.error_head(hidden.detach()))) + 0.01
        return interleaved(self.head[2](hidden)), error


def sine_discriminator(channels: int) -> nn.Module:
    layers: list[nn.Module] = []
    for narrow, wide in pairwise((1, channels // 4, channels // 2, channels, channels)):
        layers += [nn.Conv1d(narrow, wide, 5, stride=2), Sine()]
    return nn.Sequential(*layers, nn.AdaptiveAvgPool1d(4), nn.Flatten(), nn.Linear(4 * channels, 1))


def log_cosh(difference: Tensor) -> Tensor:
    return (difference + functional.softplus(-2 * difference) - math.log(2)).mean()


class Objective(CycleObjective):
    generator: Generator

    def __init__(self, generator: Generator) -> None:
        channels, stride = generator.size
        super().__init__(
            generator, Generator(channels, stride), lambda: sine_discriminator(channels)
        )

    def paired(self, aecg: Tensor, fecg: Tensor) -> tuple[Tensor, Tensor]:
        made, error = self.generator.with_error(aecg)
        laplace = ((made - fecg).detach().abs() / error + error.log()).mean()
        # Scaling the difference keeps an R peak in the quadratic part, where it is not ignored.
        return made, 32 * log_cosh((made - fecg) / 4) + 0.01 * (laplace - laplace.detach())

    def further_losses(
        self, aecg: Tensor, fecg: Tensor, made_aecg: Tensor, made_fecg: Tensor
    ) -> dict[str, Tensor]:
        return {"identity": (identity_loss(aecg, made_fecg, fecg) * holds_signal(fecg)).mean()}

    def cycle_distance(self, returned: Tensor, original: Tensor) -> Tensor:
        return log_cosh(returned - original)

"""The attention CycleGAN of Mohebbian's thesis: a learnt mask, sine activations, log-cosh."""

import math
from dataclasses import dataclass
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.cyclegan import CycleObjective
from fetoscope.networks.identity_loss import holds_signal, identity_loss
from fetoscope.networks.intervals import Calibration
from fetoscope.networks.layers import Stem, interleaved, same_length
from fetoscope.networks.lead_head import HIDDEN, Drawing, Drawn, LeadHead, in_bands, stretched
from fetoscope.networks.lead_loss import fetal_power, lead_loss
from fetoscope.networks.objective import Batch

LEAST_KEPT_WEIGHT = 0.8
_HEADS = 2
_REGION_CHANNELS = 32
_SWAMPED = 6.0  # interference in the band of a QRS, against the fetal RMS: about 1.5 R peaks


class Sine(nn.Module):
    def forward(self, features: Tensor) -> Tensor:
        return torch.sin(features)


class Attender(nn.Module):
    """Self-attention over the window, and an output from its features."""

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

    def features(self, signal: Tensor) -> Tensor:
        features: Tensor = self.stem(signal)
        steps = self.norm(features.transpose(1, 2))
        context = self.attention(steps, steps, steps, need_weights=False)[0].transpose(1, 2)
        features = (features + context) * self.mask(features + context)
        for layer, mixer in zip(self.layers, self.mixers, strict=True):
            features = features + mixer(layer(features))
        return features

    def forward(self, signal: Tensor) -> Tensor:
        return interleaved(self.head(self.features(signal)))


@dataclass(frozen=True)
class Attended(Drawn):
    log_odds: Tensor  # of the attention's weight for each sample
    mask: Tensor  # that weight where it is from 0.8 to 1, and otherwise 0
    errors: tuple[Tensor, Tensor]  # the mean absolute error expected of `scalp` and of `lead`


class Generator(Attender, Drawing):
    """The attention masks the signal, and three sine layers work on what is left of it."""

    def __init__(self, channels: int, stride: int) -> None:
        super().__init__(channels, stride)
        self.weigh = same_length(channels, stride, 3)
        width = _REGION_CHANNELS
        self.region = nn.Sequential(
            *(Stem(width, stride), Sine()),
            *(same_length(width, width, 5), Sine()),
            *(same_length(width, width, 5, 2), Sine()),
        )
        self.join = same_length(width, channels, 1)
        nn.init.zeros_(self.join.weight)
        self.lead_head = LeadHead(channels, 4 // stride)
        self.error_head = same_length(channels, stride, 3)
        self.lead_error_head = nn.Sequential(
            same_length(HIDDEN, width, 5),
            nn.GELU(),
            same_length(width, 2, 3),
        )
        self.calibrations = nn.ModuleList([Calibration(), Calibration()])

    def _masked(self, aecg: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        context = self.features(aecg)
        log_odds = interleaved(self.weigh(context)).float()
        # The cut has no gradient, so the weights learn from a loss of their own.
        weights = torch.sigmoid(log_odds.detach())
        mask = weights * (weights >= LEAST_KEPT_WEIGHT)
        return context + self.join(self.region(aecg * mask)), log_odds, mask

    def forward(self, signal: Tensor) -> Tensor:
        return interleaved(self.head(self._masked(signal)[0]))

    def draw(self, aecg: Tensor, unfiltered: Tensor) -> Attended:
        features, log_odds, mask = self._masked(aecg)
        scalp, scalp_error = self._scalp(features)
        lead, shares = self.lead_head(features, unfiltered, scalp, mask)
        terms = torch.exp(self.lead_error_head(shares.detach()).float().clamp(-6, 5) - 3)
        floor, slope = stretched(terms, lead.shape[2]).chunk(2, dim=1)
        lead_error = floor + slope * lead.detach().abs()
        return Attended(scalp, lead, log_odds, mask, (scalp_error, lead_error))

    def with_interval(self, aecg: Tensor, coverage: float) -> Tensor:
        """Two rows: the scalp lead, and half the width of its interval."""
        scalp, error = self._scalp(self._masked(aecg)[0])
        return torch.cat([scalp, self.calibrations[0](error, coverage)], dim=1)

    def _scalp(self, features: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.head[:2](features)
        error = functional.softplus(interleaved(self.error_head(hidden.detach())).float()) + 0.01
        return interleaved(self.head[2](hidden)), error


def sine_discriminator(channels: int) -> nn.Module:
    layers: list[nn.Module] = []
    for narrow, wide in pairwise((1, channels // 4, channels // 2, channels, channels)):
        layers += [nn.Conv1d(narrow, wide, 5, stride=2), Sine()]
    return nn.Sequential(*layers, nn.AdaptiveAvgPool1d(4), nn.Flatten(), nn.Linear(4 * channels, 1))


def log_cosh(difference: Tensor) -> Tensor:
    return (difference + functional.softplus(-2 * difference) - math.log(2)).mean()


def _laplace(missed: Tensor, expected: Tensor) -> Tensor:
    """Least where the expected error is the mean absolute one."""
    return missed.detach().abs() / expected + expected.log()


class Objective(CycleObjective):
    generator: Generator

    def __init__(self, generator: Generator) -> None:
        channels, stride = generator.size
        super().__init__(
            generator, Attender(channels, stride), lambda: sine_discriminator(channels)
        )

    def paired(self, batch: Batch) -> tuple[Tensor, Tensor]:
        drawn = self.generator.draw(batch.aecg, batch.unfiltered)
        scalp_error, lead_error = drawn.errors
        laplace = _laplace(drawn.scalp - batch.scalp, scalp_error).mean()
        laplace += (_laplace(drawn.lead - batch.lead, lead_error) * batch.lead_is_known).mean()
        return drawn.scalp, (
            # Scaling the difference keeps an R peak in the quadratic part, where it is not ignored.
            32 * log_cosh((drawn.scalp - batch.scalp) / 4)
            + lead_loss(drawn, batch)
            + 0.05 * self._mask_loss(drawn.log_odds, batch)
            + 0.01 * (laplace - laplace.detach())
        )

    def _mask_loss(self, log_odds: Tensor, batch: Batch) -> Tensor:
        """The region of interest is where nothing swamps the fetus, as her QRS does."""
        others = in_bands(batch.unfiltered - batch.lead)[:, 2:].sum(dim=1, keepdim=True).square()
        others = functional.max_pool1d(functional.interpolate(others, log_odds.shape[2]), 5, 1, 2)
        clear = others < _SWAMPED**2 * fetal_power(batch)
        has_fetus = batch.lead.abs().amax(dim=2, keepdim=True) > 0
        # Even odds fall on the cut.
        shifted = log_odds - math.log(LEAST_KEPT_WEIGHT / (1 - LEAST_KEPT_WEIGHT))
        return functional.binary_cross_entropy_with_logits(shifted, 1.0 * clear, 1.0 * has_fetus)

    def further_losses(
        self, aecg: Tensor, fecg: Tensor, made_aecg: Tensor, made_fecg: Tensor
    ) -> dict[str, Tensor]:
        return {"identity": (identity_loss(aecg, made_fecg, fecg) * holds_signal(fecg)).mean()}

    def cycle_distance(self, returned: Tensor, original: Tensor) -> Tensor:
        return log_cosh(returned - original)

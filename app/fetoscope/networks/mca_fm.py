"""MCA-FM (Duan et al., 2026): flow matching from the abdominal lead to the FECG."""

from collections.abc import Callable
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.layers import Stem, convolved, interleaved, same_length
from fetoscope.networks.lead_head import Drawing, Drawn, LeadHead
from fetoscope.networks.lead_loss import lead_loss
from fetoscope.networks.objective import BaseObjective, Batch, Losses

BLOCKS = 5
_KERNELS = (3, 5, 9, 15)
_NARROW = 8  # branches of so few channels run faster as one convolution
_SIGMA_MAX = 0.5
_END_SHARE = 0.9  # of training examples at t = 1; any other input already holds the answer


def bridge_sigma(t: Tensor) -> Tensor:
    return _SIGMA_MAX * 4 * t * (1 - t)


def time_code(t: Tensor, frequencies: Tensor) -> Tensor:
    angles = t.view(-1, 1) * frequencies.to(t.device)
    return torch.cat([angles.sin(), angles.cos()], dim=1)


def flow(predict: Callable[[Tensor, Tensor], Tensor], aecg: Tensor, steps: int) -> Tensor:
    """Euler steps from t = 1 to 0. A single step is the prediction at (s, s, 1)."""
    state = aecg
    for step in range(steps, 0, -1):
        t = aecg.new_full((len(aecg), 1, 1), step / steps)
        fecg = predict(state, t)
        velocity = aecg - fecg
        if step < steps:  # at t = 1 the state is the mean itself, and sigma is 0
            mean = (1 - t) * fecg + t * aecg
            velocity = velocity + _SIGMA_MAX * 4 * (1 - 2 * t) / bridge_sigma(t) * (state - mean)
        state = state - velocity / steps
    return state


class HnfBlock(nn.Module):
    """Four scales at once, with half of the channels normalised."""

    def __init__(self, channels: int, branch_channels: int) -> None:
        super().__init__()
        self.branches = nn.ModuleList(same_length(channels, branch_channels, k) for k in _KERNELS)
        self.compress = same_length(len(_KERNELS) * branch_channels, channels, 9)
        self.norm = nn.GroupNorm(channels // 2, channels // 2)  # instance norm, but faster

    def forward(self, features: Tensor) -> Tensor:
        scales = self._scales(features)
        normed, plain = self.compress(functional.leaky_relu(scales, 0.2)).chunk(2, dim=1)
        return features + functional.leaky_relu(torch.cat([self.norm(normed), plain], dim=1), 0.2)

    def _scales(self, features: Tensor) -> Tensor:
        branches = cast(list[nn.Conv1d], list(self.branches))
        if branches[0].out_channels > _NARROW:
            return torch.cat([branch(features) for branch in branches], dim=1)
        widest = max(_KERNELS)
        kernels = [
            functional.pad(own.weight, [(widest - own.kernel_size[0]) // 2] * 2) for own in branches
        ]
        biases = torch.cat([cast(Tensor, own.bias) for own in branches])
        return convolved(features, torch.cat(kernels), biases, padding=widest // 2)


class DiffBlock(nn.Module):
    """A gated, dilated convolution that knows the time along the path."""

    def __init__(self, channels: int, dilation: int, time_features: int) -> None:
        super().__init__()
        self.time = nn.Linear(time_features, channels)
        self.dilated = same_length(channels, 2 * channels, 3, dilation)
        self.compress = same_length(channels, channels, 1)

    def forward(self, features: Tensor, time_code: Tensor) -> Tensor:
        both = self.dilated(features + self.time(time_code)[..., None]).transpose(1, 2)
        value, gate = (half.contiguous() for half in both.chunk(2, dim=2))
        change: Tensor = self.compress((torch.tanh(value) * torch.sigmoid(gate)).transpose(1, 2))
        return features + change


class MinimalChannelAttention(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.linear = nn.Linear(channels, channels)
        self.alpha = nn.Parameter(torch.tensor(0.05))

    def forward(self, features: Tensor) -> Tensor:
        weights = torch.sigmoid(self.linear(features.mean(dim=2)))[..., None]
        return features * (1 + self.alpha * (weights - 1))


class Bridge(nn.Module):
    """Carries the state's features, with the time, over to the condition's stream."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.time = nn.Linear(channels, channels)
        self.convolution = same_length(channels, channels, 3)

    def forward(self, features: Tensor, time_code: Tensor) -> Tensor:
        carried: Tensor = self.convolution(features + self.time(time_code)[..., None])
        return carried


class Generator(Drawing):
    """Algorithm 1: the state goes through the HNF blocks, the condition through the Diff blocks.

    A bridge joins the two streams before each Diff block, and after the last. The gains between
    blocks let a stream fade what it has used.
    """

    def __init__(self, channels: int, branch_channels: int, stride: int) -> None:
        super().__init__()
        self.frequencies = torch.logspace(0, 1.5, channels // 2)
        self.state_stem, self.lead_stem = Stem(channels, stride), Stem(channels, stride)
        self.hnf = nn.ModuleList(HnfBlock(channels, branch_channels) for _ in range(BLOCKS))
        self.diff = nn.ModuleList(
            DiffBlock(channels, 2 ** (n + 3) // stride, channels) for n in range(BLOCKS)
        )
        self.bridges = nn.ModuleList(Bridge(channels) for _ in range(BLOCKS + 1))
        self.state_gains = nn.Parameter(torch.full((BLOCKS, channels, 1), 0.5))
        self.lead_gains = nn.Parameter(torch.full((BLOCKS, channels, 1), 0.5))
        self.attention = MinimalChannelAttention(channels)
        self.head = same_length(channels, stride, 3)
        nn.init.zeros_(self.head.weight)
        self.lead_head = LeadHead(channels, 4 // stride)

    def features(self, state: Tensor, aecg: Tensor, t: Tensor) -> Tensor:
        """From a point `state` at time `t` of the path from the scalp lead to `aecg`."""
        code = time_code(t, self.frequencies)
        noisy = self.state_stem(state)
        fused = self.lead_stem(aecg)
        for n in range(BLOCKS):
            noisy = self.hnf[n](noisy)
            carried = self.bridges[n](noisy, code)
            fused = self.diff[n](fused * self.lead_gains[n].to(fused) + carried, code)
            noisy = noisy * self.state_gains[n].to(noisy)
        attended: Tensor = self.attention(fused + self.bridges[BLOCKS](noisy, code))
        return attended

    def predict(self, state: Tensor, aecg: Tensor, t: Tensor, unfiltered: Tensor) -> Drawn:
        features = self.features(state, aecg, t)
        scalp = interleaved(self.head(features))
        return Drawn(scalp, self.lead_head(features, unfiltered, scalp)[0])

    def forward(self, aecg: Tensor, steps: int = 1) -> Tensor:
        return flow(
            lambda state, t: interleaved(self.head(self.features(state, aecg, t))), aecg, steps
        )

    def draw(self, aecg: Tensor, unfiltered: Tensor, steps: int = 1) -> Drawn:
        path: list[Drawn] = []

        def predict(state: Tensor, t: Tensor) -> Tensor:
            path.append(self.predict(state, aecg, t, unfiltered))
            return path[-1].scalp

        return Drawn(flow(predict, aecg, steps), path[-1].lead)


class Objective(BaseObjective):
    """Target matching."""

    generator: Generator

    def step(self, batch: Batch, rate: float, adversarial: bool) -> Losses:
        aecg, scalp = batch.aecg, batch.scalp
        t = torch.rand(len(aecg), 1, 1, device=aecg.device).div(1 - _END_SHARE).clamp(max=1)
        state = (1 - t) * scalp + t * aecg + bridge_sigma(t) * torch.randn_like(aecg)
        drawn = self.generator.predict(state, aecg, t, batch.unfiltered)
        paired = functional.mse_loss(drawn.scalp, scalp)
        lead = lead_loss(drawn, batch)
        self.optimiser.descend(paired + lead, rate)
        return {"paired": paired.item(), "lead": lead.item()}

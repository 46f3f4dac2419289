"""Start a new network from an earlier one, which may be of a first design."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks import mca_fm
from fetoscope.networks.first_designs import OneStreamFlow
from fetoscope.networks.layers import interleaved


@torch.no_grad()
def carry_over(earlier: nn.Module, new: nn.Module) -> bool:
    """Copy every layer that fits. Whether all did."""
    shapes = {name: tensor.shape for name, tensor in new.state_dict().items()}
    fitting = {n: t for n, t in earlier.state_dict().items() if shapes.get(n) == t.shape}
    new.load_state_dict(fitting, strict=False)
    if isinstance(earlier, OneStreamFlow) and isinstance(new, mca_fm.Generator):
        _split_the_stream(earlier, new)
    return len(fitting) == len(shapes)


def _split_the_stream(earlier: OneStreamFlow, new: mca_fm.Generator) -> None:
    """Each block starts with nearly the input that it had, but no Diff block feeds an HNF block."""
    aecg = torch.randn(8, 1, 1000) ** 3 / 4  # spiky, and of about unit size
    code = earlier.time_code(torch.ones(len(aecg)))
    features = earlier.state_stem(aecg) + earlier.lead_stem(aecg)
    for n in range(mca_fm.BLOCKS):
        given = earlier.diff[n](earlier.hnf[n](features), code)
        features = earlier.attention[n](given)
        gains = (features * given).sum(dim=(0, 2)) / given.square().sum(dim=(0, 2))
        new.state_gains[n] = gains[:, None]
        new.get_parameter(f"diff.{n}.time.weight").zero_()
        shift = earlier.get_submodule(f"diff.{n}.time")(code)[0]
        new.get_parameter(f"diff.{n}.time.bias").copy_(shift)
    new.lead_gains.fill_(0.1)
    new.attention.load_state_dict(earlier.attention[-1].state_dict())
    for own, other in zip(new.state_stem.parameters(), new.lead_stem.parameters(), strict=True):
        own.add_(other)
    for tensor in new.bridges.parameters():
        tensor.zero_()
    for n in range(mca_fm.BLOCKS):
        nn.init.dirac_(new.get_parameter(f"bridges.{n}.convolution.weight"))


def imitation_loss(teacher: OneStreamFlow, pupil: mca_fm.Generator, aecg: Tensor) -> Tensor:
    """One stream cannot be copied into two, but its last features are quickly learnt."""
    aecg = aecg[: len(aecg) // 2]  # a teacher's answers hold no noise, so fewer serve
    t = aecg.new_ones(len(aecg), 1, 1)
    with torch.no_grad():
        wanted = teacher.features(aecg, aecg, t)
        scalp = interleaved(teacher.head(wanted))
    made = pupil.features(aecg, aecg, t)
    features = functional.mse_loss(made, wanted) / wanted.float().var()
    return functional.mse_loss(interleaved(pupil.head(made)), scalp) + 0.1 * features

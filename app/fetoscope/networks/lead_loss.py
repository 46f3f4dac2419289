"""How far a drawn lead is from the fetal ECG that was really in the input."""

import torch
from torch import Tensor
from torch.nn import functional

from fetoscope.networks.lead_head import Drawn, band_gains
from fetoscope.networks.objective import Batch

_CLOSE_ENOUGH = 0.04  # of the fetal power
_POWER_WITHOUT_FETUS = 0.02
_ERROR_WEIGHT = 0.04
_GAIN_WEIGHT = 0.5


def lead_errors(lead: Tensor, batch: Batch) -> Tensor:
    """For each window. A logarithm, so that the hopeless windows do not drown the clear ones."""
    missed = (lead - batch.lead).square().mean(dim=2, keepdim=True) / fetal_power(batch)
    return torch.log1p(missed / _CLOSE_ENOUGH) * batch.lead_is_known


def fetal_power(batch: Batch) -> Tensor:
    power = batch.lead.square().mean(dim=2, keepdim=True)
    return torch.where(power > 0, power.clamp(min=1e-4), _POWER_WITHOUT_FETUS)


def lead_loss(drawn: Drawn, batch: Batch) -> Tensor:
    """The least error comes from turning down the noisy bands, which would bend every beat alike.

    So, where the beats were heard, each band must also come through at its true size.
    """
    heard = functional.cosine_similarity(drawn.scalp.detach().float(), batch.scalp, dim=2) > 0.8
    true, made = (torch.fft.rfft(own, norm="forward") for own in (batch.lead, drawn.lead))
    weighted = true.conj() * heard[..., None] / fetal_power(batch)
    gains = band_gains(batch.lead.shape[2], true) ** 2
    missing, whole = (((own * weighted).real.sum(0) * gains).sum(1) for own in (true - made, true))
    shortfall = missing / (whole + 0.01)
    errors = lead_errors(drawn.lead, batch)
    loss: Tensor = _ERROR_WEIGHT * errors.mean() + _GAIN_WEIGHT * shortfall.square().mean()
    return loss

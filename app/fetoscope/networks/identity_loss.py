"""The identity loss of Yang et al. (2024, equation 7). It counts a faint beat as a bold one."""

import torch
from torch import Tensor
from torch.nn import functional

_SILENT_POWER = 0.01


def identity_loss(source: Tensor, made: Tensor, target: Tensor) -> Tensor:
    """For each window: unlikeness of spectrum, of waveform and of power."""
    source_psd, made_psd, target_psd = (
        torch.fft.rfft(s).abs() ** 2 for s in (source, made, target)
    )
    spectrum = (1 - _pearson(target_psd, made_psd)) / _pearson(target_psd, source_psd).clamp(
        min=0.5
    )
    power = (_power(target) - _power(made)).abs() / _power(target).clamp(min=0.3)
    loss: Tensor = 2 * spectrum + 4 * (1 - _pearson(target, made)) + power
    return loss


def holds_signal(windows: Tensor) -> Tensor:
    """Silence has no spectrum to compare."""
    return _power(windows) > _SILENT_POWER


def _pearson(one: Tensor, other: Tensor) -> Tensor:
    centred = [signal - signal.mean(dim=2, keepdim=True) for signal in (one, other)]
    return functional.cosine_similarity(centred[0], centred[1], dim=2, eps=1e-3)


def _power(signal: Tensor) -> Tensor:
    return signal.pow(2).mean(dim=2)

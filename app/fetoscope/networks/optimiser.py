"""Muon (Jordan et al., 2024): momentum made orthogonal for matrices, and Adam for the rest.

PyTorch's own Muon takes no convolution weights.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

_MOMENTUM = 0.93
_SQUARE_MOMENTUM = 0.99
_WEIGHT_DECAY = 0.02
_GRADIENT_LIMIT = 1.0


class Optimiser(nn.Module):
    """A module, so that its state is saved and moved between devices as weights are."""

    steps: Tensor

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        super().__init__()
        self._targets = list(parameters)
        self.register_buffer("steps", torch.zeros(()))
        for index, target in enumerate(self._targets):
            self.register_buffer(f"mean_{index}", torch.zeros_like(target))
            self.register_buffer(f"square_{index}", torch.zeros_like(target))

    def descend(self, loss: Tensor, rate: float) -> None:
        found = torch.autograd.grad(loss, self._targets, materialize_grads=True)
        norm = float(torch.linalg.vector_norm(torch.stack([g.norm() for g in found])))
        if not norm < float("inf"):
            return
        with torch.no_grad(), torch.autocast(loss.device.type, enabled=False):
            self.steps += 1
            for index, (target, gradient) in enumerate(zip(self._targets, found, strict=True)):
                direction = self._direction(
                    index, gradient * min(1, _GRADIENT_LIMIT / (norm + 1e-9))
                )
                target.mul_(1 - rate * _WEIGHT_DECAY).sub_(direction, alpha=rate)

    def _direction(self, index: int, gradient: Tensor) -> Tensor:
        mean = self.get_buffer(f"mean_{index}").lerp_(gradient, 1 - _MOMENTUM)
        if gradient.ndim > 1 and min(len(gradient), gradient[0].numel()) >= 8:
            matrix = gradient.lerp(mean, _MOMENTUM).flatten(1)
            return _orthogonal(matrix).mul(0.2 * max(matrix.shape) ** 0.5).view_as(gradient)
        square = self.get_buffer(f"square_{index}").lerp_(gradient**2, 1 - _SQUARE_MOMENTUM)
        size = (square / (1 - _SQUARE_MOMENTUM**self.steps)).sqrt() + 1e-8
        direction: Tensor = mean / (1 - _MOMENTUM**self.steps) / size
        return direction


def _orthogonal(matrix: Tensor) -> Tensor:
    """Newton-Schulz steps that bring every singular value near 1."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T.contiguous()
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (-4.775 * gram + 2.0315 * gram @ gram) @ matrix
    return matrix

"""The Muon optimiser in single precision. PyTorch's own uses bfloat16, which AVX2 lacks."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.95
_NEWTON_SCHULZ, _ITERATIONS = (3.4445, -4.7750, 2.0315), 5


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix))
            velocity.lerp_(matrix.grad, 1 - _MOMENTUM)
            direction = _orthogonal(matrix.grad.lerp(velocity, _MOMENTUM))
            matrix.mul_(1 - group["lr"] * group["weight_decay"]).sub_(group["lr"] * direction)


def _orthogonal(update: Tensor) -> Tensor:
    """Brings each singular value of a wide matrix near to 1."""
    (a, b, c), x = _NEWTON_SCHULZ, update / (update.norm() + 1e-7)
    for _ in range(_ITERATIONS):
        gram = x @ x.T
        x = a * x + (b * gram + c * gram @ gram) @ x
    return x

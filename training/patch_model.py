"""What both networks share in training: the layers, and a descent that keeps checkpoints."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.muon import Muon
from vidmon.metrics.learned.convolution import CHANNELS, LAYERS

_LEARNING_RATES, _GOING_ON = (0.008, 0.002), 0.5
SAVE_EVERY = 500


class PatchModel(nn.Module):
    """Every weight is a matrix, for Muon."""

    def __init__(self, depth: int, outputs: int) -> None:
        super().__init__()
        depths = [depth, *(channels for _, _, channels in LAYERS)]
        self.filters = nn.ModuleList(
            nn.Linear(size * size * depth, channels)
            for (size, _, channels), depth in zip(LAYERS, depths, strict=False)
        )
        self.hidden, self.output = nn.Linear(CHANNELS, CHANNELS), nn.Linear(CHANNELS, outputs)
        for layer in (*self.filters, self.hidden):
            nn.init.kaiming_normal_(layer.get_parameter("weight"))

    def describe(self, patches: Tensor) -> Tensor:
        x = patches.permute(0, 3, 1, 2)
        with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
            for layer, (size, stride, channels) in zip(self.filters, LAYERS, strict=True):
                taps = layer.get_parameter("weight").view(channels, size, size, -1)
                x = functional.conv2d(
                    x, taps.permute(0, 3, 1, 2), layer.get_parameter("bias"), stride
                )
                x = x.relu_()
        return x.permute(0, 2, 3, 1).float().mean(dim=(1, 2))

    def head(self, descriptions: Tensor) -> Tensor:
        return self.output(self.hidden(descriptions).relu())

    def arrays(self) -> dict[str, np.ndarray]:
        state = {name: value.numpy() for name, value in self.state_dict().items()}
        arrays = {}
        for n, (size, _, channels) in enumerate(LAYERS):
            arrays[f"filter{n}"] = state[f"filters.{n}.weight"].T.reshape(size, -1, channels)
            arrays[f"bias{n}"] = state[f"filters.{n}.bias"]
        for name in (name for name, _ in self.named_children() if name != "filters"):
            arrays[name], arrays[f"{name}_bias"] = state[f"{name}.weight"].T, state[f"{name}.bias"]
        return arrays


def descend(
    model: PatchModel,
    loss: Callable[[int], Tensor],
    steps: int,
    checkpoint: Path,
    start: Path | None = None,
) -> dict[str, np.ndarray]:
    matrices = [layer.get_parameter("weight") for layer in (*model.filters, model.hidden)]
    others = [p for p in model.parameters() if not any(p is matrix for matrix in matrices)]
    optimisers = [Muon(matrices, weight_decay=0.03), torch.optim.AdamW(others, weight_decay=0)]
    parts, done, running = [model, *optimisers], 0, 0.0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    elif start:
        model.load_state_dict(torch.load(start)[1])

    for step in range(done + 1, steps + 1):
        model.zero_grad()
        (error := loss(step)).backward()
        pace = min(step / 200, 1.4 * (1 - (step - 1) / steps), 1) * (_GOING_ON if start else 1)
        for optimiser, rate in zip(optimisers, _LEARNING_RATES, strict=True):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        running += error.item()
        if step % SAVE_EVERY == 0 or step == steps:
            print(f"step {step}/{steps}: loss {running / SAVE_EVERY:.4f}", flush=True)
            running, unfinished = 0, checkpoint.with_suffix(".part")
            torch.save([step, *(part.state_dict() for part in parts)], unfinished)
            unfinished.replace(checkpoint)
    return model.arrays()

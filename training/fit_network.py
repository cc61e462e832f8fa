"""Fits the convolutional network. Labels belong to pictures, so it learns from bags of patches."""

from collections.abc import Sequence
from pathlib import Path

import numba
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from training.examples import Example
from training.muon import Muon
from vidmon.metrics.learned.network import LAYERS, LEAST_WEIGHT, OUTPUTS, PATCH, SIGNED_LOG

STEPS = 30_000
_PATCHES_PER_STEP = 288
_BAG_SIZES = (8, 8, 12, 16)
_RATED_SHARE = 0.1
_LOSS_WEIGHTS = (1.0, 0.6, 0.4)
_WRONG_SIDE_WEIGHT = 0.7
_LEARNING_RATES, _GOING_ON = (0.008, 0.002), 0.5
_SAVE_EVERY = 500
_HIDDEN = 64


class Model(nn.Module):
    """The twin of `vidmon.metrics.learned.network.Network`. Every weight is a matrix, for Muon."""

    def __init__(self) -> None:
        super().__init__()
        depths = [2, *(channels for _, _, channels in LAYERS)]
        self.filters = nn.ModuleList(
            nn.Linear(size * size * depth, channels)
            for (size, _, channels), depth in zip(LAYERS, depths, strict=False)
        )
        self.attention = nn.Linear(depths[-1], 1)
        self.hidden = nn.Linear(depths[-1], _HIDDEN)
        self.output = nn.Linear(_HIDDEN, len(OUTPUTS))
        for layer in (*self.filters, self.hidden):
            nn.init.kaiming_normal_(layer.get_parameter("weight"))

    def forward(self, bags: Tensor) -> Tensor:
        x = bags.flatten(0, 1).permute(0, 3, 1, 2)
        with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
            for layer, (size, stride, channels) in zip(self.filters, LAYERS, strict=True):
                taps = layer.get_parameter("weight").view(channels, size, size, -1)
                x = functional.conv2d(
                    x, taps.permute(0, 3, 1, 2), layer.get_parameter("bias"), stride
                )
                x = x.relu_()
        described = x.permute(0, 2, 3, 1).float().mean(dim=(1, 2)).unflatten(0, bags.shape[:2])
        weights = functional.softplus(self.attention(described)) + LEAST_WEIGHT
        pooled = (described * weights).sum(dim=1) / weights.sum(dim=1)
        return 0.5 + 0.5 * torch.tanh(self.output(self.hidden(pooled).relu()))

    def arrays(self) -> dict[str, np.ndarray]:
        state = {name: value.numpy() for name, value in self.state_dict().items()}
        arrays = {}
        for n, (size, _, channels) in enumerate(LAYERS):
            arrays[f"filter{n}"] = state[f"filters.{n}.weight"].T.reshape(size, -1, channels)
            arrays[f"bias{n}"] = state[f"filters.{n}.bias"]
        for name in ("attention", "hidden", "output"):
            arrays[name], arrays[f"{name}_bias"] = state[f"{name}.weight"].T, state[f"{name}.bias"]
        return arrays


def fit(
    examples: Sequence[Example], seed: int, steps: int, checkpoint: Path, start: Path | None = None
) -> dict[str, np.ndarray]:
    """Goes on from `checkpoint` if that exists. `start` is the checkpoint of a finished fit."""
    torch.manual_seed(seed)
    targets = torch.tensor([_target(example) for example in examples], dtype=torch.float32)
    cumulative = np.cumsum(_chances(examples))[:-1]
    model, done = Model(), 0
    matrices = [layer.get_parameter("weight") for layer in (*model.filters, model.hidden)]
    others = [p for p in model.parameters() if not any(p is matrix for matrix in matrices)]
    optimisers = [Muon(matrices, weight_decay=0.03), torch.optim.AdamW(others, weight_decay=0)]
    parts = [model, *optimisers]
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    elif start:
        model.load_state_dict(torch.load(start)[1])

    running = np.zeros(len(OUTPUTS))
    for step in range(done + 1, steps + 1):
        rng, size = np.random.default_rng([seed, step]), _BAG_SIZES[step % len(_BAG_SIZES)]
        chosen = np.searchsorted(cumulative, rng.random(_PATCHES_PER_STEP // size))
        predicted = model(torch.from_numpy(_bags([examples[n] for n in chosen], size, rng)))
        wanted = torch.where(targets[chosen].isnan(), predicted.detach(), targets[chosen])
        losses = functional.smooth_l1_loss(predicted, wanted, reduction="none", beta=0.15).mean(0)
        model.zero_grad()
        ((losses * torch.tensor(_LOSS_WEIGHTS)).sum() + _wrong_side(predicted, wanted)).backward()
        pace = min(step / 200, 1.4 * (1 - (step - 1) / steps), 1) * (_GOING_ON if start else 1)
        for optimiser, rate in zip(optimisers, _LEARNING_RATES, strict=True):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        running += losses.detach().numpy()
        if step % _SAVE_EVERY == 0 or step == steps:
            print(f"step {step}/{steps}: losses {np.round(running / _SAVE_EVERY, 4)}", flush=True)
            running[:] = 0
            torch.save(
                [step, *(part.state_dict() for part in parts)], checkpoint.with_suffix(".part")
            )
            checkpoint.with_suffix(".part").replace(checkpoint)
    return model.arrays()


def _chances(examples: Sequence[Example]) -> np.ndarray:
    rated = np.array([example.dmos is not None for example in examples])
    # Whole pictures are what users bring; small windows are only cheaper.
    weights = np.where(rated, 0, [1 + (example.luma.shape[1] >= 640) for example in examples])
    return _RATED_SHARE * rated / rated.sum() + (1 - _RATED_SHARE) * weights / weights.sum()


def _wrong_side(predicted: Tensor, wanted: Tensor) -> Tensor:
    """An error costs more where it would raise a false alert, or miss a true one."""
    score, label = predicted[:, 0], wanted[:, 0]
    false_alarms, misses = (
        (score - 0.42).relu() * (label < 0.34),
        (0.58 - score).relu() * (label > 0.6),
    )
    return _WRONG_SIDE_WEIGHT * (false_alarms + misses).mean()


def _target(example: Example) -> list[float]:
    # PSNR is learnt only because it teaches the network how large the error is.
    psnr = None if example.psnr is None else float(np.clip((example.psnr - 15) * 2.5, 2, 98))
    return [np.nan if v is None else v / 100 for v in (example.blockiness, example.vmaf, psnr)]


def _bags(examples: Sequence[Example], size: int, rng: Generator) -> np.ndarray:
    bags = np.empty((len(examples), size, PATCH, PATCH, 2), np.float32)
    for bag, example in zip(bags, examples, strict=True):
        flips = rng.integers(0, 2, 3)
        luma = example.luma[:: 1 - 2 * flips[0], :: 1 - 2 * flips[1]]
        luma = luma.T if flips[2] else luma
        _fill(bag, luma, rng.integers(0, np.array(luma.shape) - PATCH, (size, 2)))
    return bags


@numba.njit
def _fill(bag: np.ndarray, luma: np.ndarray, corners: np.ndarray) -> None:
    for n in range(len(corners)):
        patch = luma[corners[n, 0] :, corners[n, 1] :]
        for y in range(PATCH):
            for x in range(PATCH):
                origin = 255 - np.int64(patch[y, x])
                bag[n, y, x, 0] = SIGNED_LOG[np.uint64(origin + patch[y, x + 1])]
                bag[n, y, x, 1] = SIGNED_LOG[np.uint64(origin + patch[y + 1, x])]

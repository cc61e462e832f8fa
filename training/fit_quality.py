"""Fits the perceptron behind `coding_quality`, on top of a fitted network."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from training.examples import Example
from vidmon.metrics.arrays import packed
from vidmon.metrics.learned.coding_quality import PLAIN_FEATURES, features
from vidmon.metrics.learned.network import Network

_HIDDEN = 64
_STEPS, _BATCH = 6000, 256
# The network has seen these pictures, so it is surer of them than it will be of others.
# Noise on what it says makes the perceptron lean on the bit stream as much as it should.
_OUTPUT_NOISE, _DESCRIPTION_NOISE = 0.15, 1.0
_FACTS_HIDDEN = 0.04  # a share of rows stands for codecs of which nothing is known
_MOTION_HIDDEN = 0.1  # and another for decoding key frames alone
# A key frame may be black, or show the shot before. So a small one must not mean much by itself.
_STALE_KEYS, _KEY_BITS = 0.25, 12
_LARGE_PICTURE_WEIGHT = 3  # whole pictures are what users bring; small windows are only cheaper


def fit(network: Network, examples: Sequence[Example], seed: int) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    rows, labels, chances = [], [], []
    for example in examples:
        if (
            example.facts
            and example.vmaf is not None
            and (seen := network.read(packed(example.luma)))
        ):
            rows.append(features(seen, example.facts))
            labels.append(example.vmaf / 100)
            chances.append(_LARGE_PICTURE_WEIGHT if example.luma.shape[1] >= 640 else 1.0)
    x, y = torch.tensor(np.array(rows)), torch.tensor(labels)
    centre, scale = x.mean(dim=0), x.std(dim=0) + 0.05
    centre[:PLAIN_FEATURES], scale[:PLAIN_FEATURES] = 0, 1
    x = (x - centre) / scale
    noise = torch.zeros(x.shape[1])
    noise[:3], noise[PLAIN_FEATURES:] = _OUTPUT_NOISE, _DESCRIPTION_NOISE

    layers = [nn.Linear(x.shape[1], _HIDDEN), nn.Linear(_HIDDEN, _HIDDEN), nn.Linear(_HIDDEN, 1)]
    model = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.005, total_steps=_STEPS)
    draws = torch.multinomial(torch.tensor(chances), _STEPS * _BATCH, replacement=True)
    for chosen in draws.view(_STEPS, _BATCH):
        batch = x[chosen] + noise * torch.randn(_BATCH, x.shape[1])
        batch[: int(_FACTS_HIDDEN * _BATCH), 3 : PLAIN_FEATURES - 2] = 0
        batch[-int(_MOTION_HIDDEN * _BATCH) :, PLAIN_FEATURES - 2 : PLAIN_FEATURES] = 0
        stale = (torch.rand(_BATCH) < _STALE_KEYS) * batch[:, _KEY_BITS - 1]
        batch[:, _KEY_BITS] = (batch[:, _KEY_BITS] - 3.5 * torch.rand(_BATCH) * stale).clamp(
            min=-3.6
        )
        optimiser.zero_grad()
        nn.functional.smooth_l1_loss(model(batch)[:, 0], y[chosen], beta=0.04).backward()
        optimiser.step()
        schedule.step()

    with torch.no_grad():  # fold the standardisation into the first layer
        layers[0].weight /= scale
        layers[0].bias -= layers[0].weight @ centre
    arrays = {}
    for n, layer in enumerate(layers):
        arrays[f"quality{n}"] = layer.weight.detach().numpy().T
        arrays[f"quality{n}_bias"] = layer.bias.detach().numpy()
    return arrays

"""The small convolutional network behind `blockiness` and `coding_quality`.

It reads a fixed lattice of patches, so its cost does not grow with the picture. Each patch
gives a description and a weight (a flat sky says little). Weighted means of descriptions, over
the picture or a region of it, go through a two-layer head. `training/` fits the weights.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma, Singles, read_weights, scratch
from vidmon.metrics.lanes import WIDTH, load, positive_part, repeat, store

WEIGHTS = Path(__file__).with_name("network.npz")
PATCH = 48
"""Side of a patch, in differences. It spans one pixel more."""
LAYERS = ((4, 2, 16), (3, 2, 32), (3, 2, 32), (3, 1, 64))
"""Side, stride and channels of each convolution. None pads its input."""
_SHAPES = ((PATCH, 2), (23, 16), (11, 32), (5, 32), (3, 64))
"""Side and channels of the input, and of what each layer makes of it."""
LEAST_WEIGHT = 0.02
OUTPUTS = ("blockiness", "vmaf", "psnr")

LATTICE = (8, 12)
_DIFFERENCES = np.arange(-255, 256)
SIGNED_LOG = (0.5 * np.sign(_DIFFERENCES) * np.log1p(np.abs(_DIFFERENCES))).astype(np.float32)
"""The input for each difference from -255 up. A step of 2 still counts beside an edge of 80."""


@dataclass(frozen=True)
class Reading:
    """What the network saw in each patch of the lattice."""

    network: "Network"
    descriptions: Singles
    weights: Singles

    def pooled(self, regions: Singles) -> Singles:
        """The mean description of each region, given as a row of shares of the patches."""
        shares = regions * self.weights
        return np.asarray(shares @ self.descriptions / shares.sum(axis=1, keepdims=True))

    def judge(self, regions: Singles) -> Singles:
        """A row of `OUTPUTS`, each 0-100, for each region."""
        weights = self.network.weights
        hidden = np.maximum(self.pooled(regions) @ weights["hidden"] + weights["hidden_bias"], 0)
        return np.asarray(50 + 50 * np.tanh(hidden @ weights["output"] + weights["output_bias"]))


class Network:
    def __init__(self, path: Path) -> None:
        self.weights = read_weights(path)
        self._filters = tuple(self.weights[f"filter{n}"] for n in range(len(LAYERS)))
        self._biases = tuple(self.weights[f"bias{n}"] for n in range(len(LAYERS)))
        self._idle_buffers: list[tuple[Singles, ...]] = []

    def read(self, luma: Luma) -> Reading | None:
        """`None` if the packed picture is smaller than a patch."""
        if min(luma.shape) <= PATCH:
            return None
        corners = lattice(*luma.shape)
        descriptions = np.empty((len(corners), LAYERS[-1][2]), np.float32)
        try:
            buffers = self._idle_buffers.pop()
        except IndexError:  # the first call, or another thread holds them
            buffers = _new_buffers()
        _describe(luma, corners, SIGNED_LOG, self._filters, self._biases, buffers, descriptions)
        self._idle_buffers.append(buffers)
        attention = descriptions @ self.weights["attention"] + self.weights["attention_bias"]
        weights = np.asarray(np.logaddexp(0, attention[:, 0]) + LEAST_WEIGHT, np.float32)
        return Reading(self, descriptions, weights)


@cache
def shipped_network() -> Network:
    return Network(WEIGHTS)


@lru_cache(maxsize=16)
def lattice(height: int, width: int) -> NDArray[np.int64]:
    """The top left corner of each patch, row by row."""
    rows, columns = LATTICE
    row, column = np.mgrid[:rows, :columns]
    # Staggering meets any block grid at every phase, so a crop does not move the score.
    down = (row + (column * 5 % columns + 0.5) / columns) / rows
    across = (column + (row * 3 % rows + 0.5) / rows) / columns
    corners = np.stack([down * (height - PATCH), across * (width - PATCH)], axis=-1)
    return corners.reshape(-1, 2).astype(np.int64)


def _new_buffers() -> tuple[Singles, ...]:
    return tuple(scratch(side, side, channels) for side, channels in _SHAPES)


@kernel
def _describe(
    luma: Luma,
    corners: NDArray[np.int64],
    signed_log: Singles,
    filters: tuple[Singles, ...],
    biases: tuple[Singles, ...],
    buffers: tuple[Singles, ...],
    descriptions: Singles,
) -> None:
    inputs, last = buffers[0], buffers[-1]
    for patch in range(len(corners)):
        top, left = corners[patch, 0], corners[patch, 1]
        for y in range(PATCH):
            row, below = luma[top + y, left:], luma[top + y + 1, left:]
            for x in range(PATCH):
                origin = 255 - np.int64(row[x])
                inputs[y, x, 0] = signed_log[np.uint64(origin + row[x + 1])]
                inputs[y, x, 1] = signed_log[np.uint64(origin + below[x])]
        # Written out, so that each layer is compiled for its own sizes.
        _convolve(buffers[0], filters[0], biases[0], buffers[1], LAYERS[0], _SHAPES[0])
        _convolve(buffers[1], filters[1], biases[1], buffers[2], LAYERS[1], _SHAPES[1])
        _convolve(buffers[2], filters[2], biases[2], buffers[3], LAYERS[2], _SHAPES[2])
        _convolve(buffers[3], filters[3], biases[3], buffers[4], LAYERS[3], _SHAPES[3])
        side, _, channels = last.shape
        for channel in range(channels):
            total = np.float32(0)
            for y in range(side):
                for x in range(side):
                    total += last[y, x, channel]
            descriptions[patch, channel] = total / (side * side)


@step
def _convolve(
    source: Singles,
    filters: Singles,
    bias: Singles,
    out: Singles,
    layer: tuple[int, int, int],
    source_shape: tuple[int, int],
) -> None:
    """A convolution and ReLU. `filters` is (rows, columns x input channels, output channels)."""
    (rows, stride, channels), (width, depth) = layer, source_shape
    side, run = (width - rows) // stride + 1, rows * depth
    # Six outputs at a time share each load of the filter, and just fill the registers of AVX2.
    y = x = 0
    for first in range(0, side * side, 6):
        p0, y, x = _advance(y, x, side, width, stride * depth)
        p1, y, x = _advance(y, x, side, width, stride * depth)
        p2, y, x = _advance(y, x, side, width, stride * depth)
        p3, y, x = _advance(y, x, side, width, stride * depth)
        p4, y, x = _advance(y, x, side, width, stride * depth)
        p5, y, x = _advance(y, x, side, width, stride * depth)
        for channel in range(0, channels, WIDTH):
            a = b = c = d = e = f = load(bias, channel)
            for row in range(rows):
                for k in range(run):
                    taps = load(filters, (row * run + k) * channels + channel)
                    at = row * width * depth + k
                    a += taps * repeat(source, p0 + at)
                    b += taps * repeat(source, p1 + at)
                    c += taps * repeat(source, p2 + at)
                    d += taps * repeat(source, p3 + at)
                    e += taps * repeat(source, p4 + at)
                    f += taps * repeat(source, p5 + at)
            for n, total in enumerate((a, b, c, d, e, f)):
                if first + n < side * side:
                    store(out, (first + n) * channels + channel, positive_part(total))


@step
def _advance(y: int, x: int, side: int, width: int, step_size: int) -> tuple[int, int, int]:
    """Where an output's window starts in the source, and the next output. It wraps around."""
    start = (y * width + x) * step_size
    return (start, y, x + 1) if x + 1 < side else (start, y + 1 if y + 1 < side else 0, 0)

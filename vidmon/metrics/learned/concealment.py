"""The network behind `smeared`: where a decoder upstream has concealed lost data.

It reads the patches where seams are likeliest. Beside the steps of luma it is given those of
colour, and the change since the previous sample.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel
from vidmon.kernels.lanes import scratch
from vidmon.metrics import seams
from vidmon.metrics.arrays import Luma, Singles, read_weights
from vidmon.metrics.learned.convolution import (
    CHANNELS,
    INPUTS,
    LARGEST,
    PATCH,
    Shorts,
    describe,
    quantised,
)

WEIGHTS = Path(__file__).with_name("concealment.npz")
DEPTH = 4
PATCHES = 8
"""Of a picture. Those that rank lower cost as much, and mislead more often than they help."""


class ConcealmentNetwork:
    def __init__(self, path: Path) -> None:
        self._weights = read_weights(path)
        self._taps, self._biases = quantised(self._weights)

    def log_odds(
        self, luma: Luma, earlier: Luma, chroma: tuple[Luma, Luma], corners: NDArray[np.int64]
    ) -> Singles:
        """For each patch, that it is damaged. Planes are packed, and chroma is at half size."""
        described, weights = np.empty((len(corners), CHANNELS), np.float32), self._weights
        _describe(luma, earlier, *chroma, corners, self._taps, self._biases, described)
        hidden = np.maximum(described @ weights["hidden"] + weights["hidden_bias"], 0)
        return np.asarray(hidden @ weights["output"][:, 0] + weights["output_bias"], np.float32)


@cache
def shipped_concealment_network() -> ConcealmentNetwork:
    return ConcealmentNetwork(WEIGHTS)


def suspect_patches(luma: Luma, earlier: Luma, count: int = PATCHES) -> NDArray[np.int64]:
    """Their top left corners, which are even."""
    corners = seams.likeliest(luma, earlier, count) * seams.CELL - (PATCH - seams.CELL) // 2
    return np.asarray(np.clip(corners, 0, np.subtract(luma.shape, PATCH + 2)) // 2 * 2)


@kernel
def _describe(
    luma: Luma,
    earlier: Luma,
    blue: Luma,
    red: Luma,
    corners: NDArray[np.int64],
    taps: Shorts,
    biases: NDArray[np.int32],
    described: Singles,
) -> None:
    one, other = scratch(LARGEST, np.int16), scratch(LARGEST, np.int16)
    for patch in range(len(corners)):
        top, left = corners[patch, 0], corners[patch, 1]
        for y in range(PATCH):
            row, below, was = (
                luma[top + y, left:],
                luma[top + y + 1, left:],
                earlier[top + y, left:],
            )
            here, under = (top + y) // 2, (top + y + 1) // 2
            u, u_below = blue[here, left // 2 :], blue[under, left // 2 :]
            v, v_below = red[here, left // 2 :], red[under, left // 2 :]
            for x in range(PATCH):
                origin, at = 255 - np.int64(row[x]), DEPTH * (y * PATCH + x)
                own, beside = x >> 1, (x + 1) >> 1
                colour = abs(np.int64(u[own]) - u[beside]) + abs(np.int64(u[own]) - u_below[own])
                colour += abs(np.int64(v[own]) - v[beside]) + abs(np.int64(v[own]) - v_below[own])
                one[at] = INPUTS[np.uint64(origin + row[x + 1])]
                one[at + 1] = INPUTS[np.uint64(origin + below[x])]
                one[at + 2] = INPUTS[np.uint64(origin + was[x])]
                one[at + 3] = INPUTS[np.uint64(255 + min(colour, 255))]
        describe(one, other, taps, biases, DEPTH, described[patch])

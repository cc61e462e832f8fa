"""BLIINDS (Saad, Bovik and Charrier, 2010): "A DCT Statistics-Based Blind Image Quality Index".

Four features of 17x17 patches, at full and at half size:

    contrast     mean over patches of mean |AC| / DC
    kurtosis     of each patch's AC coefficients; the mean of the lowest tenth
    anisotropy   the variance and the maximum, over four orientations, of the mean Renyi entropy
                 R = -log2(sum of P^3) / 2, with P the normalised power of a 17x1 DCT without DC

`bliinds_model` turns the eight into a score.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidmon.metrics.arrays import Doubles, Luma
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.papers.bliinds_model import shipped_model
from vidmon.metrics.picture import Picture

SIDE = 17
LOWEST_SHARE = 0.1
_FLAT = 1e-3
_PATCHES_AT_ONCE = 4096
_N = np.arange(SIDE)
_DCT = np.cos(np.pi * np.outer(_N, 2 * _N + 1) / (2 * SIDE)) * np.sqrt(2 / SIDE)
_DCT[0] /= np.sqrt(2)
_MIDDLE = np.full(SIDE, SIDE // 2)
_LINES = (np.array([_MIDDLE, _N[::-1], _N, _N]), np.array([_N, _N, _MIDDLE, _N]))


def compute(picture: Picture) -> tuple[float] | None:
    model = picture.bliinds_model or shipped_model()
    values = features(picture.luma, model.stride)
    return None if values is None else (model.predict(values),)


def features(luma: Luma, stride: int) -> Doubles | None:
    """The eight features, from a patch every `stride` pixels (the paper takes every pixel)."""
    height, width = (side // 2 for side in luma.shape)
    if min(height, width) < SIDE:
        return None
    half = luma[: 2 * height, : 2 * width].reshape(height, 2, width, 2).mean(axis=(1, 3))
    scales = [_one_scale(scale, stride) for scale in (luma.astype(np.float64), half)]
    return None if None in scales else np.ravel(np.array(scales))


def _one_scale(picture: Doubles, stride: int) -> tuple[float, ...] | None:
    windows = sliding_window_view(picture, (SIDE, SIDE))[::stride, ::stride]
    rows = max(_PATCHES_AT_ONCE // windows.shape[1], 1)
    parts = [
        _patch_statistics(windows[top : top + rows].reshape(-1, SIDE, SIDE))
        for top in range(0, len(windows), rows)
    ]
    contrast, kurtosis, entropy = (np.concatenate(part) for part in zip(*parts, strict=True))
    if len(kurtosis) == 0:
        return None
    lowest = np.sort(kurtosis)[: max(int(LOWEST_SHARE * len(kurtosis)), 1)]
    by_orientation = entropy.mean(axis=0)
    return contrast.mean(), lowest.mean(), by_orientation.var(), by_orientation.max()


def _patch_statistics(patches: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    coefficients = (_DCT @ patches @ _DCT.T).reshape(len(patches), -1)
    dc, ac = coefficients[:, 0], coefficients[:, 1:]
    contrast = np.abs(ac).mean(axis=1) / np.maximum(dc, SIDE)

    squares = np.square(ac - ac.mean(axis=1, keepdims=True))
    variance, fourth = squares.mean(axis=1), np.square(squares).mean(axis=1)
    textured = variance > _FLAT  # a flat patch has no kurtosis
    kurtosis = fourth[textured] / variance[textured] ** 2

    power = np.square(patches[:, _LINES[0], _LINES[1]] @ _DCT[1:].T)
    total = power.sum(axis=-1)
    shares = power / np.maximum(total, _FLAT)[..., None]
    cubes = np.where(total > _FLAT, (shares * shares * shares).sum(axis=-1), 1)
    return contrast, kurtosis, -np.log2(cubes) / 2


METRIC = Metric(
    "bliinds",
    (Measure("bliinds_dmos", "0-100", True, "Predicted viewers' score for any distortion"),),
    compute,
    default=False,
)

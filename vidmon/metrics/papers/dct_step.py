"""The height of the step between neighbouring blocks (Singh; Park, Kim and Ko).

Jagroop Singh, "Blocking artifact detection method for highly compressed images". The shifted
block b, made of the facing halves of blocks c1 and c2, is modelled as

    b = mu + dm g + beta s + r

where s is a step of unit norm, g a ramp (Park: linear; Singh: equations 3 and 4) and r the rest.
The slope is dm = (C1(0,1) + C2(0,1)) / (2 eta), from one DCT coefficient of each block, or the
mean difference inside each half of b. Then beta = <s, b - dm g>; the measure is mean |beta|.

Everything is constant along the boundary, so beta is 16 weights on the sums of the 16 lines of
c1 and c2.
"""

from functools import cache
from statistics import fmean
from typing import Any, Literal

import numpy as np

from vidmon.kernels import kernel, step
from vidmon.kernels.lanes import WIDTH, load, magnitude, repeat, scratch, store, zeros
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.blocks import Scores, gather, with_spare_lanes
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.picture import ACROSS, DOWN, Picture

Slope = Literal["dct", "pixel"]

ETA = -18.2241  # the paper's first DCT coefficient of the linear ramp
_SIZE = BLOCK * BLOCK * WIDTH
_Y = np.arange(BLOCK)
_STEP = np.where(_Y < 4, -1, 1) / BLOCK
_SINGH_RAMP = (_Y - 3.5 + np.where(_Y < 4, -3.5, 3.5)) / 2
_PARK_RAMP = _Y - 3.5


def step_heights(picture: Picture, slope: Slope = "dct") -> list[list[Scores]] | None:
    """|beta| at every boundary, by direction and model."""
    top, left = picture.origin
    rows, columns = (picture.luma.shape[0] - top) // BLOCK, (picture.luma.shape[1] - left) // BLOCK
    if min(rows, columns) < 2:
        return None
    roomy = with_spare_lanes(2, 2, rows, columns)
    shares = np.zeros((2, 4, roomy.shape[-1] + WIDTH), np.float32)
    _weigh(picture.luma, top, left, _taps(slope), shares, roomy)
    return [
        [
            Scores(beta, columns - 1) if direction == ACROSS else Scores(beta[1:], columns)
            for beta in (roomy[direction, 0], roomy[direction, 1])
        ]
        for direction in picture.directions
    ]


def compute(picture: Picture, slope: Slope = "dct") -> list[float] | None:
    heights = step_heights(picture, slope)
    if heights is None:
        return None
    return [fmean(beta[model].mean for beta in heights) for model in range(2)]


def local_map(picture: Picture) -> Singles | None:
    heights = step_heights(picture)
    if heights is None:
        return None
    rows, columns = len(heights[0][0].roomy) - 1, heights[0][0].columns
    return np.asarray(np.mean([beta[0].values[:rows, :columns] for beta in heights], axis=0))


@cache
def _taps(slope: Slope) -> Singles:
    """Weights on a block's line sums: as c1 and as c2 for Singh, then the same for Park."""
    if slope == "dct":
        first_coefficient = np.cos((2 * _Y + 1) * np.pi / 16) / np.sqrt(32)
        dm = np.tile(first_coefficient, 2) / (2 * ETA)
    else:
        dm = np.pad(np.tile([-1, 0, 0, 1], 2), 4) / (6 * BLOCK)
    models = [np.pad(_STEP, 4) - dm * BLOCK * (_STEP @ g) for g in (_SINGH_RAMP, _PARK_RAMP)]
    return np.array(models, np.float32).reshape(4, BLOCK)


@kernel
def _weigh(
    luma: Luma, top: int, left: int, taps: Singles, shares: Singles, heights: Singles
) -> None:
    """`heights` are by direction and model, of each block's right edge or its top.

    `shares` takes one row of blocks: their parts in beta, by direction and row of `taps`.
    """
    blocks, (_, _, rows, columns) = scratch(_SIZE, np.float32), heights.shape
    stride = shares.shape[2]
    for row in range(rows):
        for first in range(0, columns, WIDTH):
            gather(luma, top + row * BLOCK, left + first * BLOCK, BLOCK, blocks)
            for n, share in enumerate(_shares(blocks, WIDTH, BLOCK * WIDTH, taps)):
                store(shares, (ACROSS * 4 + n) * stride + first, share)
            down = _shares(blocks, BLOCK * WIDTH, WIDTH, taps)
            for model, (c1, c2) in enumerate((down[:2], down[2:])):
                above = (DOWN * 4 + 2 * model) * stride + first
                at = ((DOWN * 2 + model) * rows + row) * columns + first
                store(heights, at, magnitude(load(shares, above) + c2))
                store(shares, above, c1)
        for model in range(2):
            for first in range(0, columns, WIDTH):
                at = (ACROSS * 4 + 2 * model) * stride + first
                beta = load(shares, at) + load(shares, at + stride + 1)
                store(
                    heights, ((ACROSS * 2 + model) * rows + row) * columns + first, magnitude(beta)
                )


@step
def _shares(blocks: Singles, apart: int, along: int, taps: Singles) -> tuple[Any, Any, Any, Any]:
    a = b = c = d = zeros()
    for line in range(BLOCK):
        total = load(blocks, line * apart)
        for k in range(1, BLOCK):
            total += load(blocks, line * apart + k * along)
        a += total * repeat(taps, line)
        b += total * repeat(taps, BLOCK + line)
        c += total * repeat(taps, 2 * BLOCK + line)
        d += total * repeat(taps, 3 * BLOCK + line)
    return a, b, c, d


METRIC = Metric(
    "dct_step",
    (
        Measure("dct_step_blockiness", "0 and up", True, "Mean step between blocks (Singh)"),
        Measure("dct_step_linear_blockiness", "0 and up", True, "Mean step between blocks (Park)"),
    ),
    compute,
    local_map,
)

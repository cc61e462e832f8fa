"""Blocking from Tchebichef moments (Zhang, Li, Zhu, Cheng, Chu and Roddick, 2014).

"No-reference Quality Metric of Blocking Artifacts Based on Orthogonal Moments". A target block
is 8x8 and straddles a block boundary. With T its moments in the orthonormal basis,

    Q_k = sum of |T| over orders 4-7 along the boundary / (sum of |T| - |T00|)

and 0 if the block is flat. Q is the mean over blocks, and then over the two directions.
"""

from statistics import fmean
from typing import Any

import numpy as np

from vidmon.kernels import kernel, step
from vidmon.kernels.lanes import WIDTH, fill, load, magnitude, scratch, store, where_above, zeros
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.blocks import Scores, gather, with_spare_lanes
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.picture import ACROSS, Picture

_HALF = BLOCK // 2
_FLAT = 0.25  # one pixel off by one level already sums to about 1; rounding to about 0.01
_ROW, _SIZE = BLOCK * WIDTH, BLOCK * BLOCK * WIDTH
# The first half of each discrete Tchebichef polynomial. Even orders mirror it, odd ones negate it.
_POLYNOMIALS = np.array([
    (1, 1, 1, 1), (7, 5, 3, 1), (7, 1, -3, -5), (7, -5, -7, -3),
    (7, -13, -3, 9), (7, -23, 17, 15), (1, -5, 9, -5), (1, -7, 21, -35),
])  # fmt: skip
# Each is scaled to begin with 1, which saves a product. These gains make them orthonormal.
_SHAPES = _POLYNOMIALS / _POLYNOMIALS[:, :1]
_GAINS = 1 / np.sqrt(2 * np.square(_SHAPES).sum(axis=1))


def block_scores(picture: Picture) -> list[Scores] | None:
    """Q_k of every target block, for each direction."""
    top, left = picture.origin
    rows, columns = (picture.luma.shape[0] - top) // BLOCK, (picture.luma.shape[1] - left) // BLOCK
    if min(rows, columns) < 2:
        return None
    scores = []
    for direction in picture.directions:
        across = direction == ACROSS
        q = Scores(with_spare_lanes(rows - (not across), columns - across), columns - across)
        y, x = (top, left + _HALF) if across else (top + _HALF, left)
        _score(picture.luma, y, x, across, q.roomy)
        scores.append(q)
    return scores


def compute(picture: Picture) -> tuple[float] | None:
    scores = block_scores(picture)
    return None if scores is None else (fmean(q.mean for q in scores),)


def local_map(picture: Picture) -> Singles | None:
    scores = block_scores(picture)
    if scores is None:
        return None
    rows, columns = len(scores[0].roomy) - 1, scores[0].columns
    return np.asarray(np.mean([q.values[:rows, :columns] for q in scores], axis=0))


@step
def _moments(lines: Singles, at: int, apart: int, parity: int) -> tuple[Any, Any, Any, Any]:
    """Those of one line: of the even orders, or of the odd."""
    a, b = _folded(lines, at, apart, 0, parity), _folded(lines, at, apart, 1, parity)
    c, d = _folded(lines, at, apart, 2, parity), _folded(lines, at, apart, 3, parity)
    return (
        _moment(parity, a, b, c, d), _moment(parity + 2, a, b, c, d),
        _moment(parity + 4, a, b, c, d), _moment(parity + 6, a, b, c, d),
    )  # fmt: skip


@step
def _folded(lines: Singles, at: int, apart: int, n: int, parity: int) -> Any:
    near, far = load(lines, at + n * apart), load(lines, at + (BLOCK - 1 - n) * apart)
    return near - far if parity else near + far


@step
def _moment(order: int, a: Any, b: Any, c: Any, d: Any) -> Any:
    t = _SHAPES[order]
    if order % 2:
        return a + fill(t[1]) * b + fill(t[2]) * c + fill(t[3]) * d
    # An even polynomial sums to 0, so its values share their differences.
    return a - d + fill(t[1]) * (b - d) + fill(t[2]) * (c - d) if order else a + b + (c + d)


@step
def _transform(blocks: Singles, along: int, across: int, out: Singles) -> None:
    for line in range(BLOCK):
        for n, moment in enumerate(_moments(blocks, line * across, along, 0)):
            store(out, 2 * n * _ROW + line * WIDTH, moment)
        for n, moment in enumerate(_moments(blocks, line * across, along, 1)):
            store(out, (2 * n + 1) * _ROW + line * WIDTH, moment)


@step
def _sum_of_moments(half_done: Singles, first_order: int, parity: int) -> Any:
    total, gains = zeros(), _GAINS[parity::2]
    for order in range(first_order, first_order + _HALF):
        a, b, c, d = _moments(half_done, order * _ROW, WIDTH, parity)
        line = fill(gains[0]) * magnitude(a) if order or parity else zeros()
        line += fill(gains[1]) * magnitude(b)
        line += fill(gains[2]) * magnitude(c)
        line += fill(gains[3]) * magnitude(d)
        total += fill(_GAINS[order]) * line
    return total


@kernel
def _score(luma: Luma, top: int, left: int, across: bool, q: Singles) -> None:
    blocks, half_done = scratch(_SIZE, np.float32), scratch(_SIZE, np.float32)
    for row in range(q.shape[0]):
        for first in range(0, q.shape[1], WIDTH):
            gather(luma, top + row * BLOCK, left + first * BLOCK, BLOCK, blocks)
            if across:
                _transform(blocks, _ROW, WIDTH, half_done)
            else:
                _transform(blocks, WIDTH, _ROW, half_done)
            fine = _sum_of_moments(half_done, _HALF, 0) + _sum_of_moments(half_done, _HALF, 1)
            total = fine + _sum_of_moments(half_done, 0, 0) + _sum_of_moments(half_done, 0, 1)
            store(
                q, row * q.shape[1] + first, where_above(total, fill(_FLAT), fine / total, zeros())
            )


METRIC = Metric(
    "tchebichef",
    (Measure("tchebichef_quality", "0-1", False, "Share of fine detail along block boundaries"),),
    compute,
    local_map,
)

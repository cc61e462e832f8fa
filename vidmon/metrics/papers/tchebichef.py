"""Blocking from Tchebichef moments (Zhang, Li, Zhu, Cheng, Chu and Roddick, 2014).

"No-reference Quality Metric of Blocking Artifacts Based on Orthogonal Moments". A target block
is 8x8 and straddles a block boundary. With T its moments in the orthonormal basis,

    Q_k = sum of |T| over orders 4-7 along the boundary / (sum of |T| - |T00|)

and 0 if the block is flat. Q is the mean over blocks, and then over the two directions.
"""

import numpy as np

from vidmon.kernels import kernel
from vidmon.metrics.arrays import Doubles, Luma, Singles, aligned, scratch
from vidmon.metrics.blocks import gather, transform
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.lanes import WIDTH, load, magnitude, store, zeros
from vidmon.metrics.picture import ACROSS, Picture

_HALF = BLOCK // 2
_FLAT = 0.25  # one pixel off by one level already sums to about 1; rounding to about 0.01


def _basis() -> Doubles:
    """Row n is the discrete Tchebichef polynomial of order n, up to its sign."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, BLOCK), increasing=True))[0].T


_BASIS = aligned(_basis())


def block_scores(picture: Picture) -> list[Singles] | None:
    """Q_k of every target block, for each direction."""
    top, left = picture.origin
    rows, columns = (picture.luma.shape[0] - top) // BLOCK, (picture.luma.shape[1] - left) // BLOCK
    if min(rows, columns) < 2:
        return None
    scores = []
    for direction in picture.directions:
        across = direction == ACROSS
        q = np.empty((rows, columns - 1) if across else (rows - 1, columns), np.float32)
        y, x = (top, left + _HALF) if across else (top + _HALF, left)
        _score(picture.luma, y, x, across, _BASIS, scratch(2, BLOCK, BLOCK, WIDTH), q)
        scores.append(q)
    return scores


def compute(picture: Picture) -> tuple[float] | None:
    scores = block_scores(picture)
    return None if scores is None else (float(np.mean([q.mean() for q in scores])),)


def local_map(picture: Picture) -> Singles | None:
    scores = block_scores(picture)
    if scores is None:
        return None
    rows, columns = scores[0].shape[0] - 1, scores[0].shape[1]
    return np.asarray(np.mean([q[:rows, :columns] for q in scores], axis=0))


@kernel
def _score(
    luma: Luma, top: int, left: int, across: bool, basis: Singles, work: Singles, q: Singles
) -> None:
    blocks, half_done = work[0], work[1]
    moments, sums = blocks, half_done[0]
    for row in range(q.shape[0]):
        for first in range(0, q.shape[1], WIDTH):
            gather(luma, top + row * BLOCK, left + first * BLOCK, blocks)
            transform(basis, blocks, half_done, (BLOCK, BLOCK, BLOCK))
            transform(basis, half_done, moments, (BLOCK, BLOCK, BLOCK))
            store(moments, 0, zeros())
            along = others = zeros()
            for order in range(_HALF):
                for k in range(BLOCK):
                    low = order * BLOCK + k if across else k * BLOCK + order
                    high = low + (_HALF * BLOCK if across else _HALF)
                    others += magnitude(load(moments, low * WIDTH))
                    along += magnitude(load(moments, high * WIDTH))
            store(sums, 0, along)
            store(sums, WIDTH, along + others)
            for block in range(min(WIDTH, q.shape[1] - first)):
                total = sums[1, block]
                q[row, first + block] = sums[0, block] / total if total > _FLAT else 0


METRIC = Metric(
    "tchebichef",
    (Measure("tchebichef_quality", "0-1", False, "Share of fine detail along block boundaries"),),
    compute,
    local_map,
)

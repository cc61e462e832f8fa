"""Blocking from Tchebichef moments (Zhang, Li, Zhu, Cheng, Chu and Roddick, 2014).

"No-reference Quality Metric of Blocking Artifacts Based on Orthogonal Moments". A target block
is 8x8 and straddles a block boundary. With T its moments in the orthonormal basis,

    Q_k = sum of |T| over orders 4-7 along the boundary / (sum of |T| - |T00|)

and 0 if the block is flat. Q is the mean over blocks, and then over the two directions.
"""

import numpy as np

from vidmon.metrics.arrays import Doubles, Luma, Singles, aligned, scratch
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.kernel import kernel
from vidmon.metrics.lanes import WIDTH, load, magnitude, multiply, store, zeros
from vidmon.metrics.picture import ACROSS, Picture

_HALF = BLOCK // 2
_FLAT = 0.25  # one pixel off by one level already sums to about 1; rounding to about 0.01


def _basis() -> Doubles:
    """Row n is the discrete Tchebichef polynomial of order n, up to its sign."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, BLOCK), increasing=True))[0].T


_BASIS = aligned(_basis())
_BASIS_FOR_TWO = aligned(np.kron(np.eye(2), _basis().T))  # the lanes hold two blocks side by side


def block_scores(picture: Picture) -> list[Singles] | None:
    """Q_k of every target block, for each direction."""
    top, left = picture.origin
    rows, columns = (picture.luma.shape[0] - top) // BLOCK, (picture.luma.shape[1] - left) // BLOCK
    if rows < 2 or columns < 3:
        return None
    scores = []
    for direction in picture.directions:
        across = direction == ACROSS
        q = np.empty((rows, columns - 1) if across else (rows - 1, columns), np.float32)
        y, x = (top, left + _HALF) if across else (top + _HALF, left)
        _score(picture.luma, y, x, across, _BASIS, _BASIS_FOR_TWO, scratch(3, BLOCK, WIDTH), q)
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
    luma: Luma,
    top: int,
    left: int,
    across: bool,
    basis: Singles,
    basis_for_two: Singles,
    work: Singles,
    q: Singles,
) -> None:
    pair, half_done, sums = work[0], work[1], work[2]
    moments = pair
    for row in range(q.shape[0]):
        for start in range(0, q.shape[1], 2):
            column = min(start, q.shape[1] - 2)
            corner = (top + row * BLOCK) * luma.shape[1] + left + column * BLOCK
            for y in range(BLOCK):
                store(pair, y * WIDTH, load(luma, corner + y * luma.shape[1]))
            multiply(basis, pair, half_done)
            multiply(half_done, basis_for_two, moments)
            moments[0, 0] = moments[0, BLOCK] = 0
            low = high = zeros()
            for order in range(_HALF):
                low += magnitude(load(moments, order * WIDTH))
                high += magnitude(load(moments, (order + _HALF) * WIDTH))
            store(sums, 0, low + high)
            store(sums, WIDTH, high)
            for block in range(2):
                total = along = np.float32(0)
                for k in range(BLOCK):
                    total += sums[0, block * BLOCK + k]
                if across:
                    for k in range(BLOCK):
                        along += sums[1, block * BLOCK + k]
                else:
                    for k in range(_HALF, BLOCK):
                        along += sums[0, block * BLOCK + k]
                q[row, column + block] = along / total if total > _FLAT else 0


METRIC = Metric(
    "tchebichef",
    (Measure("tchebichef_quality", "0-1", False, "Share of fine detail along block boundaries"),),
    compute,
    local_map,
)

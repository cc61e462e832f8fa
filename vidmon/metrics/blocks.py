"""Sixteen neighbouring blocks at a time, one in each lane: arrays of (row, column, lane).

A kernel so reads like the formula for one block, and nothing has to cross between lanes.
"""

import numpy as np

from vidmon.kernels import step
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.lanes import WIDTH, deal, load, repeat, store, zeros


@step
def gather(luma: Luma, top: int, left: int, blocks: Singles) -> None:
    """Blocks of 8x8 or 16x16, rightwards from a corner. Lanes past the edge hold rubbish."""
    side, width = len(blocks), luma.shape[1]
    for y in range(side):
        start = (top + y) * width + left
        if start + side * WIDTH > luma.size:  # a whole load would leave the picture's memory
            for x in range(min(side * WIDTH, width - left)):
                blocks[y, x % side, x // side] = np.float32(luma[top + y, left + x])
        elif side == 8:
            deal(luma, start, blocks, y * side * WIDTH, 8)
        else:
            deal(luma, start, blocks, y * side * WIDTH, 16)


@step
def transform(matrix: Singles, blocks: Singles, out: Singles, sizes: tuple[int, int, int]) -> None:
    """`out = (matrix @ block).T`, so two in a row make a 2-D transform.

    `sizes` are those of the product, with rows in fours. As constants they let the loops unroll.
    """
    rows, depth, columns = sizes
    for column in range(columns):
        for row in range(0, rows, 4):
            a = b = c = d = zeros()
            for k in range(depth):
                values = load(blocks, (k * columns + column) * WIDTH)
                a += repeat(matrix, row * depth + k) * values
                b += repeat(matrix, (row + 1) * depth + k) * values
                c += repeat(matrix, (row + 2) * depth + k) * values
                d += repeat(matrix, (row + 3) * depth + k) * values
            for n, total in enumerate((a, b, c, d)):
                store(out, (column * rows + row + n) * WIDTH, total)

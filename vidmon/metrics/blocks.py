"""Eight neighbouring blocks at a time, one in each lane: by row, column and lane.

A kernel so reads like the formula for one block, and nothing has to cross between lanes.
"""

from typing import NamedTuple

import numpy as np

from vidmon.kernels import kernel, step
from vidmon.kernels.lanes import WIDTH, deal
from vidmon.metrics.arrays import Luma, Singles


@step
def gather(luma: Luma, top: int, left: int, side: int, blocks: Singles) -> None:
    """Blocks of 8x8 or 16x16, rightwards from a corner. Lanes past the edge hold rubbish."""
    width = luma.shape[1]
    for y in range(side):
        start, at = (top + y) * width + left, y * side * WIDTH
        if start + side * WIDTH > luma.size:  # a whole load would leave the picture's memory
            for x in range(side * WIDTH):
                pixel = luma[top + y, min(left + x, width - 1)]
                blocks[at + x % side * WIDTH + x // side] = np.float32(pixel)
        elif side == 8:
            deal(luma, start, blocks, at, 8)
        else:
            deal(luma, start, blocks, at, 16)


class Scores(NamedTuple):
    """One for each block, in rows that are filled up to whole lanes."""

    roomy: Singles
    columns: int

    @property
    def values(self) -> Singles:
        return self.roomy[:, : self.columns]

    @property
    def mean(self) -> float:
        return _sum(self.roomy, self.columns) / (len(self.roomy) * self.columns)


def with_spare_lanes(*shape: int) -> Singles:
    return np.empty((*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH), np.float32)


@kernel
def _sum(roomy: Singles, columns: int) -> float:
    total = 0.0
    for row in range(len(roomy)):
        values, in_row = roomy[row], np.float32(0)
        for column in range(columns):
            in_row += values[column]
        total += float(in_row)
    return total

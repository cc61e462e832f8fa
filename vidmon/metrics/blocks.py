"""Eight neighbouring blocks at a time, one in each lane: by row, column and lane.

A kernel so reads like the formula for one block, and nothing has to cross between lanes.
"""

import numpy as np

from vidmon.kernels import step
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


def with_spare_lanes(*shape: int) -> tuple[Singles, Singles]:
    """An array whose rows hold whole lanes, and the part of it that has this shape."""
    roomy = np.empty((*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH), np.float32)
    return roomy, roomy[..., : shape[-1]]

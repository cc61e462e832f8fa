"""How sharp a picture's sharpest edges are, whatever their contrast.

Along some rows and columns, each stretch of 24 pixels that holds an edge gives its greatest
curvature over its range. A step from one pixel to the next gives 1, and a thin line 2. The same
step gives 0.55 once it is enlarged four times, and 0.15 out of focus.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import strided_kernel
from vidmon.metrics.arrays import Luma, Singles

_ROWS, _COLUMNS, _RUN = 32, 56, 8
_LEAST_CONTRAST, _NOISE = 30, 4
_FEWEST_EDGES = 20


class Sharpness(NamedTuple):
    best: float
    """That 2% of the edges reach."""
    usual: float
    """That 10% reach, which a caption alone does not move."""


def sharpness(luma: Luma) -> Sharpness | None:
    """In the sharper direction, since motion blurs only one. `None` with too few edges."""
    if min(luma.shape) < 4 * _RUN:
        return None
    found = [_edges(luma.T, _ROWS), _edges(luma, _COLUMNS)]
    found = [edges for edges in found if len(edges) >= _FEWEST_EDGES]
    if not found:
        return None
    best = max(float(edges[-max(len(edges) // 50, 4)]) for edges in found)
    return Sharpness(best, max(float(edges[len(edges) * 9 // 10]) for edges in found))


def _edges(luma: Luma, count: int) -> Singles:
    """Along so many columns. Sorted."""
    runs = np.empty((len(luma) // _RUN, count, 3), np.int16)
    ratios = np.empty(runs.size // 3, np.float32)
    edges = ratios[: _find_edges(luma, _places(luma.shape[1], count), runs, ratios)]
    edges.sort()
    return edges


@lru_cache(maxsize=32)
def _places(side: int, count: int) -> NDArray[np.uint64]:
    return np.linspace(0, side - 1, count).astype(np.uint64)


@strided_kernel
def _find_edges(
    luma: Luma, columns: NDArray[np.uint64], runs: NDArray[np.int16], ratios: Singles
) -> int:
    """`runs` takes the highest and lowest level of each, and its greatest curvature."""
    for run in range(len(runs)):
        top, is_inner = run * _RUN, 0 < run < len(runs) - 1
        for line, x in enumerate(columns):
            high, low, curvature = 0, 255, 0
            for y in range(top, top + _RUN):
                level = int(np.int64(luma[np.uint64(y), x]))
                high, low = max(high, level), min(low, level)
                if is_inner:
                    around = np.int64(luma[np.uint64(y - 2), x]) + luma[np.uint64(y + 2), x]
                    curvature = max(curvature, abs(around - 2 * level))
            runs[run, line, 0], runs[run, line, 1], runs[run, line, 2] = high, low, curvature
    found = 0
    for run in range(1, len(runs) - 1):
        for line in range(len(columns)):
            before, own, after = runs[run - 1, line], runs[run, line], runs[run + 1, line]
            contrast = max(before[0], own[0], after[0]) - min(before[1], own[1], after[1])
            ratios[found] = (own[2] - _NOISE) / max(contrast, 1)
            found += contrast >= _LEAST_CONTRAST
    return found

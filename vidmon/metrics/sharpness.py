"""How sharp a picture's sharpest edges are, whatever their contrast.

Along some rows and columns, each stretch of 24 pixels that holds an edge gives its greatest
curvature over its range. A step from one pixel to the next gives 1, and a thin line 2. The same
step gives 0.55 once it is enlarged four times, and 0.15 out of focus.
"""

from typing import NamedTuple

import numpy as np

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
    rows, columns = (
        np.linspace(0, side - 1, count).astype(np.intp)
        for side, count in zip(luma.shape, (_ROWS, _COLUMNS), strict=True)
    )
    found = [_edges(lines) for lines in (luma[rows].T, luma[:, columns])]
    found = [edges for edges in found if len(edges) >= _FEWEST_EDGES]
    if not found:
        return None
    best = max(float(edges[-max(len(edges) // 50, 4)]) for edges in found)
    return Sharpness(best, max(float(edges[len(edges) * 9 // 10]) for edges in found))


def _edges(lines: Luma) -> Singles:
    """A line is a column here. Sorted."""
    levels = np.array(lines[: len(lines) // _RUN * _RUN], np.int16, order="C")
    runs = levels.reshape(-1, _RUN, levels.shape[1])
    high, low = runs.max(axis=1), runs.min(axis=1)
    contrast = np.maximum(np.maximum(high[:-2], high[1:-1]), high[2:])
    contrast -= np.minimum(np.minimum(low[:-2], low[1:-1]), low[2:])
    before, after = levels[_RUN - 2 : -_RUN - 2], levels[_RUN + 2 : 2 - _RUN]
    curvature = np.abs(before + after - 2 * levels[_RUN:-_RUN]).reshape(-1, *runs.shape[1:])
    is_edge = contrast >= _LEAST_CONTRAST
    ratios = (curvature.max(axis=1)[is_edge] - _NOISE) / contrast[is_edge]
    return np.sort(ratios.astype(np.float32))

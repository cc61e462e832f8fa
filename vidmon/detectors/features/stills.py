"""Knows a taught still again, at any size and coding, and under a ticker or a clock."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vidmon.metrics.arrays import Luma, Singles, packed
from vidmon.metrics.halving import halved

SIDE = 80
"""Of a thumbnail, in cells. The history keeps them, so it is part of that format."""
# Lines. A larger picture is halved first, which is cheaper and leaves two pixels to a cell.
_HALVED_FROM = 320
# Shares of the picture: top, bottom, left, right. Logos and tickers lie outside.
_MIDDLE = (0.15, 0.82, 0.1, 0.9)
# Levels between cells that coding does not make, and the share of the strongest that are edges.
_LEAST_EDGE, _EDGE_SHARE = 5, 0.06
# Share of the strongest edge. Weaker ones may be a moving background's.
_WEAKEST = 0.2
# Edges. Fewer say too little of a picture.
_FEWEST = 24
# Share of its step that an edge keeps, and the share of edges that the same still keeps. Other
# words on the same card keep under 0.7.
_KEPT_STEP, _SAME = 0.5, 0.85


def thumbnail(luma: Luma) -> Luma:
    """The mean of each cell."""
    while min(luma.shape) >= _HALVED_FROM:
        luma = halved(packed(luma))
    means = _shares(len(luma)) @ luma.astype(np.float32) @ _shares(luma.shape[1]).T
    return np.asarray(np.rint(means), np.uint8)


class Still:
    def __init__(self, cells: Luma) -> None:
        top, bottom, left, right = (round(share * SIDE) for share in _MIDDLE)
        middle = cells[top:bottom, left:right].astype(np.int16)
        self._steps = np.concatenate([np.diff(middle, axis=n).ravel() for n in (0, 1)])
        sizes = np.abs(self._steps)
        least = max(np.quantile(sizes, 1 - _EDGE_SHARE), _WEAKEST * sizes.max(), _LEAST_EDGE)
        self._edges: NDArray[np.intp] = np.flatnonzero(sizes >= least)

    @property
    def is_recognisable(self) -> bool:
        return len(self._edges) >= _FEWEST

    def is_like(self, other: "Still") -> bool:
        both = self.is_recognisable and other.is_recognisable
        return both and self._share_kept_in(other) >= _SAME <= other._share_kept_in(self)

    def _share_kept_in(self, other: "Still") -> float:
        return float(np.mean(other._steps[self._edges] / self._steps[self._edges] > _KEPT_STEP))


@lru_cache(maxsize=2)
def _shares(pixels: int) -> Singles:
    """Of each cell, how much each pixel covers."""
    edges, places = np.linspace(0, pixels, SIDE + 1)[:, None], np.arange(pixels)
    covered = (np.minimum(edges[1:], places + 1) - np.maximum(edges[:-1], places)).clip(0)
    return np.asarray(covered * SIDE / pixels, np.float32)

"""Shots and their cuts, from a thumbnail of each sample."""

from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.int16]
Cells = NDArray[np.float32]

_POINTS = (108, 192)
_CELL = 4  # points on a side
_BLACK_LEVEL = {False: 30, True: 16}  # limited and full range: 6% above black

_CUT_DISTANCE = 10.0
SAME_SHOT = 0.75
"""The correlation above which two pictures show the same thing."""
_CUT_SURPRISE = 2.5  # times the recent distances, so that a fast pan is not a run of cuts


@dataclass(frozen=True)
class Scene:
    shot: int
    points: Points
    """Single pixels, on a lattice."""
    cells: Cells
    """Means of points, which noise and coding move little."""
    dark: NDArray[np.bool_]
    """Which points are black."""


class SceneWatcher:
    def __init__(self) -> None:
        self._last: Scene | None = None
        self._distances: deque[float] = deque(maxlen=5)

    def watch(self, luma: NDArray[np.uint8], full_range: bool = False) -> Scene:
        (points, cells), last = _thumbnail(luma), self._last
        is_new = (
            last is None or last.points.shape != points.shape or self._is_cut(last.cells, cells)
        )
        shot = (last.shot if last else 0) + is_new
        self._last = Scene(shot, points, cells, points <= _BLACK_LEVEL[full_range])
        return self._last

    def _is_cut(self, old: Cells, new: Cells) -> bool:
        distance = float(np.abs(new - old).mean())
        usual = median(self._distances) if self._distances else 0
        self._distances.append(distance)
        is_leap = distance >= max(_CUT_DISTANCE, _CUT_SURPRISE * usual)
        return is_leap and correlation(old, new) <= SAME_SHOT


def correlation(first: Cells, second: Cells) -> float:
    """0 where either is flat."""
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).mean() / (first.std() * second.std() + 1e-6))


def _thumbnail(luma: NDArray[np.uint8]) -> tuple[Points, Cells]:
    # Odd steps meet both fields, and every place in a block.
    down, across = (side // count | 1 for side, count in zip(luma.shape, _POINTS, strict=True))
    points = luma[::down, ::across].astype(np.int16)
    height, width = (side // _CELL * _CELL for side in points.shape)
    if not height or not width:
        return points, points.astype(np.float32)
    rows = sum(points[y:height:_CELL, :width] for y in range(_CELL))
    cells = sum(np.asarray(rows)[:, x::_CELL] for x in range(_CELL))
    return points, np.asarray(cells / _CELL**2, np.float32)

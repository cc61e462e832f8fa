"""Scene cuts, black and frozen pictures, from a thumbnail of each sample."""

from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

_POINTS = (108, 192)
_CELL = 4  # points on a side; a cell's mean is little moved by noise or by coding

_BLACK_LEVEL = {False: 30, True: 16}  # limited and full range: 6% above black
_BLACK_SHARE = 0.985  # leaves room for a channel's logo

_CUT_DISTANCE = 10.0
_CUT_CORRELATION = 0.75
_CUT_SURPRISE = 2.5  # times the recent distances, so that a fast pan is not a run of cuts

_STILL_WORST_CELL, _STILL_MEAN_CELL = 6.0, 1.2  # what coding a frozen picture again may change
_REPEAT_DISTANCE = 0.3  # a camera on a still scene has more noise than this
_REPEAT_MEMORY = 2.5  # seconds; key frames break the repeats of a frozen picture now and then


@dataclass(frozen=True)
class Scene:
    shot: int
    black: bool
    frozen: bool
    """Never while black, which outranks it."""


class SceneWatcher:
    def __init__(self) -> None:
        self._shot = 0
        self._points = np.empty((0, 0), np.int16)
        self._cells = self._anchor = np.empty((0, 0), np.float32)
        self._distances: deque[float] = deque(maxlen=5)
        self._last_repeat: float | None = None

    def watch(self, time: float, luma: NDArray[np.uint8], full_range: bool = False) -> Scene:
        points, cells = _thumbnail(luma)
        black = np.count_nonzero(points <= _BLACK_LEVEL[full_range]) >= _BLACK_SHARE * points.size
        frozen = False
        if points.shape != self._points.shape:
            self._shot += 1
            self._anchor, self._last_repeat = cells, None
        else:
            self._shot += self._is_cut(cells)
            frozen = self._is_frozen(time, points, cells)
        self._points, self._cells = points, cells
        return Scene(self._shot, bool(black), frozen and not black)

    def _is_cut(self, cells: NDArray[np.float32]) -> bool:
        distance = float(np.abs(cells - self._cells).mean())
        usual = median(self._distances) if self._distances else 0
        self._distances.append(distance)
        if distance < max(_CUT_DISTANCE, _CUT_SURPRISE * usual):
            return False
        new, old = cells - cells.mean(), self._cells - self._cells.mean()
        return bool((new * old).mean() <= _CUT_CORRELATION * new.std() * old.std())

    def _is_frozen(
        self, time: float, points: NDArray[np.int16], cells: NDArray[np.float32]
    ) -> bool:
        # Drift is measured from where the stillness began, so slow motion adds up.
        drift = np.abs(cells - self._anchor)
        if drift.max() > _STILL_WORST_CELL or drift.mean() > _STILL_MEAN_CELL:
            self._anchor, self._last_repeat = cells, None
        elif np.abs(points - self._points).mean() < _REPEAT_DISTANCE:
            self._last_repeat = time
        return self._last_repeat is not None and time - self._last_repeat <= _REPEAT_MEMORY


def _thumbnail(luma: NDArray[np.uint8]) -> tuple[NDArray[np.int16], NDArray[np.float32]]:
    # Odd steps meet both fields, and every place in a block.
    down, across = (side // count | 1 for side, count in zip(luma.shape, _POINTS, strict=True))
    points = luma[::down, ::across].astype(np.int16)
    height, width = (side // _CELL * _CELL for side in points.shape)
    if not height or not width:
        return points, points.astype(np.float32)
    rows = sum(points[y:height:_CELL, :width] for y in range(_CELL))
    cells = sum(np.asarray(rows)[:, x::_CELL] for x in range(_CELL))
    return points, np.asarray(cells / _CELL**2, np.float32)

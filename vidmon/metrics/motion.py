"""How each part of the picture changes from one frame to the next, for every frame."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vidmon.kernels import kernel
from vidmon.metrics.arrays import Doubles, Luma, Singles, packed

CELL = 4
"""Points on a side."""
SPAN = 4.6
"""Seconds that a trail remembers."""
_POINTS = (72, 128)
_KEPT_APART = 0.115  # seconds between the glimpses whose points are kept
_MOST_FRAMES = 600


class Glimpse(NamedTuple):
    time: float
    points: Luma
    """Single pixels, on a lattice."""


def lattice_steps(height: int, width: int) -> tuple[int, int]:
    # Odd steps meet both fields, and every place in a block.
    return height // _POINTS[0] | 1, width // _POINTS[1] | 1


def glimpse(time: float, points: Luma) -> Glimpse:
    return Glimpse(time, packed(points.copy()))  # a view would keep the whole frame


def change_between(old: Luma, new: Luma) -> Singles:
    """The mean absolute difference in each cell."""
    change = np.empty((len(new) // CELL, new.shape[1] // CELL), np.float32)
    _compare(old, new, change)
    return change


class Trail:
    def __init__(self) -> None:
        self.kept: deque[Glimpse] = deque(maxlen=round(SPAN / _KEPT_APART))
        self.latest: Glimpse | None = None
        self._times = np.empty(0)
        self._changes = np.empty((0, 0, 0), np.float32)

    def add(self, glimpses: Iterable[Glimpse]) -> None:
        times, changes = list[float](), list[Singles]()
        for new in glimpses:
            old, self.latest = self.latest, new
            if old is None or old.points.shape != new.points.shape:
                self.kept.clear()
                self._times, times, changes = np.empty(0), [], []
            else:
                times.append(new.time)
                changes.append(change_between(old.points, new.points))
            if not self.kept or new.time - self.kept[-1].time >= _KEPT_APART:
                self.kept.append(new)
        if times:
            old_times, old_changes = self.since(times[-1] - SPAN)
            earlier = [old_changes] if len(old_times) else []
            self._times = np.concatenate([old_times, times])[-_MOST_FRAMES:]
            self._changes = np.concatenate([*earlier, changes])[-_MOST_FRAMES:]

    def since(self, time: float) -> tuple[Doubles, Singles]:
        """The time of each frame, and how each of its cells differs from the frame before."""
        first = int(self._times.searchsorted(time, "right"))
        return self._times[first:], self._changes[first : len(self._times)]

    def before(self, time: float) -> Glimpse | None:
        return next((old for old in reversed(self.kept) if old.time <= time), None)


@kernel
def _compare(old: Luma, new: Luma, change: Singles) -> None:
    for row in range(change.shape[0]):
        for column in range(change.shape[1]):
            total = np.int32(0)
            for y in range(row * CELL, (row + 1) * CELL):
                for x in range(column * CELL, (column + 1) * CELL):
                    total += abs(np.int32(new[y, x]) - np.int32(old[y, x]))
            change[row, column] = total / CELL**2

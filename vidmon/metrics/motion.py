"""How each part of the picture changes from one frame to the next."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidmon.coding_facts import growth_of_change
from vidmon.kernels import kernel
from vidmon.metrics.arrays import Doubles, Luma, Singles

CELL = 4
"""Points on a side."""
SPAN = 4.6
"""Seconds that the history remembers."""
_POINTS = (72, 128)
_KEPT_APART = 0.115  # seconds between the motion samples whose points are kept
_MOST_FRAMES, _SPARE_ROWS = 600, 48


class MotionSample(NamedTuple):
    time: float
    points: Luma
    """Single pixels, on a lattice."""
    change: Singles | None = None
    """Of each cell, since the one before. `None` for the first of a size, or after a lapse."""
    seconds: float = 0
    frames: int = 1
    """Frames since the previous motion sample. All but the last were skipped."""
    is_key: bool = False


def lattice_steps(height: int, width: int) -> tuple[int, int]:
    # Odd steps meet both fields, and every place in a block.
    return height // _POINTS[0] | 1, width // _POINTS[1] | 1


def sample_motion(
    time: float, points: Luma, last: MotionSample | None, skipped: int = 0, is_key: bool = False
) -> MotionSample:
    points = points.copy()  # a view would keep the whole frame
    if last is None or last.points.shape != points.shape:
        return MotionSample(time, points, is_key=is_key)
    return MotionSample(
        time, points, change_between(last.points, points), time - last.time, skipped + 1, is_key
    )


def change_between(old: Luma, new: Luma) -> Singles:
    """The mean absolute difference in each cell."""
    change = np.empty((len(new) // CELL, new.shape[1] // CELL), np.float32)
    _compare(old, new, change)
    return change


def cell_means(points: Luma) -> Singles:
    return change_between(np.zeros_like(points), points)


class MotionHistory:
    """It has a row for every frame. Skipped frames share the change across them evenly."""

    def __init__(self) -> None:
        self.kept: deque[MotionSample] = deque(maxlen=round(SPAN / _KEPT_APART))
        self.latest: MotionSample | None = None
        self._times: NDArray[Any] = np.empty(0)
        self._gains: NDArray[Any] = np.empty(0, np.float32)
        self._changes: NDArray[Any] = np.empty((0, 0, 0), np.float32)
        self._end = 0

    def add(self, motion_samples: Iterable[MotionSample]) -> None:
        for new in motion_samples:
            if new.change is None or new.change.shape != self._changes.shape[1:]:
                if self.latest and self.latest.points.shape != new.points.shape:
                    self.kept.clear()
                self._end, self._times = 0, np.empty(0)
                self._changes = np.empty((0, *(n // CELL for n in new.points.shape)), np.float32)
            if new.change is not None:
                self._append(new, new.change)
            if not self.kept or new.time - self.kept[-1].time >= _KEPT_APART:
                self.kept.append(new)
            self.latest = new

    def since(self, time: float) -> tuple[Doubles, Singles]:
        """The time of each frame, and how each of its cells differs from the frame before."""
        rows = self._rows_since(time)
        return self._times[rows], self._changes[rows]

    def gains_since(self, time: float) -> Singles:
        """Factors that move a change shared over skipped frames to the last of them; else 1."""
        return self._gains[self._rows_since(time)]

    def _rows_since(self, time: float) -> slice:
        return slice(int(self._times[: self._end].searchsorted(time, "right")), self._end)

    def _append(self, new: MotionSample, change: Singles) -> None:
        if self._end + new.frames > len(self._times):
            self._make_room(new.time, new.frames)
        first, gain = self._end, growth_of_change(new.frames)
        self._end += new.frames
        self._changes[first : self._end] = change if new.frames == 1 else change / gain
        for back in range(new.frames):
            self._times[self._end - 1 - back] = new.time - back * new.seconds / new.frames
            self._gains[self._end - 1 - back] = 0 if back else gain

    def _make_room(self, now: float, frames: int) -> None:
        rows = slice(max(self._rows_since(now - SPAN).start, self._end - _MOST_FRAMES), self._end)
        self._end -= rows.start
        spare = frames + _SPARE_ROWS
        self._times, self._gains, self._changes = (
            np.concatenate([each[rows], np.empty((spare, *each.shape[1:]), each.dtype)])
            for each in (self._times, self._gains, self._changes)
        )

    def before(self, time: float) -> MotionSample | None:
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

"""A few minutes of frames, each as a handful of mean levels, in which to look for repeats."""

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel
from vidmon.metrics.arrays import Doubles, Luma, Singles, distance

GRID = (9, 16)
MIDDLE = slice(2, 6)
"""The rows that are compared. Tickers and clocks lie above and below them."""
LAG_STEP = 0.1
"""Seconds."""
_FIRST, _END = MIDDLE.start * GRID[1], MIDDLE.stop * GRID[1]
_LEAST_APART = 0.03  # seconds, so that high frame rates take no more room


class Fingerprints:
    def __init__(self, seconds: float) -> None:
        self._seconds, room = seconds, round(1.1 * seconds / _LEAST_APART)
        self._times, self._end = np.zeros(room), 0
        self._prints = np.zeros((room, GRID[0] * GRID[1]), np.uint8)

    @property
    def times(self) -> Doubles:
        return self._times[: self._end]

    @property
    def prints(self) -> Luma:
        return self._prints[: self._end]

    def add(self, time: float, points: Luma) -> None:
        if self._end and time - self._times[self._end - 1] < _LEAST_APART:
            return
        if self._end == len(self._times):
            first = int(self._times.searchsorted(time - self._seconds))
            self._end -= first
            self._times[: self._end] = self._times[first:]
            self._prints[: self._end] = self._prints[first:]
        _pool(points, self._prints[self._end])
        self._times[self._end] = time
        self._end += 1

    def by_lag(self) -> Singles:
        """For each step of lag, the least distance from the latest frame to one about so old."""
        least = np.full(round(self._seconds / LAG_STEP), np.inf, np.float32)
        _least_by_lag(self.times, self.prints, least)
        return least

    def nearest(self, at: int, lag: float, within: float) -> tuple[int, float] | None:
        """The frame most like frame `at` among those about `lag` earlier, and its distance."""
        time = self._times[at] - lag
        first, end = self.times.searchsorted((time - within, time + within)).tolist()
        if first == end:
            return None
        distances = _distances(self._prints[first:end], self._prints[at])
        return first + int(distances.argmin()), float(distances.min())


def least_distance(prints: Luma, other: Luma) -> float:
    return float(_distances(prints, other).min(initial=np.inf))


def _distances(prints: Luma, other: Luma) -> Doubles:
    apart = prints[:, _FIRST:_END].astype(np.int16) - other[_FIRST:_END]
    return np.asarray(np.abs(apart).mean(axis=1))


@kernel
def _pool(points: Luma, means: NDArray[np.uint8]) -> None:
    height, width = points.shape
    for row in range(GRID[0]):
        top, bottom = row * height // GRID[0], (row + 1) * height // GRID[0]
        for column in range(GRID[1]):
            left, right, total = column * width // GRID[1], (column + 1) * width // GRID[1], 0
            for y in range(top, bottom):
                for x in range(left, right):
                    total += points[y, x]
            count = max((bottom - top) * (right - left), 1)
            means[row * GRID[1] + column] = (total + count // 2) // count


@kernel
def _least_by_lag(times: Doubles, prints: Luma, least: Singles) -> None:
    latest = prints[len(times) - 1, _FIRST:_END]
    for at in range(len(times) - 1):
        step = int((times[len(times) - 1] - times[at]) / LAG_STEP + 0.5)
        if 0 < step < len(least) - 1:
            apart = np.float32(distance(prints[at, _FIRST:_END], latest) / (_END - _FIRST))
            for near in range(step - 1, step + 2):
                least[near] = min(least[near], apart)

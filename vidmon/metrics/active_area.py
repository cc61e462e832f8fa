"""Which part of a frame is picture, and whether that part is flat or combed."""

from dataclasses import dataclass

import numpy as np

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma, distance

_BRIGHTEST_BAR = 24  # video black is 16; coding and analogue capture lift it a little
_BAR_SPREAD = 6  # ringing and noise inside a bar
_THINNEST_BAR = 4  # thinner dark lines are common at the edges of photographs
_WIDEST_BAR = 0.4  # portrait video in a 16:9 frame has bars of 0.34; more is a dark scene
_COMB_RATIO = 1.1  # white noise gives 1, progressive pictures less


@dataclass(frozen=True)
class Area:
    top: int
    left: int
    height: int
    width: int

    @property
    def rows(self) -> slice:
        return slice(self.top, self.top + self.height)

    @property
    def columns(self) -> slice:
        return slice(self.left, self.left + self.width)


def find_active_area(frame: Luma) -> Area:
    """The frame without its letterbox and pillarbox bars."""
    height, width = frame.shape
    if frame.size == 0:
        return Area(0, 0, height, width)
    top, bottom, left, right = _bars(frame)
    top, bottom = _plausible(top, bottom, height)
    left, right = _plausible(left, right, width)
    return Area(top, left, height - top - bottom, width - left - right)


def is_flat(luma: Luma) -> bool:
    # The first row settles it for nearly every real picture.
    return luma.size == 0 or bool((luma[0] == luma[0, 0]).all() and luma.min() == luma.max())


def is_combed(luma: Luma) -> bool:
    """Whether neighbouring rows differ more than rows of the same field do."""
    neighbours, same_field = _row_differences(luma)
    return neighbours > _COMB_RATIO * same_field


def _plausible(first: int, second: int, extent: int) -> tuple[int, int]:
    if max(first, second) > _WIDEST_BAR * extent:
        return 0, 0
    return (first if first >= _THINNEST_BAR else 0, second if second >= _THINNEST_BAR else 0)


@step
def _dark_run(row: Luma, level: np.int64, backwards: bool, limit: int) -> int:
    for n in range(limit):
        if abs(np.int64(row[len(row) - 1 - n if backwards else n]) - level) > _BAR_SPREAD:
            return n
    return limit


@kernel
def _bars(frame: Luma) -> tuple[int, int, int, int]:
    height, width = frame.shape
    level = np.int64(min(frame[0, 0], frame[height - 1, width - 1]))
    if level > _BRIGHTEST_BAR:
        return 0, 0, 0, 0
    top = bottom = 0
    while top < height and _dark_run(frame[top], level, False, width) == width:
        top += 1
    while top + bottom < height and _dark_run(frame[-1 - bottom], level, False, width) == width:
        bottom += 1
    left = right = width
    for y in range(top, height - bottom, 3):
        left = _dark_run(frame[y], level, False, left)
        right = _dark_run(frame[y], level, True, right)
    return top, bottom, left, right


@kernel
def _row_differences(luma: Luma) -> tuple[int, int]:
    neighbours = same_field = 0
    for y in range(0, luma.shape[0] - 2, 7):  # a step that meets every row of a block
        neighbours += distance(luma[y], luma[y + 1])
        same_field += distance(luma[y], luma[y + 2])
    return neighbours, same_field

"""Straight seams that appear between two pictures, and where on the grid they lie."""

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import step, strided_kernel
from vidmon.metrics.arrays import Luma

PERIOD, LENGTH = 16, 8
PHASES = (0, 8, 5)
"""Between macroblocks, between the blocks inside them, and off the grid."""
STEP, CHANGE = 0, 1
"""A step of luma that was not there before; a border between what changed and what did not."""
_LEAST_STEP, _LEAST_CHANGE, _HINT = 14 * LENGTH, 9 * LENGTH, 10  # more than coding makes

Counts = NDArray[np.int32]


def seams(new: Luma, old: Luma) -> list[Counts]:
    """For seams between rows, then between columns: a count by kind, phase and line."""
    counts = []
    for now, before in ((new, old), (new.T, old.T)):
        counts.append(np.zeros((2, len(PHASES), max(len(now) // PERIOD - 1, 0)), np.int32))
        _count(now[:-1, :-1], before[:-1, :-1], counts[-1])
    return counts


@strided_kernel
def _count(new: Luma, old: Luma, counts: Counts) -> None:
    lines, runs = counts.shape[2], new.shape[1] // LENGTH
    is_by_rows = new.strides[0] > new.strides[1]
    for outer in range(lines if is_by_rows else runs):  # in the order of memory
        for inner in range(runs if is_by_rows else lines):
            line, x = (outer, inner * LENGTH) if is_by_rows else (inner, outer * LENGTH)
            for phase in range(len(PHASES)):
                y = (line + 1) * PERIOD + PHASES[phase]
                hint = 0
                for at in (x + 2, x + 5):
                    here = np.int32(new[y, at]) - np.int32(old[y, at])
                    hint += int(abs(here - np.int32(new[y - 1, at]) + np.int32(old[y - 1, at])))
                if hint > _HINT:
                    counts[STEP, phase, line] += _is_new_step(new, old, y, x)
                    counts[CHANGE, phase, line] += _is_border_of_change(new, old, y, x)


@step
def _is_new_step(new: Luma, old: Luma, y: int, x: int) -> bool:
    height = _apart(new, y, new, y - 1, x)
    if height <= _LEAST_STEP:
        return False
    beside = max(_apart(new, y - 1, new, y - 2, x), _apart(new, y + 1, new, y, x))
    if height - 2 * beside <= _LEAST_STEP:
        return False
    earlier = max(_apart(old, y - 1, old, y - 2, x), _apart(old, y + 1, old, y, x))
    return 2 * max(earlier, _apart(old, y, old, y - 1, x)) < height


@step
def _is_border_of_change(new: Luma, old: Luma, y: int, x: int) -> bool:
    below, above = _apart(new, y, old, y, x), _apart(new, y - 1, old, y - 1, x)
    changed, kept = max(below, above), min(below, above)
    row, way = (y, 1) if below > above else (y - 1, -1)
    for depth in (1, 3):
        if changed - 3 * kept <= _LEAST_CHANGE:
            return False
        inside, outside = row + way * depth, row - way * (depth + 1)
        changed = min(changed, _apart(new, inside, old, inside, x))
        kept = max(kept, _apart(new, outside, old, outside, x))
    return changed - 3 * kept > _LEAST_CHANGE


@step
def _apart(first: Luma, row: int, second: Luma, other_row: int, x: int) -> int:
    total = 0
    for at in range(x, x + LENGTH):
        total += int(abs(np.int32(first[row, at]) - np.int32(second[other_row, at])))
    return total

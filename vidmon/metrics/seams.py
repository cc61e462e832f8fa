"""Where in a picture concealed loss is likeliest: straight steps, in places that have changed.

Real edges pass this test too. It only chooses the few places that the network then judges.
"""

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma, Singles

CELL = 16
"""Pixels: the side of a macroblock, along which a seam holds."""
_HIGHEST_STEP = 24  # levels. A strong real edge then counts for no more than a plain seam
_BESIDE = 2  # lines from a seam to its surroundings, since rescaling spreads it over two
_MASKING_STEPS = 100  # levels, summed along a cell beside a seam, that halve it
# Mean change since the earlier picture, in levels: over noise, and from where it counts in full.
_LEAST_CHANGE, _FULL_CHANGE = 1.5, 8.0
_CHANGE_STEP = 4  # pixels between those that are compared
_CLUSTER_WEIGHT = 3.0  # of the mean around a cell against its own, since lost blocks adjoin


def likeliest(luma: Luma, earlier: Luma, count: int) -> NDArray[np.int64]:
    """The row and column of at most `count` cells, the likeliest first. None adjoin."""
    rows, columns = ((side - 1) // CELL for side in luma.shape)
    # Each has a border of zeros.
    level, upright, change, scores = np.zeros((4, rows + 2, columns + 2), np.float32)
    sums = np.empty((rows * CELL, columns), np.float32)
    _find_level_seams(luma, np.empty((3, columns * CELL // 2), np.uint8), sums, level)
    _find_upright_seams(luma, np.zeros(columns * CELL, np.int16), upright)
    _measure_changes(luma, earlier, change)
    _score(level, upright, change, scores)
    (found,) = scores.ravel().nonzero()
    chosen = found[np.argsort(-scores.ravel()[found], kind="stable")[:count]]
    return np.asarray(np.stack(np.divmod(chosen, columns + 2), axis=1) - 1)


def activity(luma: Luma, corners: NDArray[np.int64], side: int) -> Singles:
    """Of each patch: its mean step down plus that across, in levels. A strong edge adds little."""
    means = np.empty(len(corners), np.float32)
    _measure_activity(luma, corners, side, means)
    return means


@kernel
def _measure_activity(luma: Luma, corners: NDArray[np.int64], side: int, means: Singles) -> None:
    for patch in range(len(corners)):
        total, left = 0, corners[patch, 1]
        for y in range(corners[patch, 0], corners[patch, 0] + side):
            row, beside, below = luma[y, left:], luma[y, left + 1 :], luma[y + 1, left:]
            for x in range(side):
                total += int(_limited_step(row[x], beside[x]) + _limited_step(row[x], below[x]))
        means[patch] = total / side**2


@step
def _limited_step(one: np.uint8, other: np.uint8) -> np.uint8:
    return min(np.uint8(max(one, other) - min(one, other)), np.uint8(_HIGHEST_STEP))


@step
def _prominence(own: np.float32, before: np.float32, after: np.float32) -> np.float32:
    beside = max(before, after)
    return np.float32(own - beside) / (np.float32(1) + beside * np.float32(1 / _MASKING_STEPS))


@kernel
def _find_level_seams(luma: Luma, parts: Luma, steps: Singles, seams: Singles) -> None:
    pairs, fours, eights = parts[0], parts[1], parts[2]
    for y in range(len(steps)):
        # Summed by halves, which vectorises where a sum of 16 does not. Eight fit in a byte.
        row, below, sums = luma[y], luma[y + 1], steps[y]
        for x in range(len(pairs)):
            left = _limited_step(row[2 * x], below[2 * x])
            pairs[x] = left + _limited_step(row[2 * x + 1], below[2 * x + 1])
        for x in range(len(pairs) // 2):
            fours[x] = pairs[2 * x] + pairs[2 * x + 1]
        for x in range(len(pairs) // 4):
            eights[x] = fours[2 * x] + fours[2 * x + 1]
        for x in range(len(sums)):
            sums[x] = np.int16(eights[2 * x]) + np.int16(eights[2 * x + 1])
    for y in range(_BESIDE, len(steps) - _BESIDE):
        own, before, after = steps[y], steps[y - _BESIDE], steps[y + _BESIDE]
        best = seams[y // CELL + 1, 1:]
        for column in range(len(own)):
            best[column] = max(
                best[column], _prominence(own[column], before[column], after[column])
            )


@kernel
def _find_upright_seams(luma: Luma, steps: NDArray[np.int16], seams: Singles) -> None:
    own, after = steps[_BESIDE:], steps[2 * _BESIDE :]
    for row in range(len(seams) - 2):
        steps[:] = 0
        for y in range(row * CELL, (row + 1) * CELL):
            line, beside = luma[y], luma[y, 1:]
            for x in range(len(steps)):
                steps[x] += _limited_step(line[x], beside[x])
        for column in range(len(after) // CELL):
            best = np.float32(0)
            for x in range(CELL):
                at = np.uint64(column * CELL + x)
                sums = np.float32(own[at]), np.float32(steps[at]), np.float32(after[at])
                best = max(best, _prominence(*sums))
            seams[row + 1, column + 1] = best


@kernel
def _measure_changes(luma: Luma, earlier: Luma, changes: Singles) -> None:
    for row in range(len(changes) - 2):
        for column in range(changes.shape[1] - 2):
            total = 0
            for down in range(0, CELL, _CHANGE_STEP):
                for across in range(0, CELL, _CHANGE_STEP):
                    y, x = np.uint64(row * CELL + down), np.uint64(column * CELL + across)
                    total += abs(np.int64(luma[y, x]) - earlier[y, x])
            changes[row + 1, column + 1] = total / (CELL // _CHANGE_STEP) ** 2


@kernel
def _score(level: Singles, upright: Singles, change: Singles, scores: Singles) -> None:
    """`level` and `upright` are overwritten."""
    rows, columns = len(scores) - 1, scores.shape[1] - 1
    for y in range(1, rows):
        for x in range(1, columns):
            corner = np.sqrt(level[y, x] * _most_around(upright, y, x))
            level[y, x] += upright[y, x] + 2 * corner
    for y in range(1, rows):
        for x in range(1, columns):
            changed = _mean_around(change, y, x)
            seams = level[y, x] + _CLUSTER_WEIGHT * _mean_around(level, y, x)
            upright[y, x] = seams * min(changed, _FULL_CHANGE) if changed >= _LEAST_CHANGE else 0
    for y in range(1, rows):
        for x in range(1, columns):
            scores[y, x] = upright[y, x] if upright[y, x] >= _most_around(upright, y, x) else 0


@step
def _most_around(values: Singles, y: int, x: int) -> np.float32:
    most = np.float32(0)
    for down in range(3):
        for across in range(3):
            most = max(most, values[np.uint64(y + down - 1), np.uint64(x + across - 1)])
    return most


@step
def _mean_around(values: Singles, y: int, x: int) -> np.float32:
    total = np.float32(0)
    for down in range(3):
        for across in range(3):
            total += values[np.uint64(y + down - 1), np.uint64(x + across - 1)]
    return total / np.float32(9)

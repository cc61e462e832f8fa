"""Graph-based visual saliency (Harel, Koch and Perona), on luma.

Each feature map M (intensity, and four orientations) lies on a grid about 32 cells wide. Two
Markov chains over the cells follow, with F a Gaussian of the distance between two cells:

    activation      w(i, j) = |log M(i) - log M(j)| F(i, j)
    concentration   w(i, j) = A(j) F(i, j)

Both are reversible, so their equilibria need no iteration: A(i) is proportional to the sum of
w(i, j) over j, and the result to A(i) times the sum of A(j) F(i, j).
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel
from vidmon.kernels.lanes import WIDTH, fill, load, magnitude, repeat, scratch, store, zeros
from vidmon.metrics.arrays import Luma, Singles, aligned

CELLS = 32
_AREA = CELLS * CELLS
DETAIL = 4
"""Orientations are measured on a picture this many times finer than the cells."""
ACTIVATION_SIGMA, CONCENTRATION_SIGMA = 0.15 * CELLS, 0.06 * CELLS


def saliency(luma: Luma) -> Singles:
    """A map over the packed picture that sums to 1."""
    height, width = luma.shape
    cell = max(height, width) / CELLS
    rows, columns = (max(min(round(side / cell), side // DETAIL), 1) for side in luma.shape)
    if min(height, width) < DETAIL:
        return np.full((1, 1), 1, np.float32)
    small = np.empty((rows * DETAIL, columns * DETAIL), np.float32)
    _shrink(luma, np.empty(width, np.uint32), small)
    features = np.zeros((5, rows, CELLS), np.float32)
    _measure_features(small, features)
    activation = np.empty_like(features)
    down, across = _closeness(rows, ACTIVATION_SIGMA), _closeness(columns, ACTIVATION_SIGMA)
    _activate(np.log1p(features), down, across, columns, activation)
    down, across = _closeness(rows, CONCENTRATION_SIGMA), _closeness(columns, CONCENTRATION_SIGMA)
    result = np.zeros((rows, columns), np.float32)
    _concentrate(activation, down, across, result)
    return result


@lru_cache(maxsize=16)
def _closeness(cells: int, sigma: float) -> Singles:
    """F along one axis, padded with zeros to the lanes' width."""
    distance = np.subtract.outer(np.arange(cells), np.arange(cells))
    return aligned(np.pad(np.exp(-(distance**2) / (2 * sigma**2)), (0, CELLS - cells)))


@kernel
def _shrink(luma: Luma, sums: NDArray[np.uint32], small: Singles) -> None:
    height, width = luma.shape
    rows, columns = small.shape
    for row in range(rows):
        top, bottom = row * height // rows, (row + 1) * height // rows
        for x in range(width):
            sums[x] = 0
        in_fours = bottom - (bottom - top) % 4
        for y in range(top, in_fours, 4):
            a, b, c, d = luma[y], luma[y + 1], luma[y + 2], luma[y + 3]
            for x in range(width):
                sums[x] += np.uint16(np.uint16(a[x]) + b[x] + c[x] + d[x])
        for y in range(in_fours, bottom):
            for x in range(width):
                sums[x] += luma[y, x]
        left = 0
        for column in range(columns):
            right = (column + 1) * width // columns
            total = 0
            for x in range(left, right):
                total += sums[np.uint64(x)]
            small[row, column] = total / ((bottom - top) * (right - left))
            left = right


@kernel
def _measure_features(small: Singles, features: Singles) -> None:
    """Each cell's mean intensity, and its mean contrast at 0, 90, 45 and 135 degrees."""
    height, width = small.shape
    share = np.float32(1 / DETAIL**2)
    for y in range(height):
        above, here, below = small[max(y - 1, 0)], small[y], small[min(y + 1, height - 1)]
        for column in range(width // DETAIL):
            level = across = down = falling = rising = np.float32(0)
            for x in range(column * DETAIL, (column + 1) * DETAIL):
                left, right = np.uint64(max(x - 1, 0)), np.uint64(min(x + 1, width - 1))
                level += here[x]
                across += abs(here[right] - here[left])
                down += abs(below[x] - above[x])
                falling += abs(below[right] - above[left])
                rising += abs(below[left] - above[right])
            for feature, total in enumerate((level, across, down, falling, rising)):
                features[feature, y // DETAIL, column] += share * total


@kernel
def _activate(logs: Singles, down: Singles, across: Singles, columns: int, out: Singles) -> None:
    """Half a row of cells at a time, in two sets of lanes."""
    maps, rows, _ = logs.shape
    for first_row in range(0, maps * rows, rows):
        for half in range(2 * rows):
            row, first = half // 2, half % 2 * 2 * WIDTH
            at = (first_row + row) * CELLS + first
            own_left, own_right = load(logs, at), load(logs, at + WIDTH)
            left = right = zeros()
            for other_row in range(rows):
                near_left = near_right = zeros()
                for column in range(columns):
                    other = repeat(logs, (first_row + other_row) * CELLS + column)
                    f = column * CELLS + first
                    near_left += magnitude(own_left - other) * load(across, f)
                    near_right += magnitude(own_right - other) * load(across, f + WIDTH)
                left += near_left * repeat(down, row * CELLS + other_row)
                right += near_right * repeat(down, row * CELLS + other_row)
            store(out, at, left)
            store(out, at + WIDTH, right)


@kernel
def _concentrate(activation: Singles, down: Singles, across: Singles, result: Singles) -> None:
    """Adds the maps, each scaled to its share: a half for intensity, an eighth for the others."""
    rows, columns = result.shape
    along_rows, near = scratch(_AREA, np.float32), scratch(_AREA, np.float32)
    for number, one in enumerate(activation):
        for at in range(0, rows * CELLS, WIDTH):
            store(one, at, load(one, at) + fill(1e-6))  # a featureless map is uniform
        for at in range(0, rows * CELLS, WIDTH):
            row, first, total = at // CELLS, at % CELLS, zeros()
            for column in range(columns):
                total += repeat(one, row * CELLS + column) * load(across, column * CELLS + first)
            store(along_rows, at, total)
        for at in range(0, rows * CELLS, WIDTH):
            row, first, total = at // CELLS, at % CELLS, zeros()
            for other in range(rows):
                total += repeat(down, row * CELLS + other) * load(along_rows, other * CELLS + first)
            store(near, at, total * load(one, at))
        whole = np.float32(0)
        for at in range(rows * CELLS):  # cells past the last column hold 0
            whole += near[at]
        share = np.float32(0.125 if number else 0.5) / whole
        for row in range(rows):
            for column in range(columns):
                result[row, column] += share * near[row * CELLS + column]

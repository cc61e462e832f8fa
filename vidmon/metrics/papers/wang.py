"""Wang's blocking features, as given by Harbi and Al-Salihi.

"No Reference Perceptual Quality Assessment of Blocking Effect based on Image Compression".
With d the difference between neighbouring pixels, in each direction:

    B = mean |d| across block boundaries
    A = (8 mean |d| - B) / 7                  (the paper's equation 3 has lost the 8)
    Z = how often d changes sign
    S = -245.9 + 261.9 B^-0.0240 A^0.0160 Z^0.0064,   MOS = 1 + 4 / (1 + exp(-1.0217 (S - 3)))
"""

import math

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.picture import ACROSS, Picture

_BAND = 255  # rows whose sums fit in narrow integers, which vectorise best


def compute(picture: Picture) -> tuple[float | None, ...] | None:
    top, left = picture.origin
    height, width = picture.luma.shape
    if min(height - top, width - left) < 2 * BLOCK:
        return None
    work = np.empty(width, np.uint16), np.empty(width, np.uint16), np.empty(width, np.uint8)
    each_way = [
        _features(picture.luma, top, left, way == ACROSS, *work) for way in picture.directions
    ]
    b, mean_difference, z = (sum(values) / len(each_way) for values in zip(*each_way, strict=True))
    a = (BLOCK * mean_difference - b) / (BLOCK - 1)
    if min(b, a, z) <= 0:
        return None, None, b, max(a, 0), z
    s = -245.9 + 261.9 * b**-0.0240 * a**0.0160 * z**0.0064
    return s, 1 + 4 / (1 + math.exp(-1.0217 * (s - 3))), b, a, z


@step
def _add_distances(first: Luma, second: Luma, sums: NDArray[np.uint16]) -> None:
    for x in range(len(second)):
        sums[x] += np.uint8(max(first[x], second[x]) - min(first[x], second[x]))


@step
def _add_turns(before: Luma, middle: Luma, after: Luma, counts: NDArray[np.uint8]) -> None:
    for x in range(len(after)):
        peak, dip = middle[x] > max(before[x], after[x]), middle[x] < min(before[x], after[x])
        counts[x] += peak | dip


@kernel
def _features(
    luma: Luma,
    top: int,
    left: int,
    across: bool,
    at_boundaries: NDArray[np.uint16],
    sums: NDArray[np.uint16],
    turns: NDArray[np.uint8],
) -> tuple[float, float, float]:
    """B, mean |d| and Z, between columns or between rows."""
    rows, columns = luma.shape[0] - top, luma.shape[1] - left
    length, lines = (columns, rows) if across else (rows, columns)
    boundaries = length // BLOCK - 1
    boundary = difference = crossings = 0
    for band in range(0, rows, _BAND):
        for x in range(columns):
            at_boundaries[x] = sums[x] = turns[x] = 0
        for y in range(band, min(band + _BAND, rows)):
            row = luma[top + y, left:]
            if across:
                _add_distances(row, row[1:], sums)
                _add_turns(row, row[1:], row[2:], turns)
            elif y > 0:
                above = luma[top + y - 1, left:]
                _add_distances(above, row, sums)
                if y % BLOCK == 0 and y <= BLOCK * boundaries:
                    _add_distances(above, row, at_boundaries)
                if y + 1 < rows:
                    _add_turns(above, row, luma[top + y + 1, left:], turns)
        for x in range(columns):
            is_boundary = across and x % BLOCK == BLOCK - 1 and x < BLOCK * boundaries
            boundary += int(sums[x] if is_boundary else at_boundaries[x])
            difference += int(sums[x])
            crossings += int(turns[x])
    return (
        boundary / (lines * boundaries),
        difference / (lines * (length - 1)),
        crossings / (lines * (length - 2)),
    )


METRIC = Metric(
    "wang",
    (
        Measure("wang_quality", "about 1-10", False, "Wang's JPEG quality score S"),
        Measure("wang_mos", "1-5", False, "Wang's score on the opinion scale"),
        Measure("wang_boundary", "grey levels", True, "Mean step across block boundaries (B)"),
        Measure("wang_activity", "grey levels", False, "Mean step inside blocks (A)"),
        Measure("wang_zero_crossings", "0-1", False, "How often the gradient changes sign (Z)"),
    ),
    compute,
)

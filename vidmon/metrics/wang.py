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

from vidmon.metrics.arrays import Luma
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.grid import BLOCK
from vidmon.metrics.kernel import kernel, step
from vidmon.metrics.picture import ACROSS, Picture


def compute(picture: Picture) -> tuple[float | None, ...] | None:
    top, left = picture.origin
    height, width = picture.luma.shape
    if min(height - top, width - left) < 2 * BLOCK:
        return None
    features = [
        (_across if direction == ACROSS else _down)(picture.luma, top, left)
        for direction in picture.directions
    ]
    b, mean_difference, z = np.mean(features, axis=0).tolist()
    a = (BLOCK * mean_difference - b) / (BLOCK - 1)
    if min(b, a, z) <= 0:
        return None, None, b, max(a, 0), z
    s = -245.9 + 261.9 * b**-0.0240 * a**0.0160 * z**0.0064
    return s, 1 + 4 / (1 + math.exp(-1.0217 * (s - 3))), b, a, z


@step
def _distance(first: Luma, second: Luma) -> int:
    total = np.uint32(0)
    for x in range(len(second)):
        total = np.uint32(total + np.uint8(max(first[x], second[x]) - min(first[x], second[x])))
    return int(total)


@step
def _turns(before: Luma, middle: Luma, after: Luma) -> int:
    total = np.uint32(0)
    for x in range(len(after)):
        peak, dip = middle[x] > max(before[x], after[x]), middle[x] < min(before[x], after[x])
        total = np.uint32(total + (peak | dip))
    return int(total)


@kernel
def _across(luma: Luma, top: int, left: int) -> tuple[float, float, float]:
    """B, mean |d| and Z between columns."""
    rows, columns = luma.shape[0] - top, luma.shape[1] - left
    boundaries = columns // BLOCK - 1
    boundary = difference = crossings = 0
    for y in range(top, top + rows):
        row = luma[y, left:]
        difference += _distance(row, row[1:])
        crossings += _turns(row, row[1:], row[2:])
        for j in range(boundaries):
            before, after = row[BLOCK * j + BLOCK - 1], row[BLOCK * j + BLOCK]
            boundary += np.uint8(max(before, after) - min(before, after)).item()
    return (
        boundary / (rows * boundaries),
        difference / (rows * (columns - 1)),
        crossings / (rows * (columns - 2)),
    )


@kernel
def _down(luma: Luma, top: int, left: int) -> tuple[float, float, float]:
    """B, mean |d| and Z between rows."""
    rows, columns = luma.shape[0] - top, luma.shape[1] - left
    boundaries = rows // BLOCK - 1
    boundary = difference = crossings = 0
    for n in range(1, rows):
        above, row = luma[top + n - 1, left:], luma[top + n, left:]
        distance = _distance(above, row)
        difference += distance
        if n % BLOCK == 0 and n <= BLOCK * boundaries:
            boundary += distance
        if n + 1 < rows:
            crossings += _turns(above, row, luma[top + n + 1, left:])
    return (
        boundary / (columns * boundaries),
        difference / (columns * (rows - 1)),
        crossings / (columns * (rows - 2)),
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

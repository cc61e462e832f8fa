"""Blockiness without a grid (Ryu and Sohn).

"Blind blockiness measure based on marginal distribution of wavelet coefficient and saliency".
Each 16x16 block gets one level of the CDF 9/7 transform. With w its detail in one direction,

    mw(u) = sum over v of |w(u, v)|, divided by its maximum                        (2)
    LB    = 1 if all bins are equal, else |mean of peak bins - mean of the rest|   (3, 4)

where a peak bin exceeds 0.7, and a block with only peak bins scores 0. The measure is the mean
of LB weighted by saliency (5, 6), and then over the two directions (7).
"""

from typing import Any

import numpy as np

from vidmon.kernels import kernel, step, strided_kernel
from vidmon.kernels.lanes import (
    WIDTH,
    fill,
    greater,
    lesser,
    load,
    magnitude,
    scratch,
    store,
    where_above,
    zeros,
)
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.blocks import gather, with_spare_lanes
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.papers.saliency import saliency
from vidmon.metrics.picture import DOWN, Picture

N = 16
BINS = 12
"""Coefficients that 16 samples give under symmetric extension."""
PEAK = 0.7
EQUAL = 0.01
"""Bins that differ by less are equal: it is far below what one grey level makes."""
# The transform as four lifting steps. Its two gains cancel in a band that has one pass of each.
_ALPHA, _BETA, _GAMMA, _DELTA = -1.586134342, -0.05298011857, 0.8829110755, 0.4435068520
_LEAD = 4  # pairs of samples before the first coefficient is complete
_MIRRORED = np.pad(np.arange(N), 2 * _LEAD, "symmetric") * WIDTH
_BLOCK, _BAND, _LINE = N * N * WIDTH, BINS * N * WIDTH, BINS * WIDTH


def local_map(picture: Picture) -> Singles | None:
    """LB of each block, averaged over the directions."""
    rows, columns = (side // N for side in picture.luma.shape)
    if min(rows, columns) < 1:
        return None
    roomy = with_spare_lanes(rows, columns)
    _local_blockiness(picture.luma, DOWN in picture.directions, roomy)
    return roomy[:, :columns]


def compute(picture: Picture) -> tuple[float] | None:
    local = local_map(picture)
    if local is None:
        return None
    return (_weighted_mean(local, saliency(picture.luma), *picture.luma.shape),)


@strided_kernel
def _weighted_mean(local: Singles, cells: Singles, height: int, width: int) -> float:
    """Each block has the weight of the cell that holds its centre."""
    total = weights = 0.0
    for column in range(local.shape[1]):
        across = (column * N + N // 2) * cells.shape[1] // width
        down = 0
        for row in range(local.shape[0]):
            while (down + 1) * height <= (row * N + N // 2) * cells.shape[0]:
                down += 1
            total += cells[down, across] * local[row, column]
            weights += cells[down, across]
    return total / weights


@step
def _lift(
    lines: Singles, start: int, apart: int, low: Singles, high: Singles, to: int, step_size: int
) -> None:
    """Both passes over one line, whose samples lie `apart`."""
    even, first, smooth, detail = (
        load(lines, start + apart * _MIRRORED[0]),
        zeros(),
        zeros(),
        zeros(),
    )
    for pair in range(1, _LEAD + BINS):
        odd = load(lines, start + apart * _MIRRORED[2 * pair - 1])
        new_even = load(lines, start + apart * _MIRRORED[2 * pair])
        new_first = odd + fill(_ALPHA) * (even + new_even)
        new_smooth = even + fill(_BETA) * (first + new_first)
        new_detail = first + fill(_GAMMA) * (smooth + new_smooth)
        if pair >= _LEAD:
            at = to + (pair - _LEAD) * step_size
            store(low, at, smooth + fill(_DELTA) * (detail + new_detail))
            store(high, at, new_detail)
        even, first, smooth, detail = new_even, new_first, new_smooth, new_detail


@step
def _peak_contrast(bins: Singles) -> Any:
    highest = lowest = load(bins, 0)
    for u in range(WIDTH, _LINE, WIDTH):
        highest, lowest = greater(highest, load(bins, u)), lesser(lowest, load(bins, u))
    peaks = peak_sum = total = zeros()
    for u in range(0, _LINE, WIDTH):
        is_peak = where_above(load(bins, u), fill(PEAK) * highest, fill(1), zeros())
        peaks += is_peak
        peak_sum += is_peak * load(bins, u)
        total += load(bins, u)
    contrast = (peak_sum / peaks - (total - peak_sum) / (fill(BINS) - peaks)) / highest
    contrast = where_above(fill(BINS), peaks, contrast, zeros())
    return where_above(fill(EQUAL), highest - lowest, fill(1), contrast)


@kernel
def _local_blockiness(luma: Luma, both_ways: bool, local: Singles) -> None:
    blocks, w, bins = (
        scratch(_BLOCK, np.float32),
        scratch(_LINE, np.float32),
        scratch(_LINE, np.float32),
    )
    low, high, unused = (
        scratch(_BAND, np.float32),
        scratch(_BAND, np.float32),
        scratch(_LINE, np.float32),
    )
    for row in range(local.shape[0]):
        for first in range(0, local.shape[1], WIDTH):
            gather(luma, row * N, first * N, N, blocks)
            level = load(blocks, 0)  # taking it away keeps single precision exact enough
            for at in range(0, _BLOCK, WIDTH):
                store(blocks, at, load(blocks, at) - level)
            for column in range(0, N * WIDTH, WIDTH):
                _lift(blocks, column, N, low, high, column, N * WIDTH)

            for u in range(0, _LINE, WIDTH):
                store(bins, u, zeros())
            for v in range(BINS):
                _lift(low, v * N * WIDTH, 1, unused, w, 0, WIDTH)
                for u in range(0, _LINE, WIDTH):
                    store(bins, u, load(bins, u) + magnitude(load(w, u)))
            contrast = _peak_contrast(bins)

            if both_ways:
                for u in range(BINS):
                    _lift(high, u * N * WIDTH, 1, w, unused, 0, WIDTH)
                    marginal = zeros()
                    for v in range(0, _LINE, WIDTH):
                        marginal += magnitude(load(w, v))
                    store(bins, u * WIDTH, marginal)
                contrast = fill(0.5) * (contrast + _peak_contrast(bins))
            store(local, row * local.shape[1] + first, contrast)


METRIC = Metric(
    "wavelet",
    (Measure("wavelet_blockiness", "0-1", True, "Wavelet blockiness, weighted by saliency"),),
    compute,
    local_map,
)

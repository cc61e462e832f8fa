"""Blockiness without a grid (Ryu and Sohn).

"Blind blockiness measure based on marginal distribution of wavelet coefficient and saliency".
Each 16x16 block gets one level of the CDF 9/7 transform. With w its detail in one direction,

    mw(u) = sum over v of |w(u, v)|, divided by its maximum                        (2)
    LB    = 1 if all bins are equal, else |mean of peak bins - mean of the rest|   (3, 4)

where a peak bin exceeds 0.7, and a block with only peak bins scores 0. The measure is the mean
of LB weighted by saliency (5, 6), and then over the two directions (7).
"""

from functools import cache

import numpy as np

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma, Singles, aligned, scratch
from vidmon.metrics.blocks import gather, transform
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.lanes import WIDTH, load, magnitude, store, zeros
from vidmon.metrics.papers.saliency import saliency
from vidmon.metrics.picture import ACROSS, DOWN, Picture

N = 16
WAVELET = "bior4.4"
BINS = 12
"""Coefficients that 16 samples give under symmetric extension."""
PEAK = 0.7
EQUAL = 0.01
"""Bins that differ by less are equal: it is far below what one grey level makes."""


def local_map(picture: Picture) -> Singles | None:
    """LB of each block, averaged over the directions."""
    rows, columns = (side // N for side in picture.luma.shape)
    if min(rows, columns) < 1:
        return None
    local = np.empty((2, rows, columns), np.float32)
    work = tuple(scratch(*shape, WIDTH) for shape in ((N, N), (N, BINS), (BINS, BINS)))
    _local_blockiness(picture.luma, *_filters(), work, local)
    return np.asarray(local[list(picture.directions)].mean(axis=0))


def compute(picture: Picture) -> tuple[float] | None:
    local = local_map(picture)
    if local is None:
        return None
    cells = saliency(picture.luma)
    row, column = (
        ((np.arange(blocks) + 0.5) * N * count / side).astype(int)
        for blocks, count, side in zip(local.shape, cells.shape, picture.luma.shape, strict=True)
    )
    return (float(np.average(local, weights=cells[row][:, column])),)


@cache
def _filters() -> tuple[Singles, Singles]:
    """The low pass and the high pass, as matrices."""
    import pywt

    low, high = pywt.dwt(np.eye(N), WAVELET, mode="symmetric", axis=0)
    return aligned(low), aligned(high)


@step
def _peak_contrast(bins: Singles, block: int) -> float:
    highest = lowest = bins[0, block]
    for u in range(1, BINS):
        highest, lowest = max(highest, bins[u, block]), min(lowest, bins[u, block])
    peaks = peak_sum = total = np.float32(0)
    for u in range(BINS):
        is_peak = np.float32(bins[u, block] > np.float32(PEAK) * highest)
        peaks += is_peak
        peak_sum += is_peak * bins[u, block]
        total += bins[u, block]
    contrast = (peak_sum / peaks - (total - peak_sum) / (np.float32(BINS) - peaks)) / highest
    return 1.0 if highest - lowest < EQUAL else 0.0 if peaks == BINS else float(contrast)


@kernel
def _local_blockiness(
    luma: Luma, low: Singles, high: Singles, work: tuple[Singles, ...], local: Singles
) -> None:
    blocks, half_done, w = work
    bins, (_, rows, columns) = half_done[0], local.shape
    for row in range(rows):
        for first in range(0, columns, WIDTH):
            gather(luma, row * N, first * N, blocks)
            level = load(blocks, 0)  # taking it away keeps single precision exact enough
            for at in range(0, N * N * WIDTH, WIDTH):
                store(blocks, at, load(blocks, at) - level)

            for direction in (ACROSS, DOWN):
                across = direction == ACROSS
                transform(low if across else high, blocks, half_done, (BINS, N, N))
                transform(high if across else low, half_done, w, (BINS, N, BINS))
                for u in range(BINS):
                    marginal = zeros()
                    for v in range(BINS):
                        place = v * BINS + u if across else u * BINS + v
                        marginal += magnitude(load(w, place * WIDTH))
                    store(bins, u * WIDTH, marginal)
                for block in range(min(WIDTH, columns - first)):
                    local[direction, row, first + block] = _peak_contrast(bins, block)


METRIC = Metric(
    "wavelet",
    (Measure("wavelet_blockiness", "0-1", True, "Wavelet blockiness, weighted by saliency"),),
    compute,
    local_map,
)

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

from vidmon.metrics.arrays import Luma, Singles, aligned, scratch
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.kernel import kernel, step
from vidmon.metrics.lanes import load, magnitude, multiply, repeat, store, zeros
from vidmon.metrics.picture import Picture
from vidmon.metrics.saliency import saliency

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
    _local_blockiness(picture.luma, *_filters(), scratch(3, N, N), local)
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
def _filters() -> tuple[Singles, Singles, Singles, Singles]:
    """The transform as matrices: low and high pass down a block, then the same along it."""
    import pywt

    low, high = pywt.dwt(np.eye(N), WAVELET, mode="symmetric", axis=0)
    low_along, high_along = (np.pad(band.T, ((0, 0), (0, N - BINS))) for band in (low, high))
    return aligned(low), aligned(high), aligned(low_along), aligned(high_along)


@step
def _peak_contrast(bins: Singles) -> float:
    highest = lowest = bins[0]
    for u in range(1, BINS):
        highest, lowest = max(highest, bins[u]), min(lowest, bins[u])
    if highest - lowest < EQUAL:
        return 1.0
    peaks = peak_sum = total = np.float32(0)
    for u in range(BINS):
        is_peak = np.float32(bins[u] > np.float32(PEAK) * highest)
        peaks += is_peak
        peak_sum += is_peak * bins[u]
        total += bins[u]
    if peaks == BINS:
        return 0.0
    return float((peak_sum / peaks - (total - peak_sum) / (np.float32(BINS) - peaks)) / highest)


@kernel
def _local_blockiness(
    luma: Luma,
    low: Singles,
    high: Singles,
    low_along: Singles,
    high_along: Singles,
    work: Singles,
    local: Singles,
) -> None:
    block, half_done, w, bins = work[0], work[1, :BINS], work[2, :BINS], work[2, BINS]
    for row in range(local.shape[1]):
        for column in range(local.shape[2]):
            corner = (row * luma.shape[1] + column) * N
            level = repeat(luma, corner)  # taking it away keeps single precision exact enough
            for y in range(N):
                store(block, y * N, load(luma, corner + y * luma.shape[1]) - level)

            multiply(low, block, half_done)
            multiply(half_done, high_along, w)
            marginal = zeros()
            for v in range(BINS):
                marginal += magnitude(load(w, v * N))
            store(bins, 0, marginal)
            local[0, row, column] = _peak_contrast(bins)

            multiply(high, block, half_done)
            multiply(half_done, low_along, w)
            for u in range(BINS):
                total = np.float32(0)
                for v in range(N):
                    total += abs(w[u, v])
                bins[u] = total
            local[1, row, column] = _peak_contrast(bins)


METRIC = Metric(
    "wavelet",
    (Measure("wavelet_blockiness", "0-1", True, "Wavelet blockiness, weighted by saliency"),),
    compute,
    local_map,
)

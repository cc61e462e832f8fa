"""The evidence of clipping that outlasts lossy coding and a change of level.

Coding rounds and ripples the flat tops. Many samples still crowd at one level, with few above it,
and the waveform moves more slowly there than on its way up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vidmon.audio.state import Ceiling, Shape
from vidmon.kernels import kernel

_BINS, _MOST_SAMPLES = 192, 8000
# Shares of the ceiling: the band around it, and where one of the same width begins below it.
_BAND, _BELOW = (0.88, 1.12), 0.46
# A share of the ceiling, and the most of the samples that may overshoot it.
_OVERSHOOT, _MOST_OVERSHOOTING = 1.3, 0.04


def ceiling_of(samples: NDArray[np.float32], rate: int, peak: float) -> tuple[Ceiling, Shape]:
    """What lies beyond full scale is clipped here, as any player will."""
    sums = np.zeros((3, _BINS + 1))
    step = max(len(samples) // _MOST_SAMPLES, 1) | 1
    ceiling = Ceiling(*_search(samples, step, float(min(peak, 1)), sums))
    squares, fourths, slopes, bends = (each + 1e-30 for each in sums[2, :4].tolist())
    pitch = math.sqrt(slopes / squares) * rate / math.tau
    return ceiling, Shape(fourths / squares**2, pitch, bends * squares / slopes**2)


@kernel
def _search(
    samples: NDArray[np.float32], step: int, top: float, sums: NDArray[np.float64]
) -> tuple[float, float, float]:
    """The last row of `sums` takes the moments."""
    counts, slopes, scale = sums[0], sums[1], (_BINS - 1) / top
    squares = fourths = steps = bends = 0.0
    for at in range(2, len(samples), step):
        own, before = min(max(samples[at], -top), top), min(max(samples[at - 1], -top), top)
        place = 1 + min(max(int(abs(own) * scale), 0), _BINS - 1)
        counts[place] += 1
        slopes[place] += abs(own - before)
        squares += own * own
        fourths += own * own * own * own
        steps += (own - before) ** 2
        bends += (own - 2 * before + min(max(samples[at - 2], -top), top)) ** 2
    for place in range(1, _BINS + 1):
        counts[place] += counts[place - 1]
        slopes[place] += slopes[place - 1]
    total, share, prominence, slope = counts[_BINS], 0.0, 0.0, 1.0
    for level in range(_BINS // 8, _BINS):
        if total - counts[min(int(_OVERSHOOT * level), _BINS)] > _MOST_OVERSHOOTING * total:
            continue
        low, high = round(_BAND[0] * level), min(round(_BAND[1] * level), _BINS)
        bottom = round(_BELOW * level)
        middle = bottom + round(_BAND[1] * level) - low
        crowd, below = counts[high] - counts[low], counts[middle] - counts[bottom] + 1
        if crowd > 0 and crowd / below > prominence:
            share, prominence = crowd / total, crowd / below
            rise = (slopes[middle] - slopes[bottom]) / below
            slope = (slopes[high] - slopes[low]) / crowd / rise if rise > 0 else 0.0
    sums[2, 0], sums[2, 1], sums[2, 2], sums[2, 3] = (
        squares / total,
        fourths / total,
        steps / total,
        bends / total,
    )
    return share, prominence, slope

"""Banding: steps of one level between wide flat areas, as in a coded sky or a dark wall.

It estimates CAMBI (Tandon, Afonso, Sole and Krasula, 2021), on the same scale. Around a place,
at each of five sizes, it counts the flat pixels of that place's level, p, and those of a level
just beside it, q. The contrast there is pq / (p + q), weighted by the size of the step, if the
step is visible at that brightness. The worst 60% of the places are pooled.

CAMBI does that at every pixel. This does it at a lattice of places.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.picture import Picture

Levels = NDArray[np.int16]
"""Sums of 2x2 pixels, which undo dither and have ten bits."""

_WEIGHTS = (16, 8, 4, 2, 1)  # of each size, from the finest
_WORST_SHARE = 0.6
_WINDOW_SHARE = 65 / (3840 + 2160)  # of width and height together: a degree of vision
# For a step of 1 to 4 levels, the brightest level at which it is visible on a BT.1886 display.
_VISIBLE_UP_TO = (178, 305, 432, 559)
_STEPS = len(_VISIBLE_UP_TO)
_AROUND = 7  # pixels: the side of the square in which flatness is judged
_PLACES = (0.6, 0.35, 0.2, 0.1, 0.05)  # at each size, for each pixel of width and height together
_SMALLEST_SIDE = 64


def banding(luma: Luma) -> float | None:
    height, width = luma.shape
    if min(height, width) < _SMALLEST_SIDE:
        return None
    levels: Levels = np.empty((height, width), np.int16)
    is_flat: Luma = np.empty((height, width), np.uint8)
    _sum_squares(luma, levels)
    _find_flat(
        levels, _least_flat(height, width), np.zeros((_AROUND + 2, width), np.uint8), is_flat
    )
    reach, score = max(int(_WINDOW_SHARE * (height + width)) // 2, 1), 0.0
    counts = np.zeros(2 * _STEPS + 2, np.int32)
    for size, (weight, density) in enumerate(zip(_WEIGHTS, _PLACES, strict=True)):
        if size:
            levels, is_flat = levels[::2, ::2].copy(), is_flat[::2, ::2].copy()
        _keep_commonest(levels, np.empty((3, levels.shape[1]), np.int16))
        places = math.ceil(density * (height + width))
        contrasts = np.empty(4 * places, np.float32)
        spacing = math.sqrt(levels.size / places)
        count = _contrasts(levels, is_flat, reach, max(spacing, 1.0), counts, contrasts)
        worst = np.sort(contrasts[:count])[-max(round(_WORST_SHARE * count), 1) :]
        score += weight * float(worst.sum()) / len(worst)
    return score


def _least_flat(height: int, width: int) -> int:
    """Of the pixels around a flat one. A small picture's bands are narrower, so fewer will do."""
    blocks = max((height >> 6) * (width >> 6), 1)
    return (_AROUND**2 + 3 * (math.ceil(math.log2(blocks)) - 11) - 1) >> 1


@kernel
def _sum_squares(luma: Luma, levels: Levels) -> None:
    for y in range(len(luma)):
        top, bottom, out = luma[y], luma[min(y + 1, len(luma) - 1)], levels[y]
        top_on, bottom_on = top[1:], bottom[1:]
        for x in range(len(top_on)):
            out[x] = np.int16(top[x] + top_on[x] + bottom[x] + bottom_on[x])
        out[-1] = 2 * (top[-1] + bottom[-1])


@kernel
def _find_flat(levels: Levels, least: int, rows: Luma, is_flat: Luma) -> None:
    """`rows` takes the last rows of pixels that equal their neighbours, and sums of them."""
    height, half, sums, wide = len(levels), _AROUND // 2, rows[_AROUND], rows[_AROUND + 1]
    for y in range(height + half):
        equal, own = rows[y % _AROUND], levels[min(y, height - 1)]
        right, below, is_inside = own[1:], levels[min(y + 1, height - 1)], y < height
        for x in range(len(right)):
            is_equal = np.uint8((own[x] == right[x]) & (own[x] == below[x]) & is_inside)
            sums[x] = np.uint8(sums[x] + is_equal - equal[x])
            equal[x] = is_equal
        if y < half:
            continue
        wide[:], flat = 0, is_flat[y - half]
        for shift in range(_AROUND):
            target, source = wide[max(half - shift, 0) :], sums[max(shift - half, 0) :]
            for x in range(min(len(target), len(source))):
                target[x] = np.uint8(target[x] + source[x])
        for x in range(len(flat)):
            flat[x] = wide[x] > np.uint8(least)


@step
def _commonest(first: Levels, second: Levels, third: Levels, out: Levels) -> None:
    """Or the lowest, if all three differ."""
    for x in range(len(out)):
        a, b, c = first[x], second[x], third[x]
        middle, low = max(min(a, b), min(max(a, b), c)), min(a, b, c)
        out[x] = middle if middle == max(a, b, c) else low


@kernel
def _keep_commonest(levels: Levels, rows: Levels) -> None:
    """Of three, across and then down. It removes the levels that lie only along a band's edge."""
    for y in range(len(levels)):
        row, out = levels[y], rows[y % 3]
        out[0], out[-1] = row[0], row[-1]
        _commonest(row, row[1:], row[2:], out[1:-1])
        if y >= 2:
            _commonest(rows[0], rows[1], rows[2], levels[y - 1])


@kernel
def _contrasts(
    levels: Levels,
    is_flat: Luma,
    near: int,
    spacing: float,
    counts: NDArray[np.int32],
    out: Singles,
) -> int:
    height, width = levels.shape
    stride, found = 1 + near // 6, 0
    area = (2 * near + 1) * (2 * (near // stride) + 1)
    for line in range(max(round(height / spacing), 1)):
        for place in range(max(round(width / spacing), 1)):
            if found == len(out):
                break
            # Each line is shifted, so that bands which run straight down are met evenly.
            y = min(int((line + 0.5) * spacing), height - 1)
            x = min(int((place + (0.5 + 0.618 * line) % 1) * spacing), width - 1)
            level, contrast = np.int64(levels[y, x]), 0.0
            if is_flat[y, x] and level <= _VISIBLE_UP_TO[-1]:
                counts[:] = 0
                for row in range(y - near // stride * stride, y + near + 1, stride):
                    if 0 <= row < height:
                        left, right = max(x - near, 0), x + near + 1
                        own, flat = levels[row, left:right], is_flat[row, left:right]
                        for at in range(len(own)):
                            apart = np.uint64(own[at] - level + _STEPS)
                            counts[min(apart, np.uint64(2 * _STEPS + 1))] += flat[at]
                same = counts[_STEPS]
                for size in range(1, _STEPS + 1):
                    beside = max(counts[_STEPS - size], counts[_STEPS + size])
                    if level <= _VISIBLE_UP_TO[size - 1]:
                        contrast = max(contrast, size * same * beside / (same + beside))
            out[found], found = contrast / area, found + 1
    return found


def _compute(picture: Picture) -> Sequence[float | None]:
    return (banding(picture.frame),)


METRIC = Metric(
    "banding",
    (Measure("banding", "0 to about 25", True, "Visible bands in smooth areas, on CAMBI's scale"),),
    _compute,
    default=False,
)

"""Banding: steps of one level between wide flat areas, as in a coded sky or a dark wall.

It estimates CAMBI (Tandon, Afonso, Sole and Krasula, 2021), on the same scale. Around a place,
at each of five sizes, it counts the flat pixels of that place's level, p, and those of a level
just beside it, q. The contrast there is pq / (p + q), weighted by the size of the step, if the
step is visible at that brightness. The worst 60% of the places are pooled.

CAMBI does that at every pixel. This does it at a lattice of places, on every other pixel.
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
_PLACES = (700, 400, 250, 120, 60)  # at each size
_SMALLEST_SIDE = 64


def banding(luma: Luma) -> float | None:
    height, width = luma.shape
    if min(height, width) < _SMALLEST_SIDE:
        return None
    levels = np.empty(((height - 1) // 2, (width - 1) // 2), np.int16)
    is_flat, rows = np.empty(levels.shape, np.uint8), np.zeros((_AROUND + 2, width), np.uint8)
    _halve(luma, _least_flat(height, width), rows, levels, is_flat)
    reach, score = int(_WINDOW_SHARE * (height + width)) // 2, 0.0
    counts = np.zeros(2 * _STEPS + 2, np.int32)
    for size, (weight, places) in enumerate(zip(_WEIGHTS, _PLACES, strict=True)):
        if size > 1:
            levels, is_flat = (np.ascontiguousarray(each[::2, ::2]) for each in (levels, is_flat))
        if size != 1:
            _median(levels, np.empty_like(levels))
        contrasts = np.empty(4 * places, np.float32)
        spacing = math.sqrt(levels.size / places)
        own = float(reach if size else reach / 2)
        count = _contrasts(levels, is_flat, own, max(spacing, 1.0), counts, contrasts)
        worst = np.sort(contrasts[:count])[-max(round(_WORST_SHARE * count), 1) :]
        score += weight * float(worst.sum()) / len(worst)
    return score


def _least_flat(height: int, width: int) -> int:
    """Of the pixels around a flat one. A small picture's bands are narrower, so fewer will do."""
    blocks = max((height >> 6) * (width >> 6), 1)
    return (_AROUND**2 + 3 * (math.ceil(math.log2(blocks)) - 11) - 1) >> 1


@kernel
def _halve(luma: Luma, least: int, rows: Luma, levels: Levels, is_flat: Luma) -> None:
    """`rows` takes the last rows of pixels that equal their neighbours, and their sum."""
    height, width = luma.shape
    sums, half = rows[_AROUND], _AROUND // 2
    for y in range(height + half):
        equal = rows[y % _AROUND]
        top, middle, bottom = (
            luma[min(y, height - 3)],
            luma[min(y + 1, height - 2)],
            luma[min(y + 2, height - 1)],
        )
        # Two sums that overlap are equal where the pixels that they do not share are.
        top_on, bottom_on, top_far, middle_far = top[1:], bottom[1:], top[2:], middle[2:]
        for x in range(width - 2):
            across = np.int16(top[x] + middle[x]) == np.int16(top_far[x] + middle_far[x])
            down = np.int16(top[x] + top_on[x]) == np.int16(bottom[x] + bottom_on[x])
            own = np.uint8(across & down & (y < height))
            sums[x] = np.uint8(sums[x] + own - equal[x])
            equal[x] = own
        row = (y - half) // 2
        if y < half or (y - half) % 2 or row >= len(levels):
            continue
        wide, out, flat = rows[_AROUND + 1], levels[row], is_flat[row]
        wide[:] = 0
        for shift in range(_AROUND):
            target, source = wide[max(half - shift, 0) :], sums[max(shift - half, 0) :]
            for x in range(min(len(target), len(source))):
                target[x] = np.uint8(target[x] + source[x])
        top, middle = luma[2 * row], luma[2 * row + 1]
        top_on, middle_on = top[1:], middle[1:]
        for x in range(len(out)):
            out[x] = np.int16(top[2 * x] + top_on[2 * x] + middle[2 * x] + middle_on[2 * x])
            flat[x] = wide[2 * x] > least


@step
def _middle(first: Levels, second: Levels, third: Levels, out: Levels) -> None:
    for x in range(len(out)):
        out[x] = max(min(first[x], second[x]), min(max(first[x], second[x]), third[x]))


@kernel
def _median(levels: Levels, spare: Levels) -> None:
    """Of three, across and then down. It removes the levels that lie only along a band's edge."""
    last = len(levels) - 1
    for y in range(last + 1):
        row, out = levels[y], spare[y]
        out[0], out[-1] = row[0], row[-1]
        _middle(row, row[1:], row[2:], out[1:-1])
    for y in range(last + 1):
        _middle(spare[max(y - 1, 0)], spare[y], spare[min(y + 1, last)], levels[y])


@kernel
def _contrasts(
    levels: Levels,
    is_flat: Luma,
    reach: float,
    spacing: float,
    counts: NDArray[np.int32],
    out: Singles,
) -> int:
    height, width = levels.shape
    near, found = max(round(reach), 1), 0
    stride = 1 + near // 6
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

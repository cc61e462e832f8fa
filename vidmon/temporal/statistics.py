"""Statistics of one measure over a run of samples."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel, step
from vidmon.kernels.lanes import scratch

Column = NDArray[np.float64]
"""One value for each sample; NaN where there is none."""

_GOP_PARTS = 4
_PARTS = _GOP_PARTS + 1


@dataclass(frozen=True)
class Summary:
    """Each is `None` where there are too few values for it."""

    mean: float | None = None
    min: float | None = None
    max: float | None = None
    p95: float | None = None
    fluctuation: float | None = None
    """Standard deviation about the mean of each shot, so that a cut is not fluctuation."""
    pulsing: float | None = None
    """The part of the fluctuation that repeats with the key frames."""


def summarise(values: Column, shots: Column, gop_phases: Column) -> Summary:
    count, mean, spread, pulsing = _moments(values, shots, gop_phases)
    if not count:
        return Summary()
    ordered, place = np.sort(values), 0.95 * (count - 1)  # NaN comes last
    below, above = ordered.item(int(place)), ordered.item(math.ceil(place))
    basics = mean, ordered.item(0), ordered.item(count - 1), below + place % 1 * (above - below)
    if spread < 0:
        return Summary(*basics)
    return Summary(*basics, spread, None if pulsing < 0 else min(pulsing, spread))


def fluctuation(values: Column, shots: Column, gop_phases: Column) -> float | None:
    spread = _moments(values, shots, gop_phases)[2]
    return None if spread < 0 else spread


@kernel
def _moments(values: Column, shots: Column, gop_phases: Column) -> tuple[int, float, float, float]:
    """Count, mean, fluctuation and pulsing. Those two are -1 where they cannot be had."""
    counts, sums = scratch(_PARTS, np.int64), scratch(_PARTS, np.float64)
    for part in range(_PARTS):
        counts[part], sums[part] = 0, 0.0
    known = in_company = first = 0
    total = squares = placed_squares = 0.0
    while first < len(values):
        end, in_shot, shot_total = first, 0, 0.0
        while end < len(values) and (end == first or shots[end] == shots[first]):
            if not np.isnan(values[end]):
                in_shot, shot_total = in_shot + 1, shot_total + values[end]
            end += 1
        for at in range(first, end if in_shot > 1 else first):
            if not np.isnan(values[at]):
                deviation = values[at] - shot_total / in_shot
                in_company, squares = in_company + 1, squares + deviation * deviation
                if 0 <= gop_phases[at] <= 1:
                    part = math.ceil(gop_phases[at] * _GOP_PARTS)  # key frames alone are part 0
                    counts[part], sums[part] = counts[part] + 1, sums[part] + deviation
                    placed_squares += deviation * deviation
        known, total, first = known + in_shot, total + shot_total, end
    spread = math.sqrt(squares / in_company) if in_company else -1.0
    return known, total / max(known, 1), spread, _pulsing(counts, sums, placed_squares)


@step
def _pulsing(counts: NDArray[np.int64], sums: Column, squares: float) -> float:
    """The deviation that the place in the GOP explains, less what chance would explain."""
    placed = parts = 0
    total = explained = 0.0
    for part in range(_PARTS):
        placed, parts, total = placed + counts[part], parts + (counts[part] > 0), total + sums[part]
        explained += sums[part] * sums[part] / max(counts[part], 1)
    if parts < 2 or placed < 2 * parts:
        return -1.0
    between, by_chance = (
        explained - total * total / placed,
        (parts - 1) * (squares - explained) / (placed - parts),
    )
    return math.sqrt(max(between - by_chance, 0.0) / placed)

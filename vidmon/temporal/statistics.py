"""Statistics of one measure over a run of samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.float64]
"""One value for each sample; NaN where there is none."""

_GOP_PARTS = 4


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
    known = ~np.isnan(values)
    if not known.any():
        return Summary()
    values, gop_phases = values[known], gop_phases[known]
    ordered = np.sort(values)
    p95 = np.interp(0.95 * (len(ordered) - 1), np.arange(len(ordered)), ordered)
    basics = float(values.mean()), float(ordered[0]), float(ordered[-1]), float(p95)
    deviations, company = _deviations(values, shots[known])
    if not company.any():
        return Summary(*basics)
    spread = _root_mean_square(deviations[company])
    pulsing = _pulsing(deviations[company], gop_phases[company])
    return Summary(*basics, spread, None if pulsing is None else min(pulsing, spread))


def fluctuation(values: Column, shots: Column) -> float | None:
    known = ~np.isnan(values)
    if not known.any():
        return None
    deviations, company = _deviations(values[known], shots[known])
    return _root_mean_square(deviations[company]) if company.any() else None


def _deviations(values: Column, shots: Column) -> tuple[Column, NDArray[np.bool_]]:
    """Each value less its shot's mean, and whether that shot has other values."""
    shot = (shots - shots[0]).astype(np.intp)
    counts = np.bincount(shot)[shot]
    return values - np.bincount(shot, values)[shot] / counts, counts > 1


def _root_mean_square(values: Column) -> float:
    return float(np.sqrt(np.square(values).mean()))


def _pulsing(deviations: Column, gop_phases: Column) -> float | None:
    """The deviation that the place in the GOP explains, less what chance would explain."""
    placed = ~np.isnan(gop_phases)
    part = np.ceil(gop_phases[placed] * _GOP_PARTS).astype(np.intp)  # key frames alone are part 0
    counts = np.bincount(part)
    parts = np.count_nonzero(counts)
    if parts < 2 or len(part) < 2 * parts:
        return None
    centred = deviations[placed] - deviations[placed].mean()
    between = np.sum(np.bincount(part, centred) ** 2 / np.maximum(counts, 1))
    within = np.sum(centred**2) - between
    by_chance = (parts - 1) * within / (len(part) - parts)
    return float(np.sqrt(max(between - by_chance, 0) / len(part)))

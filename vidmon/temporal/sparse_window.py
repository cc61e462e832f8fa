"""Estimates a window's statistics from the few frames that light decoding measures.

Key frames score apart from the rest, often by ten points of blockiness. So each sample is weighed
by the time that it stands for, and a key frame alone is moved by the usual difference.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vidmon.coding_facts import Share
from vidmon.temporal.statistics import Column, Summary, summarise

# Seconds. A shorter span often holds no run.
_SHORTEST_SPAN = 60.0
# Samples to which a weighted span is spread, to be summarised as an ordinary one.
_SPREAD_TO = 256
# Share of the key frames' greater variance that counts. Runs miss the change between them.
_FROM_KEY_FRAMES = 0.2
# Seconds for which the latest sample counts, until the next shows how long it did.
_LATEST_LASTS = 0.25
_KINDS = ("whole", "run", "key")
_WHOLE, _RUN, _KEY = range(3)

Values = Mapping[str, float | None]


class SparseWindow:
    def __init__(self, measures: Sequence[str], seconds: float) -> None:
        self._measures, self._seconds = measures, seconds
        self._span = max(seconds, _SHORTEST_SPAN)
        self._rows: deque[tuple[float | None, ...]] = deque()
        self._typical_rows: deque[tuple[float | None, ...]] = deque()
        self._last_sparse = self._last = -math.inf
        self._weighed: tuple[Column, Column] | None = None
        self._summaries: dict[str, Summary] | None = None

    @property
    def is_needed(self) -> bool:
        """Whether some of the latest window was passed over."""
        return self._last - self._last_sparse < self._seconds

    def add(
        self, time: float, shot: int, gop_phase: float | None, share: Share, seconds: float,
        values: Values,
    ) -> Values:  # fmt: skip
        """The sample stands for so many `seconds`. Gives what the frames around it likely score."""
        kind, rows = _KINDS.index(share.kind), self._rows
        rows.append((time, shot, gop_phase, kind, seconds, *map(values.get, self._measures)))
        while (rows[0][0] or 0) <= time - self._span:
            rows.popleft()
            self._typical_rows.popleft()
        self._last, self._weighed, self._summaries = time, None, None
        self._last_sparse = self._last_sparse if kind == _WHOLE else time
        typical = self._moved(values) if kind == _KEY else values
        self._typical_rows.append(tuple(map(typical.get, self._measures)))
        return typical

    def _moved(self, values: Values) -> Values:
        table, weights = self._table()
        kinds, found = table[3], dict(values)
        if not (kinds == _RUN).any():
            return found
        for name, column in zip(self._measures, table[5:], strict=True):
            is_known = ~np.isnan(column)
            sparse, keys = is_known & (kinds != _WHOLE), is_known & (kinds == _KEY)
            if (value := values[name]) is not None and (total := weights[sparse].sum()):
                offset = column[sparse] @ weights[sparse] / total - column[keys].mean()
                found[name] = float(min(max(value + offset, np.nanmin(column)), np.nanmax(column)))
        return found

    def summaries(self) -> dict[str, Summary]:
        self._summaries = self._summaries or self._summarise()
        return self._summaries

    def _summarise(self) -> dict[str, Summary]:
        table, weights = self._table()
        times, shots, phases, kinds = table[:4]
        # Fluctuation is about the mean of a shot within one window, as it is at any other time.
        is_new = np.diff(shots, prepend=0) != 0
        is_new |= np.diff((times[-1] - times) // self._seconds, prepend=-1) != 0
        groups, ends = is_new.cumsum(), weights.cumsum()
        spread = ends.searchsorted((np.arange(_SPREAD_TO) + 0.5) * ends[-1] / _SPREAD_TO)
        found, typical = {}, np.array(self._typical_rows, np.float64).T
        lasts = np.diff(times, append=times[-1] + _LATEST_LASTS)
        for name, column, levels in zip(self._measures, table[5:], typical, strict=True):
            summary = summarise(column[spread], groups[spread].astype(float), phases[spread])
            if summary.mean is None:
                found[name] = summary
                continue
            variance = _variance(column, groups, weights)
            of_keys = _variance(column, groups, (kinds == _KEY).astype(float))
            if variance is not None and of_keys is not None:
                variance += _FROM_KEY_FRAMES * max(of_keys - variance, 0)
            deviation = None if variance is None else math.sqrt(variance)
            found[name] = replace(
                summary,
                mean=float(np.nansum(levels * lasts) / lasts[~np.isnan(levels)].sum()),
                min=float(np.nanmin(column)),
                max=float(np.nanmax(column)),
                fluctuation=deviation,
                pulsing=deviation and summary.pulsing and min(summary.pulsing, deviation),
            )
        return found

    def _table(self) -> tuple[Column, Column]:
        """A column for each sample, and their weights. The runs share all time that is left."""
        if self._weighed is None:
            table = np.array(self._rows, np.float64).T.copy()
            weights, is_run = table[4].copy(), table[3] == _RUN
            left = table[0, -1] - table[0, 0] - weights[~is_run].sum()
            if left > 0 and (in_runs := weights[is_run].sum()):
                weights[is_run] *= left / in_runs
            self._weighed = table, weights
        return self._weighed


def _variance(values: Column, groups: np.ndarray, weights: Column) -> float | None:
    """About the mean of each group, allowing for how few samples each has."""
    weights, values = np.where(np.isnan(values), 0, weights), np.nan_to_num(values)
    totals = np.bincount(groups, weights).clip(1e-12)
    means = np.bincount(groups, weights * values) / totals
    freedom = float((totals - np.bincount(groups, weights**2) / totals).sum())
    return float(weights @ (values - means[groups]) ** 2) / freedom if freedom > 1e-6 else None

"""Moves the quietest streams to light decoding while the CPU is short. Time is an argument."""

import math
from collections.abc import Mapping
from typing import NamedTuple

# Seconds by which decoding is late, and the share of the time that a worker waits for a core, which
# together mean that the CPU is full. Samples are dropped from 2 s on.
_LATE, _WAITING = 0.6, 0.3
# Seconds between moves, in which the last shows in the workers' reports.
_SETTLING = 1.5
# Share of the streams that could move which do so each time.
_MOVED = 0.25
# Seconds without a shortage before streams move back. Each try that fails doubles it.
_FIRST_CALM, _LONGEST_CALM = 60.0, 3600.0


class StreamLoad(NamedTuple):
    lateness: float
    cpu_wait: float
    may_move: bool
    """It is up, its `decode` is `needed`, and its video allows it."""
    is_moved: bool
    last_alert: float
    """When one was last open."""


class LoadRelief:
    def __init__(self) -> None:
        self._calm = _FIRST_CALM
        self._last_move = self._last_shortage = self._last_return = -math.inf
        self._moved = 0

    def moves(self, now: float, streams: Mapping[str, StreamLoad]) -> dict[str, bool]:
        """The streams that are to change, and whether to light decoding."""
        quietest = sorted(streams, key=lambda name: streams[name].last_alert)
        moved = [name for name in quietest if streams[name].is_moved]
        is_short = any(s.lateness > _LATE and s.cpu_wait > _WAITING for s in streams.values())
        # A worker that falls far behind moves by itself.
        has_more, self._moved = len(moved) > self._moved, len(moved)
        if is_short or has_more:
            if self._last_shortage < self._last_return > now - self._calm:
                self._calm = min(2 * self._calm, _LONGEST_CALM)
            self._last_shortage = now
        if is_short and now - self._last_move >= _SETTLING:
            self._last_move = now
            free = [n for n in quietest if streams[n].may_move and not streams[n].is_moved]
            candidates = sum(each.may_move for each in streams.values())
            return dict.fromkeys(free[: math.ceil(_MOVED * candidates)], True)
        if now - max(self._last_shortage, self._last_return) < self._calm:
            return {}
        if not moved:
            self._calm = _FIRST_CALM
            return {}
        self._last_return = now
        return dict.fromkeys(moved[len(moved) // 2 :], False)

"""Which channels of one list are connected, and which comes next. Time is an argument."""

import math
from collections import deque
from collections.abc import Callable, Iterable

PAUSE = 2.0
"""Seconds for which a connection stays unused, so that the provider sees that it has closed."""
SOONER = 3.0
"""A faulty channel waits a third as long. If it always came first, dead ones would take over."""


class Turns:
    def __init__(self) -> None:
        self.visited: set[str] = set()
        """Those that hold a connection."""
        self._left: dict[str, float] = {}
        self._closed: deque[float] = deque()
        self._connections = 0

    @property
    def is_anyone_waiting(self) -> bool:
        return len(self._left) > len(self.visited)

    @property
    def excess(self) -> int:
        """Visits beyond a limit that has been lowered."""
        return max(len(self.visited) - self._connections, 0)

    def apply(self, names: Iterable[str], connections: int, now: float) -> None:
        self._left = {name: self._left.get(name, -math.inf) for name in names}
        self._closed += [now] * len(self.visited - self._left.keys())
        self.visited &= self._left.keys()
        self._connections = connections

    def leave(self, name: str, now: float) -> None:
        self.visited.remove(name)
        self._left[name] = now
        self._closed.append(now)

    def take(self, now: float, is_faulty: Callable[[str], bool]) -> list[str]:
        """The visits that begin now. Channels that have had none come first, in their order."""
        while self._closed and now - self._closed[0] >= PAUSE:
            self._closed.popleft()
        if (free := self._connections - len(self.visited) - len(self._closed)) <= 0:
            return []
        waiting = (name for name in self._left if name not in self.visited)
        chosen = sorted(
            waiting, key=lambda name: (self._left[name] - now) * (SOONER if is_faulty(name) else 1)
        )[:free]
        self.visited.update(chosen)
        return chosen

"""How much a running total has grown lately."""

from collections import deque


class RecentGrowth:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._totals: deque[tuple[float, float]] = deque()

    def add(self, time: float, total: float) -> None:
        self._totals.append((time, total))
        # One entry from before the span stays, as the level to measure from.
        while len(self._totals) > 2 and self._totals[1][0] <= time - self._seconds:
            self._totals.popleft()

    @property
    def amount(self) -> float:
        return self._totals[-1][1] - self._totals[0][1] if self._totals else 0

    @property
    def span(self) -> float:
        return self._totals[-1][0] - self._totals[0][0] if self._totals else 0

    @property
    def per_second(self) -> float | None:
        return self.amount / self.span if self.span >= 1 else None

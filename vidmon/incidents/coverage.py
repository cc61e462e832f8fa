"""The length of a union of spans, in bounded memory."""

from collections.abc import Iterable

# Spans that a later one may still overlap. Alerts are reported seconds late, not spans late.
_KEPT = 32


class Coverage:
    def __init__(self) -> None:
        self._spans: list[tuple[float, float]] = []
        self._earlier = 0.0
        self._floor = float("-inf")

    @property
    def seconds(self) -> float:
        return self._earlier + sum(end - start for start, end in self._spans)

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The latest."""
        return tuple(self._spans)

    @classmethod
    def union(cls, parts: Iterable["Coverage"]) -> "Coverage":
        whole = cls()
        for part in parts:
            whole._earlier = max(whole._earlier, part._earlier)
            for span in part._spans:
                whole.add(*span)
        return whole

    def add(self, start: float, end: float) -> None:
        start, apart = max(start, self._floor), []
        if end <= start:
            return
        for first, last in self._spans:
            if last < start or end < first:
                apart.append((first, last))
            else:
                start, end = min(start, first), max(end, last)
        self._spans = sorted([*apart, (start, end)])
        if len(self._spans) > _KEPT:
            first, self._floor = self._spans.pop(0)
            self._earlier += self._floor - first

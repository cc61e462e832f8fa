"""One stream over a span of time: how its time was spent, and its incidents."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

Span = tuple[float, float]
_ROUNDING = 1e-3  # seconds


class IncidentOutline(NamedTuple):
    stream: str
    start: float
    end: float
    """So far."""
    severity: str
    cause: str
    id: str
    fault_seconds: float | None
    era: int


@dataclass
class StreamHistory:
    name: str
    span: Span = (0, 0)
    watches_by_era: dict[int, list[Span]] = field(default_factory=dict)
    """After a step back of the wall clock, the same times are watched again."""
    losses: dict[str, float] = field(default_factory=dict)
    """Seconds in each of the ledger's states."""
    outlines: list[IncidentOutline] = field(default_factory=list)
    maintenance: list[Span] = field(default_factory=list)
    """In any order. They may overlap, and reach beyond the span."""

    @property
    def watches(self) -> list[Span]:
        return joined(sorted(span for spans in self.watches_by_era.values() for span in spans))

    @property
    def by_cause(self) -> dict[str, int]:
        return dict(Counter(outline.cause for outline in self.outlines).most_common())

    @cached_property
    def watched_seconds(self) -> float:
        spans = (span for spans in self.watches_by_era.values() for span in spans)
        return max(sum(end - start for start, end in spans) - self.losses.get("unwatched", 0), 0)

    @property
    def down_seconds(self) -> float:
        return min(self.losses.get("down", 0), self.watched_seconds)

    @property
    def missing_seconds(self) -> float:
        return min(self.losses.get("missing", 0), self.watched_seconds - self.down_seconds)

    @property
    def played_seconds(self) -> float:
        return self.watched_seconds - self.down_seconds - self.missing_seconds

    @property
    def unwatched_seconds(self) -> float:
        return max(self.span[1] - self.span[0] - self.watched_seconds, 0)

    @cached_property
    def maintenance_seconds(self) -> float:
        """Of the watched time. It counts towards neither uptime nor availability."""
        windows = sorted(self.maintenance)
        seconds = sum(_shared(watches, windows) for watches in self.watches_by_era.values())
        return min(seconds, self.watched_seconds)

    @property
    def incidents_in_maintenance(self) -> list[str]:
        """The ids of those that lie wholly within it."""
        windows = joined(sorted(self.maintenance))
        begun = (bisect_right(windows, each.start, key=itemgetter(0)) for each in self.outlines)
        return [
            each.id
            for each, count in zip(self.outlines, begun, strict=True)
            if count and each.end <= windows[count - 1][1]
        ]

    @cached_property
    def faulty_seconds(self) -> float:
        return self._watched_part(self.outlines)

    @cached_property
    def critical_seconds(self) -> float:
        """An incident at the edge of the span counts by the share of it that lies inside."""
        counted, total = _without([self.span], self.maintenance), 0.0
        critical = [each for each in self.outlines if each.severity == "critical"]
        for each in critical:
            if each.fault_seconds and each.end > each.start:
                inside = _shared(counted, [(each.start, each.end)])
                total += each.fault_seconds * inside / (each.end - each.start)
        total += self._watched_part([each for each in critical if each.fault_seconds is None])
        return min(total, self._watched_part(critical))  # a fault may date from before the watch

    @property
    def uptime(self) -> float | None:
        """The share of watched time with no critical alert."""
        return self._share_without(self.critical_seconds)

    @property
    def availability(self) -> float | None:
        """The share of watched time with no incident."""
        return self._share_without(self.faulty_seconds)

    @property
    def rank(self) -> tuple[bool, float, float, str]:
        """The worst is least."""
        return self.uptime is None, self.uptime or 0, self.availability or 0, self.name

    def _share_without(self, seconds: float) -> float | None:
        counted = self.watched_seconds - self.maintenance_seconds
        return max(1 - seconds / counted, 0) if counted > _ROUNDING else None

    def _watched_part(self, outlines: list[IncidentOutline]) -> float:
        return sum(
            _shared(
                _without(watches, self.maintenance),
                [(each.start, each.end) for each in outlines if each.era == era],
            )
            for era, watches in self.watches_by_era.items()
        )


def joined(spans: Iterable[Span]) -> list[Span]:
    """Spans in the order of their starts, without overlaps."""
    merged: list[Span] = []
    for start, end in spans:
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _without(spans: list[Span], holes: list[Span]) -> list[Span]:
    if not holes:
        return spans
    holes, left = joined(sorted(holes)), []
    for start, end in spans:
        at, first = start, bisect_right(holes, start, key=lambda hole: hole[1])
        for hole in holes[first : bisect_right(holes, (end,))]:
            left.append((at, hole[0]))
            at = hole[1]
        left.append((at, end))
    return [(start, end) for start, end in left if start < end]


def _shared(watches: list[Span], faults: list[Span]) -> float:
    total, first = 0.0, 0
    for start, end in joined(faults):
        while first < len(watches) and watches[first][1] <= start:
            first += 1
        for index in range(first, len(watches)):
            if watches[index][0] >= end:
                break
            total += min(end, watches[index][1]) - max(start, watches[index][0])
    return total

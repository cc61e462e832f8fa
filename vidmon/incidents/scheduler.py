"""Batches the messages about incidents."""

from dataclasses import dataclass

from vidmon.alerts.rules import Severity
from vidmon.incidents.incident import Incident
from vidmon.incidents.tracker import TrackedIncident

# Updates are batched until so many seconds pass with no new one, or the first has waited too long.
# The alert that explains a fault may fire second, and a headend fails one stream at a time.
_BATCH_GAP, _LONGEST_WAIT = 4.0, 15.0


@dataclass(frozen=True)
class IncidentUpdate:
    incident: Incident
    notified_severity: Severity | None = None
    """Its severity in the last message about it."""
    is_news: bool = True
    is_closed: bool = False
    remarks: tuple[str, ...] = ()
    frame: bytes | None = None
    why_closed: str | None = None
    """Unless it has recovered."""
    downstream: tuple[str, ...] = ()
    """The streams that have had the same fault from this one, and no message of their own."""


@dataclass
class _Waiting:
    tracked: TrackedIncident
    remarks: list[str] | None = None
    """`None` if it has only closed."""
    why_closed: str | None = None


class MessageScheduler:
    def __init__(self) -> None:
        self._waiting: dict[str, _Waiting] = {}
        self._first = self._last = 0.0

    def __contains__(self, tracked: TrackedIncident) -> bool:
        return tracked.id in self._waiting

    def __len__(self) -> int:
        return len(self._waiting)

    def note_news(self, tracked: TrackedIncident, now: float, remarks: list[str]) -> None:
        waiting = self._entry(tracked, now)
        waiting.remarks = list(dict.fromkeys([*(waiting.remarks or []), *remarks]))

    def note_closed(self, tracked: TrackedIncident, now: float, why: str | None) -> None:
        if tracked.notified_as or tracked in self:
            self._entry(tracked, now).why_closed = why

    def withdraw(self, tracked: TrackedIncident) -> None:
        self._waiting.pop(tracked.id, None)

    def due(
        self, now: float, offset: float, flush: bool = False
    ) -> list[tuple[TrackedIncident, IncidentUpdate]]:
        """It marks them as notified. `offset` turns their times into the wall clock's."""
        if not flush and now - self._last < _BATCH_GAP and now - self._first < _LONGEST_WAIT:
            return []
        batch, self._waiting = self._waiting, {}
        return [(each.tracked, _release(each, now, offset)) for each in batch.values()]

    def _entry(self, tracked: TrackedIncident, now: float) -> _Waiting:
        if tracked not in self:
            self._first, self._last = self._first if self._waiting else now, now
        return self._waiting.setdefault(tracked.id, _Waiting(tracked))


def _release(waiting: _Waiting, now: float, offset: float) -> IncidentUpdate:
    tracked, earlier = waiting.tracked, waiting.tracked.notified_as
    tracked.notified = now if tracked.notified is None else tracked.notified
    cause = tracked.unheld_cause
    if earlier and waiting.remarks is None and len(tracked.unheld) < len(tracked.alerts):
        cause = tracked.alerts[earlier[0]]
    tracked.notified_as = cause.rule.name, tracked.severity
    return IncidentUpdate(
        tracked.snapshot(offset, cause),
        notified_severity=earlier[1] if earlier else None,
        is_news=waiting.remarks is not None,
        is_closed=tracked.is_closed,
        remarks=tuple(waiting.remarks or ()),
        frame=cause.frame,
        why_closed=waiting.why_closed,
        downstream=tuple(sorted(tracked.downstream)),
    )

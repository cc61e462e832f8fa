"""An incident as it is stored and reported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vidmon.alerts.rules import Severity


class AlertTrack(NamedTuple):
    """One alert's part in an incident."""

    alert: str
    measure: str
    severity: Severity
    spans: Sequence[Sequence[float]]
    """The start and end of the latest times that it was present."""
    level: float | None = None
    """How bad it was on average, if an operator may call that normal."""


class Acknowledgement(NamedTuple):
    by: str
    note: str
    time: float
    """On the wall clock."""
    groups: Sequence[str]
    """Of the alerts that had fired by then. Any other is still news."""

    @property
    def words(self) -> str:
        return f"acknowledged by {self.by}" + (f" ({self.note})" if self.note else "")


@dataclass(frozen=True)
class Incident:
    cause: str
    """The alert that explains most of it."""
    alerts: tuple[str, ...]
    severity: Severity
    start: float
    """The first onset."""
    end: float | None = None
    """The last recovery. `None` while an alert is firing."""
    id: str = field(default="", compare=False)
    stream: str = ""
    measure: str = ""
    """This and the next three fields are those of the cause."""
    reason: str | None = None
    evidence: str | None = None
    clip: str | None = None
    notified: float | None = None
    """When its first message went out."""
    quiet_because: str | None = None
    """Why none has."""
    fault_seconds: float | None = None
    """For how long some alert's condition held. `None` in a history from release 0.2.0."""
    tracks: tuple[AlertTrack, ...] = field(default=(), compare=False)
    """Empty in a history from release 0.2.0."""
    acknowledgement: Acknowledgement | None = None

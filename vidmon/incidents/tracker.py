"""One incident while it is followed: its alerts, how long each was present, and its cause."""

import math
import secrets
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from vidmon.alerts.builtin import fault_of, group_of, rank_of
from vidmon.alerts.rules import SEVERITIES, Rule, Severity
from vidmon.incidents.coverage import Coverage
from vidmon.incidents.incident import Acknowledgement, AlertTrack, Incident

MERGE_SECONDS = 30.0
"""An alert that follows within this time belongs to the same incident."""
# Share of the longest alert's time. An alert of better rank that lasts so long explains it.
_EXPLAINS = 0.7
# Seconds. Damage at the edge of a gap lasts until the next key frame, a second as a rule, while its
# alert holds for four. One that holds for longer than the second figure has a cause of its own.
_AFTERMATH, _LONGEST_AFTERMATH = 1.0, 6.0


class Hold(NamedTuple):
    """What keeps an alert from causing a message."""

    why: str
    ending: str
    """For the message about a fault that outlasts it."""


@dataclass
class TrackedAlert:
    rule: Rule
    reason: str | None
    onset: float | None = None
    """Since when it has been present and watched. `None` while it is not firing."""
    fired_at: float = 0
    until: float = 0
    """Its latest onset, and how far it is known to have been present."""
    coverage: Coverage = field(default_factory=Coverage)
    evidence: str | None = None
    clip: str | None = None
    frame: bytes | None = None
    held: Hold | None = None
    was_held: Hold | None = None
    """The hold that it has just outlasted."""
    level_sum: float = 0
    level_count: int = 0
    change: str | None = None
    """Its latest reason, if it is an alert for which each is other news."""

    @property
    def group(self) -> str:
        return group_of(self.rule.name, self.rule.measure)

    def hold(self, hold: Hold | None) -> None:
        """A fault that ended under its hold stays held, unless it comes back."""
        if hold is None and self.held and self.onset is not None:
            self.held, self.was_held = None, self.held
        elif hold:
            self.held = hold

    def note_level(self, level: float) -> None:
        self.level_sum, self.level_count = self.level_sum + level, self.level_count + 1

    def track(self, offset: float) -> AlertTrack:
        spans = [[round(at + offset, 2) for at in span] for span in self.coverage.spans]
        level = self.level_sum / self.level_count if self.level_count else None
        return AlertTrack(self.rule.name, self.rule.measure, self.rule.severity, spans, level)


class TrackedIncident:
    """Its times are monotonic, or those of a file."""

    def __init__(self, stream: str, onset: float, floor: float) -> None:
        """It cannot begin before `floor`, where the previous incident ended."""
        self.id, self.stream, self._floor = secrets.token_hex(6), stream, floor
        self.start = self.last_present = self._last_resolved = max(onset, floor)
        self.firing_since = self.start
        """The onset of its latest unbroken spell of alerts."""
        self.alerts: dict[str, TrackedAlert] = {}
        self.coverage = Coverage()
        self.groups: defaultdict[str, Coverage] = defaultdict(Coverage)
        self.is_closed = False
        self.is_cut_off = False
        """Its last alert was closed without having recovered."""
        self.is_now_usual = False
        """Its last alert was closed because the stream has stayed so."""
        self.notified: float | None = None
        self.notified_as: tuple[str, Severity] | None = None
        """Its cause and severity in its latest message."""
        self.quiet_because: str | None = None
        self.announced: set[str] = set()
        """The groups of alerts that it has had a message for."""
        self.downstream: set[str] = set()
        """The streams whose same fault its messages stand for."""
        self.acknowledgement: Acknowledgement | None = None

    @property
    def is_firing(self) -> bool:
        return any(alert.onset is not None for alert in self.alerts.values())

    @property
    def severity(self) -> Severity:
        return max((alert.rule.severity for alert in self.alerts.values()), key=SEVERITIES.index)

    @property
    def cause(self) -> TrackedAlert:
        return _cause_among(self.alerts.values())

    @property
    def unheld(self) -> list[TrackedAlert]:
        """The alerts that may cause a message."""
        return [alert for alert in self.alerts.values() if alert.held is None]

    @property
    def unheld_seconds(self) -> float:
        if len(unheld := self.unheld) == len(self.alerts):
            return self.coverage.seconds
        return Coverage.union(alert.coverage for alert in unheld).seconds

    @property
    def unheld_cause(self) -> TrackedAlert:
        """What a message is about."""
        return _cause_among(self.unheld or self.alerts.values())

    def fired(self, rule: Rule, onset: float, reason: str | None) -> TrackedAlert:
        if not self.is_firing:
            self.firing_since = onset
        alert = self.alerts.setdefault(rule.name, TrackedAlert(rule, reason))
        alert.rule, alert.reason = rule, alert.reason or reason
        fault = fault_of(rule.name, rule.measure)
        alert.change = reason if fault and fault.becomes_usual else None
        alert.onset = alert.fired_at = alert.until = max(onset, self._floor)
        self.start = min(self.start, alert.onset)
        return alert

    def present(self, name: str, until: float, watched_since: float = -math.inf) -> None:
        alert = self.alerts[name]
        if alert.onset is None:
            return
        alert.onset = max(alert.onset, watched_since)
        if until - alert.onset <= _LONGEST_AFTERMATH and self._is_aftermath(alert):
            until = min(until, alert.onset + _AFTERMATH)
        alert.until, self.last_present = until, max(self.last_present, until)
        for coverage in (alert.coverage, self.coverage, self.groups[alert.group]):
            coverage.add(alert.onset, until)

    def resolved(self, name: str, recovery: float, now: float, is_cut_off: bool = False) -> None:
        if self.alerts[name].onset is not None:
            self.present(name, recovery)
            self.alerts[name].onset, self._last_resolved, self.is_cut_off = None, now, is_cut_off

    def keep_open(self, now: float) -> None:
        self._last_resolved = now

    def is_over(self, now: float) -> bool:
        return not self.is_firing and now - self._last_resolved > MERGE_SECONDS

    def snapshot(self, offset: float = 0, cause: TrackedAlert | None = None) -> Incident:
        """`offset` is added to its times."""
        cause = cause or self.cause
        return Incident(
            cause=cause.rule.name,
            alerts=tuple(self.alerts),
            severity=self.severity,
            start=self.start + offset,
            end=None if self.is_firing else self.last_present + offset,
            id=self.id,
            stream=self.stream,
            measure=cause.rule.measure,
            reason=cause.reason,
            evidence=cause.evidence,
            clip=cause.clip,
            notified=None if self.notified is None else self.notified + offset,
            quiet_because=self.quiet_because if self.notified is None else None,
            fault_seconds=self.coverage.seconds,
            tracks=tuple(alert.track(offset) for alert in self.alerts.values()),
            acknowledgement=self.acknowledgement,
        )

    def _is_aftermath(self, alert: TrackedAlert) -> bool:
        fault = fault_of(alert.rule.name, alert.rule.measure)
        before = self.alerts.get(fault.aftermath_of or "") if fault else None
        if before is None or alert.onset is None:
            return False
        return before.fired_at - _AFTERMATH <= alert.onset <= before.until + _LONGEST_AFTERMATH / 2


def _cause_among(alerts: Collection[TrackedAlert]) -> TrackedAlert:
    longest = max(alert.coverage.seconds for alert in alerts)
    lasting = (alert for alert in alerts if alert.coverage.seconds >= _EXPLAINS * longest)
    return min(lasting, key=lambda alert: rank_of(alert.rule.name, alert.rule.measure))

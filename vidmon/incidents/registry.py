"""The open incidents of any number of streams, and the messages that are due about them.

Each stream has at most two: one of critical alerts, and one of the lesser ones.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vidmon.alerts.rules import Presence, Rule
from vidmon.detectors.declaration import NOW_USUAL
from vidmon.incidents.hops import HopTracer, Surroundings, covered_by
from vidmon.incidents.news import NewsFilter
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.scheduler import IncidentUpdate, MessageScheduler
from vidmon.incidents.tracker import Hold, TrackedAlert, TrackedIncident

# Seconds after it opens at which an incident is counted. Its cause may fire second.
_COUNTED_AFTER = 4.0
# Seconds between the end of a lesser fault and the onset of a critical one that hides it.
_HIDDEN_WITHIN = 10.0

_Key = tuple[str, bool]
"""A stream, and whether the alerts are critical."""


class IncidentRegistry:
    """Times are monotonic, or those of a file."""

    def __init__(self, surroundings: Surroundings | None = None) -> None:
        self._surroundings = surroundings or Surroundings()
        self._hops = HopTracer(self._surroundings, self.of)
        self._open: dict[_Key, TrackedIncident] = {}
        self._floors: dict[_Key, float] = {}
        self._uncounted: dict[TrackedIncident, float] = {}
        self._changed: dict[TrackedIncident, None] = {}
        self._scheduler = MessageScheduler()
        self.filters: defaultdict[str, NewsFilter] = defaultdict(NewsFilter)
        self.causes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """Each stream's incidents, counted by their cause soon after they opened."""

    @property
    def is_idle(self) -> bool:
        return not (self._open or self._scheduler)

    def __iter__(self) -> Iterator[TrackedIncident]:
        return iter(self._open.values())

    def of(self, stream: str) -> list[TrackedIncident]:
        return [each for kind in (True, False) if (each := self._open.get((stream, kind)))]

    def find(self, identity: str) -> TrackedIncident | None:
        return next((each for each in self if each.id == identity), None)

    def fired(
        self, stream: str, rule: Rule, onset: float, now: float, reason: str | None = None
    ) -> tuple[TrackedIncident, TrackedAlert]:
        key = stream, rule.severity == "critical"
        if key not in self._open:
            self._open[key] = TrackedIncident(stream, onset, self._floors.get(key, -math.inf))
            self._uncounted[self._open[key]] = now
        self.note_changed(tracked := self._open[key])
        return tracked, tracked.fired(rule, onset, reason)

    def observe(
        self, stream: str, presence: Mapping[str, Presence], watched_since: float = -math.inf
    ) -> None:
        for name, (until, value, level) in presence.items():
            if tracked := self._firing(stream, name):
                tracked.present(name, until, watched_since)
                if level is not None:
                    tracked.alerts[name].note_level(level)
                self.filters[stream].observe(tracked.alerts[name], until, value)

    def resolved(
        self,
        stream: str,
        alert: str,
        recovery: float,
        now: float,
        is_cut_off: bool = False,
        reason: str | None = None,
    ) -> TrackedIncident | None:
        if tracked := self._firing(stream, alert):
            tracked.resolved(alert, recovery, now, is_cut_off)
            tracked.is_now_usual = reason == NOW_USUAL
            self.note_changed(tracked)
        return tracked

    def tick(self, now: float, watched: Mapping[str, NotifyAfter]) -> None:
        for key, tracked in list(self._open.items()):
            if tracked.stream in watched:
                self._hold(tracked, now)
                self._look_for_news(tracked, watched[tracked.stream], now)
            if self._is_hidden(tracked):
                tracked.keep_open(now)
            if tracked.is_over(now):
                self._close(key, now, NOW_USUAL if tracked.is_now_usual else None)
        for tracked in [each for each in self if self.is_waiting(each)]:
            self._move_news_upstream(tracked, now)
        for tracked, opened in list(self._uncounted.items()):
            if now - opened >= _COUNTED_AFTER:
                del self._uncounted[tracked]
                self.causes[tracked.stream][tracked.cause.rule.name] += 1

    def close_stream(self, stream: str, now: float, why: str | None) -> None:
        """It is no longer watched. What is usual for it stays known."""
        for key in ((stream, True), (stream, False)):
            if tracked := self._open.get(key):
                for name in tracked.alerts:
                    tracked.resolved(name, now, now, is_cut_off=True)
                self._uncounted.pop(tracked, None)
                self._close(key, now, why if tracked.is_cut_off else None)
            self._floors.pop(key, None)
        self.causes.pop(stream, None)

    def due(self, now: float, offset: float = 0, flush: bool = False) -> list[IncidentUpdate]:
        batch = self._scheduler.due(now, offset, flush)
        for tracked, _ in batch:
            self.note_changed(tracked)
        return [self._with_hops(update, tracked, now) for tracked, update in batch]

    def is_waiting(self, tracked: TrackedIncident) -> bool:
        """Whether a message about it is in the next batch."""
        return tracked in self._scheduler

    def note_changed(self, tracked: TrackedIncident) -> None:
        self._changed[tracked] = None

    def take_changed(self) -> list[TrackedIncident]:
        changed, self._changed = self._changed, {}
        return list(changed)

    def _firing(self, stream: str, alert: str) -> TrackedIncident | None:
        having = (each for each in self.of(stream) if alert in each.alerts)
        return next((each for each in having if each.alerts[alert].onset is not None), None)

    def _is_hidden(self, tracked: TrackedIncident) -> bool:
        """A blocky channel has not recovered just because it is now down or black."""
        critical = self._open.get((tracked.stream, True))
        if critical is None or critical is tracked or not critical.is_firing:
            return False
        return abs(tracked.last_present - critical.firing_since) <= _HIDDEN_WITHIN

    def _hold(self, tracked: TrackedIncident, now: float) -> None:
        for alert in tracked.alerts.values():
            alert.hold(self._hold_on(tracked, alert, now))
        if not tracked.unheld:
            self._scheduler.withdraw(tracked)

    def _hold_on(self, tracked: TrackedIncident, alert: TrackedAlert, now: float) -> Hold | None:
        if _is_acknowledged(tracked, alert) and tracked.acknowledgement:
            return Hold(f"it was {tracked.acknowledgement.words}", "")
        if hold := self._surroundings.hold_on(tracked.stream, alert):
            return hold
        if tracked.notified_as and alert.group in tracked.announced and not alert.held:
            return None  # its own message is out, and its page is open
        for hop in self._hops.speaking_for(tracked.stream, alert, now):
            is_told = hop.incident.notified_as or self.is_waiting(hop.incident)
            if _is_acknowledged(*hop) or (is_told and alert.group in hop.incident.announced):
                hop.incident.downstream.add(tracked.stream)
                return covered_by(hop)
        return None

    def _move_news_upstream(self, tracked: TrackedIncident, now: float) -> None:
        """To the first hop that has the fault, even if it would not yet be news there."""
        for hop in self._hops.speaking_for(tracked.stream, tracked.unheld_cause, now):
            if hop.alert.onset is not None and hop.alert.held is None:
                if not (hop.incident.notified_as and hop.alert.group in hop.incident.announced):
                    self.filters[hop.incident.stream].announce(*hop, now)
                    self._scheduler.note_news(hop.incident, now, [])
                self._hold(tracked, now)
                return

    def _with_hops(
        self, update: IncidentUpdate, tracked: TrackedIncident, now: float
    ) -> IncidentUpdate:
        remark = update.is_news and self._hops.remark(tracked, now)
        return replace(update, remarks=(*update.remarks, remark)) if remark else update

    def _look_for_news(self, tracked: TrackedIncident, limits: NotifyAfter, now: float) -> None:
        earlier = tracked.quiet_because
        if (remarks := self.filters[tracked.stream].news(tracked, limits, now)) is not None:
            self._scheduler.note_news(tracked, now, remarks)
        if self.is_waiting(tracked):
            tracked.quiet_because = "its message is in the next batch"
        if tracked.quiet_because != earlier:
            self.note_changed(tracked)

    def _close(self, key: _Key, now: float, why: str | None) -> None:
        tracked = self._open.pop(key)
        tracked.is_closed, self._floors[key] = True, tracked.last_present
        self.filters[tracked.stream].closed(tracked)
        self._scheduler.note_closed(tracked, now, why)
        self.note_changed(tracked)


def _is_acknowledged(tracked: TrackedIncident, alert: TrackedAlert) -> bool:
    return tracked.acknowledgement is not None and alert.group in tracked.acknowledgement.groups

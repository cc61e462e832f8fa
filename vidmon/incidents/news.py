"""Decides which of one stream's incidents are worth a message."""

from collections import defaultdict, deque

from vidmon.alerts.rules import SEVERITIES
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.tracker import TrackedAlert, TrackedIncident
from vidmon.incidents.usual import Level, RecentLevel, UsualFault

# Seconds in which short critical incidents add up. One glitch an hour is no reason to look.
_RECURRING = 1800.0
# Seconds after which a usual warning is notified again, so that it is not forgotten.
_REMINDER = 86400.0
# Multiple of its longest incident so far, and seconds. A warning that outlasts both is news.
_FAR_LONGER, _LASTING = 4.0, 600.0
# Seconds, so that a sum of frame times that should reach a limit does.
_ROUNDING = 1e-6
# Changes that are remembered for a stream, so that one which keeps coming back is told once.
_MOST_CHANGES = 16

USUAL = "it is usual for this stream"


class NewsFilter:
    def __init__(self) -> None:
        self.usual: defaultdict[str, UsualFault] = defaultdict(UsualFault)
        """By group of alerts. Critical ones are never in it."""
        self._recent: dict[str, RecentLevel] = {}
        self._unnotified: deque[tuple[float, float]] = deque()
        """The end and the seconds of each recent critical incident that had no message."""

    def observe(self, alert: TrackedAlert, time: float, value: float | None) -> None:
        rule = alert.rule
        if value is None or rule.severity == "critical":
            return
        if rule.name not in self._recent or self._recent[rule.name].rule != rule:
            self._recent[rule.name] = RecentLevel(rule)
        self._recent[rule.name].add(time, value, self._level(alert))

    def closed(self, incident: TrackedIncident) -> None:
        if incident.severity != "critical":
            for group, coverage in incident.groups.items():
                self.usual[group].longest = max(self.usual[group].longest, coverage.seconds)
        elif incident.unheld and not incident.announced:
            self._unnotified.append((incident.last_present, incident.unheld_seconds))

    def news(self, incident: TrackedIncident, limits: NotifyAfter, now: float) -> list[str] | None:
        """Remarks for its message, if one is due. Otherwise it sets the incident's reason."""
        if not incident.unheld:
            incident.quiet_because = incident.cause.held and incident.cause.held.why
            return None
        released = [alert for alert in incident.unheld if alert.was_held]
        remarks = [alert.was_held.ending for alert in released if alert.was_held][:1]
        was_news = any(alert.group in incident.announced for alert in released)
        for alert in released:
            alert.was_held = None
        found = self._unheld_news(incident, limits, now)
        return [*remarks, *(found or ())] if was_news or found is not None else None

    def announce(self, incident: TrackedIncident, alert: TrackedAlert, now: float) -> None:
        incident.announced.add(alert.group)
        if incident.severity != "critical":
            usual = self.usual[alert.group]
            usual.notified = now
            if alert.change and alert.change not in usual.changes:
                usual.changes = [*usual.changes[1 - _MOST_CHANGES :], alert.change]

    def _unheld_news(
        self, incident: TrackedIncident, limits: NotifyAfter, now: float
    ) -> list[str] | None:
        after = limits.of(incident.severity)
        incident.quiet_because = f"it lasted less than notify_after, which is {after:g} s"
        if not after:
            return self._at_once(incident)
        if incident.severity == "critical":
            return self._critical(incident, after, now)
        return self._lesser(incident, limits, now)

    def _at_once(self, incident: TrackedIncident) -> list[str] | None:
        was = incident.notified_as
        has_risen = was and SEVERITIES.index(incident.severity) > SEVERITIES.index(was[1])
        groups = {alert.group for alert in incident.unheld}
        if incident.announced & groups and not has_risen:
            return None
        incident.announced |= groups
        return []

    def _critical(self, incident: TrackedIncident, after: float, now: float) -> list[str] | None:
        while self._unnotified and self._unnotified[0][0] < now - _RECURRING:
            self._unnotified.popleft()
        own, earlier = incident.unheld_seconds, sum(seconds for _, seconds in self._unnotified)
        groups = {alert.group for alert in incident.unheld}
        if incident.announced & groups or own + earlier + _ROUNDING < after:
            return None
        count = len(self._unnotified)
        self._unnotified.clear()
        incident.announced |= groups
        recurring = f"It keeps coming back: {count + 1} incidents in {_RECURRING / 60:g} minutes."
        return [recurring] if count else []

    def _lesser(
        self, incident: TrackedIncident, limits: NotifyAfter, now: float
    ) -> list[str] | None:
        def lasted(alert: TrackedAlert, share: float) -> bool:
            seconds = incident.groups[alert.group].seconds + _ROUNDING
            return seconds >= share * limits.of(alert.rule.severity)

        alerts = incident.unheld
        due = [alert for alert in alerts if lasted(alert, 1)]
        if not due and incident.unheld_seconds + _ROUNDING >= limits.of(incident.severity):
            due = [incident.unheld_cause]
        if due:
            incident.quiet_because = USUAL
        found = [why for alert in due if (why := self._why_news(incident, alert, now)) is not None]
        if not found:
            return None
        # A message names all of its alerts, so those that are nearly due need none of their own.
        for alert in (*due, *(each for each in alerts if lasted(each, 1 / 2))):
            self.announce(incident, alert, now)
        return [why for why in found if why][:1]

    def _why_news(self, incident: TrackedIncident, alert: TrackedAlert, now: float) -> str | None:
        """Empty where that needs no saying."""
        usual, name = self.usual[alert.group], alert.rule.name
        seconds, is_announced = (
            incident.groups[alert.group].seconds,
            alert.group in incident.announced,
        )
        if usual.notified is None:
            is_cause = alert.group == incident.unheld_cause.group
            return "" if is_cause else f"It now has {name} too."
        if alert.change and alert.change not in usual.changes:
            is_stated = alert.change == incident.unheld_cause.reason
            return "" if is_stated else f"Now {alert.change}."
        if now - usual.notified >= _REMINDER and alert.onset is not None:
            for level in usual.levels.values():
                level.notified = None
            return "It has gone on for another day." if is_announced else ""
        recent = self._recent.get(name) if alert.onset is not None else None
        if recent and (worse := recent.worse_than(self._level(alert))) is not None:
            self._level(alert).notified = worse
            return f"Its {alert.rule.measure} is clearly worse than usual."
        if not is_announced and seconds > max(_FAR_LONGER * usual.longest, _LASTING):
            return f"Its {name} has lasted far longer than usual."
        return None

    def _level(self, alert: TrackedAlert) -> Level:
        return self.usual[alert.group].levels.setdefault(alert.rule.measure, Level())
